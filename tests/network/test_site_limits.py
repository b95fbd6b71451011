"""With limits on open sites and the features that reduce, the tuned search agrees with the general one."""

import math
import random
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from haulage.core.search import Budget, Search
from haulage.network.evaluation import evaluate
from haulage.network.model import Plan, Problem
from haulage.network.search import choice, portfolio, start_search
from haulage.network.search.general.portfolio import GeneralSearch
from haulage.v1 import network_pb2 as pb
from tests.network.builders import random_network, read, stream


def limited_network(seed: int) -> pb.NetworkProblem:
    """One in three has nothing new but its limits."""
    network, dice = random_network(seed), random.Random(-seed)
    for site in network.sites:
        site.group_ids.extend(dice.choice([["a"], ["a"], ["b"], []]))
    for id in "ab":
        statuses = [site.status for site in network.sites if id in site.group_ids]
        forced, able = (
            statuses.count(pb.Site.STATUS_OPEN),
            len(statuses) - statuses.count(pb.Site.STATUS_CLOSED),
        )
        if able and dice.random() < 0.8:
            most = dice.randint(forced, able)
            network.groups.add(id=id, max_open=most, min_open=dice.choice([0, most, dice.randint(0, most)]))
    if seed % 3:
        add_reducible_features(network, dice)
    return network


def add_reducible_features(network: pb.NetworkProblem, dice: random.Random) -> None:
    in_use: dict[str, bool] = {}

    def has(feature: str) -> bool:
        return in_use.setdefault(feature, dice.random() < 0.6) and dice.random() < 0.5

    network.co2_cost_per_kg = dice.choice([0, 0.5])
    for lane in network.lanes[:]:
        lane.co2_kg = dice.randint(0, 4)
        if has("modes"):
            ends = {"from_site_id": lane.from_site_id, "to_site_id": lane.to_site_id}
            network.lanes.add(
                **ends, mode="rail", unit_cost=dice.randint(0, 9), capacity=dice.choice([None, 6])
            )
        if has("barred"):
            lane.product_unit_costs[dice.choice(network.products).id] = math.inf
    for site in network.sites:
        site.co2_kg = 20 * has("site CO2")
        if has("own lanes"):
            network.lanes.add(from_site_id=site.id, to_site_id=site.id, unit_cost=dice.randint(0, 2))
        if has("production capacity"):
            site.production_capacity = dice.randint(0, 40)
        for entry in site.products:
            entry.production_cost, entry.co2_kg = dice.randint(0, 8) * has("production"), has("product CO2")
            if entry.supply and has("unlimited"):
                entry.supply = math.inf
            if has("unmet"):
                entry.unmet_cost = dice.randint(0, 25)


@cache
def solved(seed: int) -> tuple[Problem, Plan, tuple[float, float, float]]:
    problem, budget = read(limited_network(seed)), Budget(generations=5000)
    search = GeneralSearch(problem, budget)
    *_, plan = stream(search, budget)
    assert search.proven_optimal
    return problem, plan, evaluate(problem, plan).score


def checked(seed: int, budget: Budget, start: Plan | None = None) -> tuple[Search[Plan], float, float]:
    """Checks every plan and bound on the way. Also returns the last plan's unmet demand and cost."""
    problem, _, (_, _, least_cost) = solved(seed)
    search, scores = start_search(problem, budget, start), []
    assert not isinstance(search, GeneralSearch)
    for plan in stream(search, budget):
        evaluation = evaluate(problem, plan)
        assert evaluation.violations == []
        assert search.lower_bound <= least_cost + 1e-4
        scores.append(evaluation.score)
    assert all(later < earlier for earlier, later in pairwise(scores))
    assert search.lower_bound <= least_cost + 1e-4
    return search, *scores[-1][1:]


@pytest.fixture(autouse=True)
def tuned_however_small(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(choice, "FEW_FLOWS", -1)


@pytest.mark.parametrize("seed", range(15))
def test_the_optimum_is_found_and_proven(seed: int) -> None:
    search, unmet, cost = checked(seed, Budget(generations=5000, seed=seed))

    assert (0, unmet, cost) == pytest.approx(solved(seed)[2], abs=1e-4)
    assert search.proven_optimal


@pytest.mark.parametrize("seed", range(6))
def test_the_methods_for_large_networks_come_close(seed: int, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(portfolio, "MOST_FLOWS_SOLVED_WHOLE", 0)

    _, unmet, cost = checked(seed, Budget(generations=50, seed=seed))

    _, least_unmet, least_cost = solved(seed)[2]
    assert unmet == pytest.approx(least_unmet, abs=1e-5)
    assert cost <= 1.02 * least_cost


@pytest.mark.parametrize("seed", range(6))
def test_a_feasible_start_is_never_made_worse(seed: int) -> None:
    _, plan, score = solved(seed)

    _, unmet, cost = checked(seed, Budget(generations=1), plan)

    assert (0, unmet, cost) == pytest.approx(score, abs=1e-4)


def centres_and_customers(**limits: int) -> pb.NetworkProblem:
    """Forty centres that cost nothing to open, and 600 customers: too many for HiGHS to be asked."""
    places = np.random.default_rng(1).uniform(0, 100, (640, 2)).tolist()
    network = pb.NetworkProblem(products=[{"id": "goods"}], groups=[{"id": "centres", **limits}])
    for at, (x, y) in enumerate(places):
        network.sites.add(
            id=f"s{at}",
            point={"x_km": x, "y_km": y},
            group_ids=["centres"] * (at < 40),
            products=[
                {"product_id": "goods", **({"supply": math.inf} if at < 40 else {"demand": 1 + at % 7})}
            ],
        )
    network.lane_rules.add(cost_per_km=1)
    return network


def test_the_first_plan_keeps_to_the_limit_even_from_a_start_that_does_not() -> None:
    budget, problem = Budget(generations=1), read(centres_and_customers(max_open=5))
    (crowded,) = stream(start_search(read(centres_and_customers()), budget), budget)

    for start in (None, crowded):
        (plan,) = stream(start_search(problem, budget, start), budget)

        assert evaluate(problem, plan).score[:2] == (0, 0)


def test_prices_alone_bound_a_median_problem_closely_and_a_seed_repeats_its_plan() -> None:
    problem, costs = read(centres_and_customers(min_open=5, max_open=5)), []
    for _ in range(2):
        budget = Budget(generations=20, seed=3)
        search = start_search(problem, budget)
        *_, plan = stream(search, budget)
        costs.append(evaluate(problem, plan).costs.total)

    assert costs[0] == costs[1]
    assert 0.99 * costs[0] <= search.lower_bound <= costs[0] * (1 + 1e-9)


@pytest.mark.parametrize("other", [{"id": "all", "max_open": 9}, {"id": "all", "min_open": 9}])
def test_limits_that_share_a_site_go_to_the_general_search(other: dict) -> None:
    network = centres_and_customers(max_open=5)
    network.groups.add(**other)
    for site in network.sites[:20]:
        site.group_ids.append("all")

    assert isinstance(start_search(read(network), Budget()), GeneralSearch)
