"""The Lagrangian prices of `lagrange`, under limits on open sites.

A limit is kept exactly: of a group's sites, those that earn the most open. With few open among many, that
choice leaps at the least change of prices, and subgradients say little. So the prices follow a smoothed
choice, in which sites that earn about as much share an opening, by Adam's steps (Kingma and Ba). Steps and
smoothing shrink together. The bound itself is always that of the exact choice.
"""

from collections.abc import Iterator

import numpy as np

from haulage.network.model import TOLERANCE, Floats
from haulage.network.search.network import Network
from haulage.network.search.shared_state import SharedState, SiteAdvice
from haulage.network.search.sites.lagrange import LANES_PER_TURN, Market, appraise, trade_in_part
from haulage.network.search.sites.quotas import Quotas, set_fees
from haulage.network.search.sites.sourcing import Sourcing

MOMENTUM, MEMORY = 0.8, 0.95  # of the mean excess, and of its mean square
LEAST_SHARE = 3e-3  # a site that is less open than this does not trade
ROUNDS_PER_BOUND = 6  # in the others, only sites that are near to opening are appraised
NEAR = -12.0  # in odds


class Ascent:
    """Its bound is on the plans that keep to the quotas, and serve as much as the best.

    The first quotas are the groups' own limits.
    """

    def __init__(
        self,
        network: Network,
        market: Market,
        sourcing: Sourcing,
        shared: SharedState,
        price: Floats,
        quotas: Quotas,
    ) -> None:
        assert shared.relaxation is not None
        self.network, self.market, self.shared = network, market, shared
        self.sourcing, self.price, self.quotas = sourcing, price.copy(), quotas
        self.bound = -np.inf
        self.advice = SiteAdvice(np.zeros(network.sites), np.zeros(network.sites), -np.inf)
        self._highest_price = shared.relaxation.penalty + network.open_cost.max()
        self._supply = np.minimum(network.supply, network.demand + network.send_limit)
        self._is_free = network.is_optional | network.limits.is_member
        self._reduced_cost = network.limits.open_cost.copy()

    def run(self, rounds: int, first_step: float, last_step: float) -> Iterator[None]:
        """Steps are shares of the prices. Yields after every few milliseconds."""
        network, odds = self.network, np.zeros(self.network.sites)
        mean, square = np.zeros_like(self.price), np.zeros_like(self.price)
        rounds_per_turn = int(np.clip(2 * LANES_PER_TURN // network.unit_cost.size, 1, 50))
        for done, step in enumerate(np.geomspace(first_step, last_step, rounds).tolist(), 1):
            self.sourcing.set_prices(self.price, self._highest_price)
            is_whole_round = done == 1 or (rounds - done) % ROUNDS_PER_BOUND == 0
            appraised = network.sends & (is_whole_round | ~self._is_free | (odds > NEAR))
            appraise(self.market, self.price, np.flatnonzero(appraised), self._reduced_cost)
            served = network.demand - self._dearest(self.shared.best.unmet)
            # Where prices are nothing as yet, the opening costs give them a scale.
            worth = max(float((self.price * served).sum()), float(network.open_cost.max())) or 1.0
            odds = self._odds(step * worth)
            if is_whole_round:
                self._take_bound(served)

            excess = self._excess(served, odds)
            mean += (1 - MOMENTUM) * (excess - mean)
            square += max(1 - MEMORY, 1 / done) * (excess**2 - square)
            stride = step * np.maximum(self.price, worth / network.demand.sum())
            change = stride * mean / (np.sqrt(square) + TOLERANCE)
            self.price = np.clip(self.price + change, 0, self._highest_price)
            if done % rounds_per_turn == 0:
                yield

    def _odds(self, change: float) -> Floats:
        """Sites share an opening if a step could reverse their order. `change` is what it does to all."""
        opens = self.network.limits.fitted(self._reduced_cost < 0, self._reduced_cost)
        softness = change / max(1, int((opens & self._is_free).sum()))
        odds = -(self._reduced_cost + self.quotas.fees(0, self.network.sites)[0]) / softness
        set_fees(self.quotas, odds, softness)
        return odds

    def _take_bound(self, served: Floats) -> None:
        network, price = self.network, self.price
        fees, refund = self.quotas.fees(len(network.limits.most), network.sites)
        reduced_cost = self._reduced_cost + fees
        size = float((price * (network.demand + network.send_limit + network.supply)).sum() + abs(fees).sum())
        base = network.sunk_cost + float((price * (served - self._supply)).sum()) - refund
        base -= 1e-13 * size  # for rounding
        bound = base + float(reduced_cost[network.limits.fitted(reduced_cost < 0, reduced_cost)].sum())
        if bound > self.bound:
            self.bound, self.advice = bound, SiteAdvice(self.advice.openness, reduced_cost, base)

    def _excess(self, served: Floats, odds: Floats) -> Floats:
        """Of demand over supply, by product and site."""
        network, excess = self.network, served.copy()
        share = np.where(self._is_free, 0.5 + 0.5 * np.tanh(odds / 2), network.sends)
        self.advice = self.advice._replace(openness=0.92 * self.advice.openness + 0.08 * share)
        trade_in_part(self.market, self.price, share * (share > LEAST_SHARE), excess)
        self.sourcing.pass_on(self.price, excess)
        # At a price of nothing a site draws only what is asked for.
        excess -= np.where(self.price > 0, self._supply, np.clip(excess, 0, self._supply))
        return np.asarray(excess * self.sourcing.is_priced)

    def _dearest(self, unmet: float) -> Floats:
        """By product and site, that much of the demand which has the highest prices."""
        dearest = np.zeros_like(self.price)
        if unmet:
            order = np.argsort(-self.price, axis=None, kind="stable")
            demand = self.network.demand.ravel()[order]
            dearest.ravel()[order] = np.clip(unmet - (demand.cumsum() - demand), 0, demand)
        return dearest
