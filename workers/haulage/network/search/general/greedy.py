"""A plan at once: states a problem as ways and limits, and lets each demand take its cheapest path.

It knows nothing of minimums, and little of service levels and CO2, so the evaluator may find fault with it.
"""

import numpy as np

from haulage.network.completion import components_used
from haulage.network.loading import load_vehicles
from haulage.network.model import Floats, Flows, Goods, Indices, Plan, Problem
from haulage.network.search.general.paths import CAUTION, DUST, Room, Ways, Work, serve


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
