"""A day of dispatch waves, laid out as in docs/instances.md. Checks and prices the routes that leave."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.referee.tables import read_table

WAVE_SECONDS = 3600
DRAWN_A_WAVE = 100


class Order(NamedTuple):
    place: int
    opens: int
    closes: int
    load: int
    service: int


class BrokenRuleError(Exception):
    pass


class WaveDay:
    def __init__(self, folder: Path) -> None:
        self.name = folder.name
        self.seconds = np.loadtxt(folder / "seconds.csv", delimiter=",", dtype=np.int64)
        (day,) = read_table(folder / "day.csv")
        self.capacity = int(day["capacity"])
        self.waves = range(int(day["first_wave"]), int(day["last_wave"]) + 1, WAVE_SECONDS)
        self.depot, *self.history = map(_order, read_table(folder / "history.csv"))
        rows = read_table(folder / "orders.csv")
        self._orders = {row["id"]: _order(row) for row in rows}
        self._first_waves = {row["id"]: int(row["first_wave"]) for row in rows}
        self._sent: set[str] = set()
        self._cost = 0

    def arrivals(self, wave: int) -> dict[str, Order]:
        return {id: order for id, order in self._orders.items() if self._first_waves[id] == wave}

    def past_day(self, random: np.random.Generator) -> Iterator[tuple[int, Order]]:
        """Orders with their first waves, drawn from the history as the day's own were."""
        for wave in self.waves:
            for picks in random.integers(len(self.history), size=(DRAWN_A_WAVE, 4)).tolist():
                where, when, size, work = (self.history[each] for each in picks)
                order = Order(where.place, when.opens, when.closes, size.load, work.service)
                if self._fault([order], wave) is None:
                    yield wave, order

    def send(self, ids: Sequence[str], wave: int) -> list[int]:
        """A route leaves for good. Returns when each of its stops is done. Raises BrokenRuleError."""
        for id in ids:
            if id in self._sent or self._first_waves[id] > wave:
                raise BrokenRuleError(f"the order {id} is sent twice, or before it is known")
            self._sent.add(id)
        orders = [self._orders[id] for id in ids]
        if fault := self._fault(orders, wave):
            raise BrokenRuleError(f"the route {' '.join(ids)} {fault}")
        places = [0, *(order.place for order in orders), 0]
        self._cost += int(self.seconds[places[:-1], places[1:]].sum())
        return [
            begins + order.service for order, begins in zip(orders, self._starts(orders, wave), strict=True)
        ]

    def cost(self) -> int:
        """Of the whole day. Raises BrokenRuleError."""
        if missing := sorted(self._orders.keys() - self._sent):
            raise BrokenRuleError(f"{len(missing)} orders never left, such as {missing[0]}")
        return self._cost

    def _starts(self, orders: Sequence[Order], wave: int) -> list[int]:
        place, now, starts = 0, max(wave, self.depot.opens), []
        for order in orders:
            starts.append(max(now + int(self.seconds[place, order.place]), order.opens))
            place, now = order.place, starts[-1] + order.service
        return starts

    def _fault(self, orders: Sequence[Order], wave: int) -> str | None:
        starts, last = self._starts(orders, wave), orders[-1]
        if sum(order.load for order in orders) > self.capacity:
            return "is overloaded"
        if any(begins > order.closes for order, begins in zip(orders, starts, strict=True)):
            return "misses a window"
        if starts[-1] + last.service + self.seconds[last.place, 0] > self.depot.closes:
            return "is back after the depot has closed"
        return None


def _order(row: dict[str, str]) -> Order:
    return Order(*(int(row[name]) for name in Order._fields))
