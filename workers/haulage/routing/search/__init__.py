"""The routing search: ruin and recreate under annealing, in numba. See docs/routing-search.md."""

from haulage.routing.search.strategy.driver import RoutingSearch, warm_up
from haulage.routing.search.strategy.lookahead import Lookahead
from haulage.routing.search.strategy.prizes import with_prizes
from haulage.routing.search.strategy.settings import BRIEF, WAVES

__all__ = ["BRIEF", "WAVES", "Lookahead", "RoutingSearch", "warm_up", "with_prizes"]
