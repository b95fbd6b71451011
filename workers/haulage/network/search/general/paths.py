"""Serves each demand in turn by the cheapest path that still has room, the earliest first."""

from typing import NamedTuple

import numpy as np

from haulage.core.jit import inline_kernel, inner_kernel, kernel
from haulage.network.model import Flags, Floats, Indices

# The ways to a site, besides its lanes.
FROM_STOCK, FROM_SUPPLY, FROM_INITIAL_STOCK, NO_WAY = -1, -2, -3, -4
DUST = 1e-9
CAUTION = 100.0  # how much dearer than any other a lane counts that is too long or causes the most CO2


class Ways(NamedTuple):
    """Tables are by site or lane, and product. Lanes are in the order of their receivers."""

    places: int
    is_whole: bool
    first_lane: Indices
    sender: Indices
    lane_cost: Floats
    supply_cost: Floats
    holding_cost: Floats
    unmet_cost: Floats
    capacity_use: Floats
    has_own_lane: Flags
    single_source: Flags
    total_demand: Floats
    group: Indices  # by site, a position in `Room.openings`


class Room(NamedTuple):
    """What is left of each limit."""

    initial_stock: Floats
    supply: Floats
    of_product: Floats
    of_site: Floats
    of_fleet: Floats
    production: Floats
    storage: Floats
    of_lane: Floats
    openings: Floats


class Work(NamedTuple):
    flow: Floats
    drawn: Floats
    stock: Floats
    price: Floats  # about what one more unit there costs; it is learnt on the way, and only rises
    is_open: Flags
    source: Indices  # by site, the last lane that it has used, or -1
    is_on_path: Flags
    path_site: Indices  # from the demand upstream
    path_way: Indices


@kernel
def serve(ways: Ways, room: Room, work: Work, wanted: Floats) -> None:
    for site in range(wanted.shape[0]):
        for product in range(wanted.shape[1]):
            left = wanted[site, product]
            while left > DUST:
                length = _find_path(ways, room, work, site, product)
                if length == 0:
                    break
                amount = left
                for step in range(length):
                    amount = min(
                        amount, _room(ways, room, work, work.path_site[step], work.path_way[step], product)
                    )
                for step in range(length):
                    _take(ways, room, work, work.path_site[step], work.path_way[step], product, amount)
                left -= amount


@inner_kernel
def _find_path(ways: Ways, room: Room, work: Work, needy: int, product: int) -> int:
    """Walks upstream by the cheapest ways, and steps back from a site that turns out dearer than was thought.

    Returns the length of the path, or 0 if there is none that pays.
    """
    step, work.path_site[0] = 0, needy
    # Sites that feed each other would raise their prices for ever, so at last only dead ends turn it back.
    patience = 100 + len(work.source)
    while True:
        site, only_by_lane = work.path_site[step], step == 0 and ways.has_own_lane[needy]
        work.is_on_path[site] = not only_by_lane
        way, price = _cheapest_way(ways, room, work, site, product, only_by_lane)
        has_risen = price > work.price[site, product] * (1 + DUST) and not only_by_lane
        if has_risen:
            work.price[site, product] = price
        if step == 0 and price >= ways.unmet_cost[site, product]:
            work.is_on_path[site] = False
            return 0
        if step > 0 and has_risen and (patience > 0 or way == NO_WAY):
            patience -= 1
            work.is_on_path[site] = False
            step -= 1
            continue
        work.path_way[step] = way
        step += 1
        if way < FROM_STOCK:
            for done in range(step):
                work.is_on_path[work.path_site[done]] = False
            return step
        work.path_site[step] = ways.sender[way] if way >= 0 else site - ways.places


@inline_kernel
def _cheapest_way(
    ways: Ways, room: Room, work: Work, site: int, product: int, only_by_lane: bool
) -> tuple[int, float]:
    best, least = NO_WAY, np.inf
    for lane in range(ways.first_lane[site], ways.first_lane[site + 1]):
        price = work.price[ways.sender[lane], product] + ways.lane_cost[lane, product]
        if ways.single_source[site] and work.source[site] < 0:
            # It will have no other source, so this one should have room for all its products.
            price *= 1 + CAUTION * (
                min(room.of_lane[lane], room.of_site[ways.sender[lane]]) < ways.total_demand[site]
            )
        if (
            price < least
            and not work.is_on_path[ways.sender[lane]]
            and _room(ways, room, work, site, lane, product) > DUST
        ):
            best, least = lane, price
    for way in range(FROM_STOCK, FROM_STOCK if only_by_lane else NO_WAY, -1):
        before, price = site - ways.places, ways.supply_cost[site, product] * (way == FROM_SUPPLY)
        if way == FROM_STOCK:
            if before < 0 or work.is_on_path[before]:
                continue
            price = work.price[before, product] + ways.holding_cost[before, product]
        if price <= least and price < np.inf and _room(ways, room, work, site, way, product) > DUST:
            best, least = way, price
    return best, least


@inner_kernel
def _room(ways: Ways, room: Room, work: Work, site: int, way: int, product: int) -> float:
    if way == FROM_INITIAL_STOCK:
        return float(room.initial_stock[site, product])
    if way == FROM_SUPPLY:
        units = min(
            room.supply[site, product], _units(room.production[site], ways.capacity_use[site, product])
        )
    else:
        source = site - ways.places if way == FROM_STOCK else ways.sender[way]
        if not work.is_open[source] and room.openings[ways.group[source]] < 1:
            return 0.0
        if way == FROM_STOCK:
            return float(room.storage[source])
        if ways.single_source[site] and work.source[site] >= 0 and work.source[site] != way:
            return 0.0
        units = min(room.of_lane[way], room.of_product[source, product], room.of_fleet[source])
        units = min(units, _units(room.of_site[source], ways.capacity_use[source, product]))
    return float(np.floor(units + DUST) if ways.is_whole else units)


@inline_kernel
def _units(capacity: float, use: float) -> float:
    return capacity / use if use > 0 else np.inf


@inner_kernel
def _take(ways: Ways, room: Room, work: Work, site: int, way: int, product: int, amount: float) -> None:
    if way == FROM_INITIAL_STOCK:
        room.initial_stock[site, product] -= amount
    elif way == FROM_SUPPLY:
        work.drawn[site, product] += amount
        room.supply[site, product] -= amount
        room.production[site] -= amount * ways.capacity_use[site, product]
    else:
        source = site - ways.places if way == FROM_STOCK else ways.sender[way]
        room.openings[ways.group[source]] -= not work.is_open[source]
        work.is_open[source] = True
        if way == FROM_STOCK:
            work.stock[source, product] += amount
            room.storage[source] -= amount
        else:
            work.flow[way, product] += amount
            work.source[site] = way
            room.of_lane[way] -= amount
            room.of_product[source, product] -= amount
            room.of_fleet[source] -= amount
            room.of_site[source] -= amount * ways.capacity_use[source, product]
