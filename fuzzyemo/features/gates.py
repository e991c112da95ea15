"""Gates: the eyes tell which windows of a trial hold the emotion that its label names."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fuzzyemo.common.arrays import Bools, Floats, Ints
from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.information import quantile_codes, rank_by_mrmr, rating_levels
from fuzzyemo.common.names import counted, listing


class EyeGate:
    """Keeps each trial's windows from the peak of one eye feature on (Sedehi et al.).

    The feature is the one that mRMR ranks first on the training rows; `split` leaves its name in
    `feature_`. Finding a peak needs no label, so test rows are gated too. A trial without eye
    data is kept whole.

    Examples:
        >>> import pandas as pd
        >>> from fuzzyemo.features import EyeGate
        >>> table = pd.DataFrame({"subject": "a", "trial": "t", "start": [0, 4, 8, 12]})
        >>> table["eye.pupil_mean_x"] = [3.0, 3.2, 3.9, 3.5]
        >>> train, test = EyeGate().split(table, ["sad"] * 4, range(4), [])
        >>> train.tolist()
        [2, 3]
    """

    feature_: str

    def split(
        self, table: pd.DataFrame, y: ArrayLike, train: ArrayLike, test: ArrayLike
    ) -> tuple[Ints, Ints]:
        """Choose the eye feature on the training rows, and gate both sides by it.

        Args:
            table: A window table with eye features.
            y: A label for each of its rows.
            train: The positions of the training rows.
            test: The positions of the test rows.

        Returns:
            The positions among `train` that are kept, and those among `test`.
        """
        train_rows, test_rows = _positions(table, train), _positions(table, test)
        self.feature_ = _most_informative(table, y, train_rows, "eye.")
        values = _numbers(table, self.feature_)
        kept = np.ones(len(table), dtype=bool)
        for rows in _trials(table, np.arange(len(table))):
            if not np.isnan(values[rows]).all():
                kept[rows[: np.nanargmax(values[rows])]] = False
        return train_rows[kept[train_rows]], test_rows[kept[test_rows]]


class PupilTrendGate:
    """Keeps the training windows in which the pupil moves the way it does for their class.

    A class's direction is that of its mean change from window to window on the training rows.
    This reads the label, so test rows are all kept. So is a window whose change is unknown.
    `split` leaves the pupil column in `feature_`, and +1 or -1 for each class in `directions_`.

    Examples:
        >>> import pandas as pd
        >>> from fuzzyemo.features import PupilTrendGate
        >>> table = pd.DataFrame({"subject": "a", "trial": "t", "start": [0, 4, 8, 12]})
        >>> table["eye.pupil_mean_x"] = [3.0, 3.2, 3.9, 3.5]
        >>> train, test = PupilTrendGate().split(table, ["sad"] * 4, range(4), [])
        >>> train.tolist()
        [0, 1, 2]
    """

    feature_: str
    directions_: dict[Any, int]

    def split(
        self, table: pd.DataFrame, y: ArrayLike, train: ArrayLike, test: ArrayLike
    ) -> tuple[Ints, Ints]:
        """Learn each class's direction on the training rows, and gate those.

        Args:
            table: A window table with eye features.
            y: A label for each of its rows.
            train: The positions of the training rows.
            test: The positions of the test rows.

        Returns:
            The positions among `train` that are kept, and all of `test`.
        """
        rows = _positions(table, train)
        self.feature_ = _most_informative(table, y, rows, "eye.pupil_mean")
        changes = _changes(table, _numbers(table, self.feature_), rows)
        labels = np.asarray(y, dtype=object)[rows]
        means = pd.Series(changes).groupby(labels, sort=False).mean()
        self.directions_ = {label: -1 if mean < 0 else 1 for label, mean in means.items()}
        against: Bools = changes * pd.Series(labels).map(self.directions_).to_numpy(float) < 0
        return rows[~against], _positions(table, test)


def gated(table: pd.DataFrame) -> pd.DataFrame:
    """The windows of a whole table that pass the eye gate."""
    gate, labels = EyeGate(), table["label"].to_numpy()
    if labels.dtype.kind == "f":
        labels = rating_levels(labels)
    kept, _ = gate.split(table, labels, range(len(table)), [])
    note(
        f"The gate keeps {len(kept):,} of {counted(len(table), 'window')}, from each trial's peak "
        f"in {gate.feature_} on. All labels went into that choice: for a score, evaluate the whole "
        "table with a `gate`."
    )
    return table.iloc[kept].reset_index(drop=True)


def _positions(table: pd.DataFrame, rows: ArrayLike) -> Ints:
    chosen = np.asarray(rows)
    return np.arange(len(table))[chosen if chosen.size else slice(0)]


def _numbers(table: pd.DataFrame, name: str) -> Floats:
    values = pd.to_numeric(table[name], errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def _most_informative(table: pd.DataFrame, y: ArrayLike, train: Ints, prefix: str) -> str:
    labels = np.asarray(y, dtype=object)
    if labels.shape != (len(table),):
        raise FuzzyEmoError("The gate needs one label for each row of the table.")
    names = [name for name in table.columns if str(name).startswith(prefix)]
    columns = {name: _numbers(table, name)[train] for name in names}
    known = [name for name in names if not np.isnan(columns[name]).all()]
    if not known:
        raise FuzzyEmoError(
            f"The gate needs values in a column named {prefix}*, and the training rows have none. "
            "Name eye files in the study's column 'eye', and include the feature set 'eye'."
        )
    codes = [quantile_codes(columns[name]) for name in known]
    ranking, _ = rank_by_mrmr(codes, pd.factorize(labels[train])[0], 1)
    return known[ranking[0]]


def _trials(table: pd.DataFrame, rows: Ints) -> list[Ints]:
    """Those positions, split by person and trial, each part in order of time."""
    lacking = [name for name in ("subject", "trial", "start") if name not in table.columns]
    if lacking:
        raise FuzzyEmoError(
            f"The gate needs a window table, and this one lacks {listing(lacking)}. "
            "Make one with `fuzzyemo features`."
        )
    ordered = rows[np.argsort(_numbers(table, "start")[rows], kind="stable")]
    keys = [pd.factorize(table[name])[0][ordered] for name in ("subject", "trial")]
    return [part.to_numpy() for _, part in pd.Series(ordered).groupby(keys)]


def _changes(table: pd.DataFrame, values: Floats, train: Ints) -> Floats:
    changes = np.full(len(table), np.nan)
    for rows in _trials(table, train):
        steps = np.diff(values[rows])
        if len(steps):
            # The first window has no earlier one, and takes the change that follows it.
            changes[rows] = np.concatenate([steps[:1], steps])
    return changes[train]
