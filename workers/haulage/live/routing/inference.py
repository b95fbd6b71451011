"""What a report leaves unsaid: when a visit began, and which breaks and rests came before it."""

import math

from haulage.live.routing.driving import Driving
from haulage.live.routing.facts import Fact, Kind
from haulage.live.routing.pauses import resumption
from haulage.live.routing.whereabouts import Approach, Whereabouts
from haulage.routing.model import Stop, Window
from haulage.routing.schedule import TOLERANCE, Times, seconds_past
from haulage.routing.steps import BREAK


def inferred_visit(where: Whereabouts, driving: Driving, fact: Fact) -> tuple[Approach, Times]:
    """Only the moment of leaving is reported. The planned breaks that best explain it were taken."""
    assert fact.stop
    assert fact.place
    stop, departure, service = fact.stop, max(fact.time, where.time), sum(where.work(driving, fact))
    if fact.times:
        approach = where.approach(driving, fact.place, 0)
        arrival, start = fact.times
        return there_by(where, driving, approach, arrival), Times(
            arrival, start, fact.time, _lateness(stop, start)
        )

    def error(approach: Approach) -> float:
        if approach.rests and approach.rests[-1][1].departure > departure - service / 2:
            return math.inf
        return round(abs(where.service(driving, fact, approach).departure - departure), 3)

    counts = range(where.breaks_due(driving, fact), -1, -1)
    approach = min((where.approach(driving, fact.place, count) for count in counts), key=error)
    rested = approach.rests[-1][1].departure if approach.rests else where.time
    start = max(departure - service, rested)
    planned = where.service(driving, fact, approach)
    if planned.departure > departure + TOLERANCE and (where.hours.rules or fact.hold is not None):
        prompt = where.service(driving, fact, approach, is_prompt=True)
        planned = min(planned, prompt, key=lambda times: abs(times.departure - departure))
    if where.arrived and where.arrived.place == fact.place:
        # A position shows only that it had arrived by then.
        start = min(max(planned.start, min(start, where.arrived.until or -math.inf)), departure)
    elif abs(planned.departure - departure) <= TOLERANCE:
        start = min(planned.start, departure)
    elif fact.kind is Kind.FAILED:  # which need not take the time of a service
        start = max(start, min(planned.start, departure))
    else:  # a short stay does not show that service began before its window
        opens = (window.start for window in stop.time_windows if start < window.start <= departure)
        start = next(opens, start) if _lateness(stop, start) or earliness(stop, start) else start
    breaks = [visit.times[1:3] for visit in where.done[-1:] if visit.step == BREAK]
    start = min(resumption(start, breaks), departure)
    arrival = where.freed_at.time if where.freed_at and where.freed_at.step == fact.step else approach.arrival
    approach = there_by(where, driving, approach, start)
    if start > planned.start + TOLERANCE:
        approach = approach._replace(
            hours=approach.hours.after_unexplained(planned.start, start, where.pauses)
        )
    return approach, Times(min(arrival, start), start, departure, _lateness(stop, start))


def there_by(
    where: Whereabouts, driving: Driving, approach: Approach, time: float, *, has_arrived: bool = True
) -> Approach:
    """With the hours of a driver who was there by that time, which may be sooner than expected."""
    if approach.hours.paused <= time + TOLERANCE:
        return approach
    pauses = [*where.pauses, *(times[1:3] for _, times in approach.rests)]
    needed = approach.hours.driving - where.hours.driving
    hours = where.hours.after_driving(
        Window(where.time, time), needed, pauses, driving.waits.rests, has_arrived=has_arrived
    )
    return approach._replace(hours=hours)


def _lateness(stop: Stop, start: float) -> float:
    """After the last window that had opened."""
    opened = [window for window in stop.time_windows if window.start <= start + TOLERANCE]
    return seconds_past(start, opened[-1].end) if opened else 0.0


def earliness(stop: Stop, start: float) -> float:
    early = stop.time_windows[0].start - start if stop.time_windows else 0.0
    return early if early > TOLERANCE else 0.0
