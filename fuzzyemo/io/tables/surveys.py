"""The extra header rows of survey exports. Qualtrics and SurveyMonkey write such rows."""

from collections.abc import Sequence
from typing import NamedTuple

from fuzzyemo.common.names import fold

Rows = Sequence[Sequence[str]]

_IMPORT_ID = ('{"ImportId"', "{'ImportId'")
_QUALTRICS_NAMES = {"startdate", "enddate", "recordeddate", "responseid"}
_RESPONDENT = {"respondentid", "respondent_id"}
_ONE_ANSWER = {"response", "open-ended response"}
_OWN_WORDS = "other (please specify)"
# Among so few rows, a real answer may well occur only once.
_FEW_ROWS = 4


class SurveyHeader(NamedTuple):
    """`extra` rows follow the first. `tick_boxes` gives what a column holds if it is one."""

    names: list[str]
    extra: int
    tick_boxes: dict[int, str]


def survey_header(rows: Rows) -> SurveyHeader | None:
    """The header of a survey that begins at the first of these rows of trimmed cells."""
    if len(rows) < 2:
        return None
    names, second, *below = rows
    if len(second) > len(names) and any(second[len(names) :]):
        return None
    second = [*second, *[""] * len(names)][: len(names)]
    for extra in (1, 2):
        filled = [cell for row in rows[extra : extra + 1] for cell in row if cell]
        if 2 * sum(cell.startswith(_IMPORT_ID) for cell in filled) > len(filled):
            is_title = sum(map(bool, names)) < len(filled)
            return None if is_title else SurveyHeader(list(names), extra, {})
    if _are_options(names, second, below):
        return _with_options(names, second)
    if _are_questions(names, second, below):
        return SurveyHeader(list(names), 1, {})
    return None


def _answers(rows: Rows, at: int) -> set[str]:
    return {row[at] for row in rows if at < len(row)} - {""}


def _squashed(cell: str) -> str:
    return fold(cell).replace(" ", "")


def _are_questions(names: Sequence[str], second: Sequence[str], below: Rows) -> bool:
    """Qualtrics, among others, puts each question's text below its short name."""
    pairs = zip(map(_squashed, names), map(_squashed, second), strict=True)
    echoes = any(name == text and name in _QUALTRICS_NAMES for name, text in pairs)
    asked = [at for at, cell in enumerate(second) if cell.endswith("?") and " " in cell]
    # A table of questions has more of them below.
    asks = len(asked) > 1 and len(below) > 2 and all(names)
    return (echoes and list(names) != list(second)) or (
        asks and not any(cell.endswith("?") for at in asked for cell in _answers(below, at))
    )


def _are_options(names: Sequence[str], second: Sequence[str], below: Rows) -> bool:
    """SurveyMonkey's second row has `Response`, or the options of a question that spans columns."""
    if _squashed(names[0]) in _RESPONDENT and not second[0] and any(second):
        has_marker = not _ONE_ANSWER.isdisjoint(map(fold, second))
        return has_marker or any(cell and not n for n, cell in zip(names, second, strict=True))
    markers = [at for at, cell in enumerate(second) if fold(cell) in _ONE_ANSWER]
    if markers and not any(second[at] in _answers(below, at) or not names[at] for at in markers):
        if len(markers) > 1:
            return not second[0] or len(below) > _FEW_ROWS
        return not second[0] and len(_answers(below, 0)) == len(below) > _FEW_ROWS
    if second[0]:
        return False
    boxes = [at for at, cell in enumerate(second) if cell and _answers(below, at) == {cell}]
    spanned = [at for at in boxes if not names[at] and at - 1 in boxes and names[at - 1]]
    return any(row[at : at + 1] == [""] for at in spanned for row in below)


def _with_options(names: Sequence[str], options: Sequence[str]) -> SurveyHeader:
    joined, options_by_column, question = [], {}, ""
    for at, (name, option) in enumerate(zip(names, options, strict=True)):
        question = name or question
        if not option or (name and fold(option) in _ONE_ANSWER):
            joined.append(name)
            continue
        joined.append(f"{question} - {option}" if question else option)
        if fold(option) not in (*_ONE_ANSWER, _OWN_WORDS):
            options_by_column[at] = option
    return SurveyHeader(joined, 1, options_by_column)
