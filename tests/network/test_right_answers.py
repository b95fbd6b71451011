"""On small random networks with every feature, the search must agree with an independent model."""

from functools import cache
from itertools import pairwise

import pytest

from haulage.core.search import Budget
from haulage.network.evaluation import evaluate
from haulage.network.search import portfolio
from haulage.network.search.portfolio import NetworkSearch
from haulage.v1 import network_pb2 as pb
from tests.network.builders import assess, random_network, read, read_plan, stream
from tests.network.reference import optimum


@cache
def optimum_of(seed: int) -> tuple[float, float]:
    network = random_network(seed)
    return optimum(network, read(network).is_whole)


def checked_search(seed: int, budget: Budget) -> tuple[NetworkSearch, float, float]:
    """Checks every plan and bound on the way. Also returns the last plan's unmet demand and cost."""
    problem, (least_unmet, least_cost) = read(random_network(seed)), optimum_of(seed)
    search, scores = NetworkSearch(problem, budget), []
    for plan in stream(search, budget):
        evaluation = evaluate(problem, plan)
        assert evaluation.violations == []
        scores.append(evaluation.score)
    assert all(later < earlier for earlier, later in pairwise(scores))
    _, unmet, cost = scores[-1]
    assert unmet >= least_unmet - 1e-5
    assert search.lower_bound is not None
    assert search.lower_bound <= least_cost + 1e-4  # it never falls, so the last is the one to check
    return search, unmet, cost


@pytest.mark.parametrize("seed", range(60))
def test_the_optimum_is_found_and_proven(seed: int) -> None:
    search, unmet, cost = checked_search(seed, Budget(generations=5000, seed=seed))

    assert (unmet, cost) == pytest.approx(optimum_of(seed), abs=1e-4)
    assert search.proven_optimal
    assert search.lower_bound == pytest.approx(cost)


@pytest.mark.parametrize("seed", range(30))
def test_the_methods_for_large_networks_come_close(seed: int, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(portfolio, "MOST_FLOWS_SOLVED_WHOLE", 0)

    _, unmet, cost = checked_search(seed, Budget(generations=60, seed=seed))

    least_unmet, least_cost = optimum_of(seed)
    assert unmet == pytest.approx(least_unmet, abs=1e-5)
    assert cost <= 1.02 * least_cost


@pytest.mark.parametrize("seed", range(20))
def test_a_plan_read_back_is_priced_the_same_with_or_without_its_vehicles(seed: int) -> None:
    problem, budget = read(random_network(seed, sites=12)), Budget(generations=1)
    (plan,) = stream(NetworkSearch(problem, budget), budget)
    message, score = assess(problem, plan, explain=True)

    assert not message.violations
    assert all(shortfall.bottlenecks for shortfall in message.shortfalls)
    for given in (message, pb.NetworkPlan(flows=message.flows)):
        assert evaluate(problem, read_plan(given, problem)).score == pytest.approx(score)
