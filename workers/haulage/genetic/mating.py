"""Who has children with whom, and at what rates."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulage.genetic.encoding import Floats, Rows

RATE_STEP = 0.01
LOWEST_RATE, HIGHEST_RATE = 0.1, 0.9  # the range that Sarwani et al. tried


class Rates(NamedTuple):
    crossover: float
    mutation: float


class Brood(NamedTuple):
    """By child. Parents and mates are positions in the population."""

    parent: Rows
    mate: Rows
    is_crossed: NDArray[np.bool_]
    is_mutated: NDArray[np.bool_]

    def part(self, batch: slice) -> "Brood":
        return Brood(self.parent[batch], self.mate[batch], self.is_crossed[batch], self.is_mutated[batch])


Mating = Callable[[np.random.Generator, Floats, Rates], Brood]


def fitness(cost: Floats, excess: Floats) -> Floats:
    """One over cost. A plan that breaks limits counts as the dearest, and dearer the more it breaks them."""
    cost = np.maximum(cost, 1e-12)
    return 1 / np.where(excess > 0, cost.max() * (1 + excess), cost)


def by_share(random: np.random.Generator, fitness: Floats, rates: Rates) -> Brood:
    """Each operator makes its rate times the population in children, from parents drawn evenly."""
    size = len(fitness)
    crossed, mutated = (int(rate * size + 0.5) for rate in rates)
    parent = random.integers(size, size=crossed + mutated)
    mate = (parent + random.integers(1, size, size=len(parent))) % size
    is_crossed = np.arange(len(parent)) < crossed
    return Brood(parent, mate, is_crossed, ~is_crossed)


def by_roulette(random: np.random.Generator, fitness: Floats, rates: Rates) -> Brood:
    """The wheel draws a parent for each place. The rates are its chances of being crossed, and mutated."""
    spins, crossing, mutating = random.random((3, len(fitness)))
    drawn = spin(fitness, spins)
    is_crossed, is_mutated = crossing < rates.crossover, mutating < rates.mutation
    is_new = is_crossed | is_mutated  # a plain copy would only crowd out others
    return Brood(drawn[is_new], np.roll(drawn, -1)[is_new], is_crossed[is_new], is_mutated[is_new])


def spin(fitness: Floats, spins: Floats) -> Rows:
    """For each spin from 0 to 1, the first individual whose cumulative share of fitness reaches it."""
    wheel = np.cumsum(fitness)
    return np.asarray(np.searchsorted(wheel, spins * wheel[-1]))


def adapt(rates: Rates, is_stagnant: bool) -> Rates:
    """Stagnation trades mutation for crossover, and progress does the reverse."""
    step = RATE_STEP if is_stagnant else -RATE_STEP
    return Rates(_nudge(rates.crossover, step), _nudge(rates.mutation, -step))


def _nudge(rate: float, step: float) -> float:
    """A rate that starts outside the bounds can only move towards them."""
    return min(max(round(rate + step, 9), min(rate, LOWEST_RATE)), max(rate, HIGHEST_RATE))
