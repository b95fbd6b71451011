"""Operators on chromosomes whose genes are quantities."""

from typing import NamedTuple

import numpy as np

from haulage.core.jit import inner_kernel, kernel
from haulage.core.jit.random import RandomState, between, two_between, uniform
from haulage.genetic.balances import NOISE, new_balances, tabulate
from haulage.genetic.encoding import Encoding, Rows
from haulage.network.evaluation import evaluate
from haulage.network.model import Floats, Indices, Plan, Problem


class Inlets(NamedTuple):
    """The genes that bring one product to one site make an inlet. None is empty."""

    site: Indices
    product: Indices
    start: Indices  # where each inlet starts in `gene`, and where the last ends
    gene: Indices


class Quantities(Encoding[Plan]):
    """What the chromosomes for networks have in common."""

    gene_type = np.float64

    def __init__(self, problem: Problem, random: np.random.Generator, length: int) -> None:
        self.problem, self.network = problem, tabulate(problem)
        self.balances = new_balances(self.network)
        super().__init__(random, length, effort=length + sum(column.size for column in self.balances))

    def is_valid(self, plan: Plan) -> bool:
        evaluation = evaluate(self.problem, plan)
        return not evaluation.violations and not evaluation.sites.shortfall.any()


@inner_kernel
def portion(rng: RandomState, amount: float, grain: float) -> float:
    """A random part of the amount: a number of grains, or all of it."""
    part = float(np.floor(uniform(rng) * amount / grain) + 1) * grain
    return part if part < amount - NOISE else amount


@kernel
def splice(child: Floats, mate: Floats, start: int, stop: int) -> None:
    taken, given = child[start:stop], mate[start:stop]
    for at in range(len(taken)):
        taken[at] = given[at]


@kernel
def one_cut_crossover(rng: RandomState, genes: Floats, rows: Rows, mates: Rows, stages: Indices) -> None:
    """In each stage, the first parent's genes up to a cut, and the mate's from there."""
    for index in range(len(rows)):
        for stage in range(len(stages) - 1):
            start, stop = stages[stage], stages[stage + 1]
            splice(genes[rows[index]], genes[mates[index]], between(rng, start + 1, stop), stop)


@kernel
def two_point_crossover(rng: RandomState, genes: Floats, rows: Rows, mates: Rows, cuts: Indices) -> None:
    """The mate's genes between two of the places where a cut is allowed."""
    for index in range(len(rows)):
        first, second = two_between(rng, 0, len(cuts))
        splice(genes[rows[index]], genes[mates[index]], cuts[first], cuts[second])


@inner_kernel
def exchange(rng: RandomState, genes: Floats, start: int, stop: int) -> None:
    first, second = two_between(rng, start, stop)
    genes[first], genes[second] = genes[second], genes[first]


@kernel
def exchange_mutation(rng: RandomState, genes: Floats, rows: Rows, stages: Indices) -> None:
    """In each stage, two genes change places."""
    for row in rows:
        for stage in range(len(stages) - 1):
            exchange(rng, genes[row], stages[stage], stages[stage + 1])


@kernel
def step_mutation(
    rng: RandomState, genes: Floats, rows: Rows, stages: Indices, ceiling: Floats, grain: float
) -> None:
    """In each stage, one gene rises by a random part of its range."""
    for row in rows:
        for stage in range(len(stages) - 1):
            gene = between(rng, stages[stage], stages[stage + 1])
            genes[row, gene] += portion(rng, ceiling[gene], grain)


@kernel
def transfer_mutation(rng: RandomState, genes: Floats, rows: Rows, inlets: Inlets, grain: float) -> None:
    """Within one inlet, a quantity moves from a gene that has some to another, so the total stays."""
    for row in rows:
        inlet = between(rng, 0, len(inlets.site))
        members = inlets.gene[inlets.start[inlet] : inlets.start[inlet + 1]]
        source, carriers, total = 0, 0, 0.0
        for at in range(len(members)):
            quantity = genes[row, members[at]]
            if quantity > 0:
                carriers, total = carriers + 1, total + quantity
                if uniform(rng) * carriers < 1:  # leaves each carrier equally likely
                    source = at
        target = (source + between(rng, 1, len(members))) % len(members)
        moved = portion(rng, total, grain)
        if moved > genes[row, members[source]] - NOISE:
            moved = genes[row, members[source]]
        genes[row, members[source]] -= moved
        genes[row, members[target]] += moved
