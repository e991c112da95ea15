"""Where on the scalp a variable was measured, as far as its name tells."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from fuzzyemo.common.scalp import HEAD, REGIONS, region_of
from fuzzyemo.io.channels import normalise_channel
from fuzzyemo.rules import RuleBase
from fuzzyemo.rules.figures import recorded

# From slow to fast.
BANDS = ("delta", "theta", "alpha", "low_beta", "beta", "high_beta", "gamma")

_BAND = re.compile(rf"(?<![a-z])({'|'.join(BANDS)}|mode\d+)(?![a-z])", re.IGNORECASE)
_WORD = re.compile(r"[^\W_]+")
_EEG_WORD = re.compile(r"entropy|power|granger|asymmetry|^eeg", re.IGNORECASE)
# In other tables, T3 and O2 are a hormone and a gas. These are electrodes wherever they stand.
_UNMISTAKABLE = re.compile(r"(Fp|AF|FC|TP)\d+|[A-Za-z]+z")


@dataclass(frozen=True)
class Site:
    """`places` are electrodes, regions or the whole head. `measure` is the rest of the name."""

    places: tuple[str, ...]
    band: str | None
    measure: str

    @property
    def asymmetry(self) -> bool:
        """Whether the value is the right side's less the left's."""
        return "asymmetry" in self.measure

    def __str__(self) -> str:
        joint = " → " if "granger" in self.measure else "–"
        places = joint.join("whole head" if place == HEAD else place for place in self.places)
        return f"{places} {self.measure}".strip()


def sites_of(rules: RuleBase) -> dict[str, Site]:
    """The site of each numeric variable in use that has one."""
    columns = recorded(rules, "columns")
    found = {
        each.name: site_of(str(columns.get(each.name, each.name)))
        for each in rules.used_variables
        if not each.categorical
    }
    return {name: site for name, site in found.items() if site is not None}


def are_about_eeg(rules: RuleBase) -> bool:
    """Whether the names leave no doubt that they mean places on the scalp."""
    return any(
        "recipe" in rules.provenance
        or any(map(_UNMISTAKABLE.fullmatch, site.places))
        or (site.band is not None and region_of(site.places[0]) is not None)
        or (bool(_EEG_WORD.search(site.measure)) and site.band is not None)
        for site in sites_of(rules).values()
    )


def site_of(name: str) -> Site | None:
    """Read `F3.alpha.log_power`, and other tools' names such as `Alpha_TP9` or `PhEn-FP2`."""
    band = _BAND.search(name)
    words = list(_words(_BAND.sub(" ", name, count=1)))
    places = [word for word in words if region_of(word) or word in (*REGIONS, HEAD)]
    rest = [word for word in words if word not in places]
    if "granger" in rest:
        # An end that is not on the scalp, such as the ECG, is still part of the name.
        return (
            Site(tuple(w for w in words if w not in ("to", "granger")), None, "granger")
            if places
            else None
        )
    return Site(tuple(places), band and band[1].lower(), " ".join(rest)) if places else None


def _words(name: str) -> Iterator[str]:
    for word in _WORD.findall(name):
        electrode = normalise_channel(word)
        place = word.lower() if word.lower() in (*REGIONS, HEAD) else word
        yield electrode if region_of(electrode) else place
