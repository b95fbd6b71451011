"""The routing search: ruin and recreate under annealing, in numba. See docs/routing-search.md."""

from haulage.routing.search.driver import RoutingSearch, warm_up

__all__ = ["RoutingSearch", "warm_up"]
