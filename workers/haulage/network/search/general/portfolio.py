"""Chooses the methods of the general search, and shares the time out among them."""

from itertools import count

import numpy as np

from haulage.core.search import Budget, Search
from haulage.network.evaluation import evaluate
from haulage.network.model import Floats, Flows, Goods, Plan, Problem
from haulage.network.search.general.construction import (
    finish,
    first_relaxation,
    penalised_costs,
    repair,
    round_relaxation,
)
from haulage.network.search.general.exact import solve_regions, solve_whole
from haulage.network.search.general.formulation import Formulation
from haulage.network.search.general.relaxation import Relaxation
from haulage.network.search.general.state import Candidate, Method, News, State
from haulage.network.search.shared_state import PROOF_GAP, Bound
from haulage.network.search.turns import Turns

MOST_FLOWS_SOLVED_WHOLE = 20_000
GRACE_SECONDS = 2.0  # that the first plan may take once the budget is spent
FIRST_EPOCH, LONGEST_EPOCH, EPOCHS_BEFORE_ROUNDING, MOST_EPOCHS = 40, 300, 8, 200


class GeneralSearch(Search[Plan]):
    """A generation is one turn of one method on each thread."""

    def __init__(self, problem: Problem, budget: Budget, start: Plan | None = None) -> None:
        self._problem, self._budget, self._start = problem, budget, start
        self._turns: Turns[News] = Turns(budget, lambda news: isinstance(news, Candidate))
        self._state = State(self._judged(Plan(Flows.from_table(np.zeros((0, 0))))))
        self._epochs = 0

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

    def _judged(self, plan: Plan) -> Candidate:
        return Candidate(plan, evaluate(self._problem, plan).score)

    def _begin(self) -> None:
        state, budget, began = self._state, self._budget, self._budget.elapsed()
        if len(self._problem.bills.site):  # a site might otherwise make what it has no components for
            nothing = np.zeros_like(self._problem.supply)
            state.record(self._judged(state.best.plan._replace(goods=Goods(nothing, nothing))))
        if self._start is not None:
            state.record(self._judged(self._start))
        method = self._first_plans()
        for news in method:
            state.record(news)
            if budget.interrupted or (budget.is_over() and budget.elapsed() > began + GRACE_SECONDS):
                method.close()

    def _first_plans(self) -> Method:
        model, budget = Formulation(self._problem), self._budget
        cost = penalised_costs(model)
        linear = (yield from first_relaxation(model, cost)) if len(cost) else None
        relaxation = (
            None if linear is None else Relaxation(model, linear.values, _true_prices(linear.price, cost))
        )
        if linear is not None:
            yield from finish(linear, budget)
        if self._start is not None and len(cost):
            yield from repair(model, self._start, cost, budget)
        if len(cost):
            self._enter_methods(model, cost, relaxation)

    def _enter_methods(self, model: Formulation, cost: Floats, relaxation: Relaxation | None) -> None:
        state, budget, enter = self._state, self._budget, self._turns.enter
        random = np.random.default_rng(budget.seed % 2**64)
        promising = np.ones(len(model.flows.column), np.bool_)
        if relaxation is not None and len(promising):
            enter(
                self._relax(relaxation, promising),
                lambda: 100.0 if self._epochs < EPOCHS_BEFORE_ROUNDING else 1.0,
            )
            tried: set[bytes] = set()
            for thread in range(budget.threads):
                enter(
                    self._round(relaxation, cost, random.spawn(1)[0], tried if thread == 0 else set()),
                    2.0,
                    0.01,
                )
                enter(solve_regions(model, state, promising, cost, budget, *random.spawn(1)), 0.5, 0.05)
        if len(promising) <= MOST_FLOWS_SOLVED_WHOLE:
            enter(solve_whole(model, state, cost, budget), lambda: 12.0 if state.gap < 0.02 else 4.0)

    def _relax(self, relaxation: Relaxation, promising: np.ndarray) -> Method:
        for self._epochs in range(MOST_EPOCHS):
            yield from relaxation.epoch(min(FIRST_EPOCH + 10 * self._epochs, LONGEST_EPOCH))
            promising[:] = relaxation.promising()[relaxation.model.flows.column]
            unmet = self._state.best.score[1]
            yield Bound(relaxation.bound(unmet), unmet)

    def _round(
        self, relaxation: Relaxation, cost: Floats, random: np.random.Generator, tried: set[bytes]
    ) -> Method:
        while self._epochs < EPOCHS_BEFORE_ROUNDING:
            yield None
        for attempt in count():
            yield from round_relaxation(relaxation, cost, self._budget, random, 0.4 * bool(attempt), tried)
            yield None


def _true_prices(price: Floats, cost: Floats) -> Floats:
    """Without those that only reflect a penalty."""
    return np.where(abs(price) < cost.max() / 3000, price, 0.0)


def warm_up_general(tiny: Problem) -> None:
    model = Formulation(tiny)
    relaxation = Relaxation(model, model.columns.lower, np.zeros(len(model.rows.lower)))
    model.matrix.times(relaxation.values, len(relaxation.price))
    for _ in relaxation.epoch(1):
        pass
