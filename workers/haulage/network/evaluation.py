"""Prices a plan and lists the limits that it breaks. Shares no code with the search."""

import math

import numpy as np

from haulage.network import completion
from haulage.network.distances import placed
from haulage.network.limits import exceeds, find_violations, limits_of
from haulage.network.model import TOLERANCE, Floats, Flows, Indices, Plan, Problem, ServiceLevel, total_by
from haulage.network.production import latest_production
from haulage.network.results import Costs, Evaluation, LaneUse, SiteUse


def evaluate(problem: Problem, plan: Plan) -> Evaluation:
    problem = placed(problem, plan.positions)
    flow_cost = _flow_costs(problem, plan.flows)
    sites, lanes = _site_use(problem, plan), _lane_use(problem, plan.flows, flow_cost)
    vehicle_load = np.zeros(len(problem.vehicles.ids))
    for cargo in plan.cargo:
        vehicle_load[cargo.vehicle] += cargo.quantity

    def by_sender(lane: Indices, amount: Floats) -> Floats:
        return total_by(problem.lanes.sender[lane], amount, len(problem.sites.ids))

    quantities, vehicles, places = problem.quantities, problem.vehicles, problem.places
    co2 = by_sender(lanes.lane, lanes.co2) + (sites.drawn * quantities.co2).sum(axis=1)
    co2 += sites.open * problem.sites.co2
    was_open = np.concatenate([places.initially_open, sites.open[: -problem.place_count]])
    size_handling, size_cost = (
        np.append(column, 0)[sites.size] for column in (problem.sizes.handling_cost, problem.sizes.open_cost)
    )
    site_costs = Costs(
        transport=by_sender(plan.flows.lane, flow_cost),
        handling=(sites.sent * (quantities.handling_cost + size_handling[:, None])).sum(axis=1),
        opening=sites.open * (problem.sites.open_cost + size_cost),
        lanes=by_sender(lanes.lane, problem.lanes.fixed_cost[lanes.lane]),
        trips=by_sender(lanes.lane, problem.lanes.trip_cost[lanes.lane] * lanes.trips),
        vehicles=total_by(vehicles.site, vehicles.fixed_cost * (vehicle_load > 0), len(problem.sites.ids)),
        production=(sites.drawn * quantities.production_cost).sum(axis=1),
        holding=(sites.stock * quantities.holding_cost).sum(axis=1),
        startup=(sites.open & ~was_open) * problem.by_site(places.startup_cost),
        closing=(was_open & ~sites.open) * problem.by_site(places.closing_cost),
        unmet=(sites.shortfall * np.nan_to_num(quantities.unmet_cost, posinf=0)).sum(axis=1),
        co2=problem.co2_cost * co2,
    )
    costs = Costs(**{name: math.fsum(amounts[amounts != 0]) for name, amounts in site_costs.items().items()})
    service = [_share_served(problem, plan.flows, sites, level) for level in problem.service_levels]
    evaluation = Evaluation(
        problem, plan, sites, lanes, flow_cost, vehicle_load, site_costs, costs, float(co2.sum()), service, []
    )
    evaluation.violations.extend(find_violations(evaluation))
    return evaluation


def utilization(problem: Problem, use: SiteUse) -> Floats:
    """By site, the share taken of its tightest limit. NaN where it has none."""
    pairs = [(use.drawn, problem.quantities.supply), (use.sent, problem.quantities.capacity)]
    pairs += [(use.sent.sum(axis=1), problem.fleet_capacity), *limits_of(problem, use).values()]
    taken, limit = (np.column_stack(columns) for columns in zip(*pairs, strict=True))
    shares = np.divide(taken, limit, out=np.full_like(taken, np.nan), where=(limit > 0) & (limit < np.inf))
    return np.asarray(np.fmax.reduce(shares, axis=1))


def _site_use(problem: Problem, plan: Plan) -> SiteUse:
    flows, demand = plan.flows, problem.quantities.demand
    sent, received = (
        _totals(problem, flows, problem.lanes.sender),
        _totals(problem, flows, problem.lanes.receiver),
    )
    drawn, stock = plan.goods or latest_production(problem, sent, received)
    used_up, carried_in = completion.components_used(problem, drawn), problem.quantities.initial_stock.copy()
    carried_in[problem.place_count :] = stock[: -problem.place_count]
    has, owes = received + drawn + carried_in, sent + used_up + stock
    met = np.clip(has - owes, 0, completion.reachable_demand(problem, received))
    shortfall = np.where(exceeds(owes + demand, owes + met), demand - met, 0.0)

    is_open = sent.any(axis=1) | stock.any(axis=1) | problem.sites.forced_open
    if plan.open is None:
        is_open = completion.cheapest_openings(problem, completion.kept_open(problem, is_open))
    is_open = completion.kept_open(problem, is_open if plan.open is None else is_open | plan.open)
    size = completion.cheapest_sizes(problem, is_open, sent, stock)
    if plan.size is not None:
        size = np.where(plan.size >= 0, plan.size, size)
    size = np.where(is_open, problem.by_site(size), -1)
    return SiteUse(is_open, size, sent, received, drawn, used_up, carried_in, stock, shortfall)


def _totals(problem: Problem, flows: Flows, end: Indices) -> Floats:
    """By site and product."""
    shape = problem.quantities.demand.shape
    return total_by(end[flows.lane] * shape[1] + flows.product, flows.quantity, math.prod(shape)).reshape(
        shape
    )


def _flow_costs(problem: Problem, flows: Flows) -> Floats:
    unit_cost = np.nan_to_num(problem.lanes.unit_cost[flows.lane, flows.product], posinf=0)
    paid_for, schedule = flows.quantity.copy(), problem.lanes.discount[flows.lane]
    for number in np.unique(schedule[schedule >= 0]).tolist():
        discount, entries = problem.discounts[number], np.flatnonzero(schedule == number)
        entries = entries[np.lexsort((unit_cost[entries], flows.lane[entries]))]
        quantity = flows.quantity[entries]
        _, first, lane = np.unique(flows.lane[entries], return_index=True, return_inverse=True)
        so_far = np.cumsum(quantity)
        so_far -= (so_far - quantity)[first][lane]  # on its lane, with the cheaper products before it
        load = np.bincount(lane, quantity)[lane]
        for start, step in zip(discount.from_quantity, np.diff(discount.share, prepend=0), strict=True):
            beyond = np.clip(so_far - start, 0, quantity)
            paid_for[entries] -= step * (
                quantity * (load >= start - TOLERANCE) if discount.all_units else beyond
            )
    return np.asarray(unit_cost * paid_for)


def _lane_use(problem: Problem, flows: Flows, flow_cost: Floats) -> LaneUse:
    lanes = problem.lanes
    used, position = np.unique(flows.lane, return_inverse=True)
    load = total_by(position, flows.quantity, len(used))
    trips = np.maximum(1, np.ceil((load - TOLERANCE) / lanes.trip_capacity[used]))
    cost = total_by(position, flow_cost, len(used)) + lanes.fixed_cost[used] + trips * lanes.trip_cost[used]
    return LaneUse(used, load, trips, cost, load * lanes.co2[used])


def _share_served(problem: Problem, flows: Flows, use: SiteUse, level: ServiceLevel) -> float:
    near = _totals(
        problem, flows.select(problem.lanes.km[flows.lane] <= level.within_km), problem.lanes.receiver
    )
    on_hand = (use.drawn + use.carried_in) * ~problem.has_own_lane[:, None]
    demand = problem.quantities.demand
    served, total = (
        np.minimum(demand - use.shortfall, near + on_hand)[level.sites].sum(),
        demand[level.sites].sum(),
    )
    return float(served / total) if total else 1.0
