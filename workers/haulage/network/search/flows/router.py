"""Finds the cheapest flows under linear costs, each time starting from the last."""

from collections.abc import Generator

import numpy as np

from haulage.network.model import Floats, Flows, Indices
from haulage.network.search.flows.graph import Layout
from haulage.network.search.flows.simplex import EMPTY, IN_TREE, Basis, Pricing, optimise
from haulage.network.search.flows.tree import new_tree, plant, reprice
from haulage.network.search.network import Network

WORK_PER_TURN = 10_000_000  # about one arc scanned

# Multiples of the penalty on a unit of unmet demand.
BARRED = 2.0  # an arc that must stay empty
STAND_IN = 4.0  # the stand-in arc of a node without demand


class Router:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.layout = layout = Layout(network, np.arange(network.lanes))
        self.graph = graph = layout.graph()
        self.basis = Basis(new_tree(graph), np.zeros(len(graph.cost)), np.zeros(len(graph.cost), np.int8))
        nodes = len(graph.demand)
        self.pricing = Pricing(
            first_lane=np.append(network.first_lane[layout.senders], network.lanes),
            asleep=np.zeros(nodes, np.bool_),
            noise=np.zeros(1),
            best_saving=np.zeros(nodes),
            best_arc=np.zeros(nodes, np.uint32),
            candidates=np.zeros(graph.nodes, np.uint32),
        )
        self.penalty = 1.0
        self._cost = layout.by_product(graph.cost)
        self._is_rationed = False
        self._work = WORK_PER_TURN
        for product in range(network.products):
            self._start_afresh(product)

    def set_costs(self, lane_rate: Floats, site_rate: Floats, least_penalty: float = 0.0) -> None:
        """Charges each unit these rates, on top of the lanes' own unit costs."""
        network, layout, cost = self.network, self.layout, self._cost
        cost[:, layout.lane_arcs] = network.unit_cost + lane_rate
        cost[:, layout.site_arcs] = site_rate[layout.senders]
        # No path visits a sender twice, so no way of serving a unit costs as much as leaving it unmet.
        dearest = np.maximum.reduceat(cost[:, layout.lane_arcs].max(axis=0), self.pricing.first_lane[:-1])
        self.penalty = (2 * float(dearest.sum() + site_rate.sum()) + least_penalty) or 1.0
        needy = layout.by_product(self.graph.demand)[:, :-1] > 0
        cost[:, layout.stand_ins] = np.where(needy, self.penalty, STAND_IN * self.penalty)
        self.pricing.noise[0] = 1e-14 * self.penalty

    def bar(self, lanes: Indices) -> None:
        """Keeps the lanes empty until costs are set again."""
        self._cost[:, lanes] = BARRED * self.penalty

    def route(self) -> Generator[None, None, Flows]:
        """Each product takes its cheapest way, as if it had the shared capacities to itself."""
        if self._is_rationed:
            self._is_rationed = False
            for product in range(self.network.products):
                self._ration(product, self.network.lane_capacity, self.network.most_sent)
        reprice(self.graph, self.basis.tree)
        for product in range(self.network.products):
            yield from self._optimise(product)
        return self.flows()

    def route_in_turn(self, claims: Floats) -> Generator[None, None, Flows]:
        """Routes one product after another, each in the shared capacity that the others leave it.

        `claims`, by product and sender, is what is kept for a product until its turn.
        """
        network, layout = self.network, self.layout
        self._is_rationed = True
        lane_room, site_room = network.lane_capacity.copy(), network.most_sent - claims.sum(axis=0)
        # The product with the least to choose from goes first.
        leeway = network.send_limit.sum(axis=1) / np.maximum(network.demand.sum(axis=1), 1e-9)
        for product in np.argsort(leeway, kind="stable").tolist():
            site_room += claims[product]
            self._ration(product, lane_room, site_room)
            reprice(self.graph, self.basis.tree)
            yield from self._optimise(product)
            flow = layout.by_product(self.basis.flow)[product]
            lane_room -= flow[layout.lane_arcs]
            site_room[layout.senders] -= flow[layout.site_arcs]
        return self.flows()

    def flows(self) -> Flows:
        return self.layout.flows(self.basis.flow)

    def prices(self) -> Floats:
        """By product and site, what one more unit there would cost."""
        return np.clip(
            self.layout.by_product(self.basis.tree.price)[:, : self.network.sites], 0, self.penalty
        )

    def _optimise(self, product: int) -> Generator[None, None, None]:
        while (left := optimise(self.graph, self.basis, self.pricing, product, self._work)) < 0:
            self._work = WORK_PER_TURN
            yield
        self._work = left

    def _ration(self, product: int, lane_room: Floats, site_room: Floats) -> None:
        upper, layout = self.layout.by_product(self.graph.upper)[product], self.layout
        upper[layout.lane_arcs] = np.where(self.network.carries[product], np.maximum(lane_room, 0), 0)
        upper[layout.site_arcs] = np.clip(site_room, 0, self.network.send_limit[product])[layout.senders]
        self._start_afresh(product)

    def _start_afresh(self, product: int) -> None:
        """Leaves all of the product's demand unmet."""
        layout = self.layout
        flow = layout.by_product(self.basis.flow)[product]
        state = layout.by_product(self.basis.state)[product]
        flow[:], flow[layout.stand_ins] = 0, layout.by_product(self.graph.demand)[product, :-1]
        # An arc without room counts as in the tree, where it is never priced.
        state[:] = np.where(layout.by_product(self.graph.upper)[product] > 0, EMPTY, IN_TREE)
        state[layout.stand_ins] = IN_TREE
        plant(self.graph, self.basis.tree, product)
