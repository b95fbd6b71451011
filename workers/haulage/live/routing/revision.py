"""Writes a routing day as a revision, and reads the decisions back from one."""

import math
from collections.abc import Callable, Mapping

from haulage.live.routing.outlook import OnTheRoad, Outlook
from haulage.live.routing.state import RoutingState
from haulage.live.routing.steps import BREAK, Steps, step_of
from haulage.routing.evaluation import summarise
from haulage.routing.model import Action, Order
from haulage.routing.reasons import UNEXAMINED, Reason
from haulage.routing.results import Limit, PricedRoute, Violation, Visit
from haulage.routing.schedule import TOLERANCE
from haulage.v1 import routing_pb2
from haulage.v1.live_pb2 import Expectation, LivePlan
from haulage.wire.problems import scored
from haulage.wire.routing_plans import write_evaluation, write_route
from haulage.wire.values import set_seconds

_FORMER_ROUTES = 8  # kept for each vehicle, to make sense of late reports
_AT_WORK = {Action.BREAK: Expectation.ACTIVITY_RESTING, Action.RELOAD: Expectation.ACTIVITY_RELOADING}


def write_revision(
    target: LivePlan,
    state: RoutingState,
    outlooks: Mapping[str, Outlook],
    routes: Mapping[str, Steps],
    left_out: list[Order],
    reason: Callable[[str], Reason],
) -> None:
    problem, priced = state.problem, []
    target.traffic_factor = state.traffic.factor
    if state.clock > -math.inf:
        set_seconds(target.clock, state.clock, problem.origin)
    for id, outlook in outlooks.items():
        journey, route = outlook.journey, outlook.whole_day(routes[id])
        if route:
            priced.append(route)
        if route or journey.stopped or id in state.locks:
            _write_expectation(target.expectations.add(), state, outlook, route)
        if journey.start or journey.stopped:
            target.vehicles.add(
                vehicle_id=id,
                completed_visits=journey.reported,
                fixed_visits=len(outlook.before(routes[id]).done),
                on_board_order_ids=sorted(journey.undelivered),
                lost=journey.is_lost,
                ended=bool(journey.stopped and not journey.is_lost),
            )

    violations = [violation for route in priced for violation in route.violations]
    if problem.use_all_vehicles and len(problem.orders) >= len(problem.vehicles) and not target.vehicles:
        idle = (id for id in outlooks if not routes[id])
        violations += [
            Violation(Limit.USE_ALL_VEHICLES, "serves no order, and all vehicles must", id) for id in idle
        ]

    def write(message: routing_pb2.Route, route: PricedRoute, origin: float) -> None:
        def written() -> bytes:
            write_route(own := routing_pb2.Route(), route, origin)
            return own.SerializeToString()

        message.MergeFromString(state.memo.recall(("message", route.vehicle_id), route, written))

    evaluation = summarise(problem, priced, violations, left_out)
    write_evaluation(target.plan.routing, evaluation, problem.origin, reason, write)
    scored(target.plan, evaluation.score)


def adopt_revision(state: RoutingState, revision: LivePlan) -> None:
    """Depends on nothing but the two, so that a worker which replays the log reaches the same state."""
    plan = revision.plan.routing
    fixed = {status.vehicle_id: status.fixed_visits for status in revision.vehicles}
    overdue = {each.vehicle_id for each in revision.expectations if each.overdue}
    routes, starts = {}, {}
    for route in plan.routes:
        id = route.vehicle_id
        steps = state.memo.recall(("steps", id), route, lambda: tuple(map(step_of, route.visits)))  # noqa: B023
        journey = state.journeys[id]
        if not journey.start:
            is_slipping = id in overdue and id in state.planned_starts
            starts[id] = state.planned_starts[id] if is_slipping else state.reader.time(route.start_time)
        elif not journey.stopped and steps[len(journey.done) :] != state.routes.get(id, ()):
            outlook = OnTheRoad(state, state.problem.vehicle_by_id[id])
            if turn := outlook.turn_for(steps[fixed[id] :]):
                state.record(id, turn)
        routes[id] = steps[len(state.journeys[id].done) :]
    for id, steps in state.published.items():
        if (now := routes.get(id, ())) != steps[len(steps) - len(now) :] or not now:
            _remember(state, id, steps)
    state.routes, state.published, state.planned_starts = routes, dict(routes), starts
    state.reasons = {
        order.order_id: None if order.reason == UNEXAMINED.name else Reason(order.reason, order.message)
        for order in plan.unassigned_orders
    }
    state.violations = {
        (each.reason, each.vehicle_id, each.order_id): each.excess for each in plan.violations
    }
    state.is_edited, state.beside_gaps = False, frozenset()


def _remember(state: RoutingState, vehicle_id: str, steps: Steps) -> None:
    former = state.former_routes.get(vehicle_id, ())
    if steps and state.clock > (former[-1][0] if former else -math.inf):
        state.former_routes[vehicle_id] = (*former, (state.clock, steps))[-_FORMER_ROUTES:]


def _write_expectation(
    target: Expectation, state: RoutingState, outlook: Outlook, route: PricedRoute | None
) -> None:
    journey, clock, due_time = outlook.journey, state.clock, outlook.due_time
    target.vehicle_id, target.locked = outlook.id, outlook.id in state.locks
    target.reached_visits = reached = len(journey.done)
    if journey.stopped or not route:
        stopped = Expectation.ACTIVITY_LOST if journey.is_lost else Expectation.ACTIVITY_FINISHED
        target.activity = stopped if journey.stopped else Expectation.ACTIVITY_IDLE
        return
    is_overdue = outlook.is_overdue
    if not (journey.start or is_overdue):
        due_time = route.start.departure
    ahead = route.visits[reached:]
    following = next((visit for visit in ahead if visit.step != BREAK), None)
    if following and due_time is None:
        due_time = following.times.departure
    if journey.presumed:
        due_time = journey.presumed[0].time
    if (following or journey.presumed) and due_time is not None:
        set_seconds(target.due_time, due_time, state.problem.origin)
        target.overdue = is_overdue
    # A break at the door comes before a stop that has been reached.
    arrived = (count for count, visit in enumerate(ahead, 1) if visit.times.arrival < clock - TOLERANCE)
    target.reached_visits += max(arrived, default=0)

    if not journey.start and clock <= route.start.departure + TOLERANCE:
        is_loading = clock > route.start.start + TOLERANCE or is_overdue
        target.activity = Expectation.ACTIVITY_LOADING if is_loading else Expectation.ACTIVITY_IDLE
        return
    last = journey.done[-1:] if journey.done and journey.done[-1].step == BREAK else ()
    current = next(
        (visit for visit in (*last, *ahead) if _is_ahead(visit, clock, visit is following and is_overdue)),
        None,
    )
    has_arrived = current is following and journey.arrived is not None
    if current is None:
        target.activity = (
            Expectation.ACTIVITY_DRIVING if clock < route.end_time else Expectation.ACTIVITY_FINISHED
        )
    elif clock <= current.times.arrival + TOLERANCE and not has_arrived and current not in last:
        target.activity = Expectation.ACTIVITY_DRIVING
    elif clock < current.times.start:
        target.activity = Expectation.ACTIVITY_WAITING
    else:
        target.activity = _AT_WORK.get(current.step.action, Expectation.ACTIVITY_SERVING)
    bound_for = next(
        (each for each in ahead[ahead.index(current) if current in ahead else 0 :] if each.step != BREAK),
        None,
    )
    if current and bound_for and bound_for.step.is_stop:
        target.order_id = bound_for.step.id


def _is_ahead(visit: Visit, clock: float, is_overdue: bool) -> bool:
    return is_overdue or visit.times.departure > clock
