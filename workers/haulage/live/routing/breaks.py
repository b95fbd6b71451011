"""Moves breaks that news has left in a poor place. The search cannot move one before a fixed stop."""

from haulage.live.routing.driving import Driving
from haulage.live.routing.expectation import after_next_visit, project, way_to_the_end
from haulage.live.routing.journey import Journey
from haulage.live.routing.outlook import OnTheRoad, harm_of
from haulage.live.routing.state import RoutingState
from haulage.routing.results import PricedRoute
from haulage.routing.schedule import TOLERANCE
from haulage.routing.steps import BREAK, Steps, breaks_before, next_place, without_first


def move_breaks(state: RoutingState, vehicle_id: str) -> None:
    """Only ever for the better, so a vehicle that keeps its schedule keeps its breaks."""
    driving, journey = state.driving(vehicle_id), state.journeys[vehicle_id]
    if BREAK not in (steps := state.routes.get(vehicle_id, ())):
        return
    later, vehicle = _without_idling(driving, journey, steps, state.clock), driving.vehicle
    # Otherwise the wait may be part of a rest or spare goods a long ride, or the break's new place be barred.
    is_plain = not (
        vehicle.rest_rules or state.has_rides or any(rest.gaps or rest.max_load for rest in vehicle.breaks)
    )
    if later != steps and (is_plain or _is_better(state, vehicle_id, later, steps)):
        steps = state.routes[vehicle_id] = later
    sooner = _resting_in_next_wait(driving, journey, steps, state.clock)
    if sooner and _is_better(state, vehicle_id, sooner, steps):
        state.routes[vehicle_id] = sooner


def _without_idling(driving: Driving, journey: Journey, steps: Steps, clock: float) -> Steps:
    """A driver does not wait at a door for a break that can follow the stop."""
    passed: Steps = ()
    is_moved = False
    while BREAK in steps and (step := next_place(steps)):
        count = breaks_before(steps, step)
        if rests := count and project(driving, journey, steps, step, count).approach.rests[count - 1 :]:
            (rest, times), without = rests[0], project(driving, journey, steps, step, count - 1).times
            if max(clock, without.start) < times.start - TOLERANCE and without.departure <= rest.window.end:
                steps, is_moved = (*steps[: count - 1], step, BREAK, *steps[count + 1 :]), True
                continue
        passed += steps[: count + 1]
        journey, steps = after_next_visit(driving, journey, steps)
    if is_moved and not next_place(steps):
        steps = steps[: len(way_to_the_end(driving, journey).approach.rests)]
    return passed + steps


def _resting_in_next_wait(driving: Driving, journey: Journey, steps: Steps, clock: float) -> Steps | None:
    """With one more break before the next visit, if it can begin while the vehicle would wait there."""
    if not (step := next_place(steps)) or (count := breaks_before(steps, step)) == steps.count(BREAK):
        return None
    planned, trial = (project(driving, journey, steps, step, each) for each in (count, count + 1))
    for _, times in trial.approach.rests[count:]:
        if clock <= times.start < planned.times.start and planned.approach.ready < planned.times.start:
            return (*steps[:count], BREAK, *without_first(steps[count:], BREAK))
    return None


def _is_better(state: RoutingState, vehicle_id: str, steps: Steps, old_steps: Steps) -> bool:
    new, old = (_whole_day(state, vehicle_id, each) for each in (steps, old_steps))
    is_no_worse = harm_of(new) <= harm_of(old) + TOLERANCE and new.costs.total <= old.costs.total + TOLERANCE
    return is_no_worse and new.end_time < old.end_time - TOLERANCE


def _whole_day(state: RoutingState, vehicle_id: str, steps: Steps) -> PricedRoute:
    trial = state.copy()
    trial.routes[vehicle_id] = steps
    outlook = OnTheRoad(trial, state.problem.vehicle_by_id[vehicle_id])
    route = outlook.whole_day(outlook.steps)
    assert route
    return route
