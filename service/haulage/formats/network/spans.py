"""Brings figures for a year, a month and so on to the length of the problem's periods."""

import re
from collections.abc import Sequence

import numpy as np

from haulage.core.diagnostics import Findings
from haulage.formats.tables.headings import units
from haulage.network.model import Floats

# Each with how many of it a year has.
SPANS = units(
    {
        "year yr annual yearly annum": 1,
        "quarter quarterly": 4,
        "month monthly": 12,
        "week weekly": 52,
        "day daily": 365,
    }
)
_CEILINGS = ("supply", "capacity", "production_capacity")
_FLOORS = ("min_throughput", "min_throughput_if_open", "min_flow", "min_flow_if_used")
_IN_EACH_PERIOD = (*_CEILINGS, *_FLOORS, "demand", "open_cost", "fixed_cost", "holding_cost")
_LEAST_ROUNDED = 100  # so that no limit moves by more than 1%


class Spans:
    """`length` is that of the `count` periods, such as month, or empty if it is not known."""

    def __init__(self, findings: Findings) -> None:
        self.count, self.length, self._findings = 0, "", findings
        self._named: dict[str, str] = {}  # the span of each column that has one, by its place

    def factor(self, column: str, words: Sequence[str], place: str) -> float | None:
        """None if the words name no span, or the column does not go by time."""
        span = next((SPANS[word].name for word in words if word in SPANS), "")
        if not span or column not in _IN_EACH_PERIOD:
            return None
        if span != self.length:
            self._named.setdefault(place, span)
        return self._ratio(span) if self.length else 1.0

    def warn(self) -> None:
        """Once all is read."""
        for place, span in self._named.items() if self.count < 2 else ():
            if span != (usual := next(iter(self._named.values()))):
                message = f"is for a {span}, but other columns are for a {usual}; nothing was converted"
                self._findings.warn("MIXED_UNITS", place, message)
        for span in dict.fromkeys(self._named.values()) if self.count > 1 else ():
            first, *others = (place for place, own in self._named.items() if own == span)
            if self.length:
                ratio = self._ratio(span)
                change = f"multiplied by {ratio:.4g}" if ratio > 1 else f"divided by {1 / ratio:.4g}"
                message = f"is for a {span} and the periods are {self.length}s, so it was {change}"
            else:
                message = (
                    f"is for a {span}, but the periods' names do not say how long they are, "
                    f"so the whole figure counts in each of the {self.count:,} periods"
                )
            also = "; ".join(re.sub(r"^[^,]*, (?=sheet )", "", each) for each in others)
            self._findings.warn("MIXED_UNITS", first, message + f" (likewise {also})" * bool(others))

    def _ratio(self, span: str) -> float:
        if (span, self.length) == ("day", "week"):
            return 7.0
        return SPANS[span].size / SPANS[self.length].size


def for_a_period(values: Floats, factor: float, column: str) -> Floats:
    """A large whole limit stays whole. It is loosened, since a tighter one might leave no plan."""
    exact = values * factor
    if column not in (*_CEILINGS, *_FLOORS, "demand"):
        return exact
    exact = np.round(exact, 9)
    if column == "demand":
        return exact
    whole = np.ceil(exact) if column in _CEILINGS else np.floor(exact)
    return np.where((values == np.floor(values)) & (exact >= _LEAST_ROUNDED), whole, exact)
