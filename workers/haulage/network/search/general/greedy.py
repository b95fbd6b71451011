"""A plan at once: each demand in turn takes the cheapest way that still has room, the earliest first.

It knows nothing of minimums, and little of service levels and CO2, so the evaluator may find fault with it.
"""

from typing import NamedTuple

import numpy as np

from haulage.core.jit import inline_kernel, inner_kernel, kernel
from haulage.network.completion import components_used
from haulage.network.loading import load_vehicles
from haulage.network.model import Flags, Floats, Flows, Goods, Indices, Plan, Problem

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


def greedy_plan(problem: Problem, is_cautious: bool = False) -> tuple[Plan, Floats]:
    """Also returns a price for each site and product. A cautious plan puts service and CO2 before cost."""
    sites, quantities, lanes = problem.sites, problem.quantities, problem.open_lanes
    lanes = lanes[np.argsort(problem.lanes.receiver[lanes], kind="stable")]
    capacity = np.minimum(sites.capacity, problem.largest(problem.sizes.capacity))
    storage = np.minimum(sites.storage_capacity, problem.largest(problem.sizes.storage_capacity))
    group, openings = _groups(problem)
    ways = _ways(problem, lanes, capacity, group)
    if is_cautious:
        ways = _with_caution(problem, lanes, ways)
    room = Room(
        initial_stock=quantities.initial_stock.copy(),
        supply=problem.supply.copy(),
        of_product=quantities.capacity.copy(),
        of_site=capacity,
        of_fleet=problem.fleet_capacity.copy(),
        production=sites.production_capacity.copy(),
        storage=np.where(sites.closed, 0.0, storage),
        of_lane=problem.lanes.capacity[lanes],
        openings=openings,
    )
    count, shape = len(sites.ids), quantities.demand.shape
    work = Work(
        flow=np.zeros_like(ways.lane_cost),
        drawn=np.zeros(shape),
        stock=np.zeros(shape),
        price=np.zeros(shape),
        is_open=sites.forced_open.copy(),
        source=np.full(count, -1),
        is_on_path=np.zeros(count, np.bool_),
        path_site=np.zeros(count + 2, np.int64),
        path_way=np.zeros(count + 2, np.int64),
    )
    serve(ways, room, work, quantities.demand.copy())
    ways = ways._replace(unmet_cost=np.full_like(work.drawn, np.inf), has_own_lane=np.zeros(count, np.bool_))
    supplied = np.zeros_like(work.drawn)
    while (wanted := components_used(problem, work.drawn) - supplied).max(initial=0) > DUST:
        supplied += wanted
        serve(ways, room, work, wanted)

    flows = Flows.from_table(work.flow.round(9))
    stock = work.stock + problem.by_site(room.initial_stock[: problem.place_count])
    plan = load_vehicles(problem, flows._replace(lane=lanes[flows.lane]))
    return plan._replace(goods=Goods(work.drawn.round(9), stock.round(9))), work.price


def _ways(problem: Problem, lanes: Indices, capacity: Floats, group: Indices) -> Ways:
    """Each charge is spread over as much as is likely to share it."""
    sites, quantities, chosen = problem.sites, problem.quantities, problem.lanes.select(lanes)
    demand = quantities.demand.sum(axis=1)
    plenty = max(float(demand.sum()) / problem.period_count, DUST)
    load = np.clip(
        np.where(demand > 0, demand, plenty)[chosen.receiver], DUST, np.maximum(chosen.capacity, DUST)
    )
    rate = chosen.fixed_cost / load + chosen.trip_cost / np.minimum(chosen.trip_capacity, load)
    rate += problem.co2_cost * chosen.co2 + (sites.open_cost / np.clip(capacity, DUST, plenty))[chosen.sender]
    tables = (
        chosen.unit_cost + quantities.handling_cost[chosen.sender] + rate[:, None],
        quantities.production_cost + problem.co2_cost * quantities.co2,
        *(quantities.holding_cost, quantities.unmet_cost, quantities.capacity_use),
        *(problem.has_own_lane, sites.single_source, demand, group),
    )
    first_lane = np.searchsorted(chosen.receiver, np.arange(len(sites.ids) + 1)).astype(np.int64)
    arrays = (np.array(table, order="C") for table in tables)
    return Ways(problem.place_count, problem.is_whole, first_lane, chosen.sender, *arrays)


def _with_caution(problem: Problem, lanes: Indices, ways: Ways) -> Ways:
    chosen, has_demand = problem.lanes.select(lanes), problem.quantities.demand.any(axis=1)
    dear = CAUTION * (1 + float(ways.lane_cost[ways.lane_cost < np.inf].max(initial=0)))
    extra, co2_price = np.zeros(len(lanes)), 0.0
    for level in problem.service_levels:
        extra += (
            dear
            * bool(level.min_share)
            * ((chosen.km > level.within_km) & (level.sites & has_demand)[chosen.receiver])
        )
    if problem.max_co2 < np.inf:
        co2_price = dear / max(chosen.co2.max(initial=0), problem.quantities.co2.max(), DUST)
    return ways._replace(
        lane_cost=ways.lane_cost + (extra + co2_price * chosen.co2)[:, None],
        supply_cost=ways.supply_cost + co2_price * problem.quantities.co2,
        unmet_cost=np.full_like(ways.unmet_cost, np.inf),
    )


def _groups(problem: Problem) -> tuple[Indices, Floats]:
    """Each site counts toward its tightest limit only. Returns that limit's position, and the limits."""
    groups = sorted(problem.groups, key=lambda group: -group.max_open)
    of_place, most = (
        np.zeros(problem.place_count, np.int64),
        np.array([np.inf, *(g.max_open for g in groups)]),
    )
    for number, group in enumerate(groups, 1):
        of_place[group.places] = number
    of_site = (len(most) * np.arange(problem.period_count)[:, None] + of_place).ravel()
    left = np.tile(most, problem.period_count)
    return of_site, left - np.bincount(of_site[problem.sites.forced_open], minlength=len(left))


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
