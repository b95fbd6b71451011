"""Routing plans, to and from protobuf."""

import math
from collections.abc import Callable, Iterable

from haulage.core.diagnostics import Findings
from haulage.routing.model import Action, Attributes, Plan, Problem, Route, Step
from haulage.routing.reasons import Explainer
from haulage.routing.results import Costs, Evaluation, PricedRoute, Reason, Visit
from haulage.v1 import routing_pb2 as pb
from haulage.wire.values import set_seconds

KINDS = {
    Action.PICKUP: pb.Visit.KIND_PICKUP,
    Action.DELIVERY: pb.Visit.KIND_DELIVERY,
    Action.RELOAD: pb.Visit.KIND_RELOAD,
    Action.BREAK: pb.Visit.KIND_BREAK,
}
ACTIONS = {kind: action for action, kind in KINDS.items()}


def step_of(visit: pb.Visit) -> Step:
    """Of a visit that Haulage wrote."""
    return Step(
        ACTIONS[visit.kind], visit.location_id if visit.kind == pb.Visit.KIND_RELOAD else visit.order_id
    )


def bare_visit(step: Step) -> pb.Visit:
    if step.action is Action.RELOAD:
        return pb.Visit(kind=pb.Visit.KIND_RELOAD, location_id=step.id)
    return pb.Visit(kind=KINDS[step.action], order_id=step.id)


def plan_from_proto(message: pb.RoutingPlan, problem: Problem, findings: Findings, field: str) -> Plan:
    """An unknown id is an error. A broken limit is not: the evaluator reports those."""
    routes: dict[str, Route] = {}
    for index, route in enumerate(message.routes):
        path, id = f"{field}.routes[{index}]", route.vehicle_id
        findings.check_reference(id, problem.vehicle_by_id, "vehicle", f"{path}.vehicle_id")
        if id in routes:
            findings.error("DUPLICATE_ID", f"{path}.vehicle_id", "already has a route", id)
        routes[id] = Route(id, steps_from_proto(route.visits, problem, findings, f"{path}.visits"))
    return tuple(routes.values())


def steps_from_proto(
    visits: Iterable[pb.Visit], problem: Problem, findings: Findings, field: str
) -> tuple[Step, ...]:
    steps: list[Step] = []
    seen: set[str] = set()
    for index, visit in enumerate(visits):
        action, id = ACTIONS.get(visit.kind), visit.order_id
        if visit.failed:  # an attempt in a live plan, which served nothing
            continue
        if action is Action.BREAK:
            steps.append(Step(action))
        elif action is Action.RELOAD:
            findings.check_reference(
                visit.location_id, problem.location_index, "location", f"{field}[{index}].location_id"
            )
            steps.append(Step(action, visit.location_id))
        elif order := problem.order_by_id.get(id):
            is_delivery = order.delivery and (id in seen or not order.pickup)
            action = action or (Action.DELIVERY if is_delivery else Action.PICKUP)
            if (order.pickup if action is Action.PICKUP else order.delivery) is None:
                findings.error(
                    "NO_SUCH_STOP", f"{field}[{index}].kind", f"the order has no {action.name.lower()}", id
                )
            steps.append(Step(action, id))
            seen.add(id)
        else:
            findings.check_reference(id, (), "order", f"{field}[{index}].order_id")
    return tuple(steps)


def attributes_at(problem: Problem, step: Step) -> Attributes:
    """A live plan may no longer have the order."""
    order = problem.order_by_id.get(step.id) if step.is_stop else None
    stop = order and (order.pickup if step.action is Action.PICKUP else order.delivery)
    return order.attributes + stop.attributes if order and stop else ()


def write_route(target: pb.Route, route: PricedRoute, problem: Problem) -> None:
    origin = problem.origin
    target.vehicle_id, target.distance_km = route.vehicle_id, route.distance_km
    set_seconds(target.start_time, route.start.start, origin)
    set_seconds(target.departure_time, route.start.departure, origin)
    set_seconds(target.end_time, route.end_time, origin)
    set_seconds(target.duration, route.end_time - route.start.start)
    set_seconds(target.driving_duration, route.driving)
    target.start_load.update(route.start_load)
    if (vehicle := problem.vehicle_by_id.get(route.vehicle_id)) and vehicle.attributes:
        target.attributes.update(dict(vehicle.attributes))
    for rest in route.rests:
        written = target.rests.add(rule_id=rest.rule_id)
        set_seconds(written.start_time, rest.start, origin)
        set_seconds(written.end_time, rest.end, origin)
    write_costs(target.costs, route.costs)
    for visit in route.visits:
        write_visit(message := target.visits.add(), visit, origin)
        if problem.has_attributes:
            message.attributes.update(dict(attributes_at(problem, visit.step)))
        if problem.has_parts and visit.step.is_stop and (order := problem.order_by_id.get(visit.step.id)):
            message.part_of = order.part_of


def write_plan(target: pb.RoutingPlan, problem: Problem, plan: Plan, evaluation: Evaluation) -> None:
    explainer = Explainer(problem, plan)
    # The work of explaining has a limit, so the highest priorities come first.
    orders = sorted(
        map(problem.order_by_id.__getitem__, evaluation.unassigned_ids), key=lambda each: -each.priority
    )
    reasons = {order.id: explainer.reason(order) for order in orders}
    write_evaluation(target, evaluation, problem, reasons.__getitem__)


def write_evaluation(
    target: pb.RoutingPlan,
    evaluation: Evaluation,
    problem: Problem,
    reason_for: Callable[[str], Reason],
    write: Callable[[pb.Route, PricedRoute, Problem], None] = write_route,
) -> None:
    target.time_zone = problem.time_zone
    for route in evaluation.routes:
        write(target.routes.add(), route, problem)
    for id in evaluation.unassigned_ids:
        reason = reason_for(id)
        left = target.unassigned_orders.add(order_id=id, reason=reason.name, message=reason.message)
        if problem.has_parts:
            left.part_of = problem.order_by_id[id].part_of
        if problem.has_attributes:
            last = Action.DELIVERY if problem.order_by_id[id].delivery else Action.PICKUP
            left.attributes.update(dict(attributes_at(problem, Step(last, id))))
    for violation in evaluation.violations:
        fields = violation._asdict()
        target.violations.add(reason=fields.pop("limit").name, **fields)
    for use in evaluation.depots:
        target.depots.add(
            location_id=use.depot.location_id,
            open=use.is_open,
            sent=use.sent,
            received=use.received,
            utilization=use.utilization,
            open_cost=use.depot.open_cost,
            vehicle_ids=use.vehicle_ids,
        )
    write_costs(target.costs, evaluation.costs)
    target.distance_km = math.fsum(route.distance_km for route in evaluation.routes)
    set_seconds(target.duration, math.fsum(route.end_time - route.start.start for route in evaluation.routes))


def write_visit(target: pb.Visit, visit: Visit, origin: float) -> None:
    action, id = visit.step
    target.kind, target.location_id, target.distance_km = KINDS[action], visit.location_id, visit.distance_km
    if action is not Action.RELOAD:
        target.order_id = id
    set_seconds(target.arrival_time, visit.times.arrival, origin)
    set_seconds(target.start_time, visit.times.start, origin)
    set_seconds(target.departure_time, visit.times.departure, origin)
    if visit.times.lateness:
        set_seconds(target.lateness, visit.times.lateness)
    if visit.setup:
        set_seconds(target.setup_duration, visit.setup)
    if visit.failed:
        target.failed = True
    if visit.presumed:
        target.presumed = True
    if visit.return_load:
        target.return_load.update(visit.return_load)
    load = target.load
    for name, amount in visit.load.items():
        load[name] = amount


def write_costs(target: pb.RoutingCosts, costs: Costs) -> None:
    target.fixed, target.distance, target.load = costs.fixed, costs.distance, costs.load
    target.duration, target.lateness = costs.duration, costs.lateness
    target.unused_capacity, target.skipped = costs.unused_capacity, costs.skipped
    target.overtime, target.legs, target.opening = costs.overtime, costs.legs, costs.opening
    target.total = costs.total
