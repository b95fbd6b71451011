"""Writes out what the evaluator makes of a network plan."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from haulage.network.bottlenecks import find_bottlenecks
from haulage.network.model import Floats, Indices, Problem
from haulage.network.results import Evaluation
from haulage.v1 import network_pb2 as pb
from haulage.wire.network.site_uses import set_coordinates, write_sites


def plan_to_proto(evaluation: Evaluation, explain: bool) -> pb.NetworkPlan:
    """Without `explain`, shortfalls come without their bottlenecks."""
    problem, use = evaluation.problem, evaluation.sites
    message = pb.NetworkPlan(
        costs=pb.NetworkCosts(**evaluation.costs.items(), total=evaluation.costs.total),
        vehicles=_vehicles(evaluation),
        shortfalls=_shortfalls(evaluation, explain),
        co2_kg=evaluation.co2,
        period_ids=problem.periods,
        currency=problem.currency,
    )
    _write_flows(message, evaluation)
    _write_lanes(message, evaluation)
    write_sites(message, evaluation)
    if _plans_production(problem):
        message.production.extend(_site_quantities(problem, use.drawn))
        message.stock.extend(_site_quantities(problem, use.stock))
        if not message.production and not message.stock:  # read back, it would be left to the reader to say
            message.production.extend(islice(_site_quantities(problem, use.drawn, problem.supply), 1))
    if _plans_openings(problem):
        message.openings.extend(_openings(evaluation))
    for (within_km, min_share, group_id, _), share in zip(
        problem.service_levels, evaluation.service, strict=True
    ):
        level = pb.ServiceLevel(within_km=within_km, min_share=min_share, group_id=group_id)
        message.service_levels.add(level=level, share=share)
    for violation in evaluation.violations:
        fields = violation._asdict()
        del fields["severity"]
        message.violations.add(reason=fields.pop("limit").name, **fields)
    return message


def _plans_production(problem: Problem) -> bool:
    """Otherwise the flows say it all, and a caller who edits them need not edit anything else."""
    quantities = problem.quantities
    is_limited = (problem.sites.production_capacity < np.inf).any() or (quantities.unmet_cost < np.inf).any()
    has_costs = quantities.production_cost.any() or quantities.co2.any()
    return bool(problem.periods or len(problem.bills.site) or is_limited or has_costs)


def _plans_openings(problem: Problem) -> bool:
    places = problem.places
    has_choices = len(problem.sizes.ids) or any(group.min_open for group in problem.groups)
    return bool(has_choices or places.movable.any() or places.startup_cost.any() or places.closing_cost.any())


def _write_flows(message: pb.NetworkPlan, evaluation: Evaluation) -> None:
    problem, flows, add = evaluation.problem, evaluation.plan.flows, message.flows.add
    flows = flows.select(np.lexsort((flows.product, flows.lane)))
    rows = zip(*_names(problem, flows.lane), flows.product.tolist(), flows.quantity.tolist(), strict=True)
    for sender, receiver, mode, period, product, quantity in rows:
        add(
            from_site_id=sender,
            to_site_id=receiver,
            product_id=problem.products[product],
            quantity=quantity,
            mode=mode,
            period_id=period,
        )


def _write_lanes(message: pb.NetworkPlan, evaluation: Evaluation) -> None:
    problem, use = evaluation.problem, evaluation.lanes
    trips = np.minimum(use.trips, 2.0**62).astype(np.int64)
    columns = use.load, trips, use.cost, use.co2, problem.lanes.capacity[use.lane], problem.lanes.km[use.lane]
    rows = zip(*_names(problem, use.lane), *(column.tolist() for column in columns), strict=True)
    for sender, receiver, mode, period, load, count, cost, co2, capacity, km in rows:
        message.lanes.add(
            from_site_id=sender,
            to_site_id=receiver,
            mode=mode,
            period_id=period,
            load=load,
            trips=count,
            cost=cost,
            co2_kg=co2,
            utilization=load / capacity if 0 < capacity < math.inf else None,
            distance_km=None if math.isnan(km) else km,
        )


def _vehicles(evaluation: Evaluation) -> list[pb.VehicleLoad]:
    problem, load = evaluation.problem, evaluation.vehicle_load
    ids, vehicles, lanes = problem.sites.ids, problem.vehicles, problem.lanes
    messages = {
        vehicle: pb.VehicleLoad(
            vehicle_id=vehicles.ids[vehicle],
            site_id=ids[vehicles.site[vehicle]],
            period_id=problem.period_of(vehicles.site[vehicle]),
            load=load[vehicle],
            utilization=load[vehicle] / vehicles.capacity[vehicle],
        )
        for vehicle in np.flatnonzero(load).tolist()
    }
    for vehicle, lane, product, quantity in evaluation.plan.cargo:
        messages[vehicle].cargo.add(
            to_site_id=ids[lanes.receiver[lane]],
            mode=problem.modes[lanes.mode[lane]],
            product_id=problem.products[product],
            quantity=quantity,
        )
    return list(messages.values())


def _site_quantities(
    problem: Problem, table: Floats, where: Floats | None = None
) -> Iterator[pb.SiteQuantity]:
    for site, product in np.argwhere(table if where is None else where).tolist():
        yield pb.SiteQuantity(
            site_id=problem.sites.ids[site],
            product_id=problem.products[product],
            period_id=problem.period_of(site),
            quantity=table[site, product],
        )


def _openings(evaluation: Evaluation) -> Iterator[pb.Opening]:
    problem, use = evaluation.problem, evaluation.sites
    is_open, size = problem.by_period(use.open), problem.by_period(use.size).max(axis=0)
    for place in np.flatnonzero(is_open.any(axis=0) & problem.is_candidate[: problem.place_count]).tolist():
        message = pb.Opening(site_id=problem.sites.ids[place], size_id=(*problem.sizes.ids, "")[size[place]])
        if not is_open[:, place].all():
            message.period_ids.extend(problem.periods[now] for now in np.flatnonzero(is_open[:, place]))
        if problem.places.movable[place]:
            set_coordinates(
                message, problem.sites.lat_lng[place].tolist(), problem.sites.point[place].tolist()
            )
        yield message


def _shortfalls(evaluation: Evaluation, explain: bool) -> Iterator[pb.Shortfall]:
    problem, missing = evaluation.problem, evaluation.sites.shortfall
    bottlenecks = find_bottlenecks(problem, evaluation) if explain else {}
    for site, product in np.argwhere(missing).tolist():
        quantity, price = missing[site, product], problem.quantities.unmet_cost[site, product]
        message = pb.Shortfall(
            site_id=problem.sites.ids[site],
            product_id=problem.products[product],
            period_id=problem.period_of(site),
            quantity=quantity,
            cost=quantity * price if price < math.inf else None,
        )
        for kind, words, site_id, to_site_id in bottlenecks.get((site, product), ()):
            message.bottlenecks.add(reason=kind.name, site_id=site_id, to_site_id=to_site_id, message=words)
        yield message


def _names(problem: Problem, which: Indices) -> tuple[list[str], ...]:
    """Of each lane's sender, receiver, mode and period."""
    lanes, ids = problem.lanes, problem.sites.ids
    columns = (
        (ids, lanes.sender[which]),
        (ids, lanes.receiver[which]),
        (problem.modes, lanes.mode[which]),
        (problem.periods or ("",), lanes.sender[which] // problem.place_count),
    )
    return tuple([names[at] for at in numbers.tolist()] for names, numbers in columns)
