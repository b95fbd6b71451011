"""Runs the search, and checks its plan with the evaluator."""

import pytest

from haulage.core.search import Budget
from haulage.routing.evaluation import evaluate
from haulage.routing.model import Plan, Problem
from haulage.routing.results import Evaluation, Limit
from haulage.routing.search import RoutingSearch


def finished(problem: Problem, generations: int, start: Plan | None = None, **budget: int) -> RoutingSearch:
    """With no generations, the search has only made its first plan."""
    search = RoutingSearch(problem, Budget(generations=generations or 1, **budget), start)
    search.step()
    while search.generation < generations and not search.exhausted:
        search.step()
    search.close()
    return search


def solved(problem: Problem, generations: int, start: Plan | None = None, **budget: int) -> Evaluation:
    """Also requires the search's score to be the evaluator's, and only an empty route to break a limit."""
    search = finished(problem, generations, start, **budget)
    evaluation = evaluate(problem, search.best())
    assert [route.violations for route in evaluation.routes if route.visits and route.violations] == []
    assert [each for each in evaluation.violations if each.location_id or each.limit is Limit.MAX_OPEN] == []
    assert search.score == close_to(evaluation.score)
    return evaluation


def close_to(score: tuple[float, ...]) -> object:
    """The search gives deadlines a microsecond's grace, which shows in the cost of time."""
    return pytest.approx(score, rel=1e-6, abs=0 if max(score) else 1e-6)
