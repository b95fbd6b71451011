"""Turns a route's steps into times.

Once the start is chosen, everything happens as early as it can. The start is the one that breaks the time
limits least, then costs least, then makes the route shortest, and then is earliest.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from haulage.routing.model import Break, RestRule, Vehicle, Window

# Seconds. Sums of decimals that should meet a limit exactly may pass it by a rounding error.
TOLERANCE = 1e-5


class Call(NamedTuple):
    """Something done at a place: loading, a stop, a reload, or the end of the route."""

    drive: float  # seconds from the call before
    duration: float
    windows: Sequence[Window] = ()
    lateness_cost_per_hour: float | None = None
    breaks_before: int = 0  # taken after the call before, on the road or while waiting

    # Only `simulation` reads these.
    period_drives: Sequence[float] = ()  # `drive` in each period of the matrix
    barred_breaks: Sequence[Break] = ()  # for which the vehicle is too laden on the way here
    max_ride: float = math.inf
    loaded_at: int = 0  # the call at which that ride begins
    max_lateness: float = math.inf
    is_excused: bool = False


class Times(NamedTuple):
    arrival: float
    start: float
    departure: float
    lateness: float = 0.0


class Rest(NamedTuple):
    rule_id: str
    start: float
    end: float

    def is_just(self, pause: Times) -> bool:
        return abs(self.start - pause.start) + abs(self.end - pause.departure) <= TOLERANCE


@dataclass(slots=True)
class Schedule:
    calls: list[Times] = field(default_factory=list)
    breaks: list[Times] = field(default_factory=list)  # an instant for a break that the vehicle is not owed
    missed_breaks: list[Break] = field(default_factory=list)
    surplus_breaks: int = 0
    lateness_cost: float = 0.0
    overrun: float = 0.0  # seconds past hard limits, summed
    is_late: bool = False  # for a hard window, a break or the end of the shift
    waiting: float = 0.0
    start_by: float = math.inf  # the latest start that makes nothing late, or later if it already is
    driving: float = 0.0
    overtime: float = 0.0
    rests: Sequence[Rest] = ()
    laden_breaks: list[Break] = field(default_factory=list)
    long_rides: list[tuple[int, float]] = field(default_factory=list)  # a call, and the excess
    long_services: list[tuple[int, RestRule]] = field(default_factory=list)  # a call, and its rule
    has_too_many_rests: bool = False
    runs: int = 1  # along the route, to find this

    @property
    def duration(self) -> float:
        return self.calls[-1].departure - self.calls[0].start


def best_schedule(vehicle: Vehicle, calls: Sequence[Call]) -> Schedule:
    """The first call is the loading at the start, with a window that opens when its goods are released."""
    earliest = max([vehicle.shift.start, *(window.start for window in calls[0].windows)])
    best = latest = _schedule_from(earliest, vehicle, calls)
    if vehicle.on_the_road:
        return best
    worth_trying = _next_worth_trying(latest, best, vehicle)
    for start in _later_starts(best, vehicle, calls) if worth_trying < math.inf else ():
        if start >= worth_trying - TOLERANCE:
            latest = _schedule_from(start, vehicle, calls)
            best = latest if _is_better(latest, best, vehicle) else best
            worth_trying = _next_worth_trying(latest, best, vehicle)
    return best


def _next_worth_trying(latest: Schedule, best: Schedule, vehicle: Vehicle) -> float:
    """A later start gains only by saving some waiting, or by being so late that a break is no longer owed."""
    start = latest.calls[0].start
    ends = [rest.window.end for rest in vehicle.breaks if _is_due(rest, start) and not rest.always_owed]
    dodging = min(ends, default=math.inf)
    if latest.waiting <= TOLERANCE or (latest.is_late and not best.overrun):
        return dodging
    shortest = min(latest.start_by, start + latest.waiting)
    return shortest if shortest < dodging - TOLERANCE else start


def _is_better(schedule: Schedule, best: Schedule, vehicle: Vehicle) -> bool:
    extra_seconds = schedule.duration - best.duration
    if abs(extra_seconds) <= TOLERANCE:
        extra_seconds = 0.0
    extra_cost = schedule.lateness_cost - best.lateness_cost + extra_seconds / 3600 * vehicle.cost_per_hour
    for excess, noise in ((schedule.overrun - best.overrun, 0.0), (extra_cost, 1e-9 * best.lateness_cost)):
        if abs(excess) > noise:
            return excess < 0
    return extra_seconds < 0


def _later_starts(first: Schedule, vehicle: Vehicle, calls: Sequence[Call]) -> list[float]:
    """In order. Cost and duration are linear in the start between any two."""
    earliest = first.calls[0].start
    has_soft_windows = any(call.lateness_cost_per_hour is not None for call in calls)
    if not (vehicle.breaks or has_soft_windows) and all(len(call.windows) < 2 for call in calls):
        return [min(first.start_by, earliest + first.waiting)]

    starts = {rest.window.end for rest in vehicle.breaks}
    for skipped in range(len(vehicle.breaks) + 1):
        starts.update(_starts_meeting_a_limit(vehicle, calls, vehicle.breaks[skipped:]))
    starts = {start for start in starts if earliest < start < math.inf}
    # Where less waiting costs more lateness, the limit on duration is met at a start of its own.
    if vehicle.max_duration < math.inf and (has_soft_windows or first.overrun):
        for start in [earliest, *starts]:
            starts.update(_starts_short_enough(start, vehicle, calls))
    return sorted(starts)


def _starts_short_enough(start: float, vehicle: Vehicle, calls: Sequence[Call]) -> Iterator[float]:
    """Later by the route's excess. That may miss a window and end later, so it can take several goes."""
    for _ in calls:
        schedule = _schedule_from(start, vehicle, calls)
        if (excess := schedule.duration - vehicle.max_duration) <= 0:
            return
        yield (start := start + excess)
        if schedule.is_late or not TOLERANCE < excess <= schedule.waiting:
            return


def _starts_meeting_a_limit(
    vehicle: Vehicle, calls: Sequence[Call], breaks: Sequence[Break]
) -> Iterator[float]:
    """The starts from which a route that never waited would just meet the edge of some window."""
    busy, pending = 0.0, list(breaks)
    for call in calls:
        for rest in pending[: call.breaks_before]:
            yield from (edge - busy for edge in (*rest.window, rest.window.start - call.drive))
            busy += rest.duration
        del pending[: call.breaks_before]
        busy += call.drive
        yield from (edge - busy for window in call.windows for edge in window)
        busy += call.duration
    yield from (edge - busy for edge in (vehicle.shift.end, *(rest.window.end for rest in pending)))


def _schedule_from(start: float, vehicle: Vehicle, calls: Sequence[Call]) -> Schedule:
    schedule = Schedule()
    pending = [rest for rest in vehicle.breaks if _is_due(rest, start)]
    now, busy, driving = start, 0.0, 0.0
    for call in calls:
        drive, driving = call.drive, driving + call.drive
        for _ in range(call.breaks_before):
            if not pending:
                schedule.surplus_breaks += 1
                schedule.overrun += 1
                schedule.breaks.append(Times(now, now, now))
                continue
            rest = pending.pop(0)
            schedule.start_by = min(schedule.start_by, max(now, rest.window.end) - busy)
            begin, busy = max(now, rest.window.start), busy + rest.duration
            drive = max(0.0, drive - (begin - now))  # it drives on until the break's window opens
            now = begin + rest.duration
            schedule.breaks.append(Times(begin, begin, now, seconds_past(begin, rest.window.end)))
            schedule.overrun += schedule.breaks[-1].lateness

        times = serve(call, arrival=now + drive)
        schedule.calls.append(times)
        if call.lateness_cost_per_hour is None:
            schedule.overrun += times.lateness
        else:
            schedule.lateness_cost += times.lateness / 3600 * call.lateness_cost_per_hour
        now, busy = times.departure, busy + call.drive
        for window in call.windows:
            if not seconds_past(times.arrival, window.end) or window is call.windows[-1]:
                schedule.start_by = min(schedule.start_by, max(times.arrival, window.end) - busy)
                break
        busy += call.duration

    schedule.waiting, schedule.driving = now - start - busy, driving
    schedule.missed_breaks = [
        rest for rest in pending if rest.always_owed or seconds_past(now, rest.window.end)
    ]
    schedule.overrun += sum(
        1 if rest.always_owed else now - rest.window.end for rest in schedule.missed_breaks
    )
    schedule.is_late = schedule.overrun > 0 or seconds_past(now, vehicle.shift.end) > 0
    schedule.overrun += seconds_past(now, vehicle.shift.end) + seconds_past(now - start, vehicle.max_duration)
    return schedule


def _is_due(rest: Break, start: float) -> bool:
    return rest.always_owed or rest.window.end > start + TOLERANCE


def serve(call: Call, arrival: float) -> Times:
    for window in call.windows:
        if not seconds_past(arrival, window.end):
            start = max(arrival, window.start)
            return Times(arrival, start, start + call.duration)
    lateness = arrival - call.windows[-1].end if call.windows else 0.0
    return Times(arrival, arrival, arrival + call.duration, lateness)


def seconds_past(time: float, limit: float) -> float:
    return time - limit if time > limit + TOLERANCE else 0.0
