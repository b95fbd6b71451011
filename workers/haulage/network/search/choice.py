"""Chooses the search that suits a problem's features."""

from haulage.core.search import Budget, Search
from haulage.network.features import features_of
from haulage.network.model import Plan, Problem
from haulage.network.search import portfolio
from haulage.network.search.general.portfolio import GeneralSearch, warm_up_general
from haulage.network.search.greenfield.search import GreenfieldSearch


def start_search(problem: Problem, budget: Budget, start: Plan | None = None) -> Search[Plan]:
    if problem.places.movable.any():
        return GreenfieldSearch(problem, budget, start, start_search)
    if features_of(problem):
        return GeneralSearch(problem, budget, start)
    return portfolio.NetworkSearch(problem, budget, start)


def warm_up() -> None:
    """Compiles every kernel, or loads it from the cache."""
    portfolio.warm_up()
    warm_up_general(portfolio.tiny_problem())
