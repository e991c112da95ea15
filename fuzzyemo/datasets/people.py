"""Recognising a column that names people, or the animals of a study."""

import re
from collections.abc import Collection
from typing import Any

import pandas as pd

from fuzzyemo.datasets.identifiers import name_words
from fuzzyemo.io.tables.spelling import is_moment

# Column names that mean people even without a word such as "id".
_PEOPLE = (
    "subject|subj|sbj|participant|ppt|patient|person|respondent|volunteer|proband|individual|mouse"
    "|teilnehmer|versuchsperson|sujet|sujeto|participante|paciente"
)
# These mean people, or animals, only with such a word.
_OTHERS = (
    "sub|pat|pt|pp|rat|animal|user|customer|cust|client|student|pupil|child|infant|speaker|actor"
    "|employee|worker|member|donor|athlete|player|driver|dog|cow|horse|pig|monkey|bird|vp"
)
_ID = "id|ids|uid|no|nr|num|number|code|key|name|identifier|index|idx|#"
_WITH_ID = re.compile(
    rf"(.* )?({_PEOPLE}|{_OTHERS}) ?({_ID})|(id|#) ?({_PEOPLE}|{_OTHERS})|id|[epsu]id"
    "|u?subjid|mrn|seqn|(record|case) ?id"
)
_ALONE = re.compile(f"{_PEOPLE}|sub|rat|animal|user|customer|client|student|speaker|actor")
# As in 309_1 and 309_2: a person's code, then the number of the measurement.
_NUMBERED = r"^(.+?)[ _\-./:#]+[A-Za-z]*\d+$"
# With more distinct names than this, "subject" does not mean a school subject.
_MOST_CATEGORIES = 15


def is_person_name(name: object) -> bool:
    """Whether a column of this name may name people."""
    words = " ".join(name_words(name))
    return bool(_WITH_ID.fullmatch(words) or _ALONE.fullmatch(words))


def person_column(frame: pd.DataFrame, skipped: Collection[Any] = ()) -> "pd.Series[Any] | None":
    """Each row's person, from the first column that plainly names people with several rows."""
    names = [name for name in frame.columns if name not in skipped and is_person_name(name)]
    # Beside patient_id, a plain id or a record_id more likely numbers the visits.
    for name in sorted(names, key=lambda name: name_words(name)[0] in ("id", "record", "case")):
        people = without_row_numbers(frame[name])
        distinct = people.dropna().drop_duplicates()
        repeats = 1 < len(distinct) <= 0.9 * people.count() and people.count() > len(people) / 2
        if repeats and _names_people(" ".join(name_words(name)), distinct):
            return people
    return None


def without_row_numbers(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Codes such as 309_1 and 309_2, one for each row, cut to 309. Other columns are unchanged."""
    first = column.array[0] if len(column) else None
    is_code = isinstance(first, str) and re.match(_NUMBERED, first) and not is_moment(first)
    if not is_code or not column.is_unique:
        return column
    stems = column.astype(str).str.extract(_NUMBERED, expand=False)
    # A few stems with many rows each are more likely sites that number their people.
    are_people = not stems.hasnans and (len(stems) / 2) ** 0.5 <= stems.nunique() <= len(stems) / 2
    return stems if are_people else column


def _names_people(words: str, distinct: "pd.Series[Any]") -> bool:
    """Whether the values are codes or names, and not answers, amounts or school subjects."""
    if distinct.dtype.kind not in "iufOU" or (distinct.dtype.kind == "f" and (distinct % 1).any()):
        return False
    if _WITH_ID.fullmatch(words):
        return True
    texts = [str(each) for each in distinct]
    if distinct.dtype.kind not in "OU":
        return len(texts) > 2
    if all(re.search(r"\d", text) for text in texts) or len(texts) > _MOST_CATEGORIES:
        return True
    # Initials, or codes such as subject_a and subject_b.
    coded = max(map(len, texts)) <= 2 or len({text[:3] for text in texts}) == 1
    return len(texts) > 2 and (
        coded or words not in ("subject", "sub", "animal", "student", "user")
    )
