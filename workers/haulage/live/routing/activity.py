"""Says what a vehicle is doing at the clock, and when it should next report."""

from collections.abc import Sequence

from haulage.live.routing.outlook import Outlook
from haulage.live.routing.state import RoutingState
from haulage.routing.model import Action
from haulage.routing.results import PricedRoute, Visit
from haulage.routing.schedule import TOLERANCE
from haulage.routing.steps import BREAK, next_place
from haulage.v1.live_pb2 import Expectation
from haulage.wire.values import set_seconds

_AT_WORK = {Action.BREAK: Expectation.ACTIVITY_RESTING, Action.RELOAD: Expectation.ACTIVITY_RELOADING}


def write_expectation(
    target: Expectation, state: RoutingState, outlook: Outlook, route: PricedRoute | None
) -> None:
    journey, clock = outlook.journey, state.clock
    target.vehicle_id, target.locked = outlook.id, outlook.id in state.locks
    target.reached_visits = len(journey.done)
    if journey.stopped:
        target.activity = Expectation.ACTIVITY_LOST if journey.is_lost else Expectation.ACTIVITY_FINISHED
        if journey.presumed:
            set_seconds(target.due_time, journey.presumed[0].time, state.problem.origin)
        return
    if not route:
        target.activity = Expectation.ACTIVITY_IDLE
        return

    ahead = route.visits[len(journey.done) :]
    following, planned = _next_place(ahead), next_place(state.routes.get(outlook.id, ()))
    if journey.start and not journey.presumed and following and following.step != planned:
        set_seconds(target.due_time, following.times.departure, state.problem.origin)  # it is turned round
    elif (due_time := _due_time(outlook, route, following)) is not None:
        set_seconds(target.due_time, due_time, state.problem.origin)
        target.overdue = outlook.is_overdue
    # A break at the door comes before a stop that has been reached.
    arrived = (count for count, visit in enumerate(ahead, 1) if visit.times.arrival < clock - TOLERANCE)
    target.reached_visits += max(arrived, default=0)
    if journey.start or clock > route.start.departure + TOLERANCE:
        _write_work(target, outlook, route, clock)
    elif clock > route.start.start + TOLERANCE or outlook.is_overdue:
        target.activity = Expectation.ACTIVITY_LOADING
    else:
        target.activity = Expectation.ACTIVITY_IDLE


def _due_time(outlook: Outlook, route: PricedRoute, following: Visit | None) -> float | None:
    if outlook.journey.presumed:
        return outlook.journey.presumed[0].time
    if not (outlook.journey.start or outlook.is_overdue):
        return route.start.departure
    if following is None:
        return None
    return following.times.departure if outlook.due_time is None else outlook.due_time


def _write_work(target: Expectation, outlook: Outlook, route: PricedRoute, clock: float) -> None:
    done = outlook.journey.done
    following = _next_place(route.visits[len(done) :])
    is_resting = bool(done) and done[-1].step == BREAK and done[-1].times.departure > clock
    left = [
        visit
        for visit in route.visits[len(done) - is_resting :]
        if visit.times.departure > clock or (visit is following and outlook.is_overdue)
    ]
    is_off_duty = (
        route.rests and not outlook.is_overdue and any(rest.start < clock < rest.end for rest in route.rests)
    )
    if not left and is_off_duty:
        target.activity = Expectation.ACTIVITY_RESTING
        return
    if not left:
        is_back = clock >= route.end_time
        target.activity = Expectation.ACTIVITY_FINISHED if is_back else Expectation.ACTIVITY_DRIVING
        return
    step, _, times, *_ = left[0]
    bound_for = _next_place(left)
    has_arrived = bound_for is following and outlook.journey.arrived is not None
    is_there = is_resting or has_arrived or (bound_for and bound_for.times.arrival < clock - TOLERANCE)
    if is_off_duty:
        target.activity = Expectation.ACTIVITY_RESTING
    elif clock <= times.arrival + TOLERANCE and not is_there:
        target.activity = Expectation.ACTIVITY_DRIVING
    elif clock < times.start:
        target.activity = Expectation.ACTIVITY_WAITING
    else:
        target.activity = _AT_WORK.get(step.action, Expectation.ACTIVITY_SERVING)
    if bound_for and bound_for.step.is_stop:
        target.order_id = bound_for.step.id


def _next_place(visits: Sequence[Visit]) -> Visit | None:
    return next((visit for visit in visits if visit.step != BREAK), None)
