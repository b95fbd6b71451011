"""Every step that goods can take toward a demand, as one graph."""

from typing import NamedTuple

import numpy as np

from haulage.network.model import Flags, Floats, Indices, Problem


class Ways:
    """A step is along a lane, into the next period's stock, or out of a supply.

    Each site has three nodes: its goods, its supply, and a door, which only lanes lead to.
    """

    def __init__(self, problem: Problem) -> None:
        lanes, count = problem.lanes, len(problem.sites.ids)
        sites, to_doors = np.arange(count), np.flatnonzero(problem.has_own_lane[lanes.receiver])
        storing = sites[: count - problem.place_count]
        self.count, self.lane = count, np.concatenate([np.arange(len(lanes.sender)), to_doors])
        self.tail = np.concatenate([lanes.sender[self.lane], storing, self.supply_of(sites)])
        self.head = np.concatenate(
            [lanes.receiver, lanes.receiver[to_doors] + 2 * count, storing + problem.place_count, sites]
        )
        self.demand_of = sites + 2 * count * problem.has_own_lane
        self._storing = storing

    def supply_of(self, sites: Indices) -> Indices:
        return sites + self.count

    def by_step(
        self,
        lanes: np.ndarray | None = None,
        storing: np.ndarray | None = None,
        drawing: np.ndarray | None = None,
    ) -> np.ndarray:
        """From values by lane, by site and by site. Those that are not given are zero."""
        parts = (lanes, self.lane), (storing, self._storing), (drawing, np.arange(self.count))
        return np.concatenate(
            [np.zeros(len(which), np.bool_) if values is None else values[which] for values, which in parts]
        )

    def graph(self, passable: Flags | slice = slice(None), length: Floats | None = None) -> "Graph":
        return Graph(
            self.tail[passable],
            self.head[passable],
            3 * self.count,
            length if length is None else length[passable],
        )


class Nearest(NamedTuple):
    """By node."""

    source: Indices  # its position among the sources, or -1
    distance: Floats


class Graph:
    def __init__(self, tail: Indices, head: Indices, nodes: int, length: Floats | None = None) -> None:
        """Without lengths, the fewest steps are the nearest."""
        # SciPy takes a quarter of a second to import, which a plan that meets all demand need not pay.
        from scipy.sparse import csr_array

        if length is not None:  # those of steps side by side would be added up
            order = np.argsort(length, kind="stable")
            kept = order[np.unique((tail * nodes + head)[order], return_index=True)[1]]
            tail, head, length = tail[kept], head[kept], length[kept] + 1e-300
        ends = tail.astype(np.int32), head.astype(np.int32)
        self._matrix = csr_array((np.ones(len(tail)) if length is None else length, ends), (nodes, nodes))
        self._nodes, self._counts_steps = nodes, length is None

    def nearest(self, sources: Indices) -> Nearest:
        from scipy.sparse import csgraph

        position = np.full(self._nodes, -1)
        if not len(sources):
            return Nearest(position, np.full(self._nodes, np.inf))
        position[sources] = np.arange(len(sources))
        distance, _, source = csgraph.dijkstra(
            self._matrix,
            indices=np.unique(sources),
            min_only=True,
            return_predecessors=True,
            unweighted=self._counts_steps,
        )
        return Nearest(np.where(source >= 0, position[np.maximum(source, 0)], -1), distance)
