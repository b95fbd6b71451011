"""What the methods of a search tell each other."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple

from haulage.network.model import TOLERANCE, Floats
from haulage.network.search.network import Solution

# A plan is proven optimal once the bound is within this share of its cost.
PROOF_GAP = 1e-8


class Bound(NamedTuple):
    """No plan that leaves at most `unmet` unmet costs less than `cost`."""

    cost: float
    unmet: float


class LeastUnmet(NamedTuple):
    """No plan leaves less unmet."""

    quantity: float


class Relaxation(NamedTuple):
    """What the flow without charges and shared limits has shown."""

    price: Floats  # by product and site: what one more unit there would cost
    unmet: Floats  # by product
    penalty: float  # what a unit of unmet demand counted for


class SiteAdvice(NamedTuple):
    """What the Lagrangian relaxation makes of each site."""

    openness: Floats  # from 0 to 1: how often it opens
    reduced_cost: Floats  # its opening cost less what it earns
    base: float  # with the reduced costs of any set of open sites, a bound on that set's cost


News = Solution | Bound | LeastUnmet | Relaxation | SiteAdvice | None

# A method yields after every few milliseconds of work, with news if it has any.
Method = Generator[News, None, None]


@dataclass(slots=True)
class SharedState:
    """Methods only read it. The search records their news between turns, in a fixed order."""

    best: Solution
    bounds: dict[float, float]  # the highest `Bound.cost` for each `Bound.unmet`
    least_unmet: float = 0.0
    relaxation: Relaxation | None = None
    advice: SiteAdvice | None = None
    generation: int = 0

    def record(self, news: News) -> None:
        match news:
            case Solution() if news.beats(self.best):
                self.best = news
            case Bound():
                self.bounds[news.unmet] = max(news.cost, self.bounds.get(news.unmet, 0.0))
            case LeastUnmet():
                self.least_unmet = max(self.least_unmet, news.quantity)
            case Relaxation():
                self.relaxation = news
            case SiteAdvice():
                self.advice = news

    @property
    def bound(self) -> float:
        """On the cost of any plan that serves as much as the best."""
        valid = (cost for unmet, cost in self.bounds.items() if self.best.unmet <= unmet + TOLERANCE)
        return max(valid, default=0.0)

    @property
    def serves_the_most(self) -> bool:
        return self.best.unmet <= self.least_unmet + TOLERANCE

    @property
    def gap(self) -> float:
        if not self.serves_the_most:
            return math.inf
        return max(0.0, 1 - self.bound / self.best.cost) if self.best.cost else 0.0
