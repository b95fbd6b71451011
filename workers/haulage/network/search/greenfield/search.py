"""The search for a network with movable sites."""

from collections.abc import Generator

import numpy as np

from haulage.core.scores import is_better
from haulage.core.search import Budget, Search
from haulage.network.evaluation import evaluate
from haulage.network.model import Plan, Problem
from haulage.network.results import Evaluation
from haulage.network.search.greenfield.alternation import Alternation, StartSearch
from haulage.network.search.greenfield.markets import is_plain, markets_of, plain_plans


class GreenfieldSearch(Search[Plan]):
    """A generation is a turn at moving the sites, or one generation of a search that holds them still.

    It has no bound: that of a search with the sites held still says nothing of other places.
    """

    def __init__(self, problem: Problem, budget: Budget, start: Plan | None, inner: StartSearch) -> None:
        self._problem, self._start = problem, start
        self._plans = self._search(budget, inner)
        self._best: Plan | None = None
        self._score: tuple[float, ...] = ()
        self._last: Evaluation | None = None

    def step(self) -> None:
        if self.generation == 0 and self._start is not None:
            self._consider(evaluate(self._problem, self._start))
        self.generation += 1
        for found in self._plans:
            if found is not None:
                self._consider(found)
            if found is not None or self.generation > 1:
                return
        self.exhausted = True

    def best(self) -> Plan | None:
        return self._best

    def close(self) -> None:
        self._plans.close()

    def _consider(self, found: Evaluation) -> None:
        if found is not self._last and is_better(score := found.score, self._score):
            self._best, self._score = found.plan, score
            self.improvements += 1
        self._last = found

    def _search(self, budget: Budget, inner: StartSearch) -> Generator[Evaluation | None, None, None]:
        problem, random = self._problem, np.random.default_rng(budget.seed % 2**64)
        if is_plain(problem) and (market := next(markets_of(problem), None)):
            for plan in plain_plans(problem, market, self._start, random):
                yield None if plan is None else evaluate(problem, plan)
        else:
            yield from Alternation(problem, budget, inner, random).plans(self._start)
