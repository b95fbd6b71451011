"""The money and the units that headings and cells name, brought to one of each."""

import re
from collections.abc import Iterable, Sequence

from haulage.core.diagnostics import Findings
from haulage.formats.network.spans import SPANS, Spans
from haulage.formats.routing.vocabulary.units import LENGTHS
from haulage.formats.tables.headings import units
from haulage.formats.tables.numbers import CURRENCIES

_MASSES = units({"t tonne tonnes ton tons mt": 1000, "kg kgs kilo kilos": 1, "lb lbs": 0.45359237})
_COUNTS = units(
    dict.fromkeys(
        (
            "pallets pallet plt",
            "cases case",
            "boxes box",
            "cartons carton",
            "m3",
            "litres litre liters liter l",
        ),
        0,
    )
)
_MULTIPLES = dict.fromkeys(("k", "thousand", "thousands", "000"), 1e3) | {"million": 1e6, "millions": 1e6}
_PIECES = "unit units pcs pieces piece each"

QUANTITY_WORDS = " ".join([*_MASSES, *_COUNTS, _PIECES])
AMOUNT_WORDS = " ".join([QUANTITY_WORDS, *SPANS, *_MULTIPLES, "per period"])
LENGTH_WORDS = " ".join([*LENGTHS, "kilometre kilometer"])

_QUANTITIES = ("supply", "demand", "quantity", "capacity", "stock", "min_flow", "min_throughput")
_PER_UNIT = ("unit_cost", "handling_cost", "production_cost", "holding_cost", "unmet_cost", "cost_per_km")
_LENGTHS = ("distance_km", "max_distance_km", "within_km", "x", "y")
_CURRENCY = re.compile(
    rf"(?<![a-z])(?:{CURRENCIES}|euros?|dollars?|kr|zł|Kč|Rp|Rs)(?![a-z])|(?-i:\b[A-Z]{{1,2}})?\$|[£¥\u20a0-\u20bf]",
    re.IGNORECASE,
)
_SIGNS = {"€": "EUR", "£": "GBP", "₹": "INR", "zł": "PLN", "Kč": "CZK", "Rp": "IDR"}


class Measures:
    """The first unit of quantity that turns up is the problem's, and so is the first currency."""

    def __init__(self, findings: Findings) -> None:
        self.currency, self._findings = "", findings
        self._unit, self.spans = "", Spans(findings)
        self._warned: set[tuple[str, str]] = set()

    def factor(self, column: str, words: Sequence[str], place: str) -> float:
        """From what the words name to the unit in which the column is read."""
        factor = next((_MULTIPLES[word] for word in words if word in _MULTIPLES), 1.0)
        length = next((LENGTHS[word].size for word in words if word in LENGTHS), 1.0)
        if column in _LENGTHS:
            return factor * length
        if column.endswith("per_km"):
            factor /= length
        if column in ("max_co2_kg", "co2_cost_per_kg"):
            mass = next((_MASSES[word].size for word in reversed(words) if word in _MASSES), 1.0)
            return factor * mass if column == "max_co2_kg" else factor / mass
        if column in ("co2_kg", "co2_kg_per_km"):
            per = words.index("per") if "per" in words else len(words)
            mass = next((_MASSES[word].size for word in words[:per] if word in _MASSES), 1.0)
            return factor * mass / self._quantity(words[per:], place)
        if column in _PER_UNIT:
            return factor / self._quantity(words, place)
        is_quantity = column != "capacity_use" and any(each in column for each in _QUANTITIES)
        return factor * self._quantity(words, place) if is_quantity else factor

    def note_money(self, texts: Iterable[str], place: str) -> None:
        for sign in dict.fromkeys(found[0] for found in map(_CURRENCY.search, texts) if found):
            name = {"euro": "EUR", "dollar": "$"}.get(sign.lower().rstrip("s"), sign)
            name = name.upper() if len(name) == 3 else name
            self.currency = self.currency or name
            if not _is_same_money(name, self.currency):
                message = f"is in {name}, but other costs are in {self.currency}; nothing was converted"
                self._warn("MIXED_CURRENCIES", place, message)

    def _quantity(self, words: Sequence[str], place: str) -> float:
        known = _MASSES | _COUNTS
        if (unit := next((known[word] for word in words if word in known), None)) is None:
            return 1.0
        self._unit = self._unit or unit.name
        if unit.name == self._unit:
            return 1.0
        if unit.size and known[self._unit].size:
            self._warn("MIXED_UNITS", place, f"was converted from {unit.name} to {self._unit}")
            return unit.size / known[self._unit].size
        message = f"counts in {unit.name}, but other columns in {self._unit}; nothing was converted"
        self._warn("MIXED_UNITS", place, message)
        return 1.0

    def _warn(self, reason: str, place: str, message: str) -> None:
        if (place, message) not in self._warned:
            self._warned.add((place, message))
            self._findings.warn(reason, place, message)


def _is_same_money(one: str, other: str) -> bool:
    names = {_SIGNS.get(one, one), _SIGNS.get(other, other)}
    ends = {"$": ("D", "$"), "kr": ("K",), "¥": ("Y",), "Rs": ("R",)}
    return len(names) == 1 or any(
        sign in names and all(name == sign or name.endswith(last) for name in names)
        for sign, last in ends.items()
    )
