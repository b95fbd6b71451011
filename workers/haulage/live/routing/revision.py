"""Writes a routing day as a revision, and reads the decisions back from one."""

import math
from collections.abc import Callable, Mapping
from functools import partial

from haulage.live.routing.activity import write_expectation
from haulage.live.routing.journey import Journey
from haulage.live.routing.outlook import OnTheRoad, Outlook
from haulage.live.routing.state import RoutingState
from haulage.live.routing.waits import Waits, waits_in
from haulage.live.routing.waves import wave_to_proto
from haulage.routing.depots import violations_of
from haulage.routing.evaluation import summarise
from haulage.routing.model import Order, Problem, Route
from haulage.routing.reasons import UNEXAMINED
from haulage.routing.relations import between_routes
from haulage.routing.results import DepotUse, Limit, PricedRoute, Reason, Violation
from haulage.routing.steps import Steps, is_tail
from haulage.v1 import routing_pb2
from haulage.v1.live_pb2 import LivePlan
from haulage.wire.problems import scored
from haulage.wire.routing_plans import attributes_at, step_of, write_evaluation, write_route
from haulage.wire.values import set_seconds

_FORMER_ROUTES = 8  # kept for each vehicle, to make sense of late reports


def write_revision(
    target: LivePlan,
    state: RoutingState,
    outlooks: Mapping[str, Outlook],
    routes: Mapping[str, Steps],
    left_out: list[Order],
    reason: Callable[[str], Reason],
    uses: list[DepotUse],
) -> None:
    problem, priced = state.problem, []
    target.traffic_factor = state.traffic.factor
    if state.clock > -math.inf:
        set_seconds(target.clock, state.clock, problem.origin)
    target.waves.extend(wave_to_proto(wave, problem.origin) for wave in state.waves.ahead(state.clock))
    target.past_order_count = len(state.waves.forecast.past_orders)
    pinned: dict[str, list[str]] = {}
    for order_id, id in sorted(state.pins.items()):
        pinned.setdefault(id, []).append(order_id)
    for id, outlook in outlooks.items():
        journey, route = outlook.journey, outlook.whole_day(routes[id])
        if route:
            priced.append(route)
        if route or journey.stopped or id in state.locks:
            write_expectation(target.expectations.add(pinned_order_ids=pinned.get(id)), state, outlook, route)
        if journey.start or journey.stopped:
            target.vehicles.add(
                vehicle_id=id,
                completed_visits=journey.reported,
                fixed_visits=outlook.fixed_visits(routes[id]),
                on_board_order_ids=sorted(journey.undelivered),
                lost=journey.is_lost,
                ended=bool(journey.stopped and not journey.is_lost),
            )

    violations = [violation for route in priced for violation in route.violations]
    if problem.relations:
        served = (
            (each.vehicle_id, [visit.step for visit in each.visits if not visit.failed]) for each in priced
        )
        violations += between_routes(problem, (Route(id, tuple(steps)) for id, steps in served))
    violations += violations_of(problem, uses)
    if problem.use_all_vehicles and len(problem.orders) >= len(problem.vehicles) and not target.vehicles:
        idle = (id for id in outlooks if not routes[id])
        violations += [
            Violation(Limit.USE_ALL_VEHICLES, "serves no order, and all vehicles must", id) for id in idle
        ]

    def write(message: routing_pb2.Route, route: PricedRoute, _: Problem) -> None:
        def written() -> bytes:
            write_route(own := routing_pb2.Route(), route, problem)
            return own.SerializeToString()

        texts = problem.has_attributes and [attributes_at(problem, visit.step) for visit in route.visits]
        message.MergeFromString(state.memo.recall(("message", route.vehicle_id), (route, texts), written))

    evaluation = summarise(problem, priced, violations, left_out, uses)
    write_evaluation(target.plan.routing, evaluation, problem, reason, write)
    scored(target.plan, evaluation.score)


def adopt_revision(state: RoutingState, revision: LivePlan) -> None:
    """Depends on nothing but the two, so that a worker which replays the log reaches the same state."""
    plan = revision.plan.routing
    fixed = {status.vehicle_id: status.fixed_visits for status in revision.vehicles}
    has_rides = state.has_rides
    overdue = {each.vehicle_id for each in revision.expectations if each.overdue}
    routes, starts, waits = {}, {}, {}
    for route in plan.routes:
        id = route.vehicle_id
        steps = state.memo.recall(("steps", id), route, partial(_steps, route))
        journey = state.journeys[id]
        if not journey.start:
            is_slipping = id in overdue and id in state.planned_starts
            starts[id] = state.planned_starts[id] if is_slipping else state.reader.time(route.start_time)
        elif not journey.stopped and steps[len(journey.done) :] != state.routes.get(id, ()):
            outlook = OnTheRoad(state, state.problem.vehicle_by_id[id])
            if turn := outlook.turn_for(steps, fixed[id]):
                state.record(id, turn)
        routes[id] = steps[len(state.journeys[id].done) :]
        if route.rests or has_rides:
            waits[id] = waits_of(state, route)
    for id, steps in state.published.items():
        if not _is_progress(state.journeys[id], steps, routes.get(id, ())):
            _remember(state, id, steps)
    state.routes, state.published, state.planned_starts = routes, dict(routes), starts
    state.waits = waits
    state.reasons = {
        order.order_id: None if order.reason == UNEXAMINED.name else Reason(order.reason, order.message)
        for order in plan.unassigned_orders
    }
    state.violations = {
        (each.reason, each.vehicle_id, each.order_id): each.excess for each in plan.violations
    }
    state.is_edited, state.beside_gaps = False, frozenset()


def _steps(route: routing_pb2.Route) -> Steps:
    return tuple(map(step_of, route.visits))


def waits_of(state: RoutingState, route: routing_pb2.Route) -> Waits:
    waits = state.memo.recall(("waits", route.vehicle_id), route, partial(waits_in, route, state.reader.time))
    orders = (state.problem.order_by_id.get(visit.order_id) for visit in route.visits)
    return waits if any(order and order.max_ride < math.inf for order in orders) else Waits(waits.rests)


def _is_progress(journey: Journey, before: Steps, now: Steps) -> bool:
    """The route has lost only visits that the vehicle has made."""
    gone = before[: len(before) - len(now)]
    return (
        bool(now)
        and is_tail(now, before)
        and (not gone or {each.step for each in journey.done}.issuperset(gone))
    )


def _remember(state: RoutingState, vehicle_id: str, steps: Steps) -> None:
    former = state.former_routes.get(vehicle_id, ())
    if steps and state.clock > (former[-1][0] if former else -math.inf):
        if len(former) >= _FORMER_ROUTES:
            # A driver who has been silent ever since may still be following the oldest.
            journey = state.journeys[vehicle_id]
            since = journey.time if journey.start else state.planned_starts.get(vehicle_id, math.inf)
            kept = int(since < former[0][0])
            former = former[:kept] + former[kept + 1 :]
        state.former_routes[vehicle_id] = (*former, (state.clock, steps))
