"""A plan's waves, from --waves and --expect."""

from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise
from typing import NamedTuple

from haulage.cli.live.times import TimeOfDay, parse_duration, parse_time
from haulage.core.diagnostics import Findings, refuse
from haulage.core.zones import zone_named
from haulage.formats.plans.summary import counted
from haulage.formats.tables.clock import has_date
from haulage.live.routing.wave_checks import MOST_EXPECTED_ORDERS, MOST_WAVES
from haulage.v1.live_pb2 import Wave
from haulage.v1.routing_pb2 import RoutingProblem
from haulage.wire.values import seconds, timestamp

_DAY, _LONGEST_NIGHT = timedelta(days=1), timedelta(hours=12)


class PlanDay(NamedTuple):
    start: datetime
    present: datetime
    zone_name: str

    @staticmethod
    def of(problem: RoutingProblem, clock: datetime | None = None) -> "PlanDay":
        """A problem that names no time starts when its plan is opened."""
        starts = [each.shift.start_time for each in problem.vehicles if each.shift.HasField("start_time")]
        starts += [problem.start_time] * problem.HasField("start_time")
        first = min(starts, key=seconds, default=timestamp(datetime.now(UTC).timestamp()))
        try:
            zone_named(problem.time_zone)
        except ValueError as error:
            refuse("UNKNOWN_VALUE", "problem.routing.time_zone", str(error))
        start = datetime.fromtimestamp(min(max(0, seconds(first)), 2e11), UTC)  # the server judges the rest
        return PlanDay(start, clock or start, problem.time_zone * has_date(first))


def parse_waves(text: str, day: PlanDay) -> list[Wave]:
    """Times of day fall on the day that brings them nearest to the clock, from the plan's first on."""
    zone, items = zone_named(day.zone_name), [item.strip() for item in text.split(",")]
    on = max(day.start.astimezone(zone).date(), day.present.astimezone(zone).date() - _DAY)
    times = _times(items, on, day)
    for _ in range(2):
        later = _times(items, on := on + _DAY, day)
        times = min(times, later, key=lambda each: max(each[0] - day.present, day.present - each[-1]))
    for before, after in pairwise(times):
        if after <= before:
            first, second = (f"{each.astimezone(zone):%H:%M}" for each in (before, after))
            message = f"{second} is not later than {first}; list them in order, and give another day its date"
            refuse("BAD_OPTION", "--waves", message)
    return [Wave(dispatch_time=timestamp(each.timestamp())) for each in times]


def expect(waves: Sequence[Wave], text: str) -> None:
    """One count for all the waves, or one for each."""
    parts = [part.strip() for part in text.split(",")]
    if len(parts) not in (1, len(waves)) or not waves:
        message = f"has {counted(len(parts), 'number')} for {counted(len(waves), 'wave')}"
        refuse("BAD_OPTION", "--expect", f"{message}; give one for all, or one for each")
    for wave, part in zip(waves, parts * len(waves), strict=False):
        wave.ClearField("expected_orders")
        if part.lower() != "auto":
            wave.expected_orders = _count(part)


def keep_counts(waves: Sequence[Wave], former: Sequence[Wave]) -> None:
    """A wave keeps its own. One that is new takes the count that all had, if they had the same."""
    counts = {
        seconds(each.dispatch_time): each.expected_orders if each.HasField("expected_orders") else None
        for each in former
    }
    usual = next(iter(counts.values())) if len(set(counts.values())) == 1 else None
    for wave in waves:
        if (count := counts.get(seconds(wave.dispatch_time), usual)) is not None:
            wave.expected_orders = count


def _count(text: str) -> float:
    try:
        count = float(text)
    except ValueError:
        refuse("BAD_OPTION", "--expect", f"{text!r} is not a number; write 12, or 0,12,8.5, or auto")
    (findings := Findings()).check_number(count, "--expect", high=MOST_EXPECTED_ORDERS)
    findings.raise_errors()
    return count


def _times(items: Sequence[str], on: date, day: PlanDay) -> list[datetime]:
    times: list[datetime] = []
    for item in items:
        if len(parts := item.split("/")) not in (1, 3):
            refuse("BAD_OPTION", "--waves", f"{item!r} is not FROM/TO/EVERY, such as 8:00/15:00/1h")
        first, *last = (parse_time(part, "--waves", zone_named(day.zone_name)) for part in parts[:2])
        if isinstance(first, TimeOfDay):
            first = _following(first, times[-1]) if times else _on(on, first)
        times += _range(item, first, last[0], parse_duration(parts[2], "--waves")) if last else [first]
    return times


def _on(day: date, when: TimeOfDay) -> datetime:
    return (datetime.combine(day, time(), when.zone) + when.since_midnight).astimezone(UTC)


def _following(when: TimeOfDay, before: datetime) -> datetime:
    """A list may run past midnight, but a longer leap is more likely a time out of order."""
    same_day = _on(before.astimezone(when.zone).date(), when)
    return when.after(before).astimezone(UTC) if before - same_day >= _LONGEST_NIGHT else same_day


def _range(item: str, first: datetime, last: datetime | TimeOfDay, step: timedelta) -> list[datetime]:
    if isinstance(last, TimeOfDay):
        last = last.after(first)
    if last < first or not step:
        refuse("BAD_OPTION", "--waves", f"{item!r} {'ends before it starts' if step else 'has a step of 0'}")
    if (count := (last - first) // step + 1) > MOST_WAVES:
        refuse("BAD_OPTION", "--waves", f"{item!r} is {count:,} waves, and the limit is {MOST_WAVES}")
    return [first + number * step for number in range(count)]
