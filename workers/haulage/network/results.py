"""What the evaluator says of a plan."""

from dataclasses import astuple, dataclass
from enum import Enum, auto
from typing import NamedTuple

from haulage.network.model import Flags, Floats, Indices


class Limit(Enum):
    """A hard limit that a plan can break."""

    SUPPLY = auto()
    SURPLUS = auto()
    SITE_CAPACITY = auto()
    SITE_CLOSED = auto()
    SINGLE_SOURCE = auto()
    LANE_CAPACITY = auto()
    LANE_CLOSED = auto()
    VEHICLE_CAPACITY = auto()
    CARGO = auto()
    WHOLE_QUANTITIES = auto()


class Violation(NamedTuple):
    limit: Limit
    message: str
    excess: float
    site_id: str
    to_site_id: str = ""
    product_id: str = ""
    vehicle_id: str = ""


@dataclass(frozen=True, slots=True)
class Costs:
    transport: float
    handling: float
    opening: float
    lanes: float
    trips: float
    vehicles: float

    @property
    def total(self) -> float:
        return float(sum(astuple(self)))


class SiteUse(NamedTuple):
    """By site and product, but for `open`."""

    open: Flags
    sent: Floats
    received: Floats
    drawn: Floats  # from its own supply
    shortfall: Floats


class LaneUse(NamedTuple):
    """Of the lanes that carry anything."""

    lane: Indices
    load: Floats
    trips: Floats
    cost: Floats


class Evaluation(NamedTuple):
    sites: SiteUse
    lanes: LaneUse
    vehicle_load: Floats
    costs: Costs
    violations: list[Violation]

    @property
    def score(self) -> tuple[float, float, float]:
        """Of two plans for one problem, the better has the lower score."""
        # Rounded, so that noise in a sum of decimals does not outrank cost.
        return len(self.violations), round(float(self.sites.shortfall.sum()), 6), self.costs.total
