"""VROOM's plan mode, where a route is given, its windows are soft, and only its times are to be chosen.

The times miss the windows by the fewest seconds in all, and then make the route shortest.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle

import numpy as np
from numpy.typing import NDArray

from haulage.core.diagnostics import refuse
from haulage.formats.routing.vroom.legs import Leg, Stop
from haulage.formats.routing.vroom.request import NO_BOUNDS, Break, Vehicle

_Ticks = NDArray[np.float64]
# The miss is the real part and the route's length the imaginary one, since numpy ranks them in that order.
_Scores = NDArray[np.complex128]

_TICKS = 1000  # in a second. Whole numbers of them add up exactly, so that ties are ties.


def plan_times(vehicle: Vehicle, legs: list[Leg], is_feasible: bool) -> None:
    """Changes the legs to follow the vehicle's steps, if it has any. Raises InvalidInputError."""
    has_changed = bool(vehicle.steps) and _follow_steps(vehicle, legs)
    stops = [stop for leg in legs for stop in leg.stops]
    if is_feasible and not has_changed and all(stop.bounds == NO_BOUNDS for stop in stops):
        return  # the evaluator's times are among the best
    if (starts := _Timing(legs).best_starts()) is None:
        message = "leave too little time for their `service_at`, `service_after` and `service_before`"
        refuse("CONFLICTING_FIELDS", f"{vehicle.path}.steps", message)
    for stop, start in zip(stops, starts, strict=True):
        stop.start = start


def _follow_steps(vehicle: Vehicle, legs: list[Leg]) -> bool:
    """Returns whether they have other breaks than the plan, which made up for those that they leave out."""
    by_id: dict[str, list[Break]] = {}
    for rest in vehicle.breaks:
        by_id.setdefault(str(rest.id), []).append(rest)
    rests = {id: cycle(each) for id, each in by_id.items()}
    breaks: list[list[Stop]] = [[], []]
    for step in vehicle.steps:
        if step.type == "break":
            rest = next(rests[str(step.id)])
            breaks[-1].append(Stop(rest, rest.time_windows, 0, rest.service, bounds=step.bounds))
        elif step.type in ("start", "end"):
            legs[0 if step.type == "start" else -1].target.bounds = step.bounds
        else:
            legs[len(breaks) - 1].target.bounds = step.bounds
            breaks.append([])
    has_changed = False
    for leg, wanted in zip(legs, breaks, strict=True):
        if [stop.subject for stop in leg.breaks] == [stop.subject for stop in wanted]:
            leg.breaks = [replace(a, bounds=b.bounds) for a, b in zip(leg.breaks, wanted, strict=True)]
        else:
            leg.breaks, has_changed = wanted, True
    return has_changed


class _Timing:
    """Dynamic programming over offsets: a stop's start, less all the work and the legs before it.

    Offsets never fall from one leg's target to the next. Those of a leg's breaks lie between the two, but may
    pass the later one by the leg's driving. In a best timing each is that of some window's edge or bound.
    """

    def __init__(self, legs: list[Leg]) -> None:
        self._legs = legs
        self._earliest: list[list[float]] = []  # for each leg, its stops' starts at offset 0
        edges, now = [np.zeros(1)], 0.0
        for leg in legs:
            self._earliest.append([])
            for stop in leg.stops:
                now += _ticks(leg.driving) * (stop is leg.target)
                self._earliest[-1].append(now)
                edges.append(own := np.round(_TICKS * np.ravel([stop.bounds, *stop.windows])) - now)
                if stop is not leg.target:
                    edges.append(own - _ticks(leg.driving))
                now += _ticks(stop.duration)
        offsets = np.unique(np.concatenate(edges))
        self._offsets = offsets[np.isfinite(offsets) & (offsets >= 0)]  # VROOM has no time before 0

    def best_starts(self) -> list[float] | None:
        """For each stop of each leg, in seconds. None if their bounds cannot all be kept."""
        offsets, last = self._offsets, len(self._legs) - 1
        # By a target's offset, the best score from it to the end.
        ahead = [self._misses(last, -1, offsets) + 1j * offsets]
        for at in range(last, 0, -1):
            beyond = _best_from(ahead[-1])
            if self._legs[at].breaks:
                beyond = np.array([scores[0].min() for _, scores in self._breaks(at, beyond, offsets)])
            ahead.append(self._misses(at - 1, -1, offsets) + beyond)
        ahead.reverse()
        totals = ahead[0] - 1j * offsets
        if (best := totals.min()).real == np.inf:
            return None
        # Of equal starts the earliest, unless there is a miss: a delay surprises less than a lead time.
        chosen = [offset := offsets[totals == best][-1 if best.real else 0]]
        for at, leg in enumerate(self._legs[1:], 1):
            if leg.breaks:
                ((choices, scores),) = self._breaks(at, _best_from(ahead[at]), np.array([offset]))
                for own in scores:
                    chosen.append(_first_best(choices, own, chosen[-1]))
                offset = max(offset, chosen[-1] - _ticks(leg.driving))
            chosen.append(offset := _first_best(offsets, ahead[at], offset))
        return [float(each) for each in (np.concatenate(self._earliest) + chosen) / _TICKS]

    def _breaks(self, at: int, beyond: _Scores, sources: _Ticks) -> Iterator[tuple[_Ticks, list[_Scores]]]:
        """For each offset that the leg may be begun at: those open to its breaks, and each one's scores."""
        leg, offsets = self._legs[at], self._offsets
        choices = np.union1d(offsets, offsets + _ticks(leg.driving))
        reached = offsets.searchsorted(choices - _ticks(leg.driving))
        misses = [self._misses(at, place, choices) for place in range(len(leg.breaks))]
        for source in sources:
            first = choices.searchsorted(source)
            after, scores = beyond[np.maximum(reached[first:], offsets.searchsorted(source))], []
            for own in reversed(misses):
                scores.append(own[first:] + after)
                after = _best_from(scores[-1])
            yield choices[first:], scores[::-1]

    def _misses(self, at: int, place: int, offsets: _Ticks) -> _Scores:
        stop, starts = self._legs[at].stops[place], self._earliest[at][place] + offsets
        first, last = np.round(_TICKS * np.array(stop.windows or [NO_BOUNDS])).T[..., None]
        misses = np.abs(starts - starts.clip(first, last)).min(axis=0)
        after, before = np.round(_TICKS * np.array(stop.bounds))
        return np.where((after <= starts) & (starts <= before), misses, np.inf).astype(np.complex128)


def _ticks(seconds: float) -> int:
    return round(_TICKS * seconds)


def _best_from(scores: _Scores) -> _Scores:
    """At each offset, the best of those from it on."""
    return np.minimum.accumulate(scores[::-1])[::-1]


def _first_best(offsets: _Ticks, scores: _Scores, least: float) -> float:
    first = offsets.searchsorted(least)
    return float(offsets[first + scores[first:].argmin()])
