"""A network as a flow graph, with one layer for each product.

In a layer, each site has a node where goods arrive, and each sender another from which they leave. The arc
between the two carries all that the site sends. Supply comes from the layer's root, and so does unmet demand.
"""

from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from haulage.core.jit import UnsignedIndices
from haulage.network.model import Flags, Floats, Flows, Indices
from haulage.network.search.network import Network

ScalarT = TypeVar("ScalarT", bound=np.generic)


class Graph(NamedTuple):
    """Layers lie end to end. Each has the arcs of lanes, senders, supplies and stand-ins, in that order.

    Every node but the root has a stand-in arc to or from the root, and these make the first spanning tree.
    """

    nodes: int  # in one layer; the last is its root
    arcs: int  # in one layer
    tail: UnsignedIndices
    head: UnsignedIndices
    cost: Floats
    upper: Floats
    demand: Floats  # by node


class Layout:
    """Says which arcs of a graph stand for what."""

    def __init__(self, network: Network, lanes: Indices) -> None:
        """`lanes` are those to include, in rising order."""
        self.network, self.lanes = network, lanes
        self.senders = np.flatnonzero(network.sends)
        self.suppliers = np.flatnonzero(network.supply.any(axis=0))
        self.nodes = network.sites + len(self.senders) + 1
        ends = np.cumsum([0, len(lanes), len(self.senders), len(self.suppliers), self.nodes - 1]).tolist()
        self.lane_arcs, self.site_arcs, self.supply_arcs, self.stand_ins = map(slice, ends, ends[1:])
        self.arcs: int = ends[-1]

    def by_product(self, values: NDArray[ScalarT]) -> NDArray[ScalarT]:
        """A view of a value for each arc or node, with a row for each layer."""
        return values.reshape(self.network.products, -1)

    def graph(self) -> Graph:
        """Only lanes have costs so far."""
        network, root = self.network, self.nodes - 1
        demand = np.zeros((network.products, self.nodes))
        demand[:, : network.sites] = network.demand
        departure = np.cumsum(network.sends) - 1 + network.sites
        needy: Flags = demand[:, :root] > 0

        tail, head = (np.empty((network.products, self.arcs), np.uint32) for _ in range(2))
        cost, upper = np.zeros(tail.shape), np.empty(tail.shape)
        kinds = (
            (self.lane_arcs, departure[network.sender[self.lanes]], network.receiver[self.lanes]),
            (self.site_arcs, self.senders, departure[self.senders]),
            (self.supply_arcs, root, self.suppliers),
            # An empty arc points to the root, which makes the first tree strongly feasible.
            (self.stand_ins, np.where(needy, root, np.arange(root)), np.where(needy, np.arange(root), root)),
        )
        first_node = self.nodes * np.arange(network.products)[:, None]
        for arcs, tails, heads in kinds:
            tail[:, arcs], head[:, arcs] = tails + first_node, heads + first_node
        cost[:, self.lane_arcs] = network.unit_cost[:, self.lanes]
        upper[:, self.lane_arcs] = np.where(
            network.carries[:, self.lanes], network.lane_capacity[self.lanes], 0
        )
        upper[:, self.site_arcs] = network.send_limit[:, self.senders]
        upper[:, self.supply_arcs] = network.supply[:, self.suppliers]
        upper[:, self.stand_ins] = np.where(needy, demand[:, :root], np.inf)
        return Graph(
            self.nodes, self.arcs, tail.ravel(), head.ravel(), cost.ravel(), upper.ravel(), demand.ravel()
        )

    def flows(self, flow: Floats) -> Flows:
        on_lanes = self.by_product(flow)[:, self.lane_arcs]
        product, position = np.nonzero(on_lanes)
        return self.network.tidy(self.lanes[position], product, on_lanes[product, position])

    def arc_flows(self, flows: Flows) -> Floats:
        """The reverse of `flows`, with the arcs that are not lanes filled in."""
        network = self.network
        flow = np.zeros((network.products, self.arcs))
        sent, shortfall = network.sent(flows), network.shortfall(flows)
        drawn = np.maximum(0, sent + network.demand - network.received(flows) - shortfall)
        flow[flows.product, np.searchsorted(self.lanes, flows.lane)] = flows.quantity
        flow[:, self.site_arcs] = sent[:, self.senders]
        flow[:, self.supply_arcs] = drawn[:, self.suppliers]
        flow[:, self.stand_ins][:, : network.sites] = shortfall
        return flow.ravel()
