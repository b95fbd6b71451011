"""What the rest of a day may bring, and what follows from it for the present wave."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from haulage.routing.model import Order, Plan, Problem


class Arrivals(NamedTuple):
    """What may be ordered for one later wave."""

    expected: float
    orders: Sequence[tuple[Order, ...]]  # each whole, or in its parts


class Futures(NamedTuple):
    problem: Problem  # of the known orders, with every place that a future may need
    arrivals: Sequence[Arrivals]

    def draw(self, random: np.random.Generator) -> list[Order]:
        drawn: list[Order] = []
        for expected, orders in self.arrivals:
            for index in random.permutation(len(orders))[: random.poisson(expected)].tolist():
                drawn += orders[index]
        return drawn


class Advice(NamedTuple):
    plan: Plan  # for the known orders
    held: frozenset[str]  # on trips that wait for the next wave
    leaving_shares: Mapping[str, float] = MappingProxyType({})  # of the futures, by order
    futures: int = 0
    is_final: bool = False
