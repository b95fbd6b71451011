"""What the generation loop needs from a chromosome."""

from abc import ABC, abstractmethod
from typing import Any, Generic, NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulage.core.jit import kernel
from haulage.core.jit.random import new_random_state
from haulage.core.search import PlanT

Floats = NDArray[np.float64]
Rows = NDArray[np.int64]


class Pool(NamedTuple):
    """Parents and children, one to a row. Survivors stay in their rows, so selection copies no genes."""

    genes: NDArray[Any]
    cost: Floats
    excess: Floats  # how far it breaks the limits; zero for a feasible plan


class Encoding(ABC, Generic[PlanT]):
    """One problem under one paper's chromosome and operators. Each operator changes the given rows."""

    gene_type: type[np.generic]

    def __init__(self, random: np.random.Generator, length: int, effort: int) -> None:
        self.random, self.rng = random, new_random_state(random)
        self.length = length
        self.effort = max(1, effort)  # about how many numbers it takes to price a chromosome

    def new_pool(self, size: int) -> Pool:
        return Pool(np.zeros((size, self.length), self.gene_type), np.zeros(size), np.zeros(size))

    def inherit(self, pool: Pool, rows: Rows, parents: Rows) -> None:
        _copy_rows(pool.genes.view(np.int32), rows, parents)  # one kernel serves every type of gene

    @abstractmethod
    def randomise(self, pool: Pool, rows: Rows) -> None: ...

    @abstractmethod
    def cross(self, pool: Pool, rows: Rows, mates: Rows) -> None:
        """Each row holds a copy of its first parent, and becomes the child."""

    @abstractmethod
    def mutate(self, pool: Pool, rows: Rows) -> None: ...

    @abstractmethod
    def price(self, pool: Pool, rows: Rows) -> None:
        """Sets their cost and excess."""

    @abstractmethod
    def decode(self, genes: NDArray[Any]) -> PlanT: ...

    @abstractmethod
    def is_valid(self, plan: PlanT) -> bool:
        """Whether the evaluator finds it complete and within every limit."""


@kernel
def _copy_rows(genes: NDArray[np.int32], rows: Rows, sources: Rows) -> None:
    for index in range(len(rows)):
        target, source = genes[rows[index]], genes[sources[index]]
        for at in range(len(target)):
            target[at] = source[at]
