"""A network as a balanced transport problem, in whole units."""

import math

import numpy as np

from haulage.core.jit.rows import Table
from haulage.network.model import Floats, Indices, total_by
from haulage.network.search.lanes.transport.pivots import Lane, Node
from haulage.network.search.network import SLACK, Network, Solution

MOST_LANES = 30  # to and from each site


def is_transport(network: Network, start: Solution) -> bool:
    """Whether one product goes straight to where it is needed, in full, with only lanes to charge for it."""
    if network.products > 1 or start.unmet > 0 or (network.sends & network.receives).any():
        return False
    has_other_charges = network.trip_cost.any() or network.open_cost.any() or network.fleets
    if has_other_charges or network.single_source.any() or not network.fixed_cost.any():
        return False
    if network.limits or not network.carries.all():
        return False
    return bool((network.lane_capacity >= _most_carried(network)).all())


class Balanced:
    """Has the network's most promising lanes, and then one from each sender to a node for spare supply."""

    def __init__(self, network: Network, start: Solution, price: Floats) -> None:
        """`price` is by site, from the relaxed flow."""
        self.network = network
        rank = _ranks(network, price)
        rank[start.flows.lane] = 0
        self.network_lane = chosen = np.flatnonzero(rank < MOST_LANES)
        self.by_promise: Indices = np.argsort(rank[chosen], kind="stable")
        self.nodes = network.sites + 1

        senders, offered = np.flatnonzero(network.sends), _offered(network)
        self.unit = 1.0 if network.problem.is_whole else _finest_unit(float(start.flows.quantity.sum()))
        position = np.searchsorted(chosen, start.flows.lane)
        carried = total_by(position, np.round(start.flows.quantity / self.unit), len(chosen))
        spare = (offered - network.sent(start.flows)[0])[senders]
        # No sender can use more than is needed in all, and much more would not add up exactly.
        spare = np.round(np.where(spare > SLACK, np.minimum(spare / self.unit, carried.sum()), 0.0))
        self.first_flow: Floats = np.concatenate([carried, spare])
        self.spare_lanes: Indices = len(chosen) + np.arange(len(senders))
        self.has_spare = bool(spare.any())

        self.lanes: Table[Lane] = Lane.zeros(len(self.first_flow))
        self.lanes["sender"] = np.concatenate([network.sender[chosen], senders])
        self.lanes["receiver"] = np.concatenate(
            [network.receiver[chosen], np.full_like(senders, network.sites)]
        )
        self.lanes["unit_cost"][: len(chosen)] = network.unit_cost[0, chosen] * self.unit
        self.lanes["fixed_cost"][: len(chosen)] = network.fixed_cost[chosen]
        if not self.has_spare:  # they then only hold the tree together, and should give way to any other
            self.lanes["fixed_cost"][self.spare_lanes] = network.fixed_cost.max()

    def solution(self, tree: Table[Node]) -> Solution | None:
        used = tree[(tree["flow"] > 0) & (tree["lane"] < len(self.network_lane))]
        used = used[np.argsort(used["lane"])]
        lanes = self.network_lane[used["lane"]]
        return self.network.solution(self.network.tidy(lanes, np.zeros_like(lanes), used["flow"] * self.unit))


def _offered(network: Network) -> Floats:
    return np.asarray(np.clip(network.supply[0] - network.demand[0], 0, network.most_sent))


def _most_carried(network: Network) -> Floats:
    return np.asarray(np.minimum(_offered(network)[network.sender], network.demand[0, network.receiver]))


def _finest_unit(total: float) -> float:
    """A power of ten that keeps decimals exact, and sums of them within the whole numbers of a float."""
    return 10.0 ** max(-9, math.ceil(math.log10(max(total, 1.0))) - 15)


def _ranks(network: Network, price: Floats) -> Indices:
    """By lane, how many others at one of its ends cost less when half full, at the prices."""
    most = _most_carried(network)
    margin = network.unit_cost[0] + price[network.sender] - price[network.receiver]
    by_cost = np.argsort(np.where(most > 0, network.fixed_cost + margin * most / 2, np.inf))
    rank, position = np.full(network.lanes, MOST_LANES), np.arange(network.lanes)
    for end in (network.sender, network.receiver):
        site, place = np.divmod(np.sort(end[by_cost] * network.lanes + position), network.lanes)
        lanes = by_cost[place]
        rank[lanes] = np.minimum(
            rank[lanes], position - np.searchsorted(site, np.arange(network.sites))[site]
        )
    return np.where(most > 0, rank, MOST_LANES)
