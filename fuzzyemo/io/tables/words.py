"""Reading a column as text: categories, labels, truth values and dates."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from fuzzyemo.common.cells import restore
from fuzzyemo.common.errors import argument
from fuzzyemo.common.names import counted, fold, listing
from fuzzyemo.io.tables.notes import ColumnNotes
from fuzzyemo.io.tables.raw_table import Cells
from fuzzyemo.io.tables.spelling import DOUBTFUL, MISSING, look_alike

# Among such codes, NA is North America or negative affect.
_CODE = re.compile("[A-Z]{2}")
_COMMON_SHARE = 0.1
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?")
_TRUTH = {"true": True, "false": False}


class Words:
    """A column of text, worked on through its distinct values. None is missing."""

    def __init__(self, name: str, cells: Cells, notes: ColumnNotes) -> None:
        distinct = pc.unique(cells)
        self._name, self._notes = name, notes
        self._codes = np.asarray(pc.index_in(cells, distinct))
        self._counts = np.bincount(self._codes, minlength=len(distinct)).tolist()
        self._values: list[str | None] = [restore(text) or None for text in distinct.to_pylist()]

    def drop_markers(self, used_among_numbers: Callable[[], Collection[str]]) -> None:
        """Make missing the cells that say so, but keep an `NA` that is likely a name."""
        counts = self._tally()
        markers = [text for text in counts if text.lower() in MISSING]
        for text in [text for text in counts if text.lower() in DOUBTFUL]:
            others = [other for other in counts if other != text and other not in markers]
            common = counts[text] >= _COMMON_SHARE * len(self._codes)
            among_codes = all(map(_CODE.fullmatch, [text, *others]))
            if self._is_truth(others) or not (
                among_codes or (common and text not in used_among_numbers())
            ):
                markers.append(text)
                continue
            remark = f": {text!r} was kept as a value ({counted(counts[text], 'cell')})."
            mend = f"If it means missing, pass {argument('missing', [text])}."
            self._notes.add("kept", self._name, f"{remark} {mend}")
        if worded := [text for text in markers if text != "?"]:
            cells = counted(sum(counts[text] for text in worded), "cell")
            remark = f": {listing(worded)} was read as missing ({cells})."
            mend = f"If it is a real value, pass {argument('text', [self._name])}."
            self._notes.add("missing", self._name, f"{remark} {mend}")
        self._values = [None if text in markers else text for text in self._values]

    def merge_spellings(self) -> None:
        """Give values that differ only in case, spacing or Unicode form their usual spelling."""
        self._values = [text and unicodedata.normalize("NFC", text) for text in self._values]
        counts = self._tally()
        usual: dict[str, str] = {}
        spelling = {text: usual.setdefault(fold(text), text) for text, _ in counts.most_common()}
        changed = [text for text in spelling if spelling[text] != text]
        if changed and not self._is_truth(counts):
            more = f", and {len(changed) - 1:,} more likewise" if len(changed) > 1 else ""
            remark = f": {listing(changed[:1])} was merged with {listing([spelling[changed[0]]])}"
            why = "as they differ only in letter case or spaces. To keep them apart, rename one."
            self._notes.add("merged", self._name, f"{remark}{more}, {why}")
        self._values = [text and spelling[text] for text in self._values]
        if alike := look_alike(usual.values()):
            remark = "look alike but were kept apart. If they are one value, correct the file."
            self._notes.add("alike", self._name, f": {listing(alike)} {remark}")

    def as_text(self) -> "pd.Series[Any]":
        values = [np.nan if text is None else text for text in self._values]
        return self._spread(pd.Series(values, dtype=None if any(self._values) else object))

    def as_inferred(self) -> "pd.Series[Any]":
        """Truth values or dates if all cells are, else text."""
        present = [text for text in self._values if text is not None]
        if self._is_truth(present):
            truths = [text and _TRUTH[text.lower()] for text in self._values]
            return self._spread(pd.Series(truths, dtype="boolean" if None in truths else bool))
        if present and all(map(_ISO_DATE.fullmatch, present)):
            dates = pd.to_datetime(pd.Series(self._values), format="ISO8601", errors="coerce")
            if dates.count() == len(present):
                return self._spread(dates)
        return self.as_text()

    def _spread(self, distinct: "pd.Series[Any]") -> "pd.Series[Any]":
        return distinct.take(self._codes).reset_index(drop=True)

    def _tally(self) -> Counter[str]:
        counts: Counter[str] = Counter()
        for text, count in zip(self._values, self._counts, strict=True):
            if text is not None:
                counts[text] += count
        return counts

    @staticmethod
    def _is_truth(texts: Collection[str]) -> bool:
        return bool(texts) and all(text.lower() in _TRUTH for text in texts)
