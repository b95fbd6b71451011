"""The generation loop that all the methods share, and the genetic algorithm that seven of them run in it."""

from abc import abstractmethod
from collections.abc import Generator, Iterator

import numpy as np

from haulage.core.search import Budget, PlanT, Search
from haulage.genetic.encoding import Encoding, Floats, Rows
from haulage.genetic.mating import Brood, Mating, Rates, adapt, fitness

# Some tens of milliseconds. A generation that takes more is spread over several steps.
EFFORT_PER_STEP = 2_000_000


class Evolution(Search[PlanT]):
    """Counts generations and keeps the best feasible chromosome. Each `yield` ends a step."""

    def __init__(self, encoding: Encoding[PlanT], budget: Budget, pool_size: int) -> None:
        self.encoding, self.budget = encoding, budget
        self.pool = encoding.new_pool(pool_size)
        self._champion = self.pool.genes[0].copy()
        self._steps = self._run()

    def step(self) -> None:
        if not self.exhausted and self.generation != self.budget.generations:
            next(self._steps)

    def best(self) -> PlanT | None:
        if self.best_cost is None:
            return None
        plan = self.encoding.decode(self._champion)
        return plan if self.encoding.is_valid(plan) else None

    def close(self) -> None:
        self._steps.close()

    def _run(self) -> Generator[None]:
        yield from self._start()
        self.exhausted = self.encoding.length == 0
        while True:
            yield
            yield from self._advance()
            self.generation += 1

    @abstractmethod
    def _start(self) -> Iterator[None]:
        """Makes generation zero."""

    @abstractmethod
    def _advance(self) -> Iterator[None]:
        """Makes the next generation."""

    def _batches(self, count: int) -> list[slice]:
        size = max(1, EFFORT_PER_STEP // self.encoding.effort)
        return [slice(start, min(count, start + size)) for start in range(0, count, size)]

    def _keep_best(self, rows: Rows) -> None:
        feasible = rows[self.pool.excess[rows] == 0]
        if not len(feasible):
            return
        row = feasible[self.pool.cost[feasible].argmin()]
        cost = float(self.pool.cost[row])
        # The same plan can be summed in another order, and must not pass for a better one.
        if self.best_cost is None or cost < self.best_cost * (1 - 1e-12):
            self.best_cost, self._champion = cost, self.pool.genes[row].copy()
            self.improvements += 1

    def _report_mean(self, rows: Rows) -> None:
        costs = self.pool.cost[rows][self.pool.excess[rows] == 0]
        self.mean_cost = float(costs.mean()) if len(costs) else None


class GeneticAlgorithm(Evolution[PlanT]):
    """Parents have children, and the best of both survive. With a threshold, the rates adapt."""

    def __init__(
        self,
        encoding: Encoding[PlanT],
        budget: Budget,
        mating: Mating,
        population: int,
        rates: Rates,
        threshold: float | None,
    ) -> None:
        super().__init__(encoding, budget, pool_size=3 * population)
        self._mating, self._rates, self._threshold = mating, rates, threshold
        self.crossover_rate, self.mutation_rate = rates
        self._living, self._vacant = np.arange(population), np.arange(population, 3 * population)

    def _start(self) -> Iterator[None]:
        for batch in self._batches(len(self._living)):
            if batch.start:
                yield
            rows = self._living[batch]
            self.encoding.randomise(self.pool, rows)
            self.encoding.price(self.pool, rows)
            self._keep_best(rows)
        self._report_mean(self._living)

    def _advance(self) -> Iterator[None]:
        before = self._fitness()
        brood = self._mating(self.encoding.random, before, self._rates)
        children = self._vacant[: len(brood.parent)]
        for batch in self._batches(len(children)):
            if batch.start:
                yield
            self._breed(children[batch], brood.part(batch))
        self._survive(children)
        if self._threshold is not None:
            gain = self._fitness().sum() / before.sum() - 1
            self._rates = adapt(self._rates, is_stagnant=gain <= self._threshold + 1e-12)
            self.crossover_rate, self.mutation_rate = self._rates

    def _breed(self, children: Rows, brood: Brood) -> None:
        encoding, pool = self.encoding, self.pool
        encoding.inherit(pool, children, self._living[brood.parent])
        encoding.cross(pool, children[brood.is_crossed], self._living[brood.mate[brood.is_crossed]])
        encoding.mutate(pool, children[brood.is_mutated])
        encoding.price(pool, children)
        self._keep_best(children)

    def _survive(self, children: Rows) -> None:
        """Keeping to the limits outranks any saving. Children win ties, so that a plateau can be crossed."""
        rivals = np.concatenate([children, self._living])
        ranked = rivals[np.lexsort((self.pool.cost[rivals], self.pool.excess[rivals]))]
        self._living, self._vacant[: len(children)] = ranked[: len(self._living)], ranked[len(self._living) :]
        self._report_mean(self._living)

    def _fitness(self) -> Floats:
        return fitness(self.pool.cost[self._living], self.pool.excess[self._living])
