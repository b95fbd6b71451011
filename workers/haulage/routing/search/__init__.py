"""The routing search: ruin and recreate under annealing, in numba. See docs/routing-search.md."""

from haulage.routing.search.strategy.driver import RoutingSearch, warm_up
from haulage.routing.search.strategy.hedging import Hedging
from haulage.routing.search.strategy.settings import BRIEF

__all__ = ["BRIEF", "Hedging", "RoutingSearch", "warm_up"]
