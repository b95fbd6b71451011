"""A bound, and advice on sites, from putting a price on each product at each site.

Without the rule that what arrives must match what leaves, each sender is on its own: it buys at its price,
sells at its receivers' prices, and opens if that earns its opening cost. The volume algorithm moves the
prices toward the best bound, and its running average says how often each site opens.
"""

from typing import NamedTuple

import numpy as np

from haulage.core.jit import UnsignedIndices, inline_kernel, inner_kernel, kernel, signed
from haulage.network.model import Flags, Floats, Indices
from haulage.network.search.network import Network
from haulage.network.search.shared_state import Bound, Method, Relaxation, SharedState, SiteAdvice

LANES_PER_TURN = 3_000_000
ROUNDS_BEFORE_ADVICE = 60
MOST_ROUNDS = 2500
FAILURES_PER_STEP = 15
SMALLEST_STEP = 2e-4


class Market(NamedTuple):
    """A network's arrays, and room to work in. Tables are by product first."""

    first_lane: Indices
    receiver: UnsignedIndices
    cost: Floats
    flow_limit: Floats
    send_limit: Floats
    most_sent: Floats
    open_cost: Floats
    is_buying: Flags  # by site
    cutoff: Floats  # a little under the least margin that a full sender last accepted
    margin: Floats  # these three list one sender's sales
    amount: Floats
    buyer: Indices  # as a position in a flattened table


def new_market(network: Network) -> Market:
    most_sales = int(np.diff(network.first_lane).max()) * network.products + 1
    cost = network.unit_cost + (network.lane_rate + network.fleet_rate[network.sender])
    return Market(
        network.first_lane,
        network.receiver.astype(np.uint32),
        np.where(network.carries, cost, np.inf),
        network.flow_limit,
        network.send_limit,
        network.most_sent,
        network.open_cost,
        is_buying=np.ones(network.sites, np.bool_),
        cutoff=np.zeros_like(network.demand),
        margin=np.zeros(most_sales),
        amount=np.zeros(most_sales),
        buyer=np.zeros(most_sales, np.int64),
    )


def price_sites(network: Network, shared: SharedState) -> Method:
    assert shared.relaxation is not None
    ascent = _Ascent(_Dual(network, shared.relaxation), shared.relaxation.price)
    unmet = float(shared.relaxation.unmet.sum())
    rounds_per_turn = int(np.clip(LANES_PER_TURN // network.unit_cost.size, 1, 100))
    for rounds in range(rounds_per_turn, MOST_ROUNDS, rounds_per_turn):
        for _ in range(rounds_per_turn):
            ascent.climb(max(shared.best.cost, 0.0 if shared.serves_the_most else 1.1 * ascent.best.value))
        value, _, reduced_cost = ascent.best
        yield Bound(value - 1e-13 * float((ascent.price * ascent.dual.size).sum()), unmet)  # less rounding
        if rounds >= ROUNDS_BEFORE_ADVICE:
            yield SiteAdvice(ascent.openness, reduced_cost, value - reduced_cost[reduced_cost < 0].sum())
            if ascent.step < SMALLEST_STEP:
                return


class _Outcome(NamedTuple):
    value: float  # the bound
    excess: Floats  # of demand over supply, by product and site
    reduced_cost: Floats  # by site


class _Dual:
    def __init__(self, network: Network, relaxation: Relaxation) -> None:
        self.network, self.penalty, self.market = network, relaxation.penalty, new_market(network)
        self.constant = network.sunk_cost - relaxation.penalty * float(relaxation.unmet.sum())
        self.is_priced = network.is_priced
        self.size = np.maximum(network.demand + network.send_limit, 1e-9)

    def at(self, price: Floats) -> _Outcome:
        network = self.network
        excess, reduced_cost = network.demand.copy(), np.zeros(network.sites)
        trade(self.market, price, excess, reduced_cost)
        # At a price of nothing a site draws only what is asked for; at the penalty, demand may go unmet.
        excess -= np.where(price > 0, network.supply, np.clip(excess, 0, network.supply))
        excess = np.where(price >= self.penalty, np.minimum(excess, 0), excess)
        excess = np.where(price > 0, excess, np.maximum(excess, 0)) * self.is_priced
        value = (price * (network.demand - network.supply)).sum() + reduced_cost[reduced_cost < 0].sum()
        return _Outcome(float(value) + self.constant, excess, reduced_cost)


class _Ascent:
    """The volume algorithm: steps from the best prices so far, along an average of past subgradients."""

    def __init__(self, dual: _Dual, price: Floats) -> None:
        self.dual, self.price = dual, price * dual.is_priced
        self.best = dual.at(self.price)
        self.excess, self.openness = self.best.excess, (self.best.reduced_cost < 0).astype(np.float64)
        self.step, self._most_share, self._failures = 0.1, 0.1, 0

    def climb(self, known_cost: float) -> None:
        dual, value = self.dual, self.best.value
        direction = self.excess / dual.size  # moves the prices of large and small sites alike
        headroom = max(min(known_cost - value, 0.1 * known_cost), 1e-3 * abs(value))
        length = self.step * headroom / max(float((self.excess * direction).sum()), 1e-12)
        price = np.clip(self.price + length * direction, 0, dual.penalty)
        outcome = dual.at(price)

        self._failures += 1
        if outcome.value > value:
            self.price, self.best, self._failures = price, outcome, 0
            if (outcome.excess * direction).sum() >= 0:
                self.step = min(2.0, self.step * 1.1)
        elif self._failures >= FAILURES_PER_STEP:
            self.step, self._failures = self.step * 0.66, 0
        share = _shortest_blend(self.excess, outcome.excess, dual.size, self._most_share)
        self.excess = self.excess + share * (outcome.excess - self.excess)
        self.openness = self.openness + share * ((outcome.reduced_cost < 0) - self.openness)
        self._most_share = max(0.01, self._most_share * 0.995)


def _shortest_blend(average: Floats, latest: Floats, size: Floats, most: float) -> float:
    """The share of the latest subgradient that makes the average shortest, within limits."""
    change = latest - average
    best = -float((average * change / size).sum()) / max(float((change * change / size).sum()), 1e-12)
    return min(most, max(most / 10, best))


@kernel
def trade(market: Market, price: Floats, excess: Floats, reduced_cost: Floats) -> None:
    """Lets each sender that earns its opening cost buy and sell, and adds that to the excess demand."""
    sites = price.shape[1]
    for site in range(sites):
        if market.first_lane[site] == market.first_lane[site + 1]:
            continue
        sales = best_sales(market, price, site)
        reduced_cost[site] = market.open_cost[site] - _profit(market, sales)
        if reduced_cost[site] < 0:
            _deliver(market, site, sales, 1.0, excess)


@kernel
def appraise(market: Market, price: Floats, senders: Indices, reduced_cost: Floats) -> None:
    """Sets each sender's opening cost less what it could earn."""
    for position in range(len(senders)):
        site = senders[position]
        reduced_cost[site] = market.open_cost[site] - _profit(market, best_sales(market, price, site))


@kernel
def trade_in_part(market: Market, price: Floats, share: Floats, excess: Floats) -> None:
    """As `trade`, with each site open by a share that is given."""
    for site in range(len(share)):
        if share[site] > 0:
            _deliver(market, site, best_sales(market, price, site), share[site], excess)


@inline_kernel
def _deliver(market: Market, site: int, sales: int, share: float, excess: Floats) -> None:
    for sale in range(sales):
        product, buyer = divmod(market.buyer[sale], excess.shape[1])
        excess[product, site] += share * market.amount[sale]
        excess[product, buyer] -= share * market.amount[sale]


@kernel
def best_sales(market: Market, price: Floats, site: int) -> int:
    """Lists in the market the sales that earn a site the most, and returns how many they are."""
    sales = signed(0)
    for product in range(len(price)):
        sales = _list_sales(market, price, product, site, sales)
    return _keep_best_sales(market, signed(0), sales, market.most_sent[site])


@inline_kernel
def earnings(market: Market, price: Floats, product: int, site: int) -> float:
    """The most that a site can earn on one product."""
    return _profit(market, _list_sales(market, price, product, site, signed(0)))


@inner_kernel
def _list_sales(market: Market, price: Floats, product: int, site: int, start: int) -> int:
    """Lists the site's best sales of a product from `start` on, and returns where they end."""
    room, cutoff = market.send_limit[product, site], market.cutoff[product, site]
    # Prices change little between calls, so the last cutoff mostly leaves just enough sales to choose from.
    end, wanted = _list_sales_above(market, price[product], product, site, start, cutoff)
    if wanted < room and cutoff > 0:
        end, wanted = _list_sales_above(market, price[product], product, site, start, 0.0)
    end = _keep_best_sales(market, start, end, room)
    market.cutoff[product, site] = 0.96 * market.margin[end - 1] if wanted > room > 0 else 0.0
    return end


@inline_kernel
def _list_sales_above(
    market: Market, price: Floats, product: int, site: int, end: int, cutoff: float
) -> tuple[int, float]:
    """Also returns their total amount."""
    costs, own_price, wanted = market.cost[product], price[site], 0.0
    for lane in range(np.uint64(market.first_lane[site]), np.uint64(market.first_lane[site + 1])):
        buyer = market.receiver[lane]
        margin = price[buyer] - own_price - costs[lane]
        if margin > cutoff and market.is_buying[buyer]:
            market.margin[end], market.amount[end] = margin, market.flow_limit[product, lane]
            market.buyer[end] = product * len(price) + buyer
            wanted += market.amount[end]
            end += 1
    return end, wanted


@inline_kernel
def _profit(market: Market, sales: int) -> float:
    profit = 0.0
    for sale in range(sales):
        profit += market.margin[sale] * market.amount[sale]
    return profit


@inner_kernel
def _keep_best_sales(market: Market, start: int, end: int, room: float) -> int:
    """Moves the best sales that fit to the front, by quickselect, and returns where they end."""
    wanted = 0.0
    for sale in range(start, end):
        wanted += market.amount[sale]
    if wanted <= room:
        return end
    while start < end:
        _swap_sales(market, (start + end) // 2, end - 1)
        threshold, split, better = market.margin[end - 1], start, 0.0
        for sale in range(start, end - 1):
            if market.margin[sale] > threshold:
                better += market.amount[sale]
                _swap_sales(market, sale, split)
                split += 1
        if better > room:
            end = split
            continue
        _swap_sales(market, split, end - 1)
        room -= better
        if market.amount[split] >= room:
            market.amount[split] = room
            return split + 1
        room -= market.amount[split]
        start = split + 1
    return start


@inline_kernel
def _swap_sales(market: Market, one: int, other: int) -> None:
    market.margin[one], market.margin[other] = market.margin[other], market.margin[one]
    market.amount[one], market.amount[other] = market.amount[other], market.amount[one]
    market.buyer[one], market.buyer[other] = market.buyer[other], market.buyer[one]
