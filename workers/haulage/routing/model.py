"""A routing problem, and the decisions that make a plan for it.

Times are seconds from the problem's origin, distances are kilometres, and infinity means no limit.
Things refer to each other by the caller's ids.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import Enum, IntEnum, auto
from functools import cached_property
from math import inf
from operator import attrgetter
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

DEFAULT_SPEED_KMH = 50.0

Attributes = tuple[tuple[str, str], ...]  # the caller's own text by name, which a plan only repeats


class Objective(Enum):
    """What to minimise once as many required orders as possible are served. Cost breaks ties."""

    COST = auto()
    FEWEST_VEHICLES = auto()
    LONGEST_ROUTE = auto()  # by distance
    LONGEST_DURATION = auto()


class LoadBasis(Enum):
    """The load that sets a leg's cost per km."""

    ON_BOARD = auto()
    NEXT_STOP = auto()  # only what is delivered at the end of the leg


class Rounding(Enum):
    """Applied to each distance that is computed from coordinates, before its driving time is."""

    NONE = auto()
    NEAREST_INTEGER = auto()
    DOWN_TO_TENTH = auto()
    NEAREST_THOUSANDTH = auto()


class Action(IntEnum):  # steps are hashed often, and a plain Enum hashes slowly
    PICKUP = auto()
    DELIVERY = auto()
    RELOAD = auto()  # ends one trip and starts the next
    BREAK = auto()  # the next of the breaks that the vehicle owes when the route starts


class Window(NamedTuple):
    """When something may start."""

    start: float = 0.0
    end: float = inf


@dataclass(frozen=True, slots=True)
class Location:
    id: str
    lat_lng: tuple[float, float] | None = None
    point: tuple[float, float] | None = None


class Period(NamedTuple):
    """Driving times that hold until the next period starts."""

    start: float
    duration_seconds: NDArray[np.float64]


@dataclass(frozen=True, slots=True, eq=False)
class Matrix:
    """Square, in the order of the problem's locations. Infinity in either marks a pair as unreachable."""

    id: str
    distance_km: NDArray[np.float64]
    duration_seconds: NDArray[np.float64] | None = None  # without it, distance over the vehicle's speed
    periods: tuple[Period, ...] = ()  # in order; `duration_seconds` holds before the first
    cost: NDArray[np.float64] | None = None
    use_diagonal: bool = False


@dataclass(frozen=True, slots=True, eq=False)
class Speeds:
    """A factor on a vehicle's speed from each start on, and 1 before the first. Vehicles share one."""

    starts: tuple[float, ...]
    factors: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Stop:
    location_id: str
    service_duration: float = 0.0
    time_windows: tuple[Window, ...] = ()  # in order, and apart
    lateness_cost_per_hour: float | None = None  # if set, service may start after the last window
    attributes: Attributes = field(default=(), compare=False, kw_only=True)
    rank: int = 0  # a route must serve the stops that have one in rising order
    # For a stop that is late only because it must be: a cap of its own, or a part in its vehicle's.
    max_lateness: float = inf
    is_excused: bool = False
    setup_duration: float = 0.0  # unless the vehicle comes from the same place
    durations_by_type: tuple[tuple[str, float, float], ...] = ()  # a type of vehicle, its set-up and service

    def durations(self, vehicle: "Vehicle") -> tuple[float, float]:
        """Its set-up and its service."""
        for type, setup, service in self.durations_by_type:
            if type == vehicle.type:
                return setup, service
        return self.setup_duration, self.service_duration


@dataclass(frozen=True, slots=True)
class Order:
    """A delivery alone is loaded where its trip starts, and a pickup alone is unloaded where its trip ends.

    With both it is a shipment: one vehicle picks it up and delivers it, as a rule in one trip.
    """

    id: str
    pickup: Stop | None = None
    delivery: Stop | None = None
    load: Mapping[str, float] = field(default_factory=dict)
    required_skills: frozenset[str] = frozenset()
    allowed_vehicle_ids: frozenset[str] = frozenset()  # empty allows all
    release_time: float = 0.0  # a delivery's trip cannot start loading before this
    skip_cost: float | None = None  # if set, the order is optional
    return_load: Mapping[str, float] = field(default_factory=dict)  # taken back at a delivery alone
    attributes: Attributes = field(default=(), compare=False)
    priority: int = 0
    max_ride: float = inf  # from leaving where it is loaded to the start of its delivery
    groups: frozenset[str] = frozenset()
    part_of: str = ""
    share: float = 1.0  # of that whole, by which leaving it out counts

    # The state of a day under way.
    on_board_vehicle_id: str = ""  # a delivery that only this vehicle can make, before its first reload
    planned_vehicle_id: str = ""  # serving the order with any other vehicle costs `change_cost`
    change_cost: float = 0.0
    picked_up: bool = False  # what is on board was a shipment
    weight: int = 1  # leaving a required order out counts as leaving out so many
    waiting_price: float = 0.0  # steers a search: on waiting for the next wave or, if negative, on leaving

    @property
    def names(self) -> frozenset[str]:
        """By which a relation may mean it."""
        return self.groups | {self.id, self.part_of or self.id}

    def allows(self, vehicle: "Vehicle") -> bool:
        is_listed = not self.allowed_vehicle_ids or vehicle.id in self.allowed_vehicle_ids
        return is_listed and self.required_skills <= vehicle.skills

    def stop(self, action: Action) -> Stop:
        stop = self.pickup if action is Action.PICKUP else self.delivery
        assert stop is not None
        return stop


@dataclass(frozen=True, slots=True)
class Break:
    """Due on a route that starts before its window ends and finishes after that, unless it is always owed."""

    window: Window
    duration: float
    gaps: tuple[Window, ...] = ()  # within its window, in order: it may not start strictly inside these
    always_owed: bool = False
    max_load: tuple[tuple[str, float], ...] = ()

    @property
    def windows(self) -> list[Window]:
        edges = [self.window.start, *(edge for gap in self.gaps for edge in gap), self.window.end]
        return list(map(Window, edges[::2], edges[1::2]))


class Measure(IntEnum):
    """The time that a rest rule counts. Each includes the one before."""

    DRIVING = auto()
    WORK = auto()
    ELAPSED = auto()


class RestRule(NamedTuple):
    id: str
    measure: Measure
    limit: float  # between two rests
    rest: float  # any unbroken time this long without driving or work renews the limit
    spent: float = 0.0  # when the route starts


class Bond(Enum):
    """What a relation asks of those of its orders that are served."""

    SAME_VEHICLE = auto()
    SEQUENCE = auto()  # on one vehicle, which finishes each member before it begins the next
    SEPARATE_VEHICLES = auto()
    SEPARATE_TRIPS = auto()

    @property
    def shares_a_vehicle(self) -> bool:
        return self in (Bond.SAME_VEHICLE, Bond.SEQUENCE)


class Relation(NamedTuple):
    bond: Bond
    members: tuple[str, ...]  # each stands for the orders that have it among their `names`


@dataclass(frozen=True, slots=True)
class Depot:
    """Opens if a vehicle starts there, reloads there, or ends there with goods to unload."""

    location_id: str
    open_cost: float = 0.0
    # For what it sends, and apart from that for what it receives. No limit in a dimension that it lacks.
    capacity: Mapping[str, float] = field(default_factory=dict)
    must_open: bool = False
    is_closed: bool = False
    receiving_capacity: Mapping[str, float] | None = None  # where a day under way has left another amount

    @property
    def rooms(self) -> tuple[Mapping[str, float], Mapping[str, float]]:
        """To send, and to receive."""
        return self.capacity, self.capacity if self.receiving_capacity is None else self.receiving_capacity


@dataclass(frozen=True, slots=True)
class Vehicle:
    id: str
    start_location_id: str  # empty starts the route at its first stop
    end_location_id: str | None  # None ends the route at its last stop
    capacity: Mapping[str, float] = field(default_factory=dict)  # no room in a dimension that it lacks
    shift: Window = field(default_factory=Window)  # the whole route lies within it
    loading_duration: float = 0.0  # at the start of the route
    speed_kmh: float = DEFAULT_SPEED_KMH
    matrix_id: str | None = None  # None takes distances from coordinates
    road_profile: str = ""  # stands for a matrix that is fetched before the search
    skills: frozenset[str] = frozenset()
    breaks: tuple[Break, ...] = ()  # in order
    reload_location_ids: tuple[str, ...] = ()
    reload_duration: float = 0.0
    max_reloads: float = inf
    max_stops: float = inf  # pickups and deliveries
    max_distance_km: float = inf
    max_duration: float = inf  # from the start of loading to the end of the route
    fixed_cost: float = 0.0
    cost_per_km: float = 1.0
    cost_per_hour: float = 0.0  # on the route's whole duration
    load_cost_per_km: float = 0.0  # added when full; in proportion to the fullest dimension below that
    unused_capacity_cost: Mapping[str, float] = field(default_factory=dict)  # a unit, at each trip's peak
    type: str = ""
    speed_factor: float = 1.0
    speeds: Speeds | None = None
    rest_rules: tuple[RestRule, ...] = ()  # by the length of their rests, shortest first
    max_driving: float = inf
    cost_per_driving_hour: float | None = None  # in place of `cost_per_hour`, as is the next
    cost_per_service_hour: float | None = None
    regular_duration: float = inf
    overtime_cost_per_hour: float = 0.0  # on top, beyond the regular duration
    returns_empty: bool = False  # its last trip collects nothing
    keeps_shipments: bool = False  # through reloads
    deliveries_first: bool = False  # on each trip, no pickup comes before a delivery of goods from the depot
    attributes: Attributes = field(default=(), compare=False)

    # The state of a day under way. A vehicle on the road starts exactly when its shift does, drives to its
    # end even with nothing to do, and until it reloads can deliver only shipments and what is on board.
    on_the_road: bool = False
    collected_load: Mapping[str, float] = field(default_factory=dict)  # takes up room on the first trip
    traffic_factor: float = 1.0  # on every driving time
    max_lateness: float = inf  # of its excused stops together
    duration_so_far: float = 0.0  # counts towards the longest duration of any route

    def traits(self) -> tuple[object, ...]:
        """Equal for vehicles that differ only in their ids and attributes."""
        return _plain_traits(self), *(frozenset(amounts.items()) for amounts in _amounts(self))


_AMOUNTS = ("capacity", "unused_capacity_cost", "collected_load")
_amounts = attrgetter(*_AMOUNTS)
_plain_traits = attrgetter(
    *(each.name for each in fields(Vehicle) if each.name not in ("id", "attributes", *_AMOUNTS))
)

_INDEXES = {
    "location_index": "locations",
    "order_by_id": "orders",
    "has_attributes": "orders",
    "has_parts": "orders",
    "whole_weight": "orders",
    "places_in_relations": "relations",
    "vehicle_by_id": "vehicles",
    "dimensions": "vehicles",
}


@dataclass(frozen=True)
class Problem:
    locations: tuple[Location, ...]
    vehicles: tuple[Vehicle, ...]
    orders: tuple[Order, ...]
    matrices: tuple[Matrix, ...] = ()
    objective: Objective = Objective.COST
    use_all_vehicles: bool = False
    load_basis: LoadBasis = LoadBasis.ON_BOARD
    distance_rounding: Rounding = Rounding.NONE
    origin: float = 0.0  # Unix time
    time_zone: str = ""  # which a plan only repeats
    relations: tuple[Relation, ...] = ()
    next_wave: float = inf  # a trip that starts loading from then on has waited
    depots: tuple[Depot, ...] = ()
    min_open_depots: int = 0
    max_open_depots: float = inf

    def weight(self, order: Order) -> int:
        """Of leaving a required order out. A point of priority outweighs all the orders that have none."""
        whole = (order.priority * (len(self.orders) + 1) or order.weight) * self.whole_weight
        return whole if order.share == 1 else max(1, round(whole * order.share))

    def memberships(self, order: Order) -> list[tuple[int, int]]:
        """The number of each relation that binds an order, and that of its member there."""
        places = self.places_in_relations
        return sorted(each for name in order.names for each in places.get(name, ())) if places else []

    def changed(self, **changes: Any) -> Self:
        """Like `replace`, but keeps the indexes that still hold."""
        twin = replace(self, **changes)
        for index, source in _INDEXES.items():
            if index in vars(self) and source not in changes:
                vars(twin)[index] = vars(self)[index]
        return twin

    def with_locations(self, more: Sequence[Location]) -> Self:
        twin = self.changed(locations=(*self.locations, *more))
        numbered = enumerate(more, len(self.locations))
        vars(twin)["location_index"] = self.location_index | {place.id: index for index, place in numbered}
        return twin

    @cached_property
    def location_index(self) -> dict[str, int]:
        return {location.id: index for index, location in enumerate(self.locations)}

    @cached_property
    def order_by_id(self) -> dict[str, Order]:
        return {order.id: order for order in self.orders}

    @cached_property
    def has_attributes(self) -> bool:
        return any(
            each.attributes for order in self.orders for each in (order, order.pickup, order.delivery) if each
        )

    @cached_property
    def has_parts(self) -> bool:
        return any(order.part_of for order in self.orders)

    @cached_property
    def whole_weight(self) -> int:
        """The weight of an order with no priority, which leaves room for its parts' to be whole numbers."""
        return 100 if self.has_parts and any(order.share < 1 for order in self.orders) else 1

    @cached_property
    def places_in_relations(self) -> dict[str, list[tuple[int, int]]]:
        places: dict[str, list[tuple[int, int]]] = {}
        for number, relation in enumerate(self.relations):
            for member, name in enumerate(relation.members):
                places.setdefault(name, []).append((number, member))
        return places

    @cached_property
    def vehicle_by_id(self) -> dict[str, Vehicle]:
        return {vehicle.id: vehicle for vehicle in self.vehicles}

    @cached_property
    def dimensions(self) -> tuple[str, ...]:
        return tuple(sorted({name for vehicle in self.vehicles for name in vehicle.capacity}))


class Step(NamedTuple):
    action: Action
    id: str = ""  # the order's, or for a reload the location's

    @property
    def is_stop(self) -> bool:
        return self.action is Action.PICKUP or self.action is Action.DELIVERY


class Route(NamedTuple):
    vehicle_id: str
    steps: tuple[Step, ...]


# An order on no route is unassigned. Times follow from the steps: see `schedule`.
Plan = tuple[Route, ...]
