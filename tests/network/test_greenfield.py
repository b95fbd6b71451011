"""Movable sites, against known Weber points and against trying every partition."""

import math
from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize

from haulage.core.search import Budget
from haulage.network.evaluation import evaluate
from haulage.network.search import start_search
from haulage.v1 import network_pb2 as pb
from tests.network.builders import read, stream


def greenfield(points, demands, centres, *, earth=False, supply=math.inf, **centre):
    network = pb.NetworkProblem(products=[{"id": "p"}])
    for number in range(centres):
        goods = [{"product_id": "p", "supply": supply}]
        network.sites.add(id=f"new{number}", movable=True, group_ids=["centres"], products=goods, **centre)
    for number, ((a, b), demand) in enumerate(zip(points, demands, strict=True)):
        where = {"lat_lng": {"latitude": a, "longitude": b}} if earth else {"point": {"x_km": a, "y_km": b}}
        network.sites.add(id=f"c{number}", products=[{"product_id": "p", "demand": demand}], **where)
    network.lane_rules.add(from_group_id="centres", cost_per_km=1)
    return network


def solved(network, generations=3000, seed=0, start=None):
    problem, budget = read(network), Budget(generations=generations, seed=seed)
    search = start_search(problem, budget, start)
    *_, plan = stream(search, budget)
    assert search.lower_bound is None
    assert not search.proven_optimal
    return evaluate(problem, plan), search


def reaches(network, cost):
    """Whether the search finds this optimum, at which it is stopped."""
    problem, budget = read(network), Budget(generations=600)
    scores = (evaluate(problem, plan).score for plan in stream(start_search(problem, budget), budget))
    return any(score == pytest.approx((0, 0, cost), rel=1e-5) for score in scores)


def scattered(seed, count):
    random = np.random.default_rng(seed)
    return random.uniform(0, 100, (count, 2)), random.integers(1, 10, count)


def weber_cost(points, weights):
    def cost(at):
        return weights @ np.hypot(*(points - at).T)

    found = minimize(cost, points.mean(axis=0), method="Nelder-Mead", options={"xatol": 1e-5, "fatol": 1e-7})
    return min(found.fun, *map(cost, points))


def best_partition(points, demands, centres, capacity=math.inf, open_cost=0):
    costs, best = {}, math.inf
    for owners in product(range(centres), repeat=len(points) - 1):
        parts = [tuple(np.flatnonzero(np.array((0, *owners)) == centre)) for centre in {0, *owners}]
        if all(demands[list(part)].sum() <= capacity for part in parts):
            for part in set(parts) - costs.keys():
                costs[part] = open_cost + weber_cost(points[list(part)], demands[list(part)])
            best = min(best, sum(costs[part] for part in parts))
    return best


def test_one_centre_goes_to_the_fermat_point_of_a_triangle():
    found, search = solved(greenfield([(0, 0), (6, 0), (3, 9)], [1, 1, 1], 1))
    assert found.plan.positions[0] == pytest.approx([3, math.sqrt(3)], abs=1e-4)
    assert search.exhausted


def test_a_customer_with_half_the_demand_gets_the_centre_exactly():
    found, _ = solved(greenfield([(48.1, 11.5), (52.5, 13.4), (50.9, 6.9)], [5, 3, 2], 1, earth=True))
    assert found.plan.positions[0].tolist() == [48.1, 11.5]


@pytest.mark.parametrize("open_cost", [0, 1])
def test_the_date_line_and_the_pole_are_places_like_any_other(open_cost):
    points = [(5, 175), (-5, 175), (5, -175), (-5, -175), (85, 0), (85, 120), (85, -120)]
    network = greenfield(points, [0.8] * 4 + [1] * 3, 2, earth=True, open_cost=open_cost)
    pacific, pole = sorted(solved(network, 10)[0].plan.positions[:2].tolist())
    assert (pacific[0], abs(pacific[1]), pole[0]) == pytest.approx((0, 180, 90), abs=1e-2)


@pytest.mark.parametrize("seed", range(1, 3))
def test_the_plain_case_matches_the_best_of_all_partitions(seed):
    points, demands = scattered(seed, 5)
    found, search = solved(greenfield(points, demands, 3))
    assert found.costs.total == pytest.approx(best_partition(points, demands, 3), rel=1e-6)
    assert search.exhausted


def test_capacities_match_the_best_of_all_partitions():
    points, _ = scattered(3, 6)
    demands = np.ones(6)
    assert reaches(greenfield(points, demands, 2, capacity=3), best_partition(points, demands, 2, capacity=3))


def test_opening_costs_decide_how_many_centres_there_are():
    points, demands = scattered(4, 5)
    assert reaches(
        greenfield(points, demands, 4, open_cost=250), best_partition(points, demands, 4, open_cost=250)
    )


def test_a_limit_on_open_sites_holds():
    points, demands = scattered(5, 6)
    network = greenfield(points, demands, 4)
    network.groups.add(id="centres", max_open=2)
    assert reaches(network, best_partition(points, demands, 2))


def test_a_new_centre_leaves_to_a_standing_one_what_is_near_it():
    network = greenfield([(0, 0), (1, 0), (100, 0), (100, 10)], [9, 9, 1, 2], 1)
    goods = [{"product_id": "p", "supply": 99}]
    network.sites.add(id="old", point={"x_km": 0, "y_km": 0}, group_ids=["centres"], products=goods)
    found, search = solved(network)
    assert found.plan.positions[0].tolist() == [100, 10]
    assert search.exhausted


def test_a_plant_upstream_draws_its_centre_toward_it():
    network = greenfield([(10, 3), (10, -3)], [1, 1], 1, supply=0)
    network.sites.add(id="plant", point={"x_km": 0, "y_km": 0}, products=[{"product_id": "p", "supply": 9}])
    network.lane_rules.add(to_group_id="centres", cost_per_km=0.5)
    assert solved(network, 8)[0].plan.positions[0] == pytest.approx([10 - math.sqrt(3), 0], abs=1e-3)


def test_a_movable_plant_and_its_centre_move_together():
    network = greenfield([(0, 0), (6, 0), (3, 9)], [1, 1, 1], 1, supply=0)
    network.sites.add(
        id="plant", movable=True, point={"x_km": 50}, products=[{"product_id": "p", "supply": 9}]
    )
    network.lane_rules.add(to_group_id="centres", cost_per_km=5)
    assert reaches(network, 9 + 3 * math.sqrt(3))


@pytest.mark.parametrize("limit", ["distance", "service"])
def test_a_centre_leaves_the_median_only_as_far_as_a_limit_on_distance_needs(limit):
    network = greenfield([(0, 0), (100, 0)], [9, 1], 1)
    network.lane_rules[0].detour_factor = 1.25
    if limit == "distance":
        network.lane_rules[0].max_distance_km = 75
    else:
        network.service_levels.add(within_km=75, min_share=0.95)
    assert reaches(network, 1.25 * (9 * 40 + 60))


def test_centres_find_the_discs_that_the_customers_were_drawn_from():
    random = np.random.default_rng(3)
    middles, angle = random.uniform(0, 1000, (4, 2)), random.uniform(0, 7, 60)
    points = middles[random.integers(4, size=60)] + 199 * np.column_stack([np.cos(angle), np.sin(angle)])
    network = greenfield(points, random.integers(1, 50, 60), 4)
    network.lane_rules[0].max_distance_km = 210
    problem, budget = read(network), Budget(generations=600)
    plans = stream(start_search(problem, budget), budget)
    assert any(evaluate(problem, plan).score[:2] == (0, 0) for plan in plans)


def test_a_cap_on_co2_moves_a_centre_from_the_cheapest_place():
    network = greenfield([(0, 0), (100, 0)], [1, 0], 1)
    network.products.add(id="q")
    network.sites[0].products.add(product_id="q", supply=9)
    network.sites[2].products.add(product_id="q", demand=3)
    network.lane_rules[0].product_costs_per_km["q"] = 0.1
    network.lane_rules[0].co2_kg_per_km, network.max_co2_kg = 1, 100
    assert reaches(network, 100)


def test_one_place_serves_for_all_periods():
    network = greenfield([(0, 0), (10, 0)], [2, 0], 1)
    network.periods.extend(pb.Period(id=id) for id in "ab")
    network.sites[2].products.add(product_id="p", period_id="b", demand=5)
    assert reaches(network, 40)


@pytest.mark.parametrize("capacity", [None, 60])
def test_a_seed_repeats_its_plan_and_a_start_is_never_worsened(capacity):
    network = greenfield(*scattered(6, 40), 5, capacity=capacity)
    first, again = (solved(network, 20, seed=7)[0] for _ in range(2))
    assert np.array_equal(first.plan.positions, again.plan.positions)
    assert solved(network, 1, start=first.plan)[0].score <= first.score


def test_many_customers_get_a_plan_in_the_first_step_and_then_better_ones():
    problem, budget = read(greenfield(*scattered(8, 10_000), 15)), Budget(generations=45)
    first, *_, last = (
        evaluate(problem, plan).score for plan in stream(start_search(problem, budget), budget)
    )
    assert first[:2] == (0, 0)
    assert last < first
