"""What the evaluator says of a plan."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from haulage.network.model import Flags, Floats, Indices, Plan, Problem

AmountT = TypeVar("AmountT", float, Floats)


class Limit(Enum):
    """A hard limit that a plan can break."""

    SUPPLY = auto()
    SURPLUS = auto()
    SITE_CAPACITY = auto()
    PRODUCTION_CAPACITY = auto()
    STORAGE_CAPACITY = auto()
    MIN_THROUGHPUT = auto()
    SITE_CLOSED = auto()
    SINGLE_SOURCE = auto()
    LANE_CAPACITY = auto()
    LANE_CLOSED = auto()
    NOT_CARRIED = auto()
    MIN_FLOW = auto()
    VEHICLE_CAPACITY = auto()
    CARGO = auto()
    WHOLE_QUANTITIES = auto()
    MIN_OPEN = auto()
    MAX_OPEN = auto()
    SERVICE_LEVEL = auto()
    MAX_CO2 = auto()


class Violation(NamedTuple):
    limit: Limit
    message: str
    excess: float
    site_id: str = ""
    to_site_id: str = ""
    product_id: str = ""
    vehicle_id: str = ""
    period_id: str = ""
    mode: str = ""
    group_id: str = ""
    # For a limit that may be beyond every plan, how far this one is from it, from 0 to 1.
    severity: float = 0.0


@dataclass(frozen=True, slots=True)
class Costs(Generic[AmountT]):
    """Of a plan, or by site. A lane's costs count for its sender."""

    transport: AmountT
    handling: AmountT
    opening: AmountT
    lanes: AmountT
    trips: AmountT
    vehicles: AmountT
    production: AmountT
    holding: AmountT
    startup: AmountT
    closing: AmountT
    unmet: AmountT
    co2: AmountT

    def items(self) -> dict[str, AmountT]:
        return {name: getattr(self, name) for name in self.__slots__}

    @property
    def total(self) -> float:
        return math.fsum(float(np.sum(amount)) for amount in self.items().values())


class SiteUse(NamedTuple):
    """By site and product, but for the first two."""

    open: Flags
    size: Indices  # in `Problem.sizes`, or -1
    sent: Floats
    received: Floats
    drawn: Floats  # from its own supply
    used_up: Floats  # as a component
    carried_in: Floats  # the stock at the start of its period
    stock: Floats
    shortfall: Floats


class LaneUse(NamedTuple):
    """Of the lanes that carry anything."""

    lane: Indices
    load: Floats
    trips: Floats
    cost: Floats
    co2: Floats


class Evaluation(NamedTuple):
    problem: Problem  # with its movable sites where the plan has them
    plan: Plan
    sites: SiteUse
    lanes: LaneUse
    flow_cost: Floats  # by flow, its unit costs less discounts
    vehicle_load: Floats
    site_costs: Costs[Floats]
    costs: Costs[float]
    co2: float
    service: list[float]  # the share reached, for each service level
    violations: list[Violation]

    @property
    def score(self) -> tuple[float, float, float]:
        """Of two plans for one problem, the better has the lower score."""
        breach = len(self.violations) + sum(violation.severity for violation in self.violations)
        unmet = self.sites.shortfall[self.problem.quantities.unmet_cost == np.inf].sum()
        # Rounded, so that noise in a sum of decimals does not outrank cost.
        return round(breach, 6), round(float(unmet), 6), self.costs.total
