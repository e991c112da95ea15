"""Features of one new recording, made as they were for the table that the rules came from."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.errors import FuzzyEmoError, located, note
from fuzzyemo.common.files import StrPath
from fuzzyemo.common.names import listing
from fuzzyemo.common.scalp import HEAD, REGIONS
from fuzzyemo.features.extraction import extract, extract_baseline, require_windows
from fuzzyemo.features.notes import note_losses, note_span
from fuzzyemo.features.recipe import Recipe, make_recipe
from fuzzyemo.features.scaling import scaled_alone, scaled_person
from fuzzyemo.features.windows import Windows
from fuzzyemo.io.recordings.formats import Reading, open_recording
from fuzzyemo.io.recordings.marker_files import marker_file_beside
from fuzzyemo.io.recordings.stretch import WHOLE
from fuzzyemo.io.studies.sources import Source


def recording_features(
    path: StrPath,
    recipe: Mapping[str, Any],
    columns: Iterable[str],
    *,
    rate: float | None = None,
    eye: StrPath | None = None,
    eye_offset: float = 0.0,
    eye_columns: str | None = None,
    stream: str | None = None,
    baseline: StrPath | Sequence[StrPath] | None = None,
) -> pd.DataFrame:
    """Measure one new recording as a study was measured. Only the named columns are computed.

    Channels that the recipe does not list are ignored, so they do not shift the reference.

    Args:
        path: The recording.
        recipe: The recipe of a table (`attrs["recipe"]`) or of a rule base
            (`provenance["recipe"]`).
        columns: The features to compute.
        rate: Samples a second, if the file does not say.
        eye: The recording's eye-tracker file.
        eye_offset: Seconds to add to the eye file's clock, as in a study file.
        eye_columns: The eye file's columns, as for `read_study`, if their names are not known.
        stream: The EEG stream, where an XDF file has several.
        baseline: Another recording of the same person, or several. A recipe that scales against
            a baseline needs their rest. One that scales per person counts them as the person's
            other trials; without them, the recording is all there is of that person.

    Returns:
        `start` and the named columns, with a row for each window. `attrs["markers"]` lists the
        time and name of each of the recording's markers.

    Examples:
        >>> from fuzzyemo.features import recording_features, simulate_study
        >>> study = simulate_study("demo", people=1)
        >>> recording_features(
        ...     "demo/sim01_happy_1.edf",
        ...     {"sets": ["band-power"], "scale": "baseline"},
        ...     ["F3.alpha.log_power"],
        ...     baseline="demo/sim01_neutral_1.edf",
        ... ).shape
        (12, 2)
    """
    checked = make_recipe(recipe)
    names = list(dict.fromkeys(columns))
    others = _baseline_files(baseline, path, checked)
    how = Reading(rate, stream)
    eye_file = None if eye is None else Path(eye)
    recording, eye_data = Source(Path(path), WHOLE, how, eye_file, eye_offset, eye_columns)()
    markers = _markers(Path(path), how)
    with located(path):
        windows = extract(recording, eye_data, checked, set(names))
        require_windows(windows, checked.span)
        _check_columns(names, windows, checked, has_eye=eye_data is not None)
    baselines = {
        str(other): _measure_baseline(Source(other, how=how), checked, names) for other in others
    }
    note_losses({Path(path).name: windows, **baselines}, checked)
    note_span(checked)
    rest = [each.arranged(names) for each in baselines.values()]
    table = pd.DataFrame(_scaled(windows.arranged(names), rest, checked), columns=names)
    table.insert(0, "start", windows.starts)
    table.attrs["recipe"] = checked.stored()
    table.attrs["markers"] = markers
    return table


def _markers(path: Path, how: Reading) -> list[tuple[float, str]]:
    """The markers only decorate a timeline, so a fault in them must not stop a prediction."""
    with suppress(FuzzyEmoError), warnings.catch_warnings(action="ignore"):
        markers = open_recording(path, replace(how, marker_file=marker_file_beside(path))).markers()
        return [(m.onset, m.name) for m in markers if m.is_complete and not m.is_join]
    return []


def _baseline_files(
    baseline: StrPath | Sequence[StrPath] | None, path: StrPath, recipe: Recipe
) -> list[Path]:
    given = [baseline] if isinstance(baseline, str | PathLike) else baseline or ()
    files = [Path(each) for each in given]
    if recipe.scale == "baseline" and not files:
        raise FuzzyEmoError(
            "The features are changes from each person's baseline. Name a recording of this "
            "person at rest with `baseline`."
        )
    if recipe.scale == "none" and files:
        note("The recipe scales nothing, so the `baseline` is not used.")
        return []
    for file in files:
        if file.exists() and Path(path).exists() and file.samefile(path):
            raise FuzzyEmoError(
                f"{file}: a recording cannot be its own `baseline`. Name another of this person."
            )
    return files


def _measure_baseline(source: Source, recipe: Recipe, names: list[str]) -> Windows:
    is_level = recipe.scale == "baseline"
    recording, eye = source()
    with located(source.file):
        windows = (extract_baseline if is_level else extract)(recording, eye, recipe, set(names))
        require_windows(windows, recipe.window if is_level else recipe.span)
    return windows


def _scaled(own: Windows, others: list[Windows], recipe: Recipe) -> Floats:
    if not others:
        advice = "If it does not, name the person's other recordings with `baseline`."
        return own.values if recipe.scale == "none" else scaled_alone(own, recipe, advice)
    is_level = recipe.scale == "baseline"
    lacking = np.isnan(np.vstack([each.values for each in others])).all(axis=0)
    if names := list(np.array(own.columns)[lacking & ~np.isnan(own.values).all(axis=0)]):
        fate = "count as missing" if is_level else "are scaled without it"
        note(f"The baseline has no values for {listing(names)}, which {fate}.")
    return scaled_person([own] if is_level else [own, *others], others, recipe)[0]


def _check_columns(names: list[str], windows: Windows, recipe: Recipe, *, has_eye: bool) -> None:
    absent = [name for name in names if name not in windows.columns]
    from_eye = [name for name in absent if name.startswith("eye.") and not has_eye]
    others = [name for name in absent if name not in from_eye]
    lacking = recipe.lacking(windows.channels)
    if recipe.regions and len(absent) < len(names):
        uncovered = [name for name in others if name.partition(".")[0] in (HEAD, *REGIONS)]
        others = [name for name in others if name not in uncovered]
        if uncovered:
            note(
                f"The recording has no electrodes for {listing(uncovered)}: they count as missing."
            )
    elif recipe.regions and others:
        raise FuzzyEmoError(
            f"its channels ({listing(windows.channels)}) give none of {listing(others)}. "
            "Name them after their electrodes, or mine rules on the regions that it covers."
        )
    if others and lacking:
        raise FuzzyEmoError(
            f"{listing(others)} cannot be computed, as it lacks the channels {listing(lacking)}. "
            "Mine rules on the channels that it has (`fuzzyemo features --channels`)."
        )
    if others:
        raise FuzzyEmoError(
            f"the feature recipe does not make {listing(others)} from it. "
            "Apply the rules to a table that has these columns."
        )
    if from_eye:
        wish = f"{listing(from_eye)} must come from an eye tracker. Name its file with `eye`."
        if not windows.columns:
            raise FuzzyEmoError(wish)
        note(f"{wish} Until then the values count as missing.")
    lacking += sorted({*recipe.reference_channels} - {*windows.reference_channels, *lacking})
    if lacking and (recipe.reference != "none" or recipe.ica):
        note(
            f"The study had the channels {listing(lacking)}, and this recording has not. "
            "An average reference or ICA then gives somewhat different values."
        )
