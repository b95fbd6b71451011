"""Chooses the methods that suit a network, and shares the time out among them."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from haulage.core.search import Budget, Search
from haulage.network.blanks import new_lanes, plain_problem
from haulage.network.evaluation import evaluate
from haulage.network.model import TOLERANCE, Flows, Plan, Problem
from haulage.network.search.exact.regions import solve_regions, solve_whole
from haulage.network.search.flows.construction import first_plans, scale_slopes
from haulage.network.search.flows.router import Router
from haulage.network.search.lanes.annealing import search_lanes
from haulage.network.search.lanes.transport.annealing import search_transport
from haulage.network.search.network import Network, Solution
from haulage.network.search.shared_state import PROOF_GAP, Method, News, SharedState
from haulage.network.search.sites.branching import bound_by_branching
from haulage.network.search.sites.coarse import coarsen
from haulage.network.search.sites.greedy import plan_greedily, repair_within_limits
from haulage.network.search.sites.lagrange import price_sites
from haulage.network.search.sites.part import among_open_sites
from haulage.network.search.sites.population import search_sites
from haulage.network.search.sites.scouting import scout_sites
from haulage.network.search.turns import Turns

MOST_FLOWS_SOLVED_WHOLE = 8000  # lanes times products
LIMITED_FACTOR = 2.5  # so many times more under limits on open sites, which make a proof easier
MOST_LANES_IN_REGIONS = 200_000  # under such limits; with more, regions keep to the open sites
FEW_LANES = 1000  # with charges on more, a proof is rarely within reach
MANY_LANES = 300_000  # with more, sites are chosen as under limits, even where there are none
SETTLING = 0.1  # the share of the budget, without a clear gain, after which plans have settled
GRACE_SECONDS = 0.5  # that the first plan may take once the budget is spent
LIMITED_GRACE_SECONDS = 2.0  # under limits, where a flow that is cut short is no plan


class NetworkSearch(Search[Plan]):
    """A generation is one turn of one method on each thread."""

    def __init__(self, problem: Problem, budget: Budget, start: Plan | None = None) -> None:
        self._budget, self._start = budget, start
        self._network = network = Network(problem)
        is_large = network.lanes > MANY_LANES and not network.has_lane_charges
        self._is_selective = bool(network.limits or (is_large and network.is_optional.any()))
        standstill = network.standstill()
        self._shared = SharedState(standstill, {math.inf: standstill.cost})
        # Once the Lagrangian prices are over, the unmet demand with which they began.
        self._priced_for: float | None = None
        self._last_gain = 0.0  # the share of the budget spent at the last plan that was clearly better
        self._feasible_start: Solution | None = None
        self._turns: Turns[News] = Turns(budget, lambda news: isinstance(news, Solution))

    def step(self) -> None:
        shared, before = self._shared, self._shared.best
        if self.generation == 0:
            self._begin()
        else:
            for news in self._turns.take():
                shared.record(news)
            if self._priced_for is not None and shared.best.unmet < self._priced_for - TOLERANCE:
                self._enter_prices()
        if shared.best.unmet < before.unmet - TOLERANCE or shared.best.cost < 0.9995 * before.cost:
            self._last_gain = self._budget.share_spent(self.generation)
        self.improvements += self.generation == 0 or shared.best is not before
        self.generation = shared.generation = self.generation + 1
        self.proven_optimal = shared.gap <= PROOF_GAP
        self.lower_bound = shared.best.cost if self.proven_optimal else min(shared.bound, shared.best.cost)
        self.exhausted = self.proven_optimal or self._turns.are_over

    def best(self) -> Plan | None:
        if self.generation == 0:
            return None
        is_start = self._shared.best is self._feasible_start
        return self._start if is_start else self._network.plan_of(self._shared.best.flows)

    def close(self) -> None:
        self._turns.close()

    def _begin(self) -> None:
        network, shared, began = self._network, self._shared, self._budget.elapsed()
        start = None if self._start is None else self._admit(self._start)
        if not network.lanes or not network.demand.any():
            shared.least_unmet = shared.best.unmet
            return
        router = Router(network)
        grace = LIMITED_GRACE_SECONDS if network.limits else GRACE_SECONDS
        for news in self._first_plans(router, start):
            shared.record(news)
            if news is None and self._budget.is_over() and self._budget.elapsed() > began + grace:
                shared.record(network.solution(router.flows()))
                return
        if shared.gap > PROOF_GAP:
            self._enter_methods(router)

    def _first_plans(self, router: Router, start: Flows | None) -> Method:
        network, shared = self._network, self._shared
        yield from first_plans(router, None if network.limits else start)
        if self._is_selective and shared.gap > PROOF_GAP:
            assert shared.relaxation is not None
            yield from plan_greedily(network, shared.relaxation)
        if network.limits and start is not None:
            yield from repair_within_limits(network, start)

    def _admit(self, start: Plan) -> Flows:
        """A feasible start stands as it is, with the caller's own choice of vehicles, until it is beaten."""
        flows, evaluation = self._network.flows_of(start), evaluate(self._network.problem, start)
        if not evaluation.violations:
            unmet = float(evaluation.sites.shortfall.sum())
            self._feasible_start = Solution(flows, unmet, evaluation.costs.total)
            self._shared.record(self._feasible_start)
        self._shared.record(self._network.solution(self._network.tidy(*flows)))
        return flows

    def _enter_methods(self, router: Router) -> None:
        network, shared, budget = self._network, self._shared, self._budget
        random = np.random.default_rng(budget.seed % 2**64)
        has_sites = bool(network.is_optional.any())
        has_steps = network.has_lane_charges or bool(network.fleets)
        enter = self._turns.enter
        if not network.limits and (has_sites or has_steps):
            enter(scale_slopes(router, shared.best), 0.5)
        elif has_steps:
            enter(self._confined(lambda part, state: scale_slopes(Router(part), state.best)), 0.5)
        if has_sites or network.is_coupled:
            self._enter_prices()
        coarse = None
        if self._is_selective and has_sites:
            open_sites = int((network.senders_of(shared.best.flows) & network.is_optional).sum())
            coarse = coarsen(network, open_sites, *random.spawn(1))
        if coarse:
            enter(search_sites(network, shared, random.spawn(1)[0], follows=True), 0.5, delay=2.0)
        for _ in range(budget.threads):
            if coarse:
                enter(scout_sites(network, *coarse, shared, *random.spawn(1)), 2.0, delay=0.1)
            elif has_sites:
                enter(search_sites(network, shared, random.spawn(1)[0]), 2.0)
            if has_steps or network.is_coupled:
                annealing = partial(search_lanes, budget=budget, random=random.spawn(1)[0])
                enter(self._confined(annealing), 1.0 if has_steps else 0.3)
            if network.is_coupled or network.fleets or (has_steps and (has_sites or network.products > 1)):
                regions = partial(solve_regions, budget=budget, random=random.spawn(1)[0])
                is_large = network.lanes > MOST_LANES_IN_REGIONS
                enter(self._confined(regions) if is_large else regions(network, shared), 1.0)
        if network.unit_cost.size <= MOST_FLOWS_SOLVED_WHOLE * (LIMITED_FACTOR if network.limits else 1):
            # It gains from a good start.
            enter(solve_whole(network, shared, budget), self._share_of_proof, delay=0.05)

    def _confined(self, method: Callable[[Network, SharedState], Method]) -> Method:
        """Keeps a method from opening more sites than the limits allow."""
        network, shared = self._network, self._shared
        return among_open_sites(network, shared, method) if network.limits else method(network, shared)

    def _enter_prices(self) -> None:
        """Under limits on open sites, the bound is raised again once a plan serves more."""
        network, shared = self._network, self._shared

        def prices() -> Method:
            unmet = shared.best.unmet
            yield from (bound_by_branching if self._is_selective else price_sites)(network, shared)
            self._priced_for = unmet if network.limits else None

        self._priced_for = None
        self._turns.enter(prices(), self._share_of_prices)

    def _share_of_prices(self) -> float:
        """The site search waits for their advice. Branching gets most of the time once plans settle."""
        if self._shared.advice is None:
            return 100.0
        if not self._is_selective:
            return 1.0
        is_settled = self._budget.share_spent(self.generation) > self._last_gain + SETTLING
        return 8.0 if is_settled and self._shared.gap < 0.05 else 1.5

    def _share_of_proof(self) -> float:
        """Most of the time if a proof is near, and otherwise enough for a bound."""
        is_small = self._network.lanes <= FEW_LANES or not self._network.has_lane_charges
        if self._shared.gap < (0.05 if is_small else 0.005):
            return 12.0
        return 1.0 if is_small else 0.1


def warm_up() -> None:
    """Compiles every kernel, or loads it from the cache, by running each method on a tiny network."""
    network = Network(tiny_problem())
    shared, random = SharedState(network.standstill(), {}), np.random.default_rng(0)
    for news in first_plans(Router(network), None):
        shared.record(news)
    assert shared.relaxation is not None
    for _ in plan_greedily(network, shared.relaxation):
        pass
    methods = (
        price_sites(network, shared),
        bound_by_branching(network, shared),
        search_sites(network, shared, random),
    )
    for method in (*methods, search_lanes(network, shared, Budget(), random)):
        for _, news in zip(range(2), method, strict=False):
            shared.record(news)
    next(search_transport(network, shared, Budget(), random))


def tiny_problem() -> Problem:
    """Two plants and a customer."""
    supply, demand = np.array([[2.0], [2.0], [0.0]]), np.array([[0.0], [0.0], [1.0]])
    charges = dict.fromkeys(("fixed_cost", "trip_cost", "trip_capacity", "capacity"), 1.0)
    lanes = new_lanes(np.array([0, 1]), np.array([2, 2]), np.ones((2, 1)), **charges)
    problem = plain_problem(("goods",), ("A", "B", "C"), supply, demand, lanes)
    return replace(problem, sites=problem.sites._replace(open_cost=np.ones(3)))
