"""A job ends within its limit, however long its plan takes to price. The clock here is the test's."""

from types import SimpleNamespace

import pytest

from haulage.core.search import Budget
from haulage.solver import job
from haulage.v1 import jobs_pb2, plans_pb2


@pytest.mark.parametrize("pricing", [0.001, 0.08, 0.5, 1.5])
def test_the_search_leaves_time_to_price_its_last_plan(pricing, monkeypatch):
    clock = SimpleNamespace(now=0.0)

    def assess(problem, plan, explain=True):
        clock.now += pricing
        return plans_pb2.Plan(cost=plan, score=[plan], feasible=True)

    monkeypatch.setattr(job, "assess", assess)
    monkeypatch.setattr(job, "time", SimpleNamespace(thread_time=lambda: clock.now))
    budget = Budget(seconds=5, clock=lambda: clock.now)
    search = SimpleNamespace(improvements=0, generation=0, mean_cost=None, best_cost=None, lower_bound=None)
    search.crossover_rate = search.mutation_rate = None
    search.best = lambda: 1000 - search.improvements
    reporter = job._Reporter(None, budget, SimpleNamespace(send=lambda frame: None), 0, 0)
    while True:
        clock.now, search.improvements = clock.now + 0.01, search.improvements + 1
        reporter.observe(search)
        if budget.is_over():
            break
        reporter.report_if_due(search)
    result = reporter.finish(search, jobs_pb2.STOP_REASON_TIME_LIMIT)
    assert result.plan.cost == search.best()
    assert clock.now == pytest.approx(5, abs=0.05)
