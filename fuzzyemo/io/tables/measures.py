"""Numbers that are written with a currency or a unit, such as `$7,700.00` or `39.1 mm`."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fuzzyemo.io.tables.numbers import matches
from fuzzyemo.io.tables.raw_table import Cells
from fuzzyemo.io.tables.spelling import MARKERS

# Listed, so that codes such as 12A, 25M and 3rd, and multiples such as 5k, stay what they are.
_CURRENCY = (
    r"(?:US|CA|AU|NZ|HK|[ACRS])?\$|[€£¥₹₩₽₺₪₫₱฿₦元円]|zł|Kč|kr\.?|Rs\.?"
    r"|USD|EUR|GBP|JPY|CHF|CNY|RMB|INR|CAD|AUD|SEK|NOK|DKK|PLN|BRL"
)
_WORDS = """
    mm cm km nm μm in inch inches ft mi mile yd mg kg μg ng mcg lb oz ml dl cl μl cc gal mol mmol
    μmol nmol pmol meq iu ms μs sec second min minute hr hour day week wk month mo year yr hz khz
    mhz ghz bpm rpm mph kph kmph kmh kmpl mpg mmhg pa hpa kpa bar psi cal kcal kj kw kwh mw hp bhp
    mv μv db ppm px kb mb gb tb mah sqft sqm ha acre deg °c °f meter metre gram liter litre
"""
_SIMPLE = rf"(?:(?i:(?:{'|'.join(_WORDS.split())})s?|sq\.? ?ft)|[gmshlLVW°])"
_UNIT = rf"{_SIMPLE}(?:\^?[23])?(?:/{_SIMPLE}(?:\^?[23])?)?\.?"
_MEASURE = (
    rf"^(?P<open>[-+(]?) ?(?P<before>(?:{_CURRENCY})?) *"
    rf"(?P<number>[-+(]?(?:[0-9][0-9.,'’ ]*?|[.,][0-9]+)\)?|-) *"
    rf"(?P<after>(?:{_CURRENCY}|{_UNIT})?)(?P<close>\)?)$"
)
_WRITTEN_WITH_POINT = re.compile(r"(?:us)?\$|[£¥₹₩元円]|usd|gbp")
_DOMINANT = 0.8


@dataclass(frozen=True)
class Measures:
    """A column's cells without their unit. `units` are all that it has, the commonest first.

    If no unit dominates, `cells` is None: the numbers could not be compared.
    """

    cells: Cells | None
    units: list[str]

    @property
    def decimal(self) -> str | None:
        """The mark, where the currency tells it: `$7,700` is thousands."""
        return "." if _WRITTEN_WITH_POINT.fullmatch(self.units[0].lower()) else None


def find_measures(cells: Cells) -> Measures | None:
    """None unless most cells have a unit, or some a currency: `6 months` among ages is a stray."""
    distinct = pc.unique(cells)
    if not (matches(distinct, "[0-9]") & matches(distinct, "[^-+0-9.,:e ]")).any():
        return None
    texts = pc.replace_substring(pc.utf8_normalize(distinct, "NFKC"), "−", "-")
    parts = pc.extract_regex(texts, _MEASURE)
    units = _joined(parts, "before", "after")
    written = [unit for unit in pc.unique(units).to_pylist() if unit]
    if not written:
        return None
    codes = pc.index_in(cells, distinct)
    tally = pc.value_counts(units.take(codes)).to_pylist()
    counts: Counter[str] = Counter()
    spelling: dict[str, str] = {}
    for entry in sorted((each for each in tally if each["values"]), key=lambda e: -e["counts"]):
        counts[spelling.setdefault(_singular(entry["values"]), entry["values"])] += entry["counts"]
    names = [name for name, _ in counts.most_common()]
    is_filled = ~np.asarray(pc.is_in(pc.ascii_lower(cells), pa.array(sorted(MARKERS))))
    are_most, is_money = 2 * counts.total() >= is_filled.sum(), re.fullmatch(_CURRENCY, names[0])
    if counts[names[0]] < _DOMINANT * counts.total():
        return Measures(None, names) if are_most else None
    if not (are_most or is_money):
        return None
    same = pa.array([unit for unit in written if _singular(unit) == _singular(names[0])])
    numbers = _joined(parts, "open", "number", "close")
    if is_money:
        # A spreadsheet's accounting format writes zero as "$ -".
        numbers = pc.if_else(pc.equal(numbers, "-"), "0", numbers)
    return Measures(pc.if_else(pc.is_in(units, same), numbers, distinct).take(codes), names)


def _joined(parts: Cells, *names: str) -> Cells:
    fields = [pc.struct_field(parts, name).cast(pa.string()) for name in names]
    return pc.binary_join_element_wise(*fields, "")


def _singular(unit: str) -> str:
    bare = unit.lower().rstrip(".")
    return bare.removesuffix("s") if len(bare) > 2 else bare
