"""What the methods of the general search tell each other."""

import math
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import NamedTuple

from haulage.core.scores import is_better
from haulage.network.evaluation import evaluate
from haulage.network.model import TOLERANCE, Floats, Plan, Problem
from haulage.network.search.general.formulation import Formulation
from haulage.network.search.shared_state import Bound, LeastUnmet


class Candidate(NamedTuple):
    plan: Plan
    score: tuple[float, float, float]  # the evaluator's
    unmet: float  # as in the score, but not rounded
    values: Floats | None = None  # of the programme's columns; a caller's plan has none
    breach: float = 0.0  # in the programme's own measure


class Finished(NamedTuple):
    """No plan is better, though no bound may show it."""


News = Candidate | Bound | LeastUnmet | Finished | None
Method = Generator[News, None, None]


def judged(problem: Problem, plan: Plan) -> Candidate:
    evaluation = evaluate(problem, plan)
    unmet = evaluation.sites.shortfall[problem.quantities.unmet_cost == math.inf].sum()
    return Candidate(plan, evaluation.score, float(unmet))


def candidate(model: Formulation, values: Floats) -> Candidate:
    """`values` must be tidy. Sites that they leave open for nothing are closed, unless that is worse."""
    plan = model.plan(values)
    evaluation = evaluate(model.problem, plan)
    use, score = evaluation.sites, evaluation.score
    if (
        len(model.problem.sizes.ids)
        or (use.open & ~use.sent.any(axis=1) & ~model.problem.sites.forced_open).any()
    ):
        lean = plan._replace(open=None, size=None)
        if not is_better(score, lean_score := evaluate(model.problem, lean).score):
            plan, score = lean, lean_score
    return Candidate(
        plan, score, float(values[model.unmet].sum()), values, float(values[model.breaches].sum())
    )


@dataclass(slots=True)
class State:
    """Methods only read it. The search records their news between turns, in a fixed order."""

    best: Candidate
    base: Candidate | None = None  # the best that has values, from which methods go on
    bounds: dict[float, float] = field(
        default_factory=dict
    )  # the highest `Bound.cost` for each `Bound.unmet`
    least_unmet: float = 0.0
    is_finished: bool = False

    def record(self, news: News) -> None:
        match news:
            case Candidate():
                if is_better(news.score, self.best.score):
                    self.best = news
                if news.values is not None and (
                    self.base is None or is_better(_rank(news), _rank(self.base))
                ):
                    self.base = news
            case Bound():
                self.bounds[news.unmet] = max(news.cost, self.bounds.get(news.unmet, 0.0))
            case LeastUnmet():
                self.least_unmet = max(self.least_unmet, news.quantity)
            case Finished():
                self.is_finished = True

    @property
    def bound(self) -> float | None:
        """On the cost of any feasible plan that serves as much as the best. None if that is not feasible."""
        violations, unmet, cost = self.best.score
        valid = (bound for most_unmet, bound in self.bounds.items() if unmet <= most_unmet + TOLERANCE)
        return None if violations else min(cost, max(valid, default=0.0))

    @property
    def serves_the_most(self) -> bool:
        return self.best.score[1] <= self.least_unmet + TOLERANCE

    @property
    def gap(self) -> float:
        if self.bound is None or not self.serves_the_most:
            return math.inf
        return 1 - self.bound / self.best.score[2] if self.best.score[2] else 0.0


def _rank(news: Candidate) -> tuple[float, ...]:
    """Values that break the programme's own limits by rounding come last."""
    breach = round(news.breach, 6)
    return float(bool(news.score[0]) and not breach), breach, *news.score[1:]
