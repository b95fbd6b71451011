"""Where a vehicle is between two visits, and how its way to the next and its work there are timed."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from haulage.live.routing.driving import Driving, is_near
from haulage.live.routing.facts import ON_TIME_SECONDS, Fact
from haulage.live.routing.hours import Hours
from haulage.live.routing.owed_breaks import (
    SHORT_BREAK_SECONDS,
    taking,
    without,
)
from haulage.live.routing.pauses import Pause, finish, resumption
from haulage.routing.model import Break, Location, Window
from haulage.routing.results import Visit
from haulage.routing.schedule import TOLERANCE, Call, Times, serve
from haulage.routing.steps import BREAK


class Approach(NamedTuple):
    """The way from where a vehicle is to its next place."""

    rests: tuple[tuple[Break, Times], ...]
    arrival: float
    ready: float  # later than the arrival if it rests or is held up there
    distance_km: float
    hours: Hours  # as it stops driving
    toll: float = 0.0


@dataclass(eq=False)
class Whereabouts:
    """The part of a journey that the times of its next visit depend on."""

    place: Location  # that it last set off from
    time: float = -math.inf  # and when
    done: tuple[Visit, ...] = ()
    driven_km: float = 0.0  # from its last visit to `place`
    pauses: tuple[Pause, ...] = ()  # reported breaks and delays that may still matter
    seen: Fact | None = None  # since it set off
    arrived: Fact | None = None
    freed_at: Fact | None = None  # its arrival at a stop that it then no longer had to wait at
    owed_breaks: tuple[Break, ...] = ()
    hours: Hours = field(default_factory=Hours)

    def breaks_due(self, driving: Driving, fact: Fact) -> int:
        return len(without(self.owed_breaks, driving.vehicle.breaks[fact.planned_breaks :]))

    def arrival_at(self, place: Location) -> float | None:
        return self.arrived.time if self.arrived and self.arrived.place == place else None

    def approach(self, driving: Driving, target: Location | None, breaks: int) -> Approach:
        """With its next breaks as early as their windows allow, as the evaluator takes them.

        With no target it stays where it is, which a matrix's diagonal does not charge for.
        """
        (km, seconds), toll = (
            (driving.leg(self.place, target), driving.toll(self.place, target))
            if target
            else ((0.0, 0.0), 0.0)
        )
        target = target or self.place
        pace, planned = driving.pace(self.place, target), driving.waits.rests
        arrival, now, rests, pauses = self.arrival_at(target), self.time, [], list(self.pauses)
        # A break that it has begun comes before a visit that is still open, and before the next break.
        rested = max([now, *(each.times.departure for each in self.done[-1:] if each.step == BREAK)])
        since, left = resumption(self.time, self.pauses), seconds  # when it last had so far to go
        driven = 0.0  # by then
        if arrival is not None:
            since, left, driven = arrival, 0.0, seconds
        elif self.seen and self.seen.place:
            since, left = self.seen.time, driving.seconds_left(self.place, self.seen.place, target)
            driven = driving.seconds_driven(self.place, self.seen.place, target)
        for rest in self.owed_breaks[:breaks]:
            times = taking(rest, resumption(taking(rest, rested).start, self.pauses))
            if times.start < since:
                # In changing traffic, the way takes another time after a break.
                after, _ = Hours().drive(self.time, driven, pace, [*pauses, times[1:3]], ())
                spare = since - finish(self.time, pace.seconds(self.time, driven), pauses)
                spare = math.inf if times.departure < after <= since + ON_TIME_SECONDS else spare
                is_cut_short = arrival is not None and times.departure > since + SHORT_BREAK_SECONDS
                if is_cut_short or spare + SHORT_BREAK_SECONDS < min(rest.duration, since - times.start) / 2:
                    times = taking(rest, since)  # there was no time for it on the road
            now = rested = times.departure
            rests.append((rest, times))
            pauses.append((times.start, now))

        reached, hours = self.hours.drive(self.time, driven, pace, pauses, planned)
        if driven > 0 and abs((reached if arrival is None else max(rested, reached)) - since) > TOLERANCE:
            needed, span = hours.driving - self.hours.driving, Window(self.time, since)
            hours = self.hours.after_driving(span, needed, pauses, planned, has_arrived=arrival is not None)
        if arrival is None:
            arrival, hours = hours.drive(since, left, pace, pauses, planned)
            arrival = max(now, finish(arrival, 0.0, pauses))
        return Approach(tuple(rests), arrival, resumption(max(arrival, rested), self.pauses), km, hours, toll)

    def work(self, driving: Driving, fact: Fact) -> tuple[float, float]:
        """The set-up and the service of its next visit."""
        assert fact.stop
        setup, service = fact.stop.durations(driving.vehicle)
        has_moved = self.driven_km or fact.stop.location_id != self.place.id
        return setup if has_moved else 0.0, service

    def service(
        self,
        driving: Driving,
        fact: Fact,
        approach: Approach,
        windows: Iterable[Window] | None = None,
        *,
        is_prompt: bool = False,
    ) -> Times:
        """The times of a visit that goes as planned. A prompt driver waits for nothing but its windows."""
        assert fact.stop
        assert fact.place
        call = Call(0.0, 0.0, fact.stop.time_windows if windows is None else tuple(windows))
        ready = approach.ready if is_prompt or fact.hold is None else max(approach.ready, fact.hold)
        times, seconds = (
            serve(call, resumption(serve(call, ready).start, self.pauses)),
            sum(self.work(driving, fact)),
        )
        if seconds and approach.hours.rules and not is_prompt:
            rested = approach.hours.ready(times.start, driving.waits.rests, seconds, call.windows)
            times = serve(call, resumption(rested, self.pauses))
        departure = finish(times.start, seconds, self.pauses)
        if self.arrival_at(fact.place) is not None and self.seen and self.seen.place:
            departure = max(departure, self.seen.time) if is_near(self.seen.place, fact.place) else departure
        return Times(approach.arrival, times.start, departure, times.lateness)
