"""One round of the search: win what outranks cost, then anneal from hot to cold."""

from collections.abc import Generator, Iterator
from typing import TypeAlias

import numpy as np

from haulage.routing.search.kernels.tables import Instance
from haulage.routing.search.strategy.island_pool import IslandPool
from haulage.routing.search.strategy.pace import Pace
from haulage.routing.search.strategy.settings import Settings

Generations: TypeAlias = Generator[None, None, None]  # yields after each

_LEAST_COOLING = 0.25  # even a mild round ends at this share of its heat, or less
# Shares of a round.
_SERVING_MORE = 0.3
_CHEAPENING_AFTER_BALANCE = 0.1


class Round:
    """Improves the plans that the pool has taken on."""

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        pool: IslandPool,
        pace: Pace,
        random: np.random.Generator,
    ) -> None:
        self._rules, self._settings = instance.rules, settings
        self._pool, self._pace, self._random = pool, pace, random
        self._spacing, self._km_cost = pool.islands[0].scales()
        pool.set(spacing=self._spacing)

    def run(self, length: float, heat: float) -> Generations:
        """Takes so many steps, or fewer if the budget runs out first."""
        if self._rules["fewest_vehicles"] or self._is_incomplete():
            yield from self._serve_more_with_less(_SERVING_MORE * length, heat)
            self._pool.return_to_bests()
        if self._rules["longest_route"]:
            yield from self._balance((1 - _CHEAPENING_AFTER_BALANCE) * length, heat)
            self._pool.return_to_bests()
            length, heat = _CHEAPENING_AFTER_BALANCE * length, self._settings.warm
        yield from self.cheapen(length, heat)

    def cheapen(self, length: float, heat: float) -> Generations:
        """The last part of a round, which gives up nothing that outranks cost."""
        for begin, end in self._stages(length):
            if self._rules["longest_route"]:
                self._surcharge_length(margin=1e-9, steepness=1e3)  # as good as a limit
            yield from self._anneal(self._cooled(heat, begin), self._cooled(heat, end))

    def _serve_more_with_less(self, length: float, heat: float) -> Generations:
        """Orders that have long been left out push others out, until there is room for all."""
        self._pool.weigh_absences()
        for _ in self._stages(length, reserve=1 - _SERVING_MORE):
            if self._rules["fewest_vehicles"] and not self._rules["use_all"]:
                self._pool.retire_vehicles()
            elif not self._is_incomplete():
                return
            yield from self._anneal(heat, heat)

    def _balance(self, length: float, heat: float) -> Generations:
        """Prices the square of each route's length beyond a target, which closes in on the longest."""
        settings = self._settings
        steepness = settings.steepness
        if self._random.random() < 0.2:  # for problems in which a shorter route costs a great deal more
            steepness *= 10 ** self._random.uniform(0, 3)
        for begin, end in self._stages(length, reserve=_CHEAPENING_AFTER_BALANCE):
            margin = settings.first_margin * (settings.last_margin / settings.first_margin) ** end
            self._surcharge_length(margin, steepness)
            yield from self._anneal(
                steepness * self._cooled(heat, begin), steepness * self._cooled(heat, end)
            )

    def _surcharge_length(self, margin: float, steepness: float) -> None:
        for island, best in zip(self._pool.islands, self._pool.bests, strict=True):
            width = margin * (best.score.goal or self._spacing)
            island.control["length_target"] = best.score.goal - width
            island.control["length_price"] = steepness * self._km_cost / (2 * width)

    def _is_incomplete(self) -> bool:
        return any(best.score.missing for best in self._pool.bests)

    def _stages(self, length: float, reserve: float = 0.0) -> Iterator[tuple[float, float]]:
        """Each generation's stretch of the way from 0 to 1, leaving a share of the remaining budget."""
        progress, deadline = 0.0, self._pace.deadline(reserve)
        while progress < 1:
            begin, progress = progress, self._pace.advance(progress, length, deadline)
            yield begin, progress

    def _cooled(self, heat: float, progress: float) -> float:
        cold = self._settings.timed_cold if self._rules["timed"] else self._settings.cold
        return float(heat * min(cold / heat, _LEAST_COOLING) ** progress)

    def _anneal(self, hot: float, cold: float) -> Generations:
        leg_cost = self._spacing * self._km_cost
        self._pool.anneal(hot * leg_cost, cold * leg_cost)
        yield
