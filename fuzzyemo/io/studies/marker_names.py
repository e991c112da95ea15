"""Matching the names that a user gives to the markers of a recording."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from fuzzyemo.io.recordings.markers import Marker

# BrainVision writes the trigger code 7 as `Stimulus/S  7`: one name, not two parts.
_BRAINVISION = re.compile(r"(?:stimulus/s(\d+)|(?:stimulus|response|comment)/.*)")


class Match(NamedTuple):
    """The name that the user gave, and the marker's name or the part of it that this matched."""

    wanted: str
    text: str


def match_names(wanted: Collection[str], markers: Iterable[Marker]) -> dict[str, Match]:
    """The match for each marker name that one of the wanted names stands for.

    A name that the recording has stands for itself alone. Any other matches, whatever the spaces
    and letter case and with `*` for any text, a whole name or a part of it between slashes. The
    marker's stream and a slash may stand in front.
    """
    streams = {marker.name: marker.stream for marker in markers if marker.name}
    exact = {" ".join(each.split()): each for each in wanted}
    # A pattern with fewer letters is the more general, and so comes last.
    loose = sorted((w for w in exact if w not in streams), key=lambda w: ("*" in w, -len(w)))
    patterns = {
        exact[w]: re.compile(".*".join(map(re.escape, _tight(w).split("*")))) for w in loose
    }
    matches = {name: Match(exact[name], name) for name in streams if name in exact}
    for wish, pattern in patterns.items():
        for name, stream in streams.items():
            for spelling, text in _spellings(name, stream, wish):
                if pattern.fullmatch(_tight(spelling)):
                    matches.setdefault(name, Match(wish, text))
    return matches


def _tight(name: str) -> str:
    return "".join(name.casefold().split())


def _spellings(name: str, stream: str, wish: str) -> list[tuple[str, str]]:
    """The ways to name a marker, each with the label that it then gets."""
    bare = name.removeprefix(f"{stream}/") if stream else name
    own = [bare, *bare.split("/")]
    if brainvision := _BRAINVISION.fullmatch(_tight(name)):
        return [(each, name) for each in (*own, *filter(None, brainvision.groups()))]
    if stream and "/" in wish:
        own += [f"{stream}/{each}" for each in own]
    return [(each, name if "*" in wish and each == bare else each) for each in own]
