"""Chooses depots by the routes that they would run: the likeliest sets race, and half drop out at a time."""

import math
from collections.abc import Callable, Generator
from operator import attrgetter

import numpy as np

from haulage.core.jit.rows import Array
from haulage.routing.search.encoding.problem import Encoding
from haulage.routing.search.kernels.tables import NONE
from haulage.routing.search.strategy.depot_screen import DepotScreen
from haulage.routing.search.strategy.island import DepotSet, Island, Solution, is_balanced
from haulage.routing.search.strategy.rounds import Generations
from haulage.routing.search.strategy.settings import Settings

# Given a plan for each island, a number of steps and a heat.
Anneal = Callable[[list[Solution], float, float], Generator[None, None, list[Solution]]]

_FIRST_SPARE_SHARE = 0.02  # of a trip, for each order, until there is a plan to tell
# Work is in about nanoseconds.
_FIRST_WORK, _MOST_WORK, _WORK_A_STEP = 50_000_000, 3_000_000_000, 2000
_SCREENING_SHARE = 0.15  # of the race
_MOST_EFFORT, _MOST_EFFORT_A_STOP = 20_000, 100  # of the whole race
_score = attrgetter("score")


class DepotChoice:
    """For a problem without depots it chooses None, and runs no race."""

    def __init__(
        self, encoding: Encoding, islands: list[Island], settings: Settings, random: np.random.Generator
    ) -> None:
        self._encoding, self._islands, self._settings, self._random = encoding, islands, settings, random
        self._instance, self._stops = encoding.instance, len(encoding.instance.stops)
        self.is_needed = bool(self._instance.rules["depots"] and self._stops)

    def used_by(self, *plans: Array) -> DepotSet | None:
        return DepotSet().union(*map(self._islands[0].depots_of, plans)) if self.is_needed else None

    def first(self, start: Array | None) -> DepotSet | None:
        """For the first plan. A start that has most of the required orders opens depots as they pay."""
        if not self.is_needed:
            return None
        own = DepotSet()
        if start is not None:
            is_lacking = self._instance.stops["skip_cost"] == math.inf
            is_lacking[start["stop"][start["stop"] != NONE]] = False
            if 2 * is_lacking.sum() <= self._stops:
                return None
            own = self._islands[0].depots_of(start)
        screen = DepotScreen(self._instance, self._islands[0], _FIRST_SPARE_SHARE, self._random)
        while screen.work < _FIRST_WORK and screen.search(1, _FIRST_WORK):
            pass
        return screen.ranked[0].depots | own

    def with_more_if_needed(self, first: Solution) -> Solution:
        """The screen only estimates what its depots can serve."""
        if not (self.is_needed and first.score.missing):
            return first
        stops = np.argsort(-self._instance.stops["priority"], kind="stable")
        return self._islands[0].complete(first.visits, stops, thorough=False)

    def race(self, best: Solution, steps_ahead: float, anneal: Anneal) -> Generations:
        settings, island = self._settings, self._islands[0]
        most_effort = min(_MOST_EFFORT, _MOST_EFFORT_A_STOP * self._stops)
        steps = min(settings.race_share * steps_ahead, most_effort * self._stops)
        own = island.depots_of(best.visits)
        screen = DepotScreen(self._instance, island, island.spare_share(), self._random, own)
        count = self._field_size(steps * len(self._islands))
        most_work = min(_MOST_WORK, max(_FIRST_WORK, _SCREENING_SHARE * steps * _WORK_A_STEP))
        while screen.work < most_work and screen.search(count, settings.generation_work):
            yield
        field = [best]
        is_by_cost = not (is_balanced(self._instance) or self._instance.rules["fewest_vehicles"])
        for depots in screen.rivals(settings.race_margin if is_by_cost else math.inf)[: count - 1]:
            field.append(self._moved(best, own, depots))
            yield
        heats = math.ceil(math.log2(len(field)))
        for _ in range(heats):
            field = yield from self._heat(field, steps / heats, anneal)
            del field[(len(field) + 1) // 2 :]

    def _field_size(self, steps: float) -> int:
        """The most that can each have effort enough in the first heat to show their worth."""
        count, least = self._settings.depot_sets, self._settings.least_race_effort * self._stops
        while count > 2 and steps < least * count * math.log2(count):
            count //= 2
        return count

    def _heat(
        self, field: list[Solution], steps: float, anneal: Anneal
    ) -> Generator[None, None, list[Solution]]:
        """Anneals each plan, and ranks them. Threads that are left over give the leaders a second try."""
        threads, results = len(self._islands), list(field)
        batches = math.ceil(len(field) / threads)
        for batch in (np.arange(batches * threads) % len(field)).reshape(batches, threads).tolist():
            plans = yield from anneal(
                [field[each] for each in batch], steps / batches, self._settings.race_heat
            )
            for each, plan in zip(batch, plans, strict=True):
                results[each] = min(results[each], plan, key=_score)
        return sorted(results, key=_score)

    def _moved(self, plan: Solution, own: DepotSet, depots: DepotSet) -> Solution:
        """The plan on other depots. Orders leave those that shut, and those that a new one is nearer than."""
        leaves = self._distances(depots - own) < self._distances(depots & own)
        partners = self._instance.stops["partner"]
        leaves = np.append(leaves | (leaves[partners] & (partners != NONE)), False)  # the last is for reloads
        far_first = np.argsort(-self._distances(depots), kind="stable")
        kept = plan.visits[~leaves[plan.visits["stop"]]]
        return self._islands[0].complete(
            kept, far_first, thorough=False, discount=self._settings.discount, depots=depots
        )

    def _distances(self, depots: DepotSet) -> Array:
        if not depots:
            return np.full(self._stops, math.inf)
        return self._encoding.distances_from_nearest(self._instance.depots["place"][sorted(depots)])
