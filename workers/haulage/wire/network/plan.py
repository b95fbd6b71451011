"""Reads a caller's `NetworkPlan`, and writes out what the evaluator makes of a plan."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict

import numpy as np

from haulage.core.diagnostics import Findings
from haulage.network import validation
from haulage.network.bottlenecks import find_bottlenecks
from haulage.network.evaluation import utilization
from haulage.network.loading import load_vehicles
from haulage.network.model import Cargo, Flows, Indices, Plan, Problem
from haulage.network.results import Evaluation
from haulage.v1 import network_pb2 as pb


def plan_from_proto(message: pb.NetworkPlan, problem: Problem, findings: Findings, field: str) -> Plan:
    """`field` is the plan's path in the request. The result is of use only if `findings` has no errors."""
    flows = _read_flows(message.flows, problem, findings, field)
    cargo = _read_cargo(message.vehicles, problem, findings, field)
    return Plan(flows) if findings.errors else load_vehicles(problem, flows, cargo)


def plan_to_proto(problem: Problem, plan: Plan, evaluation: Evaluation, explain: bool) -> pb.NetworkPlan:
    """Without `explain`, shortfalls come without their bottlenecks."""
    message = pb.NetworkPlan(
        flows=_flows(problem, plan.flows),
        vehicles=_vehicles(problem, plan, evaluation),
        sites=_sites(problem, evaluation),
        lanes=_lanes(problem, evaluation),
        costs=pb.NetworkCosts(**asdict(evaluation.costs), total=evaluation.costs.total),
        shortfalls=_shortfalls(problem, evaluation, explain),
    )
    for violation in evaluation.violations:
        fields = violation._asdict()
        message.violations.add(reason=fields.pop("limit").name, **fields)
    return message


def _read_flows(messages: Sequence[pb.Flow], problem: Problem, findings: Findings, field: str) -> Flows:
    def place(name: str) -> validation.Place:
        return lambda at: (f"{field}.flows[{at}].{name}", f"{senders[at]} -> {messages[at].to_site_id}")

    senders = [flow.from_site_id for flow in messages]
    sender = validation.look_up(
        findings, senders, _positions(problem.sites.ids), "site", place("from_site_id")
    )
    flows = _read_quantities(messages, sender, problem, findings, place)
    validation.check_distinct(findings, flows.lane, flows.product, "lane and product", place("product_id"))
    return flows.select(flows.quantity > 0)


def _read_cargo(
    loads: Sequence[pb.VehicleLoad], problem: Problem, findings: Findings, field: str
) -> tuple[Cargo, ...]:
    def place_of_id(at: int) -> tuple[str, str]:
        return f"{field}.vehicles[{at}].vehicle_id", ids[at]

    ids = [load.vehicle_id for load in loads]
    found = validation.look_up(findings, ids, _positions(problem.vehicles.ids), "vehicle", place_of_id)
    validation.check_distinct(findings, np.zeros_like(found), found, "vehicle", place_of_id)
    origins = [(at, row) for at, load in enumerate(loads) if found[at] >= 0 for row in range(len(load.cargo))]

    def place(name: str) -> validation.Place:
        return lambda at: (
            "{}.vehicles[{}].cargo[{}].{}".format(field, *origins[at], name),
            ids[origins[at][0]],
        )

    vehicle = found[[at for at, _ in origins]]
    messages = [loads[at].cargo[row] for at, row in origins]
    carried = _read_quantities(messages, problem.vehicles.site[vehicle], problem, findings, place)
    cargo = map(Cargo, vehicle.tolist(), *(column.tolist() for column in carried))
    return tuple(item for item in cargo if item.quantity > 0)


def _read_quantities(
    messages: Sequence[pb.Flow | pb.VehicleLoad.Cargo],
    sender: Indices,
    problem: Problem,
    findings: Findings,
    place: validation.PlaceOfField,
) -> Flows:
    """An entry for each message, with -1 for a lane or product that is not known."""
    receivers = [message.to_site_id for message in messages]
    receiver = validation.look_up(
        findings, receivers, _positions(problem.sites.ids), "site", place("to_site_id")
    )
    ends_known = (sender >= 0) & (receiver >= 0)
    lane = np.where(ends_known, problem.find_lanes(sender, receiver), -1)
    for at in validation.faults(findings, ends_known & (lane < 0), place("to_site_id")):
        field, id = place("to_site_id")(at)
        words = f"there is no lane from {problem.sites.ids[sender[at]]!r} to {receivers[at]!r}"
        findings.error("UNKNOWN_ID", field, words, id)

    only_product = problem.products[0] if len(problem.products) == 1 else ""
    names = [message.product_id or only_product for message in messages]
    product = validation.look_up(
        findings, names, _positions(problem.products), "product", place("product_id")
    )
    quantity = np.array([message.quantity for message in messages], np.float64)
    validation.check_amounts(findings, quantity, place("quantity"))
    return Flows(lane, product, quantity)


def _positions(ids: Sequence[str]) -> dict[str, int]:
    return {id: at for at, id in enumerate(ids)}


def _flows(problem: Problem, flows: Flows) -> Iterator[pb.Flow]:
    flows = flows.select(np.lexsort((flows.product, flows.lane)))
    ends = _ends(problem, flows.lane)
    for (sender, receiver), product, quantity in zip(ends, flows.product, flows.quantity, strict=True):
        product_id = problem.products[product]
        yield pb.Flow(from_site_id=sender, to_site_id=receiver, product_id=product_id, quantity=quantity)


def _vehicles(problem: Problem, plan: Plan, evaluation: Evaluation) -> list[pb.VehicleLoad]:
    ids, vehicles, load = problem.sites.ids, problem.vehicles, evaluation.vehicle_load
    messages = {
        vehicle: pb.VehicleLoad(
            vehicle_id=vehicles.ids[vehicle],
            site_id=ids[vehicles.site[vehicle]],
            load=load[vehicle],
            utilization=load[vehicle] / vehicles.capacity[vehicle],
        )
        for vehicle in np.flatnonzero(load).tolist()
    }
    for vehicle, lane, product, quantity in plan.cargo:
        receiver = ids[problem.lanes.receiver[lane]]
        messages[vehicle].cargo.add(
            to_site_id=receiver, product_id=problem.products[product], quantity=quantity
        )
    return list(messages.values())


def _sites(problem: Problem, evaluation: Evaluation) -> Iterator[pb.SiteUse]:
    use, sites = evaluation.sites, problem.sites
    totals = use.open, use.sent.sum(axis=1), use.received.sum(axis=1), utilization(problem, use)
    columns = (column.tolist() for column in (*totals, sites.lat_lng, sites.point))
    for id, is_open, sent, received, share, lat_lng, point in zip(sites.ids, *columns, strict=True):
        message = pb.SiteUse(site_id=id, open=is_open, sent=sent, received=received)
        if not math.isnan(share):
            message.utilization = share
        if not math.isnan(lat_lng[0]):
            message.lat_lng.latitude, message.lat_lng.longitude = lat_lng
        if not math.isnan(point[0]):
            message.point.x_km, message.point.y_km = point
        yield message


def _lanes(problem: Problem, evaluation: Evaluation) -> Iterator[pb.LaneUse]:
    use = evaluation.lanes
    trips = np.minimum(use.trips, 2.0**62).astype(np.int64)
    columns = (column.tolist() for column in (use.load, trips, use.cost, problem.lanes.capacity[use.lane]))
    rows = zip(_ends(problem, use.lane), *columns, strict=True)
    for (sender, receiver), load, count, cost, capacity in rows:
        share = load / capacity if 0 < capacity < math.inf else None
        yield pb.LaneUse(
            from_site_id=sender, to_site_id=receiver, load=load, trips=count, cost=cost, utilization=share
        )


def _shortfalls(problem: Problem, evaluation: Evaluation, explain: bool) -> Iterator[pb.Shortfall]:
    missing = evaluation.sites.shortfall
    bottlenecks = find_bottlenecks(problem, evaluation) if explain else {}
    for site, product in np.argwhere(missing).tolist():
        message = pb.Shortfall(
            site_id=problem.sites.ids[site],
            product_id=problem.products[product],
            quantity=missing[site, product],
        )
        for kind, words, site_id, to_site_id in bottlenecks.get((site, product), ()):
            message.bottlenecks.add(reason=kind.name, site_id=site_id, to_site_id=to_site_id, message=words)
        yield message


def _ends(problem: Problem, lanes: Indices) -> list[tuple[str, str]]:
    senders, receivers = problem.lanes.sender[lanes].tolist(), problem.lanes.receiver[lanes].tolist()
    ids = problem.sites.ids
    return [(ids[sender], ids[receiver]) for sender, receiver in zip(senders, receivers, strict=True)]
