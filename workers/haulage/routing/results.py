"""What the evaluator says of a plan."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from types import MappingProxyType
from typing import NamedTuple

from haulage.routing.model import Depot, Step
from haulage.routing.schedule import Rest, Times


class Limit(Enum):
    """A hard limit that a plan can break."""

    CAPACITY = auto()
    TIME_WINDOW = auto()
    SHIFT = auto()
    MAX_DURATION = auto()
    MAX_DISTANCE = auto()
    MAX_STOPS = auto()
    SKILLS = auto()
    ALLOWED_VEHICLES = auto()
    UNREACHABLE = auto()
    BREAK = auto()
    RELOAD = auto()
    SHIPMENT = auto()
    SERVED_TWICE = auto()
    USE_ALL_VEHICLES = auto()
    ON_BOARD = auto()
    SEQUENCE = auto()
    REST = auto()
    MAX_DRIVING = auto()
    MAX_RIDE = auto()
    RELATION = auto()
    DELIVERIES_FIRST = auto()
    RETURNS_EMPTY = auto()
    DEPOT_CAPACITY = auto()
    DEPOT_CLOSED = auto()
    MAX_OPEN = auto()


class Violation(NamedTuple):
    limit: Limit
    message: str
    vehicle_id: str = ""
    order_id: str = ""
    excess: float = 0.0  # in the limit's own unit
    location_id: str = ""


class Reason(NamedTuple):
    """Why an order is left out."""

    name: str
    message: str


@dataclass(slots=True)
class Costs:
    fixed: float = 0.0
    distance: float = 0.0
    load: float = 0.0
    duration: float = 0.0
    lateness: float = 0.0
    unused_capacity: float = 0.0
    skipped: float = 0.0
    change: float = 0.0
    overtime: float = 0.0
    legs: float = 0.0
    opening: float = 0.0

    @property
    def total(self) -> float:
        return float(sum(getattr(self, item) for item in self.__slots__))

    @classmethod
    def sum_of(cls, parts: Sequence["Costs"]) -> "Costs":
        return cls(*(math.fsum(getattr(part, item) for part in parts) for item in cls.__slots__))


class Visit(NamedTuple):
    step: Step
    location_id: str  # empty for a break, which may be on the road
    times: Times
    distance_km: float  # from the place before
    load: Mapping[str, float]  # on leaving
    failed: bool = False  # the vehicle came, and left without serving the stop
    presumed: bool = False  # it has passed the stop, whose report may still come
    return_load: Mapping[str, float] = MappingProxyType({})  # taken back at a delivery
    setup: float = 0.0


class PricedRoute(NamedTuple):
    vehicle_id: str
    start: Times
    start_load: Mapping[str, float]
    visits: list[Visit]
    end_time: float
    distance_km: float
    costs: Costs
    violations: list[Violation]
    driving: float = 0.0  # seconds
    rests: Sequence[Rest] = ()
    effort: int = 1  # how many times over its steps were followed

    @property
    def duration(self) -> float:
        return self.end_time - self.start.start


@dataclass(slots=True)
class DepotUse:
    depot: Depot
    is_open: bool = False
    vehicle_ids: list[str] = field(default_factory=list)
    sent: Counter[str] = field(default_factory=Counter)
    received: Counter[str] = field(default_factory=Counter)

    @property
    def utilization(self) -> float | None:
        """Of its tightest capacity, if it has one that is not zero."""
        rooms = self.depot.capacity.items()
        shares = (max(self.sent[name], self.received[name]) / room for name, room in rooms if room)
        return max(shares, default=None)


class Evaluation(NamedTuple):
    routes: list[PricedRoute]  # of the vehicles that move, in the problem's order
    unassigned_ids: list[str]
    costs: Costs
    violations: list[Violation]
    score: tuple[float, ...]  # of two plans for one problem, the better has the lower score
    depots: Sequence[DepotUse] = ()
