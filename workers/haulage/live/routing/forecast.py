"""Turns past orders into those that may come in for each of the next waves."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import cache, cached_property
from itertools import pairwise, zip_longest

import numpy as np
from google.protobuf.timestamp_pb2 import Timestamp
from numpy.typing import NDArray

from haulage.core.zones import zone_named
from haulage.live.routing.forecast_places import ForecastPlaces
from haulage.live.routing.parts import in_parts
from haulage.live.routing.state import RoutingState
from haulage.live.routing.waves import Wave
from haulage.ops.settings import DAY
from haulage.routing.model import Order, Problem
from haulage.routing.waves.futures import Arrivals, Futures
from haulage.routing.waves.holding import not_before
from haulage.routing.waves.reach import Reach
from haulage.v1 import routing_pb2
from haulage.v1.live_pb2 import PastOrder

# Futures reach so many waves ahead, or further if those bring fewer orders than are known already.
_WAVES_AHEAD, _MOST_WAVES_AHEAD = 3, 12
_MOST_NEW_ORDERS = 2000  # in one future
_BUSIER = 3  # times as many orders, beyond which a past day is of another kind
_SMALLEST_POOL = 50
_TRIES = 5  # for each order of a pool, since some are too late for their wave
_MARK = "\0 forecast "  # begins ids that no caller would give


class Forecaster:
    def __init__(self, state: RoutingState, seed: int) -> None:
        self._state = state
        self._past: Sequence[PastOrder] = state.waves.forecast.past_orders
        if not self._past and any(wave.expected_orders for wave in state.waves.all):
            self._past = [PastOrder(order=each) for each in state.order_messages.values()]
        self._random, self._zone = np.random.default_rng(seed), zone_named(state.problem.time_zone)
        self._offset_in = cache(self._zone_offset)
        self._fleet = state.working_fleet()

    @property
    def has_pickups(self) -> bool:
        return any(each.order.HasField("pickup") for each in self._past)

    def expected(self, before: Wave, wave: Wave) -> float:
        if self._past and wave.expected_orders is not None:
            return wave.expected_orders
        if not (is_known := np.isfinite(self._create_times)).any():
            return 0.0
        days = self._days_like(self._local(self._state.problem.origin + wave.time) // DAY)
        matches = self._matches(before, wave)[np.isin(self._create_times // DAY, days)]
        return float(matches.sum() / len(days) / is_known.mean())

    def futures(self, problem: Problem, variety: float) -> Futures | None:
        """Each expected order has `variety` to be drawn from, all of which their wave could serve."""
        if not (waves := list(self._waves_ahead(len(problem.orders)))):
            return None
        sizes = [max(_SMALLEST_POOL, math.ceil(variety * expected)) for _, _, expected in waves]
        places = ForecastPlaces(self._state.waves.forecast, self._state.problem)
        picks = [
            self._picks(before, wave, size) for (before, wave, _), size in zip(waves, sizes, strict=True)
        ]
        # In turns, so that a limit on new places leaves some for each wave.
        in_turns = (index for turn in zip_longest(*picks) for index in turn if index is not None)
        places.admit(self._past[index].order for index in in_turns)
        problem = places.added_to(problem, self._fleet)
        reach, arrivals = Reach(problem, self._fleet), []
        for (_, wave, expected), size, indices in zip(waves, sizes, picks, strict=True):
            pool = self._pool(wave, indices, size, places, reach)
            arrivals += [Arrivals(expected, pool)] * bool(pool)
        return Futures(problem, arrivals) if arrivals else None

    def _waves_ahead(self, known: int) -> Iterator[tuple[Wave, Wave, float]]:
        total = 0.0
        for number, (before, wave) in enumerate(pairwise(self._state.waves.ahead(self._state.clock))):
            if number >= (_WAVES_AHEAD if total >= known else _MOST_WAVES_AHEAD):
                return
            if expected := min(self.expected(before, wave), _MOST_NEW_ORDERS - total):
                total += expected
                yield before, wave, expected

    def _days_like(self, day: float) -> NDArray[np.float64]:
        """Past days about as busy as is usual for its weekday: no quiet Saturday, and no mistyped date."""
        times = self._create_times
        days, counts = np.unique(times[np.isfinite(times)] // DAY, return_counts=True)
        alike = counts[(days - day) % 7 == 0]
        usual = np.quantile(alike if len(alike) else counts, 0.5, method="higher")
        return np.asarray(days[(counts * _BUSIER >= usual) & (counts <= _BUSIER * usual)])

    def _picks(self, before: Wave, wave: Wave, size: int) -> list[int]:
        """Past orders at random, from the wave's time of day if any came in then."""
        indices = np.flatnonzero(self._matches(before, wave))
        indices = indices if len(indices) else np.arange(len(self._past))
        picks: list[int] = np.resize(self._random.permutation(indices), _TRIES * size).tolist()
        return picks

    def _pool(
        self, wave: Wave, indices: Sequence[int], size: int, places: ForecastPlaces, reach: Reach
    ) -> list[tuple[Order, ...]]:
        @cache
        def parts_of(index: int) -> list[Order]:
            if not (message := places.relocated(self._past[index].order)):
                return []
            self._move(message, index, wave)
            whole = self._state.reader.order(message)
            cut = in_parts(message, whole, self._fleet) if message.unit_count else ()
            parts = [self._state.reader.order(part.message) for part in cut] or [whole]
            return parts if all(reach.serves(part, wave.time) for part in parts) else []

        pool: list[tuple[Order, ...]] = []
        for parts in filter(None, map(parts_of, indices)):
            ids = (f"{_MARK}{wave.time} {len(pool)} {number}" for number in range(len(parts)))
            pool.append(tuple(_guessed(part, id, wave.time) for part, id in zip(parts, ids, strict=True)))
            if len(pool) == size:
                break
        return pool

    def _move(self, order: routing_pb2.Order, index: int, wave: Wave) -> None:
        """By whole days on the planner's clocks, so that a change to summer time moves no window."""
        if not (times := _times_of(order)):
            return
        now, created = self._local(self._state.problem.origin + wave.time), self._create_times[index]
        days = (
            (now - created) // DAY
            if math.isfinite(created)
            else now // DAY - self._local(times[0].seconds) // DAY
        )
        for time in times:
            local = self._local(time.seconds) + days * DAY
            time.seconds = round(local - self._offset_at(local - self._offset_at(local)))

    def _matches(self, before: Wave, wave: Wave) -> NDArray[np.float64]:
        """How often each past order's time of day comes round between two waves."""
        begin, end = (self._local(self._state.problem.origin + each.time) for each in (before, wave))
        times = self._create_times
        return np.nan_to_num((end - times) // DAY - (begin - times) // DAY)

    @cached_property
    def _create_times(self) -> NDArray[np.float64]:
        """In local time, and not a number where there is none."""
        return np.array(
            [
                self._local(each.create_time.seconds) if each.HasField("create_time") else math.nan
                for each in self._past
            ]
        )

    def _local(self, unix_time: float) -> float:
        return unix_time + self._offset_at(unix_time)

    def _offset_at(self, unix_time: float) -> float:
        return self._offset_in(int(unix_time // 900))

    def _zone_offset(self, quarter_hour: int) -> float:
        offset = datetime.fromtimestamp(max(0, 900 * quarter_hour), self._zone).utcoffset()
        return offset.total_seconds() if offset else 0.0


def _times_of(order: routing_pb2.Order) -> list[Timestamp]:
    """Those of its first stop come first."""
    windows = (*order.pickup.time_windows, *order.delivery.time_windows)
    edges = [
        getattr(each, name) for each in windows for name in ("start_time", "end_time") if each.HasField(name)
    ]
    return edges + [order.release_time] * order.HasField("release_time")


def _guessed(order: Order, id: str, time: float) -> Order:
    """It ranks below every real order, and is bound by no relation."""
    return not_before(replace(order, id=id, priority=0, groups=frozenset(), part_of="", attributes=()), time)
