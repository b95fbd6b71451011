"""Prices that need no search: a centre that only plants supply pays what the cheapest of them asks.

Left to move by itself, such a price would draw a plant's whole output in one round and none in the next.
"""

import numpy as np

from haulage.network.model import Flags, Floats
from haulage.network.search.network import Network
from haulage.network.search.sites.lagrange import Market


class Sourcing:
    def __init__(self, network: Network, market: Market) -> None:
        is_plant = ~(network.receives | network.is_optional) & (
            network.most_sent >= network.send_limit.sum(axis=0)
        )
        is_plain = is_plant[network.sender] & (network.lane_capacity == np.inf)
        is_centre = network.sends & ~(network.demand + network.supply).any(axis=0)
        is_centre[network.receiver[~is_plain]] = False
        lanes = np.flatnonzero(is_centre[network.receiver])
        lanes = lanes[np.argsort(network.receiver[lanes], kind="stable")]
        self._centres, self._first, self._centre_of = np.unique(network.receiver[lanes], True, True)
        self._plant, self._cost = network.sender[lanes], market.cost[:, lanes]
        self.is_priced: Flags = network.is_priced.copy()
        self.is_priced[:, self._plant], self.is_priced[:, self._centres] = True, False

    def set_prices(self, price: Floats, highest: float) -> None:
        offers = price[:, self._plant] + self._cost
        cheapest = np.minimum.reduceat(offers, self._first, axis=1)
        # A hair less, so that no rounding error makes a plant sell all that it has.
        price[:, self._centres] = np.minimum(cheapest * (1 - 1e-12), highest)

    def pass_on(self, price: Floats, excess: Floats) -> None:
        """Adds what each centre lacks to the excess demand at its cheapest plant."""
        offers = price[:, self._plant] + self._cost
        is_cheapest = offers * (1 - 2e-12) <= price[:, self._centres][:, self._centre_of]
        ties = np.add.reduceat(is_cheapest, self._first, axis=1, dtype=np.float64)
        wanted = (excess[:, self._centres] / np.maximum(ties, 1))[:, self._centre_of]
        np.add.at(excess, (np.arange(len(price))[:, None], self._plant), wanted * is_cheapest)
