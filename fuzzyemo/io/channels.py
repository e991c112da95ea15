"""Channel names: one spelling for each electrode, and which channels hold EEG or ECG."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from fuzzyemo.common.errors import FuzzyEmoError, note
from fuzzyemo.common.names import listing
from fuzzyemo.io.units import may_be_voltage

if TYPE_CHECKING:
    from fuzzyemo.io.signals import Recording

BAND_POWER, TRIGGER, CLOCK = "a band power or score", "markers", "the clock"
_MOTION = "a motion sensor"
KEPT_KINDS = ("eeg", "ecg")
NOT_EEG_ADVICE = "For pulse or skin signals, give a table of their features to `fuzzyemo mine`."

_ROWS = {
    row.lower(): row
    for row in (
        *("N", "Fp", "AF", "F", "FC", "FT", "C", "T", "CP", "TP", "P", "PO", "O", "I", "CB"),
        *("AFp", "AFF", "FFC", "FFT", "FCC", "FTT", "CCP", "TTP", "CPP", "TPP", "PPO", "POO", "OI"),
    )
}
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}

_SITE = re.compile(r"([a-z]{1,3}?)(z|10h?|[1-9]h?)", re.I)
_NUMBERED = re.compile(r"[a-z]{0,9}[ _-]?[\[(]?\d+[\])]?", re.I)
_INDEXED = re.compile(r"(.+?) ?[\[(]\d+[\])]")
_TYPE_PREFIX = re.compile(r"(?:EEG|RAW|POL|ECG|EKG)[ _.:-]+(?=\S)", re.I)
# Emotiv writes `EEG.` before every column of the EEG's stream, electrode or not.
_EEG_PREFIX = re.compile(r"EEG(?:[ _:-]|\.(?![a-z]+$))", re.I)
_REFERENCE = re.compile(r"\s*[-:_]\s*(?:ref\d?|le|re|avg?|ar|car|[AM][12]|A1\+?A2|M1\+?M2)$", re.I)
_SIGNAL = re.compile(r"raw|eeg", re.I)
_ECG = re.compile(r"E[CK]G", re.I)
# The usual names of ECG leads. I and V1 to V6 count as leads only beside one of the others.
_LEAD = re.compile(r"(?:ml|lead ?)i{1,3}|i{2,3}|av[rlf]", re.I)
_LEAD_BESIDE_OTHERS = re.compile(r"i|v[1-6]", re.I)
_NOT_EEG = {
    reason: re.compile(pattern, re.I)
    for reason, pattern in {
        BAND_POWER: r"delta|theta|alpha|beta|gamma|attention|meditation|^(?:pow|pm)(?![a-z])",
        TRIGGER: r"status|stim|trig|marker|event|annot|label|^sti(?![a-z])"
        r"|^(?:class|target|condition|elements)$",
        "a counter or clock": r"counter|time|sample|index|packet|sync|^unnamed"
        r"|^(?:subject|trial|epoch|id)$",
        _MOTION: r"acc|gyro|motion|quatern|^(?:mot|mag|imu)(?![a-z])",
        "the device's state": r"battery|quality|interpolated|impedance|rawcq|[ _./-]cq$"
        r"|^(?:cq|eq|hsi|imp)(?![a-z])",
        "a reference": r"^(?:ref|gnd|cms|drl)(?![a-z])|^[AM][12]$",
        "another kind of signal": r"E[OM]G|EXG|GSR|PPG|aux|resp|temp|pleth|pulse|s[ap]o2|photic"
        r"|^(?:dc|erg|eda|misc|loc|roc|[hv]eo|analog|digital|other)(?![a-z])|^ergo|^\$|^$"
        r"|heart|skin|(?<![a-z])(?:bvp|hrv?|bpm|ibi|rri?|sc[lr]|skt)(?![a-z])"
        r"|dermal|galvanic|^(?:ir|infrared|red|green|P[IRG])$",
    }.items()
}

Dropped = tuple[tuple[str, str], ...]
"""The name of each channel that is left out, and the reason."""


class Channel(NamedTuple):
    """A channel that is kept: its position in the file, its normalised name, and its kind."""

    position: int
    name: str
    kind: str


def normalise_channel(name: str) -> str:
    """The usual spelling of a channel: `EEG T3-Ref` is `T7`, and `FP2` is `Fp2`.

    A bipolar channel keeps both ends (`Fp1-F7`). Dots become underscores, as they separate the
    parts of a feature's name.
    """
    bare = _bare(name)
    sites = [_site(end.strip()) for end in bare.split("-")]
    if len(sites) <= 2 and all(sites):
        return "-".join(filter(None, sites))
    if _ECG.search(name):
        lead = _ECG.sub("", bare).strip(" _-")
        bare = f"ECG{lead}" if lead.isdigit() or not lead else f"ECG_{lead}"
    elif bare.isdigit():
        bare = f"Ch{bare.lstrip('0') or 0}"
    return re.sub(r"[\s.]+", "_", bare)


def kind_by_name(name: str) -> str:
    """Classify a channel by its name: "eeg", "ecg", or the reason to leave it out."""
    if _ECG.search(name) or _LEAD.fullmatch(name.strip()):
        return "ecg"
    bare = _bare(name)
    return next((reason for reason, pattern in _NOT_EEG.items() if pattern.search(bare)), "eeg")


def unit_problem(name: str, unit: str) -> str | None:
    """The reason to leave out a channel that is named like EEG but is not a voltage."""
    if may_be_voltage(unit) or not (kind_by_name(name) in KEPT_KINDS or is_electrode(name)):
        return None
    return f"in {unit}, not a voltage"


def is_site(name: str) -> bool:
    """Whether a name is that of a place on the scalp, or of two."""
    return all(_site(end.strip()) for end in _bare(name).split("-"))


def is_electrode(name: str) -> bool:
    """Whether a name is that of a place on the scalp, or is marked as EEG."""
    return bool(_EEG_PREFIX.match(name.strip())) or is_site(name)


def bipolar_channels(names: Sequence[str]) -> tuple[str, ...]:
    """Those named after two electrodes, unless all share the second: that is a common reference."""
    pairs = {name: name.split("-") for name in names if name.count("-") == 1}
    pairs = {name: ends for name, ends in pairs.items() if all(map(_is_contact, ends))}
    shares_reference = len(pairs) > 1 and len({second for _, second in pairs.values()}) == 1
    return () if shares_reference else tuple(pairs)


def _is_contact(name: str) -> bool:
    return bool(_site(name) or re.fullmatch(r"[A-Za-z]{1,5}\d+(?:_\d+)?", name))


def sort_channels(
    names: Sequence[str], declared: Sequence[str | None] | None = None
) -> tuple[list[Channel], Dropped]:
    """The channels that are kept, and those that are not.

    `declared` holds what the file states: a kind, a reason to leave the channel out, or None. A
    name that says nothing (`X1`, `Light`) is EEG only if the file's electrodes are named that way.
    """
    verdicts = _verdicts(names, declared or [None] * len(names))
    judged = list(zip(names, verdicts, strict=True))
    kept = [
        Channel(position, normalise_channel(name), verdict)
        for position, (name, verdict) in enumerate(judged)
        if verdict in KEPT_KINDS
    ]
    dropped = tuple(each for each in judged if each[1] not in (*KEPT_KINDS, CLOCK))
    if not kept and BAND_POWER in verdicts:
        raise FuzzyEmoError(
            f"{listing((n for n, verdict in judged if verdict == BAND_POWER), 3)} are features "
            "such as band powers, not signals. Export the raw EEG; or add a column of labels to "
            "this table and give it to `fuzzyemo mine`."
        )
    if not kept:
        raise FuzzyEmoError(
            f"none of the channels ({listing(names)}) is EEG or ECG. Left out: "
            f"{by_reason(dropped) or 'the clock'}. If it is, name each after its electrode, such "
            f"as Fp1, or ECG. {NOT_EEG_ADVICE}"
        )
    return _made_distinct(kept), dropped


def by_reason(dropped: Dropped) -> str:
    """`'HEOG', 'VEOG' (another kind of signal); 'F4' (marked bad)`."""
    reasons = dict.fromkeys(reason for _, reason in dropped)
    return "; ".join(
        f"{listing((name for name, own in dropped if own == reason), 16)} ({reason})"
        for reason in reasons
    )


def note_channels(recording: "Recording") -> None:
    """Say what was left out. No file is named, so that a study of like files says it once."""
    if recording.dropped:
        note(
            f"Channels read: {listing(recording.channels, 32)}. "
            f"Left out: {by_reason(recording.dropped)}."
        )


def _verdicts(names: Sequence[str], stated: Sequence[str | None]) -> list[str]:
    """Each channel's kind, or the reason to leave it out, in the light of the other names."""
    bare = [_bare(name).upper() for name in names]
    # In a cap numbered A1, A2, A3 and so on, the first two are not the ears.
    implied = dict.fromkeys(["A1", "A2"], "eeg") if "A3" in bare else {}
    if {*"XYZ"} <= set(bare):
        implied |= dict.fromkeys("XYZ", _MOTION)
    if any(map(_LEAD.fullmatch, bare)):
        implied |= dict.fromkeys(filter(_LEAD_BESIDE_OTHERS.fullmatch, bare), "ecg")
    triples = zip(names, bare, stated, strict=True)
    verdicts = [own or implied.get(key) or kind_by_name(name) for name, key, own in triples]
    judged = list(zip(names, verdicts, strict=True))
    candidates = [name for name, verdict in judged if verdict == "eeg"]
    styles = _electrode_styles(candidates)
    if styles == {"word"} and BAND_POWER in verdicts:
        # In a file of band powers, other names are derived scores too, unless they say raw or EEG.
        return [BAND_POWER if v == "eeg" and not _SIGNAL.search(n) else v for n, v in judged]
    return [
        "not named like the electrodes"
        if verdict == "eeg" and _style(name) not in styles
        else verdict
        for name, verdict in judged
    ]


def _bare(name: str) -> str:
    """A name without its type, its reference, the dots that pad it, or the index in `Fp1[1]`."""
    bare = " ".join(name.split())
    if (indexed := _INDEXED.fullmatch(bare)) and is_site(indexed[1]):
        bare = indexed[1]
    if prefix := _TYPE_PREFIX.match(bare):
        bare = bare[prefix.end() :]
    return _REFERENCE.sub("", bare.rstrip("."))


def _site(name: str) -> str | None:
    """The name as a position of the 10-05 system, if it is one."""
    match = _SITE.fullmatch(name)
    if match is None or match[1].lower() not in _ROWS:
        return None
    site = _ROWS[match[1].lower()] + match[2].lower()
    return _OLD_NAMES.get(site, site)


def _style(name: str) -> str:
    if is_electrode(name):
        return "site"
    return "number" if _NUMBERED.fullmatch(_bare(name)) else "word"


def _electrode_styles(names: Sequence[str]) -> set[str]:
    counts = Counter(_style(name) for name in names)
    if counts["site"] and counts["site"] >= counts["number"]:
        return {"site"}
    return {"site", "number"} if counts["number"] else {"word"}


def _made_distinct(channels: list[Channel]) -> list[Channel]:
    taken: set[str] = set()
    distinct = []
    for channel in channels:
        name, copy = channel.name, 1
        while name in taken:
            copy += 1
            name = f"{channel.name}_{copy}"
        taken.add(name)
        distinct.append(channel._replace(name=name))
    return distinct
