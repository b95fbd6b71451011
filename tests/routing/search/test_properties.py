"""Random mixes of features, checked against the evaluator and against brute force."""

from dataclasses import replace

import pytest

from haulage.routing.evaluation import evaluate
from haulage.routing.model import Objective
from tests.routing.brute_force import best_score
from tests.routing.random_problems import FEATURES, random_plan, random_problem, rescaled
from tests.routing.search.running import close_to, finished, solved

TINY_GENERATIONS = 40


@pytest.mark.parametrize("seed", range(100))
def test_a_tiny_problem_is_solved_to_optimality(seed):
    problem = random_problem(seed, stops=1 + seed % 3, vehicles=1 + seed // 3 % 3)
    assert solved(problem, TINY_GENERATIONS, seed=seed).score == close_to(best_score(problem))


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_is_solved_to_optimality(feature):
    problem = random_problem(FEATURES.index(feature), 4, 2, [feature, "mixed_fleet", "hourly_cost"])
    assert solved(problem, TINY_GENERATIONS).score == close_to(best_score(problem))


@pytest.mark.parametrize("seed", range(60))
def test_a_larger_plan_is_valid_and_priced_as_the_evaluator_prices_it(seed):
    problem = random_problem(seed, stops=10 + seed, vehicles=2 + seed % 17)
    assert solved(problem, 3, threads=1 + seed % 2).score <= solved(problem, 0).score


@pytest.mark.parametrize("seed", range(6))
def test_all_features_work_together(seed):
    problem = random_problem(seed, 40, 12, [feature for feature in FEATURES if feature != "unreachable"])
    assert len(solved(problem, 3, threads=2).unassigned_ids) < len(problem.orders)


@pytest.mark.parametrize("seed", range(40))
def test_any_start_is_repaired(seed):
    problem = random_problem(seed, stops=5 + seed, vehicles=1 + seed % 6)
    start = random_plan(seed, problem)
    assert solved(problem, 1, start).score <= solved(problem, 0, start).score


@pytest.mark.parametrize("seed", range(30))
def test_a_valid_start_is_never_made_worse(seed):
    problem = random_problem(seed, stops=10 + seed, vehicles=2 + seed % 6)
    start = finished(problem, 3).best()
    before, after = evaluate(problem, start).score, solved(problem, 0, start).score
    assert after < before or after == close_to(before)


@pytest.mark.parametrize("objective", Objective)
def test_no_stops(objective):
    problem = replace(random_problem(1, 0, 3, ["mixed_fleet"]), objective=objective)
    search = finished(problem, 5)
    assert (search.best(), search.exhausted, search.generation) == ((), True, 0)


@pytest.mark.parametrize("seed", range(5))
def test_more_vehicles_than_stops(seed):
    problem = random_problem(seed, 2, 5, ["mixed_fleet", "depots", "use_all"][: 1 + seed % 3])
    assert solved(problem, TINY_GENERATIONS).score == close_to(best_score(problem))


def test_many_stops_at_one_place():
    problem = random_problem(1, 150, 150, ["one_place"])
    crowd = [replace(order, delivery=replace(order.delivery, location_id="2")) for order in problem.orders]
    evaluation = solved(replace(problem, orders=tuple(crowd)), 3)
    assert not evaluation.unassigned_ids
    assert len({round(route.distance_km, 6) for route in evaluation.routes}) == 1


@pytest.mark.parametrize("seed", range(10))
def test_unreachable_pairs_and_broken_triangles(seed):
    problem = random_problem(seed, 4, 1, ["unreachable", "windows"][: 1 + seed % 2])
    assert solved(problem, TINY_GENERATIONS).score == close_to(best_score(problem))


@pytest.mark.parametrize(
    ("km", "load", "money"), [(1e9, 1e12, 1e12), (1e-9, 1e-12, 1e-12), (1e-6, 1e12, 1e9), (1e6, 1e-9, 1e-9)]
)
@pytest.mark.parametrize("seed", range(3))
def test_very_large_and_very_small_numbers(seed, km, load, money):
    features = ["mixed_fleet", "limits", "optional", "windows", "hourly_cost"][: 1 + 2 * seed]
    problem = rescaled(random_problem(seed, 4, 2, features), km, load, money)
    assert solved(problem, TINY_GENERATIONS).score == close_to(best_score(problem))


def test_a_huge_price_does_not_drown_the_other_costs():
    problem = random_problem(3, 5, 3, [])
    dear = replace(problem, orders=tuple(replace(order, skip_cost=1e15) for order in problem.orders))
    assert solved(dear, TINY_GENERATIONS).score == close_to(best_score(problem))


def working_day(seed, stops, vehicles):
    """Hours that cost money, split windows and one break, which summaries judge but cannot price."""
    extras = [
        "shipments",
        "dimensions",
        "skills",
        "mixed_fleet",
        "optional",
        "matrix",
        "reloads",
        "objective",
    ]
    features = [
        "windows",
        "several_windows",
        "shifts",
        "hourly_cost",
        "breaks",
        *extras[seed % 8 :: 1 + seed % 3],
    ]
    problem = random_problem(seed, stops, vehicles, features)
    return replace(problem, vehicles=tuple(replace(van, breaks=van.breaks[:1]) for van in problem.vehicles))


@pytest.mark.parametrize("seed", range(24))
def test_a_tiny_working_day_is_solved_to_optimality(seed):
    problem = working_day(seed, 3, 1 + seed % 2)
    assert solved(problem, TINY_GENERATIONS).score == close_to(best_score(problem))


@pytest.mark.parametrize("seed", range(24))
def test_a_larger_working_day_is_valid_and_priced_as_the_evaluator_prices_it(seed):
    problem = working_day(seed, 20 + 3 * seed, 3 + seed)
    assert solved(problem, 3, threads=1 + seed % 2).score <= solved(problem, 0).score
