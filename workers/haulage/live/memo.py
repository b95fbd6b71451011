"""An event touches few routes. Remembering the work on all the others keeps its answer quick."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any, TypeVar, cast

from haulage.routing.evaluation import price_route
from haulage.routing.model import Problem, Step, Vehicle
from haulage.routing.results import PricedRoute

T = TypeVar("T")


class Memo:
    """Keeps what was used since the last two calls of `age`."""

    def __init__(self) -> None:
        self._recent: dict[Hashable, Any] = {}
        self._older: dict[Hashable, Any] = {}

    def age(self) -> None:
        self._recent, self._older = {}, self._recent

    def recall(self, key: Hashable, inputs: object, compute: Callable[[], T]) -> T:
        """The last result for the key if its inputs were equal, which the same objects show at once."""
        known = self._recent.get(key) or self._older.get(key)
        if known is None or known[0] != inputs:
            known = (inputs, compute())
        self._recent[key] = known
        return cast(T, known[1])

    def price_route(self, problem: Problem, vehicle: Vehicle, steps: tuple[Step, ...]) -> PricedRoute:
        orders = [problem.order_by_id[step.id] for step in steps if step.is_stop]
        start = problem.locations[problem.location_index[vehicle.start_location_id]]  # a position may move
        inputs = (steps, orders, start, problem.dimensions)

        def priced(vehicle: Vehicle) -> PricedRoute:
            key = ("route", vehicle.id, vehicle.shift.start, len(steps))
            return self.recall(key, (vehicle, inputs), lambda: price_route(problem, vehicle, steps))

        if not vehicle.on_the_road and vehicle.shift.start > 0:
            # The clock moves every waiting vehicle's earliest start, but no route that leaves later anyway.
            unhurried = priced(replace(vehicle, shift=vehicle.shift._replace(start=0.0)))
            if unhurried.start.start >= vehicle.shift.start:
                return unhurried
        return priced(vehicle)
