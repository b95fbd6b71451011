"""First plans that keep to limits on open sites: the site that saves the most opens, and then the next."""

import heapq

import numpy as np

from haulage.network.model import Flags, Floats, Flows
from haulage.network.search.flows.construction import keep_to
from haulage.network.search.flows.router import Router
from haulage.network.search.network import Network
from haulage.network.search.shared_state import Method, Relaxation
from haulage.network.search.sites.lagrange import best_sales, new_market
from haulage.network.search.sites.part import Part


def plan_greedily(network: Network, relaxation: Relaxation) -> Method:
    """Also revises the relaxation's prices, which are far too low where most sites must stay closed."""
    is_open = _Greedy(network, relaxation).choose()
    part = Part(network, is_open)
    if not part.network.lanes:
        return
    router = Router(part.network)
    yield from part.outward(plan_for(router, is_open))
    price = router.prices() * (network.demand > 0)
    dearest_served = price[price < router.penalty / 2].max(initial=0)
    yield relaxation._replace(price=np.maximum(relaxation.price, np.minimum(price, dearest_served)))


def repair_within_limits(network: Network, start: Flows) -> Method:
    """Where the start has too many sites open, those that send the most stay."""
    is_open = network.limits.fitted(network.senders_of(start), -network.sent(start).sum(axis=0))
    part = Part(network, is_open)
    if part.network.lanes:
        yield from part.outward(plan_for(Router(part.network), is_open, part.inward(start)))


def plan_for(router: Router, is_open: Flags, start: Flows | None = None) -> Method:
    yield (yield from keep_to(router, is_open, None if start is None else np.unique(start.lane)))


class _Greedy:
    """Each site would at first pay anything for its goods, and later what its best offer so far asks."""

    def __init__(self, network: Network, relaxation: Relaxation) -> None:
        self.network, self.market = network, new_market(network)
        self.cost: Floats = np.where(relaxation.price < relaxation.penalty / 2, relaxation.price, 0.0)
        self.price = np.full_like(self.cost, relaxation.penalty + network.open_cost.max())

    def choose(self) -> Flags:
        network, limits = self.network, self.network.limits
        # The last entry is for the sites that are in no group.
        room = np.append(limits.most, network.sites)
        is_open = ~(limits.is_member if limits else network.is_optional)
        for site in np.flatnonzero(is_open & network.sends).tolist():
            self._open(site)
        # Savings only shrink as sites open, so most need not be worked out again (Minoux's lazy greedy).
        queue = [(-np.inf, site) for site in np.flatnonzero(~is_open & network.sends).tolist()]
        while queue:
            _, site = heapq.heappop(queue)
            if not room[limits.group[site]]:
                continue
            sales = self._sales(site)
            loss = network.open_cost[site] - self.market.margin[:sales] @ self.market.amount[:sales]
            if queue and loss > queue[0][0]:
                heapq.heappush(queue, (loss, site))
            elif loss < 0:
                self._open(site)
                is_open[site] = True
                room[limits.group[site]] -= 1
        return is_open

    def _sales(self, site: int) -> int:
        own = self.price[:, site].copy()
        self.price[:, site] = self.cost[:, site]
        sales = best_sales(self.market, self.price, site)
        self.price[:, site] = own
        return sales

    def _open(self, site: int) -> None:
        sales, market = self._sales(site), self.market
        self.price.ravel()[market.buyer[:sales]] -= market.margin[:sales]
