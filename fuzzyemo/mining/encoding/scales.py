"""Answer scales whose order is plain from their words."""

import re
from collections.abc import Collection, Iterator

# Each level has its usual spellings.
_SCALES = (
    (
        "strongly disagree|completely disagree|totally disagree|disagree strongly",
        "disagree|mostly disagree|moderately disagree",
        "somewhat disagree|slightly disagree|tend to disagree|disagree a little",
        "neutral|neither|neither agree nor disagree|neither disagree nor agree|undecided",
        "somewhat agree|slightly agree|tend to agree|agree a little",
        "agree|mostly agree|moderately agree",
        "strongly agree|completely agree|totally agree|agree strongly",
    ),
    (
        *("never", "almost never|hardly ever|very rarely", "rarely|seldom", "occasionally"),
        *("sometimes", "about half the time", "often|frequently|fairly often"),
        *("very often|very frequently", "usually|most of the time", "almost always", "always"),
    ),
    ("none", "very low", "low", "medium|moderate|average", "high", "very high"),
    (
        *(
            "worst|terrible",
            "very poor|very bad",
            "poor|bad",
            "fair",
            "below average",
            "average|ok",
        ),
        *(
            "above average",
            "good",
            "very good|better",
            "excellent",
            "very excellent|outstanding|best",
        ),
    ),
)
# How far each adverb takes a word such as "likely", or its opposite, from the middle.
_DEGREES = {
    **dict.fromkeys(("slightly", "a little"), 1),
    **dict.fromkeys(("somewhat", "fairly", "moderately", "rather"), 2),
    **dict.fromkeys(("", "quite", "mostly"), 3),
    **dict.fromkeys(("very", "highly", "strongly"), 4),
    **dict.fromkeys(("extremely", "completely", "totally"), 5),
}
_GRADED = re.compile(rf"(?:({'|'.join(filter(None, _DEGREES))}) )?(un|dis|not |in|im|)(\w+)")
_MIDDLE = re.compile(r"neutral|undecided|neither( \w+ nor \w+)?")
_LEVELS = [
    {words: level for level, spellings in enumerate(scale) for words in spellings.split("|")}
    for scale in _SCALES
]


def scale_order(categories: Collection[str]) -> list[str] | None:
    """The categories from the lowest up, if they are three or more levels of one known scale."""
    words = {name: re.sub(r"[\s_-]+", " ", name.lower()).strip() for name in categories}
    for levels in (*_LEVELS, *_graded_levels(words.values())):
        if len(words) > 2 and all(each in levels for each in words.values()):
            return sorted(words, key=lambda name: (levels[words[name]], name))
    return None


def _graded_levels(phrases: Collection[str]) -> Iterator[dict[str, int]]:
    """Scales on one word, from "very unlikely" to "very likely": one for each word that is met."""
    graded = {phrase: match for phrase in phrases if (match := _GRADED.fullmatch(phrase))}
    if not any(match[1] for match in graded.values()):
        return
    # The word may itself begin like a negation, as "important" does.
    for word in sorted({each for m in graded.values() for each in (m[3], m[2] + m[3])}):
        levels = {phrase: 0 for phrase in phrases if _MIDDLE.fullmatch(phrase)}
        for phrase, match in graded.items():
            sign = 1 if match[2] + match[3] == word else -1 if match[3] == word else 0
            levels |= {phrase: sign * _DEGREES[match[1] or ""]} if sign else {}
        yield levels | {f"not at all {word}": -6, f"not very {word}": -1}
