"""The tuned search on a problem's reduction."""

from haulage.core.search import Budget, Search
from haulage.network.evaluation import evaluate
from haulage.network.model import Plan, Problem
from haulage.network.search.portfolio import NetworkSearch
from haulage.network.search.reduced.reduction import Reduction


class ReducedSearch(Search[Plan]):
    def __init__(self, problem: Problem, budget: Budget, start: Plan | None = None) -> None:
        self._reduction = Reduction(problem)
        # Without flows on the helper lanes, the start only tells the search which sites and lanes to try.
        self._inner = NetworkSearch(self._reduction.plain, budget, start and Plan(start.flows, start.cargo))
        self._best: tuple[tuple[float, float, float], Plan] | None = None
        if start is not None:
            self._consider(start)

    def step(self) -> None:
        inner, before = self._inner, self._inner.improvements
        inner.step()
        plan = inner.best() if inner.improvements > before else None
        is_better = plan is not None and self._consider(self._reduction.original_plan(plan))
        self.improvements += is_better or self.generation == 0
        self.generation, self.exhausted = inner.generation, inner.exhausted
        assert self._best is not None
        assert inner.lower_bound is not None
        (_, _, cost), self.proven_optimal = self._best[0], inner.proven_optimal
        self.lower_bound = cost if self.proven_optimal else min(inner.lower_bound, cost)

    def best(self) -> Plan | None:
        return self._best[1] if self._best and self.generation else None

    def close(self) -> None:
        self._inner.close()

    def _consider(self, plan: Plan) -> bool:
        score = evaluate(self._reduction.original, plan).score
        if is_better := self._best is None or score < self._best[0]:
            self._best = score, plan
        return is_better
