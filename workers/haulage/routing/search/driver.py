"""The search as a whole: a first plan, ever longer rounds of annealing, and then a population."""

import math
from collections.abc import Iterator

import numpy as np

from haulage.core.search import Budget, Search
from haulage.routing.model import Location, Order, Plan, Problem, Stop, Vehicle
from haulage.routing.search.crew import Crew
from haulage.routing.search.encoding import Encoding
from haulage.routing.search.island import NO_VISITS, Island, Solution
from haulage.routing.search.pace import Pace
from haulage.routing.search.population import Population
from haulage.routing.search.rounds import Round
from haulage.routing.search.savings import savings_plan, suits_savings
from haulage.routing.search.settings import K
from haulage.routing.search.tables import NONE, Table

# Repairing a start looks at every place for each missing order, unless that makes more pairs than this.
_MOST_PAIRS = 20_000_000


class RoutingSearch(Search[Plan]):
    """A generation is a fixed amount of work for each thread, some 10 ms. The first plan takes none."""

    def __init__(self, problem: Problem, budget: Budget, start: Plan | None = None) -> None:
        self._budget = budget
        self._encoding = encoding = Encoding(problem)
        self._start = None if start is None else encoding.visits(start)
        self._stops = len(encoding.instance.stops)
        self._random = np.random.default_rng(budget.seed % 2**64)
        reloads = 0 if self._start is None else int((self._start["stop"] == NONE).sum())
        self._islands = [
            Island(encoding, seed, reloads) for seed in self._random.integers(2**63, size=budget.threads)
        ]
        self._crew = Crew(encoding, self._islands, self._random)
        self._best: Solution | None = None
        self._generations = self._search()

    def step(self) -> None:
        if not self.exhausted and (self._best is None or self.generation != self._budget.generations):
            next(self._generations)

    def best(self) -> Plan | None:
        return None if self._best is None else self._encoding.plan(self._best.visits)

    def close(self) -> None:
        self._crew.close()
        self._generations.close()

    def _search(self) -> Iterator[None]:
        self._offer(self._first_plan())
        self.exhausted = not self._stops
        yield
        self._pace = Pace(self._budget)
        yield from self._lengthen_rounds()
        yield from self._evolve()

    def _first_plan(self) -> Solution:
        instance, island = self._encoding.instance, self._islands[0]
        far_first = np.argsort(-instance.stops["remoteness"], kind="stable")
        if self._start is not None:
            pairs = (self._stops - len(self._start)) * self._stops
            return island.build(self._start, far_first, thorough=pairs <= _MOST_PAIRS)
        visits = (
            savings_plan(self._encoding)
            if K["savings"] and self._stops and suits_savings(instance)
            else NO_VISITS
        )
        if instance.rules["optional"]:
            # Orders may pay only together, so start by serving all that fit, unless serving none is better.
            self._offer(island.build(visits, far_first))
        return island.build(visits, far_first, generous=True, discount=K["disc"])

    def _lengthen_rounds(self) -> Iterator[None]:
        """Short rounds come first, for a caller who stops early. Effort is in steps for each stop."""
        assert self._best
        repaired = self._best
        effort = K["first"]
        yield from self._round([self._best], effort, K["warm"])
        is_warm = self._start is not None and self._best.score.cost > 0.97 * repaired.score.cost
        while True:
            left = self._pace.steps_left() / self._stops
            effort *= 10
            if left < 10 * effort and left < K["founders"] * min(K["mature"], 50 * self._stops):
                effort = math.inf
            elif effort >= min(K["mature"], 50 * self._stops):
                return
            heat = K["hot"] * min(1.0, min(effort, left) / K["hfull"]) ** K["hexp"]
            if is_warm and min(effort, left) < 1000:
                heat = K["warm"]
            yield from self._round([self._best], effort, max(heat, K["warm"]))

    def _evolve(self) -> Iterator[None]:
        assert self._best
        population = Population(self._encoding, int(K["pop"]), self._random)
        population.add(self._best)
        threads, founded = len(self._islands), 0
        while True:
            # Effort grows with a long budget, so that the population is never more than it can use.
            effort = min(K["mature"], 50 * self._stops)
            if founded < K["founders"] or len(population.members) < 2 or not K["cross"]:
                starts, heat = [self._best] * threads, K["hot"] * K.get("fh", 1.5)
                founded += threads
            else:
                starts = [self._complete(population.child()) for _ in range(threads)]
                effort, heat = effort * K["child"], K["child_heat"]
            for solution in (yield from self._round(starts, effort, heat, fresh=True)):
                population.add(solution)

    def _complete(self, visits: Table) -> Solution:
        return self._islands[0].build(visits, self._random.permutation(self._stops), thorough=True)

    def _round(self, starts, effort, heat, fresh=False):
        if len(starts) < len(self._islands) and not self._crew.can_share(starts[0].visits):
            starts = starts * len(self._islands)
        if fresh and starts[0] is self._best:
            starts = [self._complete(NO_VISITS) for _ in starts]
        round = Round(self._encoding, self._crew, self._pace, self._random, starts)
        for _ in round.run(effort * self._stops, heat):
            improved = self._offer(min(round.bests, key=lambda best: best.score))
            self._pace.note_generation(round.steps, improved)
            self.generation += 1
            yield
        return round.bests

    def _offer(self, solution: Solution) -> bool:
        if self._best is not None and not solution.score.beats(self._best.score):
            return False
        self._best = solution
        self.improvements += 1
        return True


def warm_up() -> None:
    """Compiles every kernel, or loads it from the cache."""
    locations = (Location("depot", point=(0, 0)), Location("shop", point=(1, 1)))
    problem = Problem(locations, (Vehicle("van", "depot", "depot"),), (Order("box", delivery=Stop("shop")),))
    search = RoutingSearch(problem, Budget(generations=1))
    search.step()
    search.step()
