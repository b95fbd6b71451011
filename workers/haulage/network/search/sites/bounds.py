"""Bounds on what a change of sites would cost, from the prices of the present flow.

Any prices give a bound, as in `lagrange`. The present ones understate the loss from closing a site, so its
receivers' prices are first raised to what the next best open sender would ask.
"""

from typing import NamedTuple

import numpy as np

from haulage.core.jit import inline_kernel, inner_kernel
from haulage.network.model import Flags, Floats, Indices
from haulage.network.search.network import Network
from haulage.network.search.sites.lagrange import Market, new_market

MOST_LEVELS = 64


class Prices(NamedTuple):
    """Tables are by product and site."""

    market: Market
    demand: Floats
    is_priced: Flags  # elsewhere goods only originate, and cost nothing
    can_rise: Flags
    order: Indices  # of the senders, upstream first
    penalty: float
    is_sending: Flags  # by site: open, or in no need of opening
    arriving: Floats
    rent: Floats  # what a sender adds to its price because it is full
    raised: Floats


def new_prices(network: Network, penalty: float) -> Prices:
    level = _levels(network)
    senders = np.flatnonzero(network.sends)
    return Prices(
        new_market(network),
        network.demand,
        is_priced=network.is_priced,
        can_rise=(network.supply == 0) & ((level < MOST_LEVELS) | ~network.sends),
        order=senders[np.argsort(level[senders], kind="stable")],
        penalty=penalty,
        is_sending=network.sends.copy(),
        arriving=np.zeros_like(network.demand),
        rent=np.zeros_like(network.demand),
        raised=np.zeros_like(network.demand),
    )


def _levels(network: Network) -> Indices:
    """The most lanes on any way to each site, up to a limit that all sites on or past a cycle reach."""
    level, reached = np.zeros(network.sites, np.int64), network.receives
    for _ in range(MOST_LEVELS):
        if not reached.any():
            break
        level += reached
        reached = np.bincount(network.receiver[reached[network.sender]], minlength=network.sites) > 0
    return level


@inner_kernel
def raise_prices(prices: Prices, product: int) -> float:
    """Sets each site's raised price to the cheapest offer from the senders, if that is above its present one.

    Returns what that adds to the cost of the demand.
    """
    market, raised, costs = prices.market, prices.raised[product], prices.market.cost[product]
    for site in range(len(raised)):
        raised[site] = prices.penalty
    for position in range(len(prices.order)):
        site = prices.order[position]
        if prices.is_sending[site]:
            leaving = _raised_price(prices, product, site) + prices.rent[product, site]
            for lane in range(np.uint64(market.first_lane[site]), np.uint64(market.first_lane[site + 1])):
                buyer = market.receiver[lane]
                raised[buyer] = min(raised[buyer], leaving + costs[lane])
    rise = 0.0
    for site in range(len(raised)):
        raised[site] = _raised_price(prices, product, site)
        rise += prices.demand[product, site] * (raised[site] - prices.arriving[product, site])
    return rise


@inline_kernel
def _raised_price(prices: Prices, product: int, site: int) -> float:
    offer = prices.raised[product, site] if prices.can_rise[product, site] else 0.0
    return float(max(offer, prices.arriving[product, site]))
