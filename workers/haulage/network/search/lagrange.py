"""A bound, and advice on sites, from putting a price on each product at each site.

Without the rule that what arrives must match what leaves, each sender is on its own: it buys at its price, sells
at its receivers' prices, and opens if that earns its opening cost. The volume algorithm (Barahona and Anbil,
2000) moves the prices toward the best bound, and its running average says how often each site opens.
"""

from typing import NamedTuple

import numpy as np

from haulage.core.jit import inline_kernel, inner_kernel, kernel
from haulage.network.model import Floats, Indices
from haulage.network.search.board import Board, Bound, Method, SiteAdvice
from haulage.network.search.network import Network

LANES_PER_TURN = 10_000_000
ROUNDS_BEFORE_ADVICE = 60
MOST_ROUNDS = 2500
SMALLEST_STEP = 2e-4


class Market(NamedTuple):
    """A network's arrays, and room to work in. Tables are by product first."""

    first_lane: Indices
    receiver: np.ndarray
    cost: Floats
    flow_limit: Floats
    send_limit: Floats
    open_cost: Floats
    margin: Floats  # these three list one sender's sales
    amount: Floats
    buyer: Indices
    first_sale: Indices  # by product


def new_market(network: Network) -> Market:
    most_sales = int(np.diff(network.first_lane).max()) * network.products + 1
    return Market(
        network.first_lane,
        network.receiver.astype(np.uint32),
        network.unit_cost + (network.lane_rate + network.fleet_rate[network.sender]),
        network.flow_limit,
        network.send_limit,
        network.open_cost,
        margin=np.zeros(most_sales),
        amount=np.zeros(most_sales),
        buyer=np.zeros(most_sales, np.int64),
        first_sale=np.zeros(network.products + 1, np.int64),
    )


def price_sites(network: Network, board: Board) -> Method:
    assert board.relaxation is not None
    price, unmet, penalty = board.relaxation
    dual = _Dual(network, penalty)
    price = price * dual.is_priced
    value, excess, reduced_cost = dual.at(price)
    openness = (reduced_cost < 0).astype(np.float64)
    step, memory, failures = 0.1, 0.1, 0
    rounds_per_turn = int(np.clip(LANES_PER_TURN // network.unit_cost.size, 1, 100))

    for turn in range(1, MOST_ROUNDS + 1):
        # Dividing by a site's size moves the prices of large and small sites alike.
        direction = excess / dual.size
        cost = value - penalty * unmet.sum()
        room = (
            min(board.best.cost - cost, 0.1 * board.best.cost) if board.serves_the_most else 0.1 * abs(cost)
        )
        length = step * max(room, 1e-3 * abs(cost)) / max(float((excess * direction).sum()), 1e-12)
        trial = np.clip(price + length * direction, 0, penalty)
        trial_value, trial_excess, trial_reduced_cost = dual.at(trial)

        failures += 1
        if trial_value > value:
            price, value, reduced_cost, failures = trial, trial_value, trial_reduced_cost, 0
            step = min(2.0, step * 1.1) if (trial_excess * direction).sum() >= 0 else step
        elif failures >= 15:
            step, failures = step * 0.66, 0
        share = _shortest_blend(excess, trial_excess, dual.size, memory)
        excess = excess + share * (trial_excess - excess)
        openness = openness + share * ((trial_reduced_cost < 0) - openness)
        memory = max(0.01, memory * 0.995)

        if turn % rounds_per_turn == 0 or step < SMALLEST_STEP:
            rounding = 1e-13 * float((price * dual.size).sum())
            yield Bound(value - penalty * unmet.sum() - rounding, float(unmet.sum()))
            if turn >= ROUNDS_BEFORE_ADVICE or step < SMALLEST_STEP:
                base = value - penalty * unmet.sum() - reduced_cost[reduced_cost < 0].sum()
                yield SiteAdvice(openness, reduced_cost, base)
        if step < SMALLEST_STEP:
            return


class _Dual:
    def __init__(self, network: Network, penalty: float) -> None:
        self.network, self.penalty, self.market = network, penalty, new_market(network)
        # Where nothing arrives and nothing is needed, the sender's own limit keeps the balance.
        self.is_priced = network.receives | (network.demand > 0)
        self.size = np.maximum(network.demand + network.send_limit, 1e-9)

    def at(self, price: Floats) -> tuple[float, Floats, Floats]:
        """The bound at these prices, by how much demand exceeds supply at each site, and the reduced costs."""
        network = self.network
        excess, reduced_cost = network.demand.copy(), np.zeros(network.sites)
        trade(self.market, price, excess, reduced_cost)
        # At a price of nothing a site draws only what is asked for; at the penalty, demand may go unmet.
        excess -= np.where(price > 0, network.supply, np.clip(excess, 0, network.supply))
        excess = np.where(price >= self.penalty, np.minimum(excess, 0), excess)
        excess = np.where(price > 0, excess, np.maximum(excess, 0)) * self.is_priced
        value = (price * (network.demand - network.supply)).sum() + reduced_cost[reduced_cost < 0].sum()
        return float(value) + network.sunk_cost, excess, reduced_cost


def _shortest_blend(average: Floats, latest: Floats, size: Floats, most: float) -> float:
    """The share of the latest subgradient that makes the average shortest, within limits."""
    change = latest - average
    best = -float((average * change / size).sum()) / max(float((change * change / size).sum()), 1e-12)
    return min(most, max(most / 10, best))


@kernel
def trade(market: Market, price: Floats, excess: Floats, reduced_cost: Floats) -> None:
    """Lets each sender that earns its opening cost buy and sell, and adds that to the excess demand."""
    products, sites = price.shape
    for site in range(sites):
        if market.first_lane[site] == market.first_lane[site + 1]:
            continue
        reduced_cost[site] = market.open_cost[site]
        for product in range(products):
            reduced_cost[site] -= earnings(market, price, product, site)
        if reduced_cost[site] < 0:
            for product in range(products):
                for sale in range(market.first_sale[product], market.first_sale[product + 1]):
                    excess[product, site] += market.amount[sale]
                    excess[product, market.buyer[sale]] -= market.amount[sale]


@inner_kernel
def earnings(market: Market, price: Floats, product: int, site: int) -> float:
    """The most that a site can earn on a product. Its sales are listed after those of the product before."""
    start = end = market.first_sale[product]
    own_price, wanted = price[product, site], 0.0
    prices, costs = price[product], market.cost[product]
    for lane in range(np.uint64(market.first_lane[site]), np.uint64(market.first_lane[site + 1])):
        buyer = market.receiver[lane]
        margin = prices[buyer] - own_price - costs[lane]
        if margin > 0:
            amount = market.flow_limit[product, lane]
            market.margin[end], market.amount[end], market.buyer[end] = margin, amount, buyer
            wanted += amount
            end += 1
    if wanted > market.send_limit[product, site]:
        end = _keep_best_sales(market, start, end, market.send_limit[product, site])
    market.first_sale[product + 1] = end
    total = 0.0
    for sale in range(start, end):
        total += market.margin[sale] * market.amount[sale]
    return total


@inline_kernel
def _keep_best_sales(market: Market, start: int, end: int, room: float) -> int:
    """Moves the best sales that fit to the front, by quickselect, and returns where they end."""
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
