"""Runs the annealing of a transport problem, and sets its temperatures."""

import math
from collections.abc import Iterable
from itertools import chain, repeat

import numpy as np

from haulage.core.jit.random import new_random_state
from haulage.core.jit.rows import Table
from haulage.core.search import Budget
from haulage.network.search.lanes.schedule import MOVES_PER_TEMPERATURE, TEMPERATURES_PER_TURN, schedule
from haulage.network.search.lanes.transport.balanced import Balanced
from haulage.network.search.lanes.transport.pivots import NO_LANE, Node, Walk, anneal, plant
from haulage.network.search.lanes.transport.shortlist import Shortlist
from haulage.network.search.network import Network, Solution
from haulage.network.search.shared_state import Method, SharedState

GROWING_RUNS = (60, 600, 4_000, 200_000)  # in moves for each listed lane
SWEEPS_PER_SHORTLIST = 100
WARMING = 0.1  # the share of a run, at its start, in which the temperature is set
COOLING = 0.75  # the last temperature over the first
QUENCH = np.linspace(0.9, 0, 6)  # shares of the last temperature, at the very end
# Temperatures and discounts are shares of the mean charge that the plan pays.
FIRST_HEAT, LEAST_HEAT, MOST_HEAT = 0.12, 0.03, 0.5

# A plan saves a whole charge wherever a group of sites balances exactly. With large quantities such ties are
# rare, and would freeze the walk while it is still too hot to choose among lanes: a discount on every charge
# weakens them, and alters no other move. With small quantities, ties are what there is to search for.
EMPTY_SHARES = (0.12, 0.24)  # of the best tree's lanes, where ties count as rare and as common
DISCOUNTS = (0.45, 0.0)
CLIMBS = (0.075, 0.04)  # the share of moves that go uphill, at the start of a run


def search_transport(
    network: Network, shared: SharedState, budget: Budget, random: np.random.Generator
) -> Method:
    """Anneals for longer each time. What a run learns of lanes and temperatures serves the next."""
    price = np.zeros(network.sites) if shared.relaxation is None else shared.relaxation.price[0]
    annealer = _Annealer(Balanced(network, shared.best, price), random)
    for sweeps in chain(GROWING_RUNS, repeat(GROWING_RUNS[-1])):
        moves = sweeps * min(len(annealer.listed), MOVES_PER_TEMPERATURE)  # no batch is less than a sweep
        yield from annealer.run(schedule(moves, budget, shared))


class _Annealer:
    def __init__(self, problem: Balanced, random: np.random.Generator) -> None:
        self.problem, self.heat = problem, FIRST_HEAT
        tree, best = Node.zeros(problem.nodes), Node.zeros(problem.nodes)
        use = np.zeros(len(problem.lanes))
        self.walk = Walk(problem.lanes, tree, best, np.zeros(1), use, new_random_state(random))
        order = np.concatenate([problem.by_promise, problem.spare_lanes])
        order = order[np.argsort(problem.first_flow[order] == 0, kind="stable")]
        plant(self.walk, order.astype(np.uint32), problem.first_flow)
        best[:] = tree
        self.shortlist = Shortlist(problem, random)
        self.listed = self.shortlist.choose(self.walk)
        self._reported = math.inf
        self._swept = 0

    def run(self, progresses: Iterable[float]) -> Method:
        best = self.walk.best
        empty_share = (best["flow"][best["lane"] != NO_LANE] == 0).mean()
        discount, wanted = (float(np.interp(empty_share, EMPTY_SHARES, ends)) for ends in (DISCOUNTS, CLIMBS))
        scale = self._mean_charge()
        batches_per_turn = math.ceil(TEMPERATURES_PER_TURN * min(1, MOVES_PER_TEMPERATURE / len(self.listed)))
        for batch, progress in enumerate(progresses, 1):
            heat = self.heat * COOLING ** (max(0.0, progress - WARMING) / (1 - WARMING))
            climbs = self._anneal(heat * scale, discount * scale)
            if progress < WARMING:
                # Ever smaller steps, so that the last temperature answers to many measurements.
                step = 0.05 * (1 - progress / WARMING) * max(-1.0, 1 - climbs / wanted)
                self.heat = min(MOST_HEAT, max(LEAST_HEAT, self.heat * math.exp(step)))
            if batch % batches_per_turn == 0:
                yield self._improvement()
        yield from self._quench(COOLING * self.heat * scale)
        self.walk.tree[:], self.walk.above_best[0] = best, 0.0
        yield from self._quench(COOLING * self.heat * scale)

    def _anneal(self, temperature: float, discount: float) -> float:
        sweeps = max(1, MOVES_PER_TEMPERATURE // len(self.listed))
        climbs = anneal(self.walk, self.listed, sweeps, temperature, discount)
        self._swept += sweeps
        if self._swept % SWEEPS_PER_SHORTLIST < sweeps:
            self.listed = self.shortlist.choose(self.walk)
        return climbs

    def _quench(self, temperature: float) -> Method:
        """Settles on a plan nearby, at the true charges."""
        for share in QUENCH:
            self._anneal(share * temperature, 0.0)
        yield self._improvement()

    def _mean_charge(self) -> float:
        best, charges = self.walk.best, self.problem.network.fixed_cost
        paid = best["fixed_cost"][(best["flow"] > 0) & (best["fixed_cost"] > 0)]
        return float(paid.mean() if len(paid) else charges[charges > 0].mean())

    def _improvement(self) -> Solution | None:
        if (cost := _cost(self.walk.best)) >= self._reported:
            return None
        self._reported = cost
        return self.problem.solution(self.walk.best)


def _cost(tree: Table[Node]) -> float:
    return float((tree["flow"] * tree["unit_cost"] + (tree["flow"] > 0) * tree["fixed_cost"]).sum())
