"""The baselines of Mahmudy et al. that change one chromosome: simulated annealing and random search."""

import math
from collections.abc import Iterator

import numpy as np

from haulage.core.jit import inner_kernel, kernel
from haulage.core.jit.random import RandomState, between, two_between, uniform
from haulage.core.search import Budget
from haulage.genetic.balances import NOISE, Balances, Network
from haulage.genetic.encoding import Pool
from haulage.genetic.evolution import Evolution
from haulage.genetic.quantities import exchange, splice
from haulage.genetic.shipments import Layout, repair
from haulage.genetic.staged import Staged
from haulage.network.model import Floats, Indices, Plan

MOVES_PER_GENERATION = 100  # as many plans as a generation of the paper's genetic algorithm prices
TOTAL_COOLING = 1e-3
CURRENT, CANDIDATE, BEST = range(3)  # the rows of the pool


class Walk(Evolution[Plan]):
    """Annealing, or without cooling a random search, which takes a move whatever it costs."""

    encoding: Staged

    def __init__(self, encoding: Staged, budget: Budget, cools: bool) -> None:
        super().__init__(encoding, budget, pool_size=3)
        self._cools = cools
        self._first_temperature = math.inf

    def _start(self) -> Iterator[None]:
        self.encoding.randomise(self.pool, np.array([CURRENT]))
        for column in self.pool:
            column[BEST] = column[CURRENT]
        self._report()
        yield from ()

    def _advance(self) -> Iterator[None]:
        staged = self.encoding
        temperature = self._first_temperature * TOTAL_COOLING ** self.budget.share_spent(self.generation)
        rises = np.zeros(MOVES_PER_GENERATION)
        for batch in self._batches(len(rises)):
            if batch.start:
                yield
            _walk(
                staged.rng,
                staged.network,
                staged.layout,
                staged.balances,
                self.pool,
                temperature,
                rises[batch],
            )
            self._report()
        # The first moves are all taken, and show what a step uphill costs in this problem.
        if self._cools and self._first_temperature == math.inf and (rises > NOISE).any():
            self._first_temperature = float(rises[rises > NOISE].mean())

    def _report(self) -> None:
        self._keep_best(np.array([BEST]))
        self._report_mean(np.array([CURRENT]))


@kernel
def _walk(
    rng: RandomState,
    network: Network,
    layout: Layout,
    balances: Balances,
    pool: Pool,
    temperature: float,
    rises: Floats,
) -> None:
    """Tries a move for each entry of `rises`, and notes there what it would add to the cost."""
    genes, cost, excess = pool
    for move in range(len(rises)):
        _copy(pool, CURRENT, CANDIDATE)
        _move(rng, genes[CANDIDATE], layout.stages)
        cost[CANDIDATE], excess[CANDIDATE] = repair(rng, network, layout, balances, genes[CANDIDATE])
        rises[move] = cost[CANDIDATE] - cost[CURRENT]
        if (excess[CANDIDATE], cost[CANDIDATE]) < (excess[BEST], cost[BEST]):
            _copy(pool, CANDIDATE, BEST)
        is_affordable = uniform(rng) < math.exp(-rises[move] / temperature)
        if excess[CANDIDATE] < excess[CURRENT] or (excess[CANDIDATE] == excess[CURRENT] and is_affordable):
            _copy(pool, CANDIDATE, CURRENT)


@inner_kernel
def _move(rng: RandomState, genes: Floats, stages: Indices) -> None:
    """Exchanges two quantities, as often within a stage as between two."""
    count = len(stages) - 1
    if count == 1 or uniform(rng) < 0.5:
        stage = between(rng, 0, count)
        exchange(rng, genes, stages[stage], stages[stage + 1])
    else:
        early, late = two_between(rng, 0, count)
        first = between(rng, stages[early], stages[early + 1])
        second = between(rng, stages[late], stages[late + 1])
        genes[first], genes[second] = genes[second], genes[first]


@inner_kernel
def _copy(pool: Pool, source: int, target: int) -> None:
    splice(pool.genes[target], pool.genes[source], 0, pool.genes.shape[1])
    pool.cost[target], pool.excess[target] = pool.cost[source], pool.excess[source]
