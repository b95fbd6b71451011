"""Chooses the methods of the general search, and shares the time out among them."""

from itertools import count

import numpy as np

from haulage.core.search import Budget, Search
from haulage.network.model import Flags, Floats, Flows, Goods, Plan, Problem
from haulage.network.search.general.construction import (
    construct,
    penalised_costs,
    repair,
    round_relaxation,
)
from haulage.network.search.general.exact import solve_regions, solve_whole
from haulage.network.search.general.first_plan import first_plan
from haulage.network.search.general.formulation import Formulation
from haulage.network.search.general.greedy import greedy_plan
from haulage.network.search.general.relaxation import Relaxation
from haulage.network.search.general.state import Candidate, Method, News, State, judged
from haulage.network.search.shared_state import PROOF_GAP, Bound
from haulage.network.search.turns import Turns

MOST_FLOWS_SOLVED_WHOLE = 20_000
# Above these, the first step makes do with a greedy plan: one that is feasible, and any.
MOST_FLOWS_SOLVED_AT_ONCE = 5_000, 100_000
GRACE_SECONDS = 0.5  # that the first plan may take once the budget is spent
FIRST_EPOCH, LONGEST_EPOCH, MOST_EPOCHS = 40, 300, 100  # steps, steps and epochs of the relaxation
WARMING, SETTLED = (3, 14), 0.003  # the least and most epochs, and the change in the bound that ends them
LAST_RISE = 25  # the epoch after which the penalties stay as they are
NOISE = 0.4  # by which a rounding leans for or against each site
ROUNDINGS_BEFORE_PROOF = 10
PATIENCE = 4  # roundings for each new set of sites


class GeneralSearch(Search[Plan]):
    """A generation is one turn of one method on each thread."""

    def __init__(self, problem: Problem, budget: Budget, start: Plan | None = None) -> None:
        self._problem, self._budget, self._start = problem, budget, start
        self._turns: Turns[News] = Turns(budget, lambda news: isinstance(news, Candidate), are_entwined=True)
        nothing = np.zeros_like(problem.supply)
        self._state = State(
            judged(self._problem, Plan(Flows.from_table(nothing[:0]), goods=Goods(nothing, nothing)))
        )
        self._is_warming, self._is_proving = True, False

    def step(self) -> None:
        state, before = self._state, self._state.best
        if self.generation == 0:
            self._begin()
        else:
            for news in self._turns.take():
                state.record(news)
        self.improvements += self.generation == 0 or state.best is not before
        self.generation += 1
        self.proven_optimal = state.gap <= PROOF_GAP or (state.is_finished and state.gap < 1e-6)
        self.lower_bound = state.best.score[2] if self.proven_optimal else state.bound
        self.exhausted = self.proven_optimal or state.is_finished or self._turns.are_over

    def best(self) -> Plan | None:
        return self._state.best.plan if self.generation else None

    def close(self) -> None:
        self._turns.close()

    def _begin(self) -> None:
        state, budget, began = self._state, self._budget, self._budget.elapsed()
        if self._start is not None:
            state.record(judged(self._problem, self._start))
        greedy, price = first_plan(self._problem, budget)
        state.record(greedy)
        at_once = self._problem.lanes.unit_cost.size <= MOST_FLOWS_SOLVED_AT_ONCE[bool(greedy.score[0])]
        method = self._set_out(greedy, price, at_once)
        if not at_once:
            self._turns.enter(method, 1.0)
            return
        for news in method:
            state.record(news)
            if budget.interrupted or (budget.is_over() and budget.elapsed() > began + GRACE_SECONDS):
                method.close()

    def _set_out(self, greedy: Candidate, price: Floats, at_once: bool) -> Method:
        """Makes the programme and its first plans, and starts the other methods."""
        model, budget = Formulation(self._problem), self._budget
        if not len(cost := penalised_costs(model)):
            return
        relaxation = Relaxation(model, greedy.plan, price)
        yield None
        if self._start is not None:
            yield from repair(relaxation, self._start, cost, budget)
        if at_once:
            yield from construct(relaxation, greedy.plan, cost, budget)
        if len(model.flows.column):
            self._turns.enter(self._relax(relaxation, cost), lambda: 4.0 if self._is_warming else 0.5)
        if at_once or not len(model.flows.column):
            self._enter_proof(model, cost)

    def _enter_proof(self, model: Formulation, cost: Floats) -> None:
        """HiGHS may be deaf for seconds, so it waits for a fair plan."""
        if len(model.flows.column) <= MOST_FLOWS_SOLVED_WHOLE and not self._is_proving:
            self._is_proving, proof = True, solve_whole(model, self._state, cost, self._budget)
            self._turns.enter(proof, lambda: 12.0 if self._state.gap < 0.02 else 4.0)

    def _relax(self, relaxation: Relaxation, cost: Floats) -> Method:
        """Has the time to itself until its bound settles, and then starts the methods that go by it."""
        promising, last = np.ones(len(relaxation.model.flows.column), np.bool_), 0.0
        for epoch in range(MOST_EPOCHS):
            yield from relaxation.epoch(min(FIRST_EPOCH + 10 * epoch, LONGEST_EPOCH))
            promising[:] = relaxation.promising()[relaxation.model.flows.column]
            unmet = self._state.best.score[1]
            yield Bound(bound := relaxation.bound(unmet), unmet)
            has_settled = epoch >= WARMING[0] and abs(bound - last) <= SETTLED * abs(bound)
            if WARMING[0] <= epoch < LAST_RISE and epoch % 2 and relaxation.insist(unmet):
                has_settled = False
            if self._is_warming and (has_settled or epoch >= WARMING[1]):
                self._is_warming = False
                for random in np.random.default_rng(self._budget.seed % 2**64).spawn(self._budget.threads):
                    self._turns.enter(self._improve(relaxation, promising, cost, random), 2.0)
            last = bound

    def _improve(
        self, relaxation: Relaxation, promising: Flags, cost: Floats, random: np.random.Generator
    ) -> Method:
        """Rounds the relaxation while that gives new sets of sites. Regions join in once there is a plan."""
        model, state, budget = relaxation.model, self._state, self._budget
        tried: set[bytes] = set()
        yield from round_relaxation(relaxation, cost, budget, random, 0.0, tried)
        if state.base is None:
            yield from construct(relaxation, state.best.plan, cost, budget)
        if state.base is not None:
            self._turns.enter(solve_regions(model, state, promising, cost, budget, *random.spawn(1)), 1.0)
        for attempt in count():
            is_stale = attempt > PATIENCE * len(tried)
            if is_stale or attempt == ROUNDINGS_BEFORE_PROOF:
                self._enter_proof(model, cost)
            if is_stale:
                return
            yield from round_relaxation(relaxation, cost, budget, random, NOISE, tried)
            yield None


def warm_up_general(tiny: Problem) -> None:
    relaxation = Relaxation(Formulation(tiny), *greedy_plan(tiny))
    relaxation.model.matrix.times(relaxation.values, len(relaxation.price))
    for _ in relaxation.epoch(1):
        pass
