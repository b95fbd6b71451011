"""Prices a plan and lists the limits that it breaks. Shares no code with the search."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from haulage.network.model import TOLERANCE, Flags, Floats, Flows, Plan, Problem
from haulage.network.results import Costs, Evaluation, LaneUse, Limit, SiteUse, Violation

# Amounts in the billions cannot be held to within the absolute tolerance.
RELATIVE_TOLERANCE = 1e-14


def evaluate(problem: Problem, plan: Plan) -> Evaluation:
    flows = plan.flows
    sites, lanes = _site_use(problem, flows), _lane_use(problem, flows)
    vehicle_load = np.zeros(len(problem.vehicles.ids))
    for cargo in plan.cargo:
        vehicle_load[cargo.vehicle] += cargo.quantity

    costs = Costs(
        transport=math.fsum(flows.quantity * problem.lanes.unit_cost[flows.lane, flows.product]),
        handling=float((sites.sent * problem.quantities.handling_cost).sum()),
        opening=math.fsum(problem.sites.open_cost[sites.open]),
        lanes=math.fsum(problem.lanes.fixed_cost[lanes.lane]),
        trips=math.fsum(problem.lanes.trip_cost[lanes.lane] * lanes.trips),
        vehicles=math.fsum(problem.vehicles.fixed_cost[vehicle_load > 0]),
    )
    violations = [
        *_product_violations(problem, sites),
        *_site_violations(problem, sites, lanes),
        *_lane_violations(problem, lanes),
        *_vehicle_violations(problem, vehicle_load),
        *_cargo_violations(problem, plan),
        *_fractions(problem, plan),
    ]
    return Evaluation(sites, lanes, vehicle_load, costs, violations)


def exceeds(amount: Floats, limit: Floats) -> Flags:
    return amount > limit * (1 + RELATIVE_TOLERANCE) + TOLERANCE


def utilization(problem: Problem, use: SiteUse) -> Floats:
    """By site, the share taken of its tightest limit. NaN where it has none."""
    total = use.sent.sum(axis=1, keepdims=True)
    total_limit = np.minimum(problem.sites.capacity, problem.fleet_capacity)[:, None]
    taken = np.hstack([use.drawn, use.sent, total])
    limit = np.hstack([problem.quantities.supply, problem.quantities.capacity, total_limit])
    shares = np.divide(taken, limit, out=np.full_like(taken, np.nan), where=(limit > 0) & (limit < np.inf))
    return np.asarray(np.fmax.reduce(shares, axis=1))


def _site_use(problem: Problem, flows: Flows) -> SiteUse:
    supply, demand = problem.quantities.supply, problem.quantities.demand
    sent, received = np.zeros_like(demand), np.zeros_like(demand)
    np.add.at(sent, (problem.lanes.sender[flows.lane], flows.product), flows.quantity)
    np.add.at(received, (problem.lanes.receiver[flows.lane], flows.product), flows.quantity)
    needs, has = sent + demand, received + supply
    shortfall = np.where(exceeds(needs, has), np.minimum(needs - has, demand), 0.0)
    drawn = np.clip(needs - received, 0, supply)
    return SiteUse(sent.any(axis=1) | problem.sites.forced_open, sent, received, drawn, shortfall)


def _lane_use(problem: Problem, flows: Flows) -> LaneUse:
    lanes = problem.lanes
    used, position = np.unique(flows.lane, return_inverse=True)
    load, cost = np.zeros(len(used)), lanes.fixed_cost[used]
    np.add.at(load, position, flows.quantity)
    np.add.at(cost, position, flows.quantity * lanes.unit_cost[flows.lane, flows.product])
    trips = np.maximum(1, np.ceil((load - TOLERANCE) / lanes.trip_capacity[used]))
    return LaneUse(used, load, trips, cost + trips * lanes.trip_cost[used])


def _product_violations(problem: Problem, use: SiteUse) -> Iterator[Violation]:
    supply, demand, capacity, _ = problem.quantities
    checks = (
        (Limit.SUPPLY, use.sent, supply + use.received, "sends {:g} but has only {:g}"),
        (Limit.SURPLUS, use.received, demand + use.sent, "receives {:g} but needs and sends on only {:g}"),
        (Limit.SITE_CAPACITY, use.sent, capacity, "sends {:g}, above its capacity of {:g}"),
    )
    for limit, amounts, allowances, words in checks:
        for site, product in np.argwhere(exceeds(amounts, allowances)):
            amount, allowed = amounts[site, product], allowances[site, product]
            site_id, product_id = problem.sites.ids[site], problem.products[product]
            yield Violation(limit, words.format(amount, allowed), amount - allowed, site_id, "", product_id)


def _site_violations(problem: Problem, use: SiteUse, lanes: LaneUse) -> Iterator[Violation]:
    sites = problem.sites
    sent, received = use.sent.sum(axis=1), use.received.sum(axis=1)
    for site in np.flatnonzero(exceeds(sent, sites.capacity)):
        message = f"sends {sent[site]:g} in total, above its capacity of {sites.capacity[site]:g}"
        yield Violation(Limit.SITE_CAPACITY, message, sent[site] - sites.capacity[site], sites.ids[site])
    for site in np.flatnonzero(sites.closed & (sent + received > 0)):
        message = f"is closed, but sends {sent[site]:g} and receives {received[site]:g}"
        yield Violation(Limit.SITE_CLOSED, message, sent[site] + received[site], sites.ids[site])
    sources = np.bincount(problem.lanes.receiver[lanes.lane], minlength=len(sites.ids))
    for site in np.flatnonzero(sites.single_source & (sources > 1)):
        message = f"must have a single source, but has {sources[site]}"
        yield Violation(Limit.SINGLE_SOURCE, message, float(sources[site] - 1), sites.ids[site])


def _lane_violations(problem: Problem, use: LaneUse) -> Iterator[Violation]:
    capacity = problem.lanes.capacity[use.lane]
    for at in np.flatnonzero(exceeds(use.load, capacity)):
        message = f"carries {use.load[at]:g}, above its capacity of {capacity[at]:g}"
        yield Violation(
            Limit.LANE_CAPACITY, message, use.load[at] - capacity[at], *_ends(problem, use.lane[at])
        )
    for at in np.flatnonzero(problem.lanes.closed[use.lane]):
        message = f"is closed, but carries {use.load[at]:g}"
        yield Violation(Limit.LANE_CLOSED, message, use.load[at], *_ends(problem, use.lane[at]))


def _vehicle_violations(problem: Problem, load: Floats) -> Iterator[Violation]:
    ids, site, capacity, _ = problem.vehicles
    for vehicle in np.flatnonzero(exceeds(load, capacity)):
        message = f"carries {load[vehicle]:g}, above its capacity of {capacity[vehicle]:g}"
        excess, site_id = load[vehicle] - capacity[vehicle], problem.sites.ids[site[vehicle]]
        yield Violation(Limit.VEHICLE_CAPACITY, message, excess, site_id, vehicle_id=ids[vehicle])


def _cargo_violations(problem: Problem, plan: Plan) -> Iterator[Violation]:
    has_fleet = np.isin(problem.lanes.sender[plan.flows.lane], problem.vehicles.site)
    flows = plan.flows.select(has_fleet)
    planned = {(lane, product): amount for lane, product, amount in zip(*flows, strict=True)}
    loaded: defaultdict[tuple[int, int], float] = defaultdict(float)
    for cargo in plan.cargo:
        loaded[cargo.lane, cargo.product] += cargo.quantity
    for lane, product in sorted({*planned, *loaded}):
        flow, on_board = planned.get((lane, product), 0.0), loaded[lane, product]
        if not math.isclose(flow, on_board, rel_tol=RELATIVE_TOLERANCE, abs_tol=TOLERANCE):
            message = f"has a flow of {flow:g}, but the sender's vehicles carry {on_board:g}"
            ends = _ends(problem, lane)
            yield Violation(Limit.CARGO, message, abs(flow - on_board), *ends, problem.products[product])


def _fractions(problem: Problem, plan: Plan) -> Iterator[Violation]:
    if not problem.is_whole:
        return
    flows = plan.flows.select(plan.flows.quantity % 1 > 0)
    quantities = [("", *flow) for flow in zip(*flows, strict=True)]
    quantities += [(problem.vehicles.ids[cargo.vehicle], *cargo[1:]) for cargo in plan.cargo]
    for vehicle_id, lane, product, quantity in quantities:
        if (fraction := abs(quantity - round(quantity))) > TOLERANCE:
            message = f"carries {quantity:g}, but the problem's quantities are whole"
            where = (*_ends(problem, lane), problem.products[product], vehicle_id)
            yield Violation(Limit.WHOLE_QUANTITIES, message, fraction, *where)


def _ends(problem: Problem, lane: int) -> tuple[str, str]:
    return problem.sites.ids[problem.lanes.sender[lane]], problem.sites.ids[problem.lanes.receiver[lane]]
