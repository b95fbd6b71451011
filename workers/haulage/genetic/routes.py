"""The two chromosomes for routing. Each starts with an order of the stops, and differs in how it is cut."""

from abc import abstractmethod

import numpy as np

from haulage.core.jit import inner_kernel, kernel
from haulage.genetic.encoding import Encoding, Pool, Rows
from haulage.genetic.permutations import Genes, one_cut_crossover, order_crossover, swap_mutation
from haulage.genetic.tours import SLACK, Tables, price_tour, tabulate
from haulage.routing.evaluation import evaluate
from haulage.routing.model import Action, Plan, Problem, Route, Step


class _Routes(Encoding[Plan]):
    gene_type = np.int32

    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self._problem, self._tables = problem, tabulate(problem)
        self._stops, self._vehicles = len(problem.orders), len(problem.vehicles)
        length = self._stops + self._vehicles
        self._marks = np.zeros(length, np.bool_)
        super().__init__(random, length, effort=length * (4 + len(problem.dimensions)))

    def decode(self, genes: Genes) -> Plan:
        vehicles, counts = self._cut(genes)
        tours = np.split(genes[: self._stops], np.cumsum(counts)[:-1])
        orders = self._problem.orders
        return tuple(
            Route(
                self._problem.vehicles[vehicle].id, tuple(Step(Action.DELIVERY, orders[at].id) for at in tour)
            )
            for vehicle, tour in zip(vehicles, tours, strict=True)
            if len(tour)
        )

    def is_valid(self, plan: Plan) -> bool:
        evaluation = evaluate(self._problem, plan)
        return not evaluation.violations and not evaluation.unassigned_ids

    @abstractmethod
    def _cut(self, genes: Genes) -> tuple[Genes, Genes]:
        """The vehicles in turn, and how many stops each takes."""

    def _shuffled(self, count: int, size: int) -> Rows:
        return self.random.permuted(np.tile(np.arange(size), (count, 1)), axis=1)


class TwoPart(_Routes):
    """Zhafira et al.: the stops, then how many of them each vehicle takes. The operators leave the counts."""

    def randomise(self, pool: Pool, rows: Rows) -> None:
        least = int(self._problem.use_all_vehicles)
        spare = self._stops - least * self._vehicles
        # Dividers at random places among the spare stops make every split equally likely.
        places = spare + self._vehicles - 1
        dividers = np.sort(self._shuffled(len(rows), places)[:, : self._vehicles - 1], axis=1)
        counts = np.diff(dividers, prepend=-1, append=places, axis=1) - 1 + least
        pool.genes[rows] = np.hstack([self._shuffled(len(rows), self._stops), counts])

    def cross(self, pool: Pool, rows: Rows, mates: Rows) -> None:
        order_crossover(self.rng, pool.genes, rows, mates, self._stops, self._marks)

    def mutate(self, pool: Pool, rows: Rows) -> None:
        swap_mutation(self.rng, pool.genes, rows, np.array([0, self._stops]))

    def price(self, pool: Pool, rows: Rows) -> None:
        _price_counted(self._tables, pool, rows, np.arange(self._vehicles, dtype=np.int32))

    def _cut(self, genes: Genes) -> tuple[Genes, Genes]:
        return np.arange(self._vehicles, dtype=np.int32), genes[self._stops :]


class TwoSegment(_Routes):
    """Lesmawati et al.: the stops, then the order in which the vehicles are filled with them."""

    def randomise(self, pool: Pool, rows: Rows) -> None:
        pool.genes[rows] = np.hstack([self._shuffled(len(rows), size) for size in np.diff(self._segments)])

    def cross(self, pool: Pool, rows: Rows, mates: Rows) -> None:
        one_cut_crossover(self.rng, pool.genes, rows, mates, self._segments, self._marks)

    def mutate(self, pool: Pool, rows: Rows) -> None:
        swap_mutation(self.rng, pool.genes, rows, self._segments)

    def price(self, pool: Pool, rows: Rows) -> None:
        _price_filled(self._tables, pool, rows, np.zeros(self._vehicles, np.int32))

    def _cut(self, genes: Genes) -> tuple[Genes, Genes]:
        counts = np.zeros(self._vehicles, np.int32)
        _fill_in_turn(self._tables, genes, counts)
        return genes[self._stops :], counts

    @property
    def _segments(self) -> Rows:
        return np.array([0, self._stops, self.length])


@kernel
def _price_counted(tables: Tables, pool: Pool, rows: Rows, vehicles: Genes) -> None:
    for row in rows:
        genes = pool.genes[row]
        pool.cost[row], pool.excess[row] = _price_tours(tables, genes, vehicles, genes[-len(vehicles) :])


@kernel
def _price_filled(tables: Tables, pool: Pool, rows: Rows, counts: Genes) -> None:
    for row in rows:
        genes = pool.genes[row]
        _fill_in_turn(tables, genes, counts)
        pool.cost[row], pool.excess[row] = _price_tours(tables, genes, genes[-len(counts) :], counts)


@inner_kernel
def _price_tours(tables: Tables, genes: Genes, vehicles: Genes, counts: Genes) -> tuple[float, float]:
    total_cost, total_excess, start = 0.0, 0.0, 0
    for turn in range(len(vehicles)):
        stop = start + counts[turn]
        cost, excess = price_tour(tables, vehicles[turn], genes[start:stop])
        total_cost, total_excess, start = total_cost + cost, total_excess + excess, stop
    return total_cost, total_excess


@kernel
def _fill_in_turn(tables: Tables, genes: Genes, counts: Genes) -> None:
    """Each vehicle takes stops until one does not fit. The last takes all that are left, even too many."""
    loads, start = tables.orders.load, 0
    stops = len(loads)
    for turn in range(len(counts) - 1):
        stop = stops
        for dimension in range(loads.shape[1]):
            load, room = 0.0, tables.fleet.capacity[genes[stops + turn], dimension] * SLACK
            for at in range(start, stop):
                load += loads[genes[at], dimension]
                if load > room:
                    stop = at
                    break
        counts[turn], start = stop - start, stop
    counts[-1] = stops - start
