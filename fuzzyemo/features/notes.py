"""Telling the user what was left out of a table, in a few lines however large the study."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from fuzzyemo.common.errors import note
from fuzzyemo.common.names import counted, listing
from fuzzyemo.common.scalp import HEAD, REGIONS
from fuzzyemo.features.cleaning import artefacts
from fuzzyemo.features.recipe import Recipe
from fuzzyemo.features.windows import Windows

_MOST_NAMED = 4
_UNPLACED = f"Channels with no 10-05 name belong to no region, and count only in {HEAD!r},"
_BIPOLAR_AVERAGED = "This older recipe subtracts an average from bipolar channels, which mixes them"
_CORPUS_REFERENCE = "The corpus's own reference is kept in {}; `reference='average'` changes it"


def note_losses(parts: Mapping[str, Windows], recipe: Recipe) -> None:
    """Report on the windows of some recordings, which are keyed by the name to call them."""
    count = recipe.trailing_average
    short = f"shorter than {'one window' if count == 1 else f'{count} windows'} ({recipe.span:g} s)"
    spike = f"of over {recipe.spike_limit:,g} µV (`spike_limit`)"
    too_little = f"{artefacts.MIN_CHANNELS} EEG channels and {artefacts.MIN_SECONDS} s"
    sentences = {
        "gaps": ("gap", "gaps", "Found {}, which no window spans"),
        "flat": ("flat stretch", "flat stretches", "Left out {}"),
        "short": ("stretch", "stretches", f"Left out {{}} {short}"),
        "spikes": ("spike", "spikes", f"Treated {{}} {spike} as lost signal"),
        "unusable": ("window", "windows", "Features are missing for a flat or lost channel in {}"),
        "components": ("component", "components", "ICA removed {}"),
        "no_ica": ("trial", "trials", f"ICA needs {too_little}, and was skipped for {{}}"),
        "slow": ("trial", "trials", f"The rate is too low to hold {recipe.high:g} Hz in {{}}"),
        "mains": (
            "trial",
            "trials",
            "The file states a mains frequency that no `notch` removes, in {}",
        ),
        "unplaced": ("trial", "trials", f"{_UNPLACED} in {{}}"),
        "bipolar": ("trial", "trials", "Bipolar channels get no average reference in {}"),
        "bipolar_averaged": ("trial", "trials", f"{_BIPOLAR_AVERAGED}, in {{}}"),
        "corpus_reference": ("trial", "trials", _CORPUS_REFERENCE),
    }
    for key, (one, many, sentence) in sentences.items():
        counts = {name: part.tally[key] for name, part in parts.items() if part.tally[key]}
        if counts:
            amount = counted(sum(counts.values()), one, many)
            note(f"{sentence.format(amount)} ({listing(counts, _MOST_NAMED)}).")
    _note_missing(list(parts.values()))


def note_span(recipe: Recipe) -> None:
    """Say how much signal lies behind a row, where that is more than its own window."""
    if recipe.trailing_average > 1:
        note(
            f"Each row is the mean of a window and the {recipe.trailing_average - 1} before it, so "
            f"one decision uses {recipe.span:g} s of signal. The first comes {recipe.span:g} s "
            "into a trial."
        )


def _note_missing(parts: list[Windows]) -> None:
    missing: Counter[str] = Counter()
    total: Counter[str] = Counter()
    for part in parts:
        channels = {*part.channels, HEAD, *REGIONS}
        for name, count in zip(part.columns, np.isnan(part.values).sum(axis=0), strict=True):
            kind = ".".join(word for word in name.split(".") if word not in channels)
            missing[kind] += int(count)
            total[kind] += len(part.values)
    shares = Counter({kind: count / total[kind] for kind, count in missing.items() if count})
    if shares:
        worst = ", ".join(f"{kind} {_percent(share)}" for kind, share in shares.most_common(6))
        rest = f", and {len(shares) - 6:,} more" if len(shares) > 6 else ""
        note(f"Undefined values are left missing: {worst}{rest}.")


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else "under 0.1%"
