"""Chooses the search that suits a problem's features."""

from haulage.core.search import Budget, Search
from haulage.network.features import Feature, features_of
from haulage.network.model import Plan, Problem
from haulage.network.search import portfolio
from haulage.network.search.general.portfolio import GeneralSearch, warm_up_general
from haulage.network.search.greenfield.search import GreenfieldSearch
from haulage.network.search.reduced.reduction import REDUCIBLE
from haulage.network.search.reduced.search import ReducedSearch
from haulage.network.search.site_limits import SiteLimits

TUNED = {Feature.MIN_OPEN, Feature.MAX_OPEN, Feature.BARRED_PRODUCTS}
FEW_FLOWS = 1000  # lanes times products; the general search proves these at once


def start_search(problem: Problem, budget: Budget, start: Plan | None = None) -> Search[Plan]:
    if problem.places.movable.any():
        return GreenfieldSearch(problem, budget, start, start_search)
    features = set(features_of(problem))
    if features and (problem.lanes.unit_cost.size <= FEW_FLOWS or not _can_be_tuned(problem, features)):
        return GeneralSearch(problem, budget, start)
    if features & REDUCIBLE:
        return ReducedSearch(problem, budget, start)
    return portfolio.NetworkSearch(problem, budget, start)


def _can_be_tuned(problem: Problem, features: set[Feature]) -> bool:
    return features <= TUNED | REDUCIBLE and SiteLimits(problem).are_simple


def warm_up() -> None:
    """Compiles every kernel, or loads it from the cache."""
    portfolio.warm_up()
    warm_up_general(portfolio.tiny_problem())
