"""The features of one recording, as they pass from step to step."""

from collections import Counter
from dataclasses import dataclass, field, replace

import pandas as pd

from fuzzyemo.common.arrays import Floats


@dataclass(frozen=True, eq=False)
class Windows:
    """`values` has a row for each of the `starts` and a column for each of the `columns`.

    `channels` were measured, and `reference_channels` could make the average reference. `tally`
    counts what was left out or changed on the way. Where a row is the mean of several windows,
    `variances` holds the variance among them.
    """

    starts: Floats
    columns: list[str]
    values: Floats
    channels: list[str]
    tally: Counter[str] = field(default_factory=Counter)
    reference_channels: list[str] = field(default_factory=list)
    variances: Floats | None = None

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.values, columns=self.columns)

    def arranged(self, columns: list[str]) -> "Windows":
        """The same windows under these columns, missing where there is no such column."""
        if columns == self.columns:
            return self

        def moved(values: Floats) -> Floats:
            return replace(self, values=values).frame().reindex(columns=columns).to_numpy(float)

        variances = None if self.variances is None else moved(self.variances)
        return replace(self, columns=columns, values=moved(self.values), variances=variances)
