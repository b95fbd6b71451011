"""What a vehicle on the road is doing at the clock. It is on schedule until a report is overdue."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from haulage.live.routing.driving import Driving, waypoint
from haulage.live.routing.facts import Fact, Kind, loading_fact, place_of, stop_fact
from haulage.live.routing.journey import Journey
from haulage.live.routing.owed_breaks import number_of
from haulage.live.routing.pauses import resumption
from haulage.live.routing.whereabouts import Approach
from haulage.routing.model import Action, Location, Step, Window
from haulage.routing.schedule import TOLERANCE, Times
from haulage.routing.steps import BREAK, Steps, breaks_before, first_trip, next_place, without_first


class Projection(NamedTuple):
    """A vehicle's next visit, if that goes as planned."""

    fact: Fact
    approach: Approach
    times: Times


class Leg(NamedTuple):
    """The way to a vehicle's next place."""

    target: Location
    approach: Approach
    departure: float = math.inf  # from there, unless that is the end of its route


@dataclass(frozen=True, eq=False)
class Expectation:
    ahead: Journey  # after the visits that can no longer change
    steps: Steps  # the rest
    leg: Leg | None  # to a reload or to its end, on which it can still be turned round
    due_time: float | None  # of its next report
    is_overdue: bool
    clocks: Window  # for which it holds
    ending: Journey | None = None  # instead of `ahead`, if it has no more work and so needs no more breaks


def project(driving: Driving, journey: Journey, steps: Steps, step: Step, breaks: int) -> Projection:
    problem, windows = driving.problem, None
    if step.is_stop:
        fact = stop_fact(Kind.SERVED, 0.0, problem, problem.order_by_id[step.id], step.action)
    else:
        trip = first_trip(steps[steps.index(step) + 1 :]) if step in steps else ()
        fact = loading_fact(0.0, problem, driving.vehicle, step.id, trip)
        windows = [Window(max((problem.order_by_id[id].release_time for id in fact.goods), default=0.0))]
    assert fact.place
    reloads = journey.reloads if driving.waits.holds else 0
    if (hold := driving.waits.hold(problem, driving.vehicle, fact, reloads)) is not None:
        fact = fact._replace(hold=hold)
    approach = journey.approach(driving, fact.place, breaks)
    times = journey.service(driving, fact, approach, windows)
    return Projection(fact._replace(time=times.departure), approach, times)


def slipped(driving: Driving, journey: Journey, projection: Projection, clock: float) -> Projection:
    """An overdue vehicle arrives now or, if it is known to be there, leaves now."""
    fact, approach, times = projection
    assert fact.place
    if journey.arrival_at(fact.place) is None:
        hours = approach.hours.after_unexplained(times.start, clock, journey.pauses)
        approach = approach._replace(arrival=clock, ready=clock, hours=hours)
        times = journey.service(driving, fact, approach)
    else:
        times = times._replace(departure=resumption(clock, journey.pauses))
    return Projection(fact._replace(time=times.departure), approach, times)


def expect(driving: Driving, journey: Journey, steps: Steps, clock: float, grace: float) -> Expectation:
    if journey.awaits_next_stop(clock) and next_place(steps):
        clocks = Window(clock, resumption(journey.time, journey.pauses))
        return _at_a_stop(driving, Expectation(journey, steps, None, None, False, clocks))
    ahead, due_time, is_overdue, until = journey, None, False, math.inf
    while step := next_place(steps):
        projection = _next_visit(driving, ahead, steps, step, clock)
        if due_time is None:
            due_time = projection.times.departure
            if is_overdue := clock > due_time + grace:
                projection = slipped(driving, ahead, projection, clock)
            until = clock if is_overdue else due_time + grace
        fact, approach, times = projection
        steps = without_first(steps, BREAK, max(len(approach.rests), breaks_before(steps, step)))
        owed = ahead.owed_breaks[len(approach.rests) :]
        is_late_to_rest = bool(owed) and owed[0].window.end <= approach.ready + TOLERANCE
        if step.action is Action.RELOAD and clock <= times.start and not is_late_to_rest:
            assert fact.place
            leg, until = Leg(fact.place, approach), min(until, times.start)
            break
        ahead, steps = ahead.presuming(driving, fact, approach, times), without_first(steps, step)
        if clock <= times.departure:
            clocks = Window(clock, min(until, times.departure))
            return _at_a_stop(driving, Expectation(ahead, steps, None, due_time, is_overdue, clocks))
    else:
        leg, steps = way_to_the_end(driving, ahead), ()

    rests = leg.approach.rests
    is_bound = bool(driving.problem.matrices) and clock > ahead.time  # a matrix knows only its own places
    while rests and (is_bound or rests[0][1].start < clock or rests[0][1].lateness):
        ahead, rests = ahead.resting(driving, *rests[0]), rests[1:]
    if rests:
        until = min(until, ahead.time if driving.problem.matrices else rests[0][1].start)
    leg = Leg(leg.target, leg.approach._replace(rests=rests))
    steps = (BREAK,) * len(rests) + steps
    return Expectation(ahead, steps, leg, due_time, is_overdue, Window(clock, until))


def way_ahead(driving: Driving, journey: Journey, steps: Steps) -> Leg:
    if not (step := next_place(steps)):
        return way_to_the_end(driving, journey)
    fact, approach, times = project(driving, journey, steps, step, breaks_before(steps, step))
    assert fact.place
    return Leg(fact.place, approach, times.departure)


def after_next_visit(driving: Driving, journey: Journey, steps: Steps) -> tuple[Journey, Steps]:
    """If that goes as planned."""
    step = next_place(steps)
    assert step
    projection = project(driving, journey, steps, step, breaks_before(steps, step))
    return journey.presuming(driving, *projection), steps[steps.index(step) + 1 :]


def way_to_the_end(driving: Driving, journey: Journey) -> Leg:
    """With the breaks that are always owed, and those whose windows close before it gets there."""
    end, owed = driving.vehicle.end_location_id, journey.owed_breaks
    target = place_of(driving.problem, end) if end else None
    count = max((count for count, rest in enumerate(owed, 1) if rest.always_owed), default=0)
    approach = journey.approach(driving, target, count)
    while count < len(owed) and owed[count].window.end + TOLERANCE < approach.arrival:
        approach = journey.approach(driving, target, count := count + 1)
    return Leg(target or journey.place, approach)


def turning(driving: Driving, journey: Journey, target: Location, clock: float) -> Fact:
    """Where and when a vehicle on its way to a target could set off for somewhere else."""
    is_staying = target == journey.place and not driving.vehicle.end_location_id
    _, arrival, _, km, hours, _ = journey.approach(driving, None if is_staying else target, 0)
    pauses = [*journey.pauses, *((rest.start, rest.end) for rest in hours.rests if rest.start < clock)]
    place, free = target, resumption(max(clock, journey.time), pauses)
    source = (journey.seen and journey.seen.place) or journey.place
    if free <= journey.time:
        place, km = journey.place, 0.0
    elif free < arrival and (driving.problem.matrices or not source.id):
        free = arrival
    elif free < arrival:
        pace, whole = driving.pace(source, target), driving.leg(source, target)[1]
        left = pace.usual_seconds(free, arrival, [(rest.start, rest.end) for rest in hours.rests])
        place = waypoint(driving.vehicle.id, source, target, 1 - min(1.0, left / whole) if whole else 1.0)
        km_left, seconds_left = driving.leg(place, target)
        # This keeps the arrival exact, whatever rounding does to the two parts of the leg.
        km, free = max(0.0, km - km_left), free + (left - seconds_left) * pace.at(free)[0]
    # A driver who has been standing at the end of the route has had the breaks that fell in that time.
    owed = [rest for rest in journey.owed_breaks if rest.window.end > free + TOLERANCE]
    over = number_of(driving.vehicle, owed[0]) if owed else len(driving.vehicle.breaks)
    return Fact(Kind.TURNED, free, place=place, planned_breaks=over, implied=True, distance_km=km)


def planned_breaks(driving: Driving, journey: Journey, count: int) -> int:
    """How many of the vehicle's breaks are over once it has taken so many more."""
    owed = journey.owed_breaks[:count]
    return number_of(driving.vehicle, owed[-1]) + 1 if owed else 0


def _next_visit(driving: Driving, journey: Journey, steps: Steps, step: Step, clock: float) -> Projection:
    """A break that was planned for later is brought forward if it would otherwise be late."""
    count = breaks_before(steps, step)
    projection = project(driving, journey, steps, step, count)
    for rest in journey.owed_breaks[count:]:
        is_missed = rest.window.end <= journey.time + TOLERANCE
        can_be_saved = clock <= min(rest.window.end, projection.approach.arrival) and journey.may_take(
            driving, rest
        )
        if not (is_missed or (can_be_saved and rest.window.end + TOLERANCE < projection.times.departure)):
            break
        projection = project(driving, journey, steps, step, count := count + 1)
    return projection


def _at_a_stop(driving: Driving, there: Expectation) -> Expectation:
    ahead, steps = _ready_to_go_on(driving, there.ahead, there.steps)
    may_end_first = ahead.done != there.ahead.done and not way_to_the_end(driving, there.ahead).approach.rests
    return replace(there, ahead=ahead, steps=steps, ending=there.ahead if may_end_first else None)


def _ready_to_go_on(driving: Driving, journey: Journey, steps: Steps) -> tuple[Journey, Steps]:
    """After what the search could not see: a delay, a break whose window has closed, or a rest half taken."""
    is_bound_elsewhere = next_place(steps) or driving.vehicle.end_location_id not in (None, journey.place.id)
    while True:
        free, hours, planned = resumption(journey.time, journey.pauses), journey.hours, driving.waits.rests
        is_owed = any(rest.window.end <= free + TOLERANCE for rest in journey.owed_breaks)
        if hours.rules and hours.paused + TOLERANCE < free and is_bound_elsewhere:
            if steps[:1] == (BREAK,) and journey.owed_breaks:
                is_owed |= any(begin < free < end - TOLERANCE for begin, end in planned)
            elif not is_owed:
                free = hours.ready(free, planned)
        if free == journey.time and not is_owed:
            return journey, steps
        approach = journey.approach(driving, None, is_owed)
        journey = journey.setting_off(driving, journey.place, max(free, approach.ready), approach)
        steps = without_first(steps, BREAK, is_owed)
