"""What the columns of an eye file mean, from their headings or as the user says."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.common.names import find, fold, suggestion
from fuzzyemo.io.eye.trackers import TRACKERS
from fuzzyemo.io.units import split_unit

# The heading for each role, as a mapping or as text such as "time=Clock, pupil=Width".
EyeColumns = Mapping[str, str] | str | None

# Of the wordings for one role, the earlier is preferred.
_WORDINGS = {
    "time": (
        *("device time stamp", "system time stamp", "recording timestamp", "recording time"),
        *("time", "timestamp", "time stamp", "timestamps", "times", "seconds", "t"),
    ),
    "pupil": (
        *("pupil diameter", "mapped diameter", "pupil", "pupil size", "pupil dia", "pupil diam"),
        *("diameter", "dia"),
    ),
    "gaze": ("gaze point", "gaze", "por", "point of regard", "gaze position", "gaze pos", ""),
    "gaze pair": ("gaze point on display area",),
    "validity": ("validity",),
    "pupil validity": ("pupil validity",),
    "blink": ("blink",),
    "fixation": ("fixation index", "fixation id", "fixation"),
    "movement": ("event info", "gaze event type", "eye movement type", "category"),
    "row type": ("type",),
    "sensor": ("sensor",),
    "motion": ("gyro", "accelerometer", "magnetometer"),
    "confidence": ("confidence",),
    "eye": ("eye id", "eye"),
}
_ROLES = {
    wording.replace(" ", ""): (role, rank)
    for role, wordings in _WORDINGS.items()
    for rank, wording in reversed(list(enumerate(wordings)))
}
_EYES = {"l": "left", "left": "left", "r": "right", "right": "right", "b": "", "binocular": ""}
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
_RUN_TOGETHER = re.compile(r"(pupil|gazepoint|gaze|validity)([xy]?)(left|right|)")

_SIDES = ("", "_left", "_right")
_USER_ROLES = (
    *(f"time{unit}" for unit in ("", "_s", "_ms", "_us", "_ns")),
    *(f"pupil{side}{axis}" for side in _SIDES for axis in ("", "_x", "_y")),
    *(f"gaze{side}{axis}" for side in _SIDES for axis in ("_x", "_y")),
    *(role + side for role in ("valid", "confidence", "blink", "fixation") for side in _SIDES),
    "eye",
)
_ROLE_PARTS = re.compile(r"(.+?)(?:_(left|right))?(?:_([xy]))?(?:_([mun]?s))?")


class Column(NamedTuple):
    position: int
    role: str
    eye: str
    axis: str
    unit: str
    rank: int


def named_columns(given: EyeColumns) -> dict[str, str]:
    """The heading that the user gives for each role."""
    if isinstance(given, str):
        # A heading may hold a comma itself, so only one before the next `role=` separates.
        parts = re.split(r"[,;](?=[\w\s-]+=)", given) if given.strip() else []
        if not all("=" in part for part in parts):
            raise FuzzyEmoError(
                f"the eye columns are {given!r}. Write them as 'time=Clock, pupil=Width'."
            )
        given = dict(part.split("=", 1) for part in parts)
    named = {re.sub("[ -]", "_", fold(role)): str(name) for role, name in (given or {}).items()}
    for role in named:
        if role not in _USER_ROLES:
            raise FuzzyEmoError(
                f"{role!r} is not a role of an eye column. Choose from time, time_ms, pupil, "
                "gaze_x, gaze_y, valid, confidence, blink, fixation and eye; for one eye, write "
                "pupil_left or gaze_left_x."
            )
    return {role: name.strip() for role, name in named.items()}


def maker_of(names: Sequence[str], preamble: Sequence[str] = ()) -> str | None:
    """Whose export this is, or None for a plain file."""
    bare = set(map(_bare, names))
    for maker, tracker in TRACKERS.items():
        if bare.intersection(map(_bare, tracker.signs.split())):
            return maker
    if bare & {"devicetimestamp", "systemtimestamp"}:
        return "tobii sdk"
    if bare & {"pupilleft", "pupilright"} and bare & {"validityleft", "validityright"}:
        return "tobii studio"
    has_banner = any(re.search(r"\[(BeGaze|iView)\]", line, re.I) for line in preamble)
    if has_banner or ({"time", "type", "trial"} <= bare and any(c.eye for c in _worded(names))):
        return "smi"
    return "other" if any(name.startswith("recordingtime") for name in bare) else None


def find_roles(names: Sequence[str], maker: str | None, named: Mapping[str, str]) -> list[Column]:
    """The columns that have a role, the preferred first.

    For each role, the user's choice comes first, then the maker's name for it, then a usual name.
    """
    # Codes mean something only in their maker's files.
    owners = {"validity": "tobii studio", "row type": "smi"}
    worded = [column for column in _worded(names) if owners.get(column.role, maker) == maker]
    columns: list[Column] = []
    for found in (_as_named(names, named), _as_known(names, maker), worded):
        roles, places = {c.role for c in columns}, {c.position for c in columns}
        columns += [c for c in found if c.role not in roles and c.position not in places]
    return columns


def column_for(
    columns: Sequence[Column], role: str, eye: str = "", axis: str = ""
) -> Column | None:
    return next((c for c in columns if (c.role, c.eye, c.axis) == (role, eye, axis)), None)


def measures_eyes(columns: Sequence[Column]) -> bool:
    return any(column.role in ("pupil", "gaze", "gaze pair") for column in columns)


def is_eye_header(names: Sequence[str]) -> bool:
    columns = find_roles(names, maker_of(names), {})
    return measures_eyes(columns) and any(column.role == "time" for column in columns)


def _as_named(names: Sequence[str], named: Mapping[str, str]) -> list[Column]:
    columns = []
    for role, wanted in named.items():
        heading = find(wanted, names)
        if heading is None:
            raise FuzzyEmoError(
                f"there is no column {wanted!r} for {role}. {suggestion(wanted, names)}"
            )
        columns.append(_column(names, names.index(heading), role))
    return columns


def _as_known(names: Sequence[str], maker: str | None) -> list[Column]:
    if maker not in TRACKERS:
        return []
    bare = list(map(_bare, names))
    return [
        _column(names, bare.index(heading), role)
        for role, headings in TRACKERS[maker].columns.items()
        for heading in map(_bare, headings.split())
        if heading in bare
    ]


def _column(names: Sequence[str], position: int, role: str) -> Column:
    parts = _ROLE_PARTS.fullmatch(role)
    role, eye, axis, unit = parts.groups("") if parts else (role, "", "", "")
    unit = unit or split_unit(names[position][:100])[1].lower()
    return Column(position, role.replace("_", " "), eye, axis, unit, 0)


def _bare(heading: str) -> str:
    return re.sub(r"[\s_]|[(\[].*", "", heading).lower()


def _worded(names: Sequence[str]) -> list[Column]:
    """The columns that have a known role, those with the preferred wordings first."""
    columns = []
    for position, heading in enumerate(names):
        name, unit = split_unit(re.sub(r"[ _](mm|px|deg)$", r" (\1)", heading[:100], flags=re.I))
        words = [word.lower() for word in _WORD.findall(name)]
        if together := _RUN_TOGETHER.fullmatch("".join(words)):
            words = list(together.groups())
        eye = next((_EYES[word] for word in words if word in _EYES), "")
        axis = next((word for word in words if word in ("x", "y")), "")
        wording = "".join(word for word in words if word not in (*_EYES, "x", "y"))
        role, rank = _ROLES.get(wording, ("", 0))
        if role and (axis or role != "gaze"):
            columns.append(Column(position, role, eye, axis, unit.lower(), rank))
    return sorted(columns, key=lambda column: column.rank)
