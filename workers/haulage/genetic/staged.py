"""The chromosomes with a gene for each shipment from one site to another."""

import numpy as np

from haulage.core.jit import kernel
from haulage.core.jit.random import RandomState
from haulage.genetic import quantities
from haulage.genetic.balances import Balances, Network, settle, ship
from haulage.genetic.encoding import Pool, Rows
from haulage.genetic.quantities import Quantities, portion
from haulage.genetic.shipments import Layout, lay_out, repair
from haulage.network.model import Cargo, Floats, Flows, Plan, Problem


class Staged(Quantities):
    """Sarwani et al.: one cut and one exchange in every stage. Each child is repaired as it is priced."""

    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self.layout = lay_out(problem)
        super().__init__(problem, random, len(self.layout.lane))

    def randomise(self, pool: Pool, rows: Rows) -> None:
        _draw(self.rng, pool.genes, rows, self.layout.ceiling, self.network.grain)
        _repair_rows(self.rng, self.network, self.layout, self.balances, pool, rows)

    def cross(self, pool: Pool, rows: Rows, mates: Rows) -> None:
        quantities.one_cut_crossover(self.rng, pool.genes, rows, mates, self.layout.stages)

    def mutate(self, pool: Pool, rows: Rows) -> None:
        quantities.exchange_mutation(self.rng, pool.genes, rows, self.layout.stages)

    def price(self, pool: Pool, rows: Rows) -> None:
        _repair_rows(self.rng, self.network, self.layout, self.balances, pool, rows)

    def decode(self, genes: Floats) -> Plan:
        layout, table = self.layout, np.zeros_like(self.network.unit_cost)
        np.add.at(table, (layout.lane, layout.product), genes)
        is_cargo = (genes > 0) & (layout.vehicle < len(self.problem.vehicles.ids))
        columns = (
            column[is_cargo].tolist() for column in (layout.vehicle, layout.lane, layout.product, genes)
        )
        return Plan(Flows.from_table(table), tuple(map(Cargo, *columns)))


class Improved(Staged):
    """Mahmudy et al.: half of the mutations are a random step in every stage instead."""

    def mutate(self, pool: Pool, rows: Rows) -> None:
        steps = self.random.random(len(rows)) < 0.5
        super().mutate(pool, rows[~steps])
        stages, ceiling = self.layout.stages, self.layout.ceiling
        quantities.step_mutation(self.rng, pool.genes, rows[steps], stages, ceiling, self.network.grain)


class Penalised(Staged):
    """The baseline of Bozorgirad et al. No child is repaired: whatever it breaks counts against it."""

    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        super().__init__(problem, random)
        self._cuts = np.arange(self.length + 1)

    def cross(self, pool: Pool, rows: Rows, mates: Rows) -> None:
        quantities.two_point_crossover(self.rng, pool.genes, rows, mates, self._cuts)

    def mutate(self, pool: Pool, rows: Rows) -> None:
        quantities.transfer_mutation(self.rng, pool.genes, rows, self.layout.inlets, self.network.grain)

    def price(self, pool: Pool, rows: Rows) -> None:
        _price_as_given(self.network, self.layout, self.balances, pool, rows)


@kernel
def _draw(rng: RandomState, genes: Floats, rows: Rows, ceiling: Floats, grain: float) -> None:
    for row in rows:
        for gene in range(len(ceiling)):
            genes[row, gene] = portion(rng, ceiling[gene], grain)


@kernel
def _repair_rows(
    rng: RandomState, network: Network, layout: Layout, balances: Balances, pool: Pool, rows: Rows
) -> None:
    for row in rows:
        pool.cost[row], pool.excess[row] = repair(rng, network, layout, balances, pool.genes[row])


@kernel
def _price_as_given(network: Network, layout: Layout, balances: Balances, pool: Pool, rows: Rows) -> None:
    for row in rows:
        cost = 0.0
        for gene, quantity in enumerate(pool.genes[row]):
            if quantity > 0:
                cost += ship(network, balances, layout.lane[gene], layout.product[gene], quantity)
        fixed_cost, pool.excess[row] = settle(network, balances)
        pool.cost[row] = cost + fixed_cost
