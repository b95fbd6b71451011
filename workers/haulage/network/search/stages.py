"""Sorts sites into stages, by their distance in lanes from demand.

All that the sites nearer to demand cannot supply themselves has to be sent by the next stage. So each stage
must keep enough sites open, and use enough vehicles, which neither flows nor prices show by themselves.
"""

from typing import NamedTuple

import numpy as np

from haulage.network.model import Flags, Floats, Indices
from haulage.network.search.network import Network

MOST_STAGES = 12


class Stages(NamedTuple):
    """Amounts have a column for each product, and a last one for the total."""

    of_site: Indices  # 0 for a site with demand to meet, and for one that is very far from any
    need: Floats  # by stage, what it must send
    room: Floats  # by site, what it can send

    def need_from(self, sites: Flags) -> Floats:
        """By stage, what these sites must send even if all others send what they can."""
        need = self.need.copy()
        np.subtract.at(need, self.of_site[~sites], self.room[~sites])
        return need


def find_stages(network: Network, unmet: Floats | float) -> Stages:
    """`unmet` is the most of each product that may go unmet."""
    inside = np.asarray((network.demand > network.supply).any(axis=0))
    of_site = np.zeros(network.sites, np.int64)
    need = np.zeros((MOST_STAGES + 1, network.products + 1))
    for stage in range(1, MOST_STAGES + 1):
        feeders = np.zeros(network.sites, np.bool_)
        feeders[network.sender[inside[network.receiver]]] = True
        if not (feeders & ~inside).any():
            break
        of_site[feeders & ~inside] = stage
        lacking = np.maximum((network.demand - network.supply)[:, inside].sum(axis=1) - unmet, 0)
        need[stage] = *lacking, lacking.sum()
        inside |= feeders
    return Stages(of_site, need, np.vstack([network.send_limit, network.most_sent]).T)
