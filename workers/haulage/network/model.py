"""A network problem, and the decisions that make a plan for it.

A network may have a million lanes, so everything is held by column and referred to by position.
Infinity means no limit.

A problem with periods is one larger network, which has each site, lane and vehicle once for each period.
The sites of the first period come first. A lane with a lead time ends at a site of a later period, and stock
passes from a site to the same site in the next. What holds for all periods is by place: a site of the first.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]
ScalarT = TypeVar("ScalarT", bound=np.generic)

# Quantities that differ by less than this are equal: sums of decimals are not exact in binary.
TOLERANCE = 1e-6


class Sites(NamedTuple):
    ids: tuple[str, ...]
    open_cost: Floats
    forced_open: Flags
    closed: Flags
    capacity: Floats  # on what it sends, over all products, each counted by its use of capacity
    single_source: Flags
    lat_lng: Floats  # by site, a pair; NaN where not given
    point: Floats  # likewise
    min_throughput: Floats
    min_throughput_if_open: Floats
    production_capacity: Floats
    storage_capacity: Floats  # 0 where it holds no stock
    co2: Floats  # while it is open


class Places(NamedTuple):
    """What a site has for all periods together."""

    names: tuple[str, ...]  # for reports; may be empty
    startup_cost: Floats
    closing_cost: Floats
    initially_open: Flags
    stays_open: Flags
    open_throughout: Flags
    movable: Flags


class Quantities(NamedTuple):
    """Each by site and product."""

    supply: Floats  # as given: see `Problem.supply`
    demand: Floats
    capacity: Floats  # on what the site sends
    handling_cost: Floats  # on each unit that the site sends
    production_cost: Floats  # on each unit drawn from the supply
    co2: Floats  # likewise
    capacity_use: Floats
    holding_cost: Floats
    initial_stock: Floats  # 0 after the first period, and at a site that is closed in it
    unmet_cost: Floats  # infinity where the demand is required


class Lanes(NamedTuple):
    """A column that is the same for all lanes may be a read-only view of one value."""

    sender: Indices
    receiver: Indices
    unit_cost: Floats  # by lane and product; infinity where the lane does not carry it
    fixed_cost: Floats
    trip_cost: Floats
    trip_capacity: Floats
    capacity: Floats  # over all products
    closed: Flags
    mode: Indices  # in `Problem.modes`
    min_flow: Floats
    min_flow_if_used: Floats
    km: Floats  # NaN where not known
    co2: Floats  # for each unit
    discount: Indices  # in `Problem.discounts`, or -1
    rule: Indices  # the one of `Problem.rules` that made it, or -1

    def select(self, which: Flags | Indices) -> "Lanes":
        count = len(self.sender[which])
        return Lanes(*(_selected(column, which, count) for column in self))


class Discount(NamedTuple):
    """Both columns rise."""

    from_quantity: tuple[float, ...]
    share: tuple[float, ...]
    all_units: bool


class Rule(NamedTuple):
    """What the length of a lane does to it. The pairs are a base, and a rate for each kilometre."""

    unit_cost: tuple[Floats, Floats]  # by product
    trip_cost: tuple[float, float]
    co2: tuple[float, float]
    closed: bool
    max_km: float
    detour_factor: float
    road_profile: str


class Vehicles(NamedTuple):
    """A site that has any must fit all that it sends on them."""

    ids: tuple[str, ...]
    site: Indices
    capacity: Floats
    fixed_cost: Floats


class Sizes(NamedTuple):
    """Those of one place lie together."""

    ids: tuple[str, ...]
    place: Indices
    open_cost: Floats
    capacity: Floats
    handling_cost: Floats
    storage_capacity: Floats


class Bills(NamedTuple):
    """An entry for each component of a product at a site."""

    site: Indices
    product: Indices
    component: Indices
    quantity: Floats


class Group(NamedTuple):
    id: str
    places: Indices
    min_open: int = 0
    max_open: float = np.inf

    @property
    def has_limits(self) -> bool:
        return self.min_open > 0 or self.max_open < len(self.places)


class ServiceLevel(NamedTuple):
    within_km: float
    min_share: float
    group_id: str
    sites: Flags  # whose demand counts


@dataclass(frozen=True, eq=False)
class Problem:
    products: tuple[str, ...]
    sites: Sites
    places: Places
    quantities: Quantities
    lanes: Lanes
    vehicles: Vehicles
    sizes: Sizes
    bills: Bills
    periods: tuple[str, ...] = ()
    modes: tuple[str, ...] = ("",)
    discounts: tuple[Discount, ...] = ()
    rules: tuple[Rule, ...] = ()
    groups: tuple[Group, ...] = ()
    service_levels: tuple[ServiceLevel, ...] = ()
    co2_cost: float = 0.0
    max_co2: float = np.inf
    currency: str = ""

    @property
    def period_count(self) -> int:
        return max(1, len(self.periods))

    @property
    def place_count(self) -> int:
        return len(self.places.names)

    def by_period(self, by_site: NDArray[ScalarT]) -> NDArray[ScalarT]:
        """The same values, by period and place."""
        return by_site.reshape(self.period_count, self.place_count, *by_site.shape[1:])

    def by_site(self, by_place: NDArray[ScalarT]) -> NDArray[ScalarT]:
        """The same values in every period."""
        return np.concatenate([by_place] * self.period_count)

    def ever(self, by_site: NDArray[Any]) -> Flags:
        """By place, whether any of its values, in any period and for any product, is set."""
        return np.asarray(self.by_period(by_site).any(axis=(0, *range(2, by_site.ndim + 1))))

    def largest(self, of_sizes: Floats) -> Floats:
        """By site, the largest value among its sizes. Infinity for one without sizes."""
        largest = np.zeros(self.place_count)
        np.maximum.at(largest, self.sizes.place, of_sizes)
        return np.where(self.has_sizes, self.by_site(largest), np.inf)

    def period_of(self, site: int) -> str:
        return self.periods[site // self.place_count] if self.periods else ""

    @cached_property
    def supply(self) -> Floats:
        """By site and product. A closed site has none."""
        return np.where(self.sites.closed[:, None], 0.0, self.quantities.supply)

    @cached_property
    def finite_supply(self) -> Floats:
        """With all the demand in place of no limit, which is enough where nothing is stored or used up."""
        return np.where(self.supply < np.inf, self.supply, self.quantities.demand.sum(axis=0))

    @cached_property
    def is_whole(self) -> bool:
        """Whether every amount is a whole number, in which case a plan's must be too."""
        sites, quantities, lanes = self.sites, self.quantities, self.lanes
        amounts = (
            *(quantities.supply, quantities.demand, quantities.capacity, quantities.initial_stock),
            *(sites.capacity, sites.production_capacity, sites.storage_capacity),
            *(sites.min_throughput, sites.min_throughput_if_open),
            *(lanes.capacity, lanes.trip_capacity, lanes.min_flow, lanes.min_flow_if_used),
            *(self.vehicles.capacity, self.sizes.capacity, self.sizes.storage_capacity, self.bills.quantity),
            *(np.array(discount.from_quantity) for discount in self.discounts),
        )
        return all(np.array_equal(amount, np.floor(amount)) for amount in amounts)

    @cached_property
    def fleet_capacity(self) -> Floats:
        """By site."""
        capacity = total_by(self.vehicles.site, self.vehicles.capacity, len(self.sites.ids))
        return np.where(capacity > 0, capacity, np.inf)

    @cached_property
    def has_own_lane(self) -> Flags:
        """By site, whether a lane leads from it to itself."""
        sender, receiver = self.lanes.sender, self.lanes.receiver
        return np.bincount(sender[sender == receiver], minlength=len(self.sites.ids)) > 0

    @cached_property
    def has_sizes(self) -> Flags:
        """By site."""
        return self.by_site(np.bincount(self.sizes.place, minlength=self.place_count) > 0)

    @cached_property
    def is_shut(self) -> Flags:
        """By site, whether it is closed even to its own deliveries. Closing a plant leaves its market."""
        is_facility = self.by_site(self.ever(self.quantities.supply) | self.ever(self.sites.open_cost))
        return np.asarray(self.sites.closed & ~(is_facility | self.has_sizes | self.has_own_lane))

    @cached_property
    def is_candidate(self) -> Flags:
        """By site, whether its being open has any consequence."""
        sites, places = self.sites, self.places
        matters = (
            (sites.open_cost > 0) | (sites.min_throughput_if_open > 0) | (sites.co2 > 0) | self.has_sizes
        )
        chosen = self.ever(matters) | places.movable
        chosen |= (places.startup_cost > 0) | (places.closing_cost > 0)
        for group in self.groups:
            chosen[group.places] |= group.has_limits
        return self.by_site(chosen)

    @cached_property
    def open_lanes(self) -> Indices:
        """Those that are not closed, and whose sites can send and receive."""
        lanes = self.lanes
        return np.flatnonzero(
            ~(lanes.closed | self.sites.closed[lanes.sender] | self.is_shut[lanes.receiver])
        )

    def find_lanes(self, senders: Indices, receiving_places: Indices, modes: Indices) -> Indices:
        """The lane of each mode from each site to each place, or -1. The mode -1 finds an only lane."""
        lanes, count = self.lanes, len(self.modes)
        if not len(lanes.sender) or not self.place_count:
            return np.full(len(senders), -1)
        keys = (lanes.sender * self.place_count + lanes.receiver % self.place_count) * count + lanes.mode
        order = np.argsort(keys, kind="stable")
        wanted = (senders * self.place_count + receiving_places) * count + np.maximum(modes, 0)
        first, end = np.searchsorted(keys[order], [wanted, wanted + np.where(modes < 0, count, 1)])
        return np.where(end - first == 1, order[np.minimum(first, len(keys) - 1)], -1)


class Flows(NamedTuple):
    """Each lane and product at most once, with a quantity above zero."""

    lane: Indices
    product: Indices
    quantity: Floats

    @staticmethod
    def from_table(quantity: Floats) -> "Flows":
        """From quantities by lane and product."""
        lane, product = np.nonzero(quantity > 0)
        return Flows(lane, product, quantity[lane, product])

    def select(self, which: Flags | Indices) -> "Flows":
        return Flows(self.lane[which], self.product[which], self.quantity[which])


class Cargo(NamedTuple):
    """A quantity on a vehicle, for the receiver of a lane that leaves the vehicle's site."""

    vehicle: int
    lane: int
    product: int
    quantity: float


class Goods(NamedTuple):
    """By site and product."""

    drawn: Floats  # from its own supply
    stock: Floats  # at the end of its period


class Plan(NamedTuple):
    """Trips and shortfalls follow from these. `completion` fits to the flows whatever is None.

    `loading.load_vehicles` finds cargo for flows.
    """

    flows: Flows
    cargo: tuple[Cargo, ...] = ()
    goods: Goods | None = None
    open: Flags | None = None  # by site; one that is used or forced is open in any case
    size: Indices | None = None  # by place, in `Problem.sizes`; -1 for none, or for the cheapest that fits
    positions: Floats | None = None  # by place, a pair; read for movable sites only


def total_by(group: Indices, amount: Floats, groups: int) -> Floats:
    return np.bincount(group, amount, groups).astype(np.float64, copy=False)


def uniform(value: ScalarT, count: int) -> NDArray[ScalarT]:
    """A column that takes no memory."""
    return np.broadcast_to(value, count)


def is_uniform(column: np.ndarray) -> bool:
    return column.ndim == 1 and len(column) > 0 and column.strides == (0,)


def _selected(column: np.ndarray, which: Flags | Indices, count: int) -> np.ndarray:
    return uniform(column[0], count) if is_uniform(column) else column[which]
