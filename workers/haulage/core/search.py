"""The interface between a search and whatever runs it."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

PlanT = TypeVar("PlanT")


@dataclass(slots=True)
class Budget:
    """What a search may spend. Its clock runs from the moment that it is made."""

    seconds: float = math.inf
    generations: int | None = None
    stall_seconds: float = math.inf  # the runner stops the search after this long without a better plan
    threads: int = 1
    seed: int = 0
    clock: Callable[[], float] = time.monotonic
    interrupted: bool = False  # set from another thread; a long step should poll `is_over`
    started: float = field(init=False)

    def __post_init__(self) -> None:
        self.started = self.clock()

    def elapsed(self) -> float:
        return self.clock() - self.started

    def remaining(self) -> float:
        return max(0.0, self.seconds - self.elapsed())

    def share_spent(self, generation: int) -> float:
        """From 0 to 1. A limit in generations sets the pace alone, so that a seed repeats its plan."""
        if self.generations is not None:
            return min(1.0, generation / self.generations)
        return min(1.0, self.elapsed() / self.seconds)

    def is_over(self, generation: int = 0) -> bool:
        out_of_generations = self.generations is not None and generation >= self.generations
        return self.interrupted or out_of_generations or self.elapsed() >= self.seconds


class Search(ABC, Generic[PlanT]):
    """A search that runs in short steps, so that its runner can publish, cancel and hand over.

    The first step is taken however little of the budget is left, and ends with a plan as soon as it can.
    """

    generation: int = 0
    improvements: int = 0  # rises whenever `best` has something better to return
    lower_bound: float | None = None  # on the cost of any plan that serves as much as the best
    proven_optimal: bool = False
    exhausted: bool = False  # more steps would change nothing

    # The published methods report these as they go.
    best_cost: float | None = None
    mean_cost: float | None = None
    crossover_rate: float | None = None
    mutation_rate: float | None = None

    @abstractmethod
    def step(self) -> None:
        """Searches for some milliseconds, and never past the limit in generations."""

    @abstractmethod
    def best(self) -> PlanT | None:
        """The best plan so far."""

    def has_ended(self, budget: Budget) -> bool:
        return budget.is_over(self.generation) or self.exhausted or self.proven_optimal

    def close(self) -> None:
        """Releases threads and solvers."""
