"""The bound under limits on open sites: Lagrangian prices, and then a branch and bound over them.

Prices alone can give a town one and a half centres. Branching on a single site would gain little, since its
neighbour would take its place. So a branch is on how many are open among sites that share their customers.
"""

import heapq
import math
from itertools import count

import numpy as np

from haulage.network.model import Floats, Indices
from haulage.network.search.network import Network
from haulage.network.search.shared_state import Bound, Method, SharedState
from haulage.network.search.sites.lagrange import Market, best_sales, new_market
from haulage.network.search.sites.quotas import Quotas
from haulage.network.search.sites.smoothing import Ascent
from haulage.network.search.sites.sourcing import Sourcing

# Each has a number of rounds, and a first and a last step.
FIRST_RUN, SECOND_RUN = (130, 0.04, 2e-3), (100, 6e-3, 6e-4)
ROUNDS_PER_NODE = 60
FINEST_STEP = 1e-5
MOST_PRICES_KEPT = 10_000_000  # over all nodes
MOST_PROFILE_ENTRIES = 4_000_000
MOST_CENTRES = 30  # of the sets that are tried for a branch
CLEAR = 0.05  # a share that is this near to a whole number counts as whole


def bound_by_branching(network: Network, shared: SharedState) -> Method:
    """Ends early if a plan comes to serve much more, since the prices are then far out."""
    assert shared.relaxation is not None
    market, limits, quotas, unmet = new_market(network), network.limits, Quotas.none(), shared.best.unmet
    for group, (least, most) in enumerate(zip(limits.least, limits.most, strict=True)):
        quotas = quotas.with_one_more(np.flatnonzero(limits.group == group), least, most)
    sourcing = Sourcing(network, market)
    root = Ascent(network, market, sourcing, shared, shared.relaxation.price * sourcing.is_priced, quotas)
    for run in (FIRST_RUN, SECOND_RUN):
        for _ in root.run(*run):
            yield Bound(root.bound, shared.best.unmet)
        yield root.advice
    for news in _branch(root):
        yield news
        if shared.best.unmet < 0.8 * unmet:
            return


def _branch(root: Ascent) -> Method:
    """Always takes up the node with the lowest bound."""
    network, shared, order = root.network, root.shared, count()
    likeness = _Likeness(network, root.market, root.price)
    nodes = [(root.bound, next(order), SECOND_RUN[2], root)]
    while len(nodes) * (root.price.size + 4 * network.sites) < MOST_PRICES_KEPT:
        bound, _, step, node = heapq.heappop(nodes)
        yield Bound(bound, shared.best.unmet)
        if bound >= shared.best.cost:
            return
        # A run falls short of its bound by about half its last step, which must be small beside the gap.
        fitting = float(np.clip((1 - bound / shared.best.cost) / 5, FINEST_STEP, FIRST_RUN[2]))
        if (sites := likeness.split_set(node.advice.openness)) is not None:
            below, step = math.floor(node.advice.openness[sites].sum()), fitting
            ranges = (0, below), (below + 1, len(sites))
            branches = [node.quotas.with_one_more(sites, least, most) for least, most in ranges]
            run = ROUNDS_PER_NODE, max(10 * step, 5e-3), step
        elif step > FINEST_STEP:
            branches, step = [node.quotas], min(step / 2, fitting)
            run = 3 * ROUNDS_PER_NODE, 10 * step, step
        else:
            return
        for quotas in branches:
            child = Ascent(network, root.market, root.sourcing, shared, node.price, quotas)
            yield from child.run(*run)
            heapq.heappush(nodes, (max(bound, child.bound), next(order), step, child))


class _Likeness:
    """Two sites are alike as far as they earn on the same customers."""

    def __init__(self, network: Network, market: Market, price: Floats) -> None:
        self.sites = np.flatnonzero(network.is_optional)
        width = min(price.size, MOST_PROFILE_ENTRIES // max(1, len(self.sites)))  # some may share a column
        self._profile = np.zeros((len(self.sites), width), np.float32)
        for profile, site in zip(self._profile, self.sites.tolist(), strict=True):
            sales = best_sales(market, price, site)
            profile[market.buyer[:sales] % width] = np.sqrt(market.margin[:sales] * market.amount[:sales])
            profile /= np.linalg.norm(profile) or 1.0
        self._distances: dict[int, Floats] = {}

    def split_set(self, openness: Floats) -> Indices | None:
        """Sites like each other, and unlike the other open ones, of which no whole number is open."""
        share = openness[self.sites]
        overall = float(_fraction(share.sum()))
        best_score, best = (overall / 2, self.sites) if overall > 4 * CLEAR else (0.0, None)
        centres = np.argsort(-_fraction(share), kind="stable")[:MOST_CENTRES]
        for centre in centres[_fraction(share[centres]) > CLEAR].tolist():
            distance = self._distance_from(centre)
            rings = np.append(np.sort(distance[share > CLEAR]), 1.0)
            radius, nearest = (rings[:-1] + rings[1:]) / 2, np.argsort(distance, kind="stable")
            size = np.searchsorted(distance[nearest], radius, "right")
            fraction = _fraction(share[nearest].cumsum()[size - 1])
            score = (fraction > CLEAR) * fraction * (np.diff(rings) + 0.01)
            if score.max() > best_score:
                best_score, best = score.max(), self.sites[nearest[: size[score.argmax()]]]
        return best

    def _distance_from(self, centre: int) -> Floats:
        if centre not in self._distances:
            self._distances[centre] = np.clip(
                1.0 - self._profile @ self._profile[centre], 1e-6, 1, dtype=float
            )
            self._distances[centre][centre] = 0
        return self._distances[centre]


def _fraction(amount: Floats | np.float64) -> Floats:
    return np.asarray(abs(amount - amount.round()))
