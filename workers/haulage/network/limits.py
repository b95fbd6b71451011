"""The hard limits of a network, and where a plan breaks them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from haulage.network.completion import reachable_demand
from haulage.network.model import TOLERANCE, Flags, Floats, Plan, Problem
from haulage.network.results import Evaluation, LaneUse, Limit, SiteUse, Violation

# Amounts in the billions cannot be held to within the absolute tolerance.
RELATIVE_TOLERANCE = 1e-14
SUM_TOLERANCE = 1e-9  # relative, for a sum over the whole plan

_SHARED_LIMITS = {
    Limit.SITE_CAPACITY: "sends {:g} in total, above its capacity of {:g}",
    Limit.PRODUCTION_CAPACITY: "makes {:g} in total, above its production capacity of {:g}",
    Limit.STORAGE_CAPACITY: "stores {:g} in total, above its storage capacity of {:g}",
}


def find_violations(evaluation: Evaluation) -> Iterator[Violation]:
    problem, plan, sites, lanes = evaluation[:4]
    yield from _product_violations(problem, sites)
    yield from _site_violations(problem, sites, lanes)
    yield from _lane_violations(problem, plan, lanes)
    yield from _vehicle_violations(problem, evaluation.vehicle_load)
    yield from _cargo_violations(problem, plan)
    yield from _fractions(problem, plan)
    yield from _group_violations(problem, sites.open)
    yield from _overall_violations(evaluation)


def exceeds(amount: Floats, limit: Floats) -> Flags:
    return amount > limit * (1 + RELATIVE_TOLERANCE) + TOLERANCE


def limits_of(problem: Problem, use: SiteUse) -> dict[Limit, tuple[Floats, Floats]]:
    """By site, what it takes of each limit that its products share, and that limit."""
    sites, sizes, weight = problem.sites, problem.sizes, problem.quantities.capacity_use
    capacity = np.minimum(sites.capacity, np.append(sizes.capacity, np.inf)[use.size])
    storage = np.minimum(sites.storage_capacity, np.append(sizes.storage_capacity, np.inf)[use.size])
    return {
        Limit.SITE_CAPACITY: ((use.sent * weight).sum(axis=1), capacity),
        Limit.PRODUCTION_CAPACITY: ((use.drawn * weight).sum(axis=1), sites.production_capacity),
        Limit.STORAGE_CAPACITY: (use.stock.sum(axis=1), storage),
    }


def _product_violations(problem: Problem, use: SiteUse) -> Iterator[Violation]:
    has, owes = use.received + use.drawn + use.carried_in, use.sent + use.used_up + use.stock
    is_plain = not problem.periods and not len(problem.bills.site)
    gives, gets = ("sends", "receives") if is_plain else ("sends, uses or stores", "has")
    room = owes + reachable_demand(problem, use.received)
    checks = (
        (Limit.SUPPLY, owes, has, gives + " {:g} but has only {:g}"),
        (Limit.SUPPLY, use.drawn, problem.supply, "draws {:g} from a supply of {:g}"),
        (Limit.SURPLUS, has, room, gets + " {:g} but needs and sends on only {:g}"),
        (
            Limit.SITE_CAPACITY,
            use.sent,
            problem.quantities.capacity,
            "sends {:g}, above its capacity of {:g}",
        ),
    )
    for limit, amounts, allowances, words in checks:
        for site, product in np.argwhere(exceeds(amounts, allowances)):
            amount, allowed = amounts[site, product], allowances[site, product]
            where = _site(problem, site, product_id=problem.products[product])
            if limit is Limit.SURPLUS and problem.periods:  # initial stock may have nowhere to go
                where["severity"] = 1 - allowed / amount
            yield Violation(limit, words.format(amount, allowed), amount - allowed, **where)


def _site_violations(problem: Problem, use: SiteUse, lanes: LaneUse) -> Iterator[Violation]:
    sites = problem.sites
    for limit, (taken, allowed) in limits_of(problem, use).items():
        for site in np.flatnonzero(exceeds(taken, allowed)):
            message = _SHARED_LIMITS[limit].format(taken[site], allowed[site])
            yield Violation(limit, message, taken[site] - allowed[site], **_site(problem, site))
    sent, received = use.sent.sum(axis=1), use.received.sum(axis=1)
    least = np.maximum(sites.min_throughput, sites.min_throughput_if_open * use.open) * ~sites.closed
    for site in np.flatnonzero(exceeds(least, sent)):
        message = f"sends {sent[site]:g} in total, below its minimum of {least[site]:g}"
        yield _below(Limit.MIN_THROUGHPUT, message, sent[site], least[site], _site(problem, site))
    received *= problem.is_shut
    for site in np.flatnonzero(sites.closed & (use.open | (received > 0))):
        message = f"is closed, but sends {sent[site]:g} and receives {received[site]:g}"
        if not sent[site] + received[site]:
            message = "is closed, but the plan keeps it open"
        yield Violation(Limit.SITE_CLOSED, message, sent[site] + received[site], **_site(problem, site))
    sources = np.bincount(problem.lanes.receiver[lanes.lane], minlength=len(sites.ids))
    for site in np.flatnonzero(sites.single_source & (sources > 1)):
        message = f"must have a single source, but has {sources[site]}"
        yield Violation(Limit.SINGLE_SOURCE, message, float(sources[site] - 1), **_site(problem, site))


def _lane_violations(problem: Problem, plan: Plan, use: LaneUse) -> Iterator[Violation]:
    lanes = problem.lanes
    capacity = lanes.capacity[use.lane]
    for at in np.flatnonzero(exceeds(use.load, capacity)):
        message = f"carries {use.load[at]:g}, above its capacity of {capacity[at]:g}"
        yield Violation(
            Limit.LANE_CAPACITY, message, use.load[at] - capacity[at], **_lane(problem, use.lane[at])
        )
    for at in np.flatnonzero(lanes.closed[use.lane]):
        message = f"is closed, but carries {use.load[at]:g}"
        yield Violation(Limit.LANE_CLOSED, message, use.load[at], **_lane(problem, use.lane[at]))
    flows = plan.flows
    for lane, product, quantity in zip(*flows.select(lanes.unit_cost[flows[:2]] == np.inf), strict=True):
        where = _lane(problem, lane, product_id=problem.products[product])
        yield Violation(
            Limit.NOT_CARRIED, f"does not carry this product, but has {quantity:g}", quantity, **where
        )

    if lanes.min_flow.any() or lanes.min_flow_if_used.any():
        load, least = np.zeros(len(lanes.sender)), np.zeros(len(lanes.sender))
        load[use.lane], least[problem.open_lanes] = use.load, lanes.min_flow[problem.open_lanes]
        least[use.lane] = np.maximum(least[use.lane], lanes.min_flow_if_used[use.lane])
        for lane in np.flatnonzero(exceeds(least, load)):
            message = f"carries {load[lane]:g}, below its minimum of {least[lane]:g}"
            yield _below(Limit.MIN_FLOW, message, load[lane], least[lane], _lane(problem, lane))


def _vehicle_violations(problem: Problem, load: Floats) -> Iterator[Violation]:
    ids, site, capacity, _ = problem.vehicles
    for vehicle in np.flatnonzero(exceeds(load, capacity)):
        message = f"carries {load[vehicle]:g}, above its capacity of {capacity[vehicle]:g}"
        where = _site(problem, site[vehicle], vehicle_id=ids[vehicle])
        yield Violation(Limit.VEHICLE_CAPACITY, message, load[vehicle] - capacity[vehicle], **where)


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
            where = _lane(problem, lane, product_id=problem.products[product])
            yield Violation(Limit.CARGO, message, abs(flow - on_board), **where)


def _fractions(problem: Problem, plan: Plan) -> Iterator[Violation]:
    if not problem.is_whole:
        return
    flows = plan.flows.select(plan.flows.quantity % 1 > 0)
    carried = [("", *flow) for flow in zip(*flows, strict=True)]
    carried += [
        (problem.vehicles.ids[cargo.vehicle], *cargo[1:]) for cargo in plan.cargo if cargo.quantity % 1
    ]
    suspects = [
        ("carries", quantity, product, _lane(problem, lane, vehicle_id=vehicle_id))
        for vehicle_id, lane, product, quantity in carried
    ]
    for verb, table in zip(("makes", "stores"), plan.goods or (), strict=False):
        cells = np.argwhere(table % 1 > 0).tolist()
        suspects += [(verb, table[site, product], product, _site(problem, site)) for site, product in cells]
    for verb, quantity, product, where in suspects:
        if (fraction := abs(quantity - round(quantity))) > TOLERANCE:
            message = f"{verb} {quantity:g}, but the problem's quantities are whole"
            yield Violation(
                Limit.WHOLE_QUANTITIES, message, fraction, product_id=problem.products[product], **where
            )


def _group_violations(problem: Problem, is_open: Flags) -> Iterator[Violation]:
    for group in problem.groups:
        counts = problem.by_period(is_open)[:, group.places].sum(axis=1).tolist() if group.has_limits else []
        for period, count in zip(problem.periods or ("",), counts, strict=False):
            where: dict[str, Any] = {"group_id": group.id, "period_id": period}
            if count < group.min_open:
                message = f"has {count} open, but needs at least {group.min_open}"
                yield _below(Limit.MIN_OPEN, message, count, group.min_open, where)
            if count > group.max_open:
                message = f"has {count} open, but may have at most {group.max_open:g}"
                yield _below(Limit.MAX_OPEN, message, group.max_open, count, where)


def _overall_violations(evaluation: Evaluation) -> Iterator[Violation]:
    problem = evaluation.problem
    for level, share in zip(problem.service_levels, evaluation.service, strict=True):
        demand = float(problem.quantities.demand[level.sites].sum())
        if (level.min_share - share - SUM_TOLERANCE) * demand > TOLERANCE:
            message = f"{share:.2%} of the demand is served within {level.within_km:g} km, "
            message += f"but {100 * level.min_share:g}% must be"
            where = {"group_id": level.group_id}
            yield _below(Limit.SERVICE_LEVEL, message, share * demand, level.min_share * demand, where)
    if evaluation.co2 > problem.max_co2 * (1 + SUM_TOLERANCE) + TOLERANCE:
        message = f"the plan causes {evaluation.co2:g} kg of CO2, above the limit of {problem.max_co2:g}"
        yield _below(Limit.MAX_CO2, message, problem.max_co2, evaluation.co2, {})


def _below(limit: Limit, message: str, low: float, high: float, where: dict[str, Any]) -> Violation:
    return Violation(limit, message, high - low, severity=1 - low / high, **where)


def _site(problem: Problem, site: int | np.integer, **more: str) -> dict[str, Any]:
    return {"site_id": problem.sites.ids[site], "period_id": problem.period_of(int(site)), **more}


def _lane(problem: Problem, lane: int | np.integer, **more: str) -> dict[str, Any]:
    lanes = problem.lanes
    ends = {"to_site_id": problem.sites.ids[lanes.receiver[lane]], "mode": problem.modes[lanes.mode[lane]]}
    return _site(problem, lanes.sender[lane], **ends, **more)
