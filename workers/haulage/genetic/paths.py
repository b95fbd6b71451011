"""The route-based chromosome of Bozorgirad et al.: a gene for each customer, product and path."""

from typing import NamedTuple

import numpy as np

from haulage.core.jit import kernel
from haulage.core.jit.random import RandomState, between
from haulage.genetic import topology
from haulage.genetic.balances import Balances, Network, settle, ship
from haulage.genetic.encoding import Pool, Rows
from haulage.genetic.quantities import Inlets, Quantities, portion, transfer_mutation, two_point_crossover
from haulage.genetic.topology import SKIPPED
from haulage.network.model import Floats, Flows, Indices, Plan, Problem


class Paths(NamedTuple):
    lanes: Indices  # by path and stage, or SKIPPED
    path: Indices  # by gene
    product: Indices  # by gene


class RouteBased(Quantities):
    """What enters a site on a path also leaves it, and the operators keep each customer's total.

    So only supply and capacity can be broken.
    """

    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        ends, lanes = topology.list_paths(problem)
        customer, product = np.nonzero(problem.quantities.demand)
        demand, path = topology.join(customer, ends)
        start = topology.boundaries(demand)
        reached = demand[start[:-1]]
        self._paths = Paths(lanes, path, product[demand])
        self._inlets = Inlets(customer[reached], product[reached], start, np.arange(len(path)))
        self._cuts = topology.boundaries(customer[demand])
        super().__init__(problem, random, len(path))

    def randomise(self, pool: Pool, rows: Rows) -> None:
        _scatter_demand(self.rng, self.network, self._inlets, pool.genes, rows)

    def cross(self, pool: Pool, rows: Rows, mates: Rows) -> None:
        two_point_crossover(self.rng, pool.genes, rows, mates, self._cuts)

    def mutate(self, pool: Pool, rows: Rows) -> None:
        transfer_mutation(self.rng, pool.genes, rows, self._inlets, self.network.grain)

    def price(self, pool: Pool, rows: Rows) -> None:
        _price_paths(self.network, self._paths, self.balances, pool, rows)

    def decode(self, genes: Floats) -> Plan:
        used, table = np.flatnonzero(genes), np.zeros_like(self.network.unit_cost)
        for lane in self._paths.lanes[self._paths.path[used]].T:
            passing = used[lane != SKIPPED]
            np.add.at(table, (lane[lane != SKIPPED], self._paths.product[passing]), genes[passing])
        return Plan(Flows.from_table(table))


@kernel
def _scatter_demand(rng: RandomState, network: Network, inlets: Inlets, genes: Floats, rows: Rows) -> None:
    """Gives random paths a random part of what is left of each demand. The rows must be empty."""
    for row in rows:
        for inlet in range(len(inlets.site)):
            left = network.demand[inlets.site[inlet], inlets.product[inlet]]
            while left > 0:
                part = portion(rng, left, network.grain)
                genes[row, between(rng, inlets.start[inlet], inlets.start[inlet + 1])] += part
                left -= part


@kernel
def _price_paths(network: Network, paths: Paths, balances: Balances, pool: Pool, rows: Rows) -> None:
    for row in rows:
        cost = 0.0
        for gene, quantity in enumerate(pool.genes[row]):
            if quantity > 0:
                for lane in paths.lanes[paths.path[gene]]:
                    if lane >= 0:  # not a skipped stage
                        cost += ship(network, balances, lane, paths.product[gene], quantity)
        fixed_cost, pool.excess[row] = settle(network, balances)
        pool.cost[row] = cost + fixed_cost
