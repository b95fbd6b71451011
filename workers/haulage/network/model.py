"""A network problem, and the decisions that make a plan for it.

A network may have a million lanes, so everything is held by column and referred to by position.
Infinity means no limit.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]

# Quantities that differ by less than this are equal: sums of decimals are not exact in binary.
TOLERANCE = 1e-6


class Sites(NamedTuple):
    ids: tuple[str, ...]
    open_cost: Floats
    forced_open: Flags
    closed: Flags  # neither sends nor receives
    capacity: Floats  # on what it sends, over all products
    single_source: Flags
    lat_lng: Floats  # by site, a pair; NaN where not given
    point: Floats  # likewise


class Quantities(NamedTuple):
    """Each by site and product."""

    supply: Floats
    demand: Floats
    capacity: Floats  # on what the site sends
    handling_cost: Floats  # on each unit that the site sends


class Lanes(NamedTuple):
    sender: Indices
    receiver: Indices
    unit_cost: Floats  # by lane and product
    fixed_cost: Floats
    trip_cost: Floats
    trip_capacity: Floats
    capacity: Floats  # over all products
    closed: Flags


class Vehicles(NamedTuple):
    """A site that has any must fit all that it sends on them."""

    ids: tuple[str, ...]
    site: Indices
    capacity: Floats
    fixed_cost: Floats


@dataclass(frozen=True, eq=False)
class Problem:
    products: tuple[str, ...]
    sites: Sites
    quantities: Quantities
    lanes: Lanes
    vehicles: Vehicles

    @cached_property
    def is_whole(self) -> bool:
        """Whether every amount is a whole number, in which case a plan's must be too."""
        amounts = (
            self.quantities.supply,
            self.quantities.demand,
            self.quantities.capacity,
            self.sites.capacity,
            self.lanes.capacity,
            self.lanes.trip_capacity,
            self.vehicles.capacity,
        )
        return all(np.array_equal(amount, np.floor(amount)) for amount in amounts)

    @cached_property
    def fleet_capacity(self) -> Floats:
        """By site."""
        capacity = total_by(self.vehicles.site, self.vehicles.capacity, len(self.sites.ids))
        return np.where(capacity > 0, capacity, np.inf)

    @cached_property
    def open_lanes(self) -> Indices:
        """Those that are not closed, and have no closed site at either end."""
        lanes, closed = self.lanes, self.sites.closed
        return np.flatnonzero(~(lanes.closed | closed[lanes.sender] | closed[lanes.receiver]))

    def find_lanes(self, senders: Indices, receivers: Indices) -> Indices:
        """The lane between each pair of sites, or -1."""
        count = len(self.sites.ids)
        keys, wanted = self.lanes.sender * count + self.lanes.receiver, senders * count + receivers
        if not len(keys):
            return np.full(len(wanted), -1)
        order = np.argsort(keys, kind="stable")
        found = order[np.minimum(np.searchsorted(keys, wanted, sorter=order), len(keys) - 1)]
        return np.where(keys[found] == wanted, found, -1)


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


class Plan(NamedTuple):
    """Open sites, trips and shortfalls follow from these. `loading.load_vehicles` finds cargo for flows."""

    flows: Flows
    cargo: tuple[Cargo, ...] = ()


def total_by(group: Indices, amount: Floats, groups: int) -> Floats:
    return np.bincount(group, amount, groups).astype(np.float64, copy=False)
