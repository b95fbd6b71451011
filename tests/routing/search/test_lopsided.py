"""Shapes that real data has and public benchmarks lack. Budgets are in generations, so plans repeat."""

import math
from dataclasses import replace

import numpy as np
import pytest

from haulage.routing.model import Break, Location, Order, Problem, Stop, Vehicle, Window
from haulage.routing.search.encoding import geography
from tests.routing.random_problems import random_problem
from tests.routing.search.running import solved

HOUR = 3600


def deliveries(points, loads, vehicles):
    locations = [Location(str(id), point=tuple(point)) for id, point in enumerate(points)]
    orders = [Order(str(id), None, Stop(str(id)), {"kg": float(kg)}) for id, kg in enumerate(loads)]
    return Problem((Location("depot", point=(0, 0)), *locations), tuple(vehicles), tuple(orders))


def vans(count, kg, **traits):
    return [Vehicle(f"van {id}", "depot", "depot", {"kg": kg}, **traits) for id in range(count)]


def shortest_tour(points):
    """From the origin and back, by Held and Karp's recursion."""
    paths = {(frozenset([point]), point): math.hypot(*point) for point in points}
    for _ in points[1:]:
        longer = {}
        for (seen, last), km in paths.items():
            for point in set(points) - seen:
                key = seen | {point}, point
                longer[key] = min(longer.get(key, math.inf), km + math.dist(last, point))
        paths = longer
    return min(km + math.hypot(*last) for (_, last), km in paths.items())


@pytest.mark.parametrize("seed", range(4))
def test_many_orders_at_each_address_cost_no_more_than_one(seed):
    addresses = np.random.default_rng(seed).uniform(-10, 10, (12, 2))
    problem = deliveries(addresses.repeat(12, axis=0), [1] * 144, vans(1, 144))
    assert solved(problem, 40).costs.total == pytest.approx(shortest_tour(list(map(tuple, addresses))))


@pytest.mark.parametrize("seed", range(4))
def test_a_fleet_with_not_a_kilogram_to_spare_serves_every_order(seed):
    random = np.random.default_rng(seed)
    pairs = random.integers(260, 400, (7, 2))
    loads = random.permutation(np.append(pairs, 1000 - pairs.sum(axis=1)))
    assert solved(deliveries(random.uniform(-30, 30, (21, 2)), loads, vans(7, 1000)), 150).score[:2] == (0, 0)


@pytest.mark.parametrize("seed", range(2))
def test_one_van_that_reloads_drives_little_more_than_a_fleet(seed):
    random = np.random.default_rng(seed)
    fleet = deliveries(random.uniform(-30, 30, (100, 2)), random.integers(1, 100, 100), vans(40, 200))
    alone = replace(fleet, vehicles=tuple(vans(1, 200, reload_location_ids=("depot",))))
    assert solved(alone, 150).costs.total <= 1.02 * solved(fleet, 150).costs.total


def working_day(**traits):
    random = np.random.default_rng(1)
    fleet = vans(40, 1200, shift=Window(8 * HOUR, 17.5 * HOUR), **traits)
    day = deliveries(random.uniform(-20, 20, (400, 2)), random.integers(5, 60, 400), fleet)
    orders = [
        replace(order, delivery=Stop(order.id, 400, (Window(opens * HOUR, (opens + 3) * HOUR),)))
        for order, opens in zip(day.orders, random.integers(8, 15, 400).tolist(), strict=True)
    ]
    return replace(day, orders=tuple(orders))


def test_a_first_plan_with_lunch_and_fixed_costs_is_near_a_good_one():
    day = working_day(fixed_cost=80, breaks=(Break(Window(11.5 * HOUR, 13 * HOUR), 2700),))
    first, good = solved(day, 0), solved(day, 60)
    assert first.score[:2] == (0, 0)
    assert first.costs.total <= 1.5 * good.costs.total


def test_dear_vans_are_as_few_as_the_load_allows():
    day = working_day(fixed_cost=1000)
    used = sum(bool(route.visits) for route in solved(day, 60).routes)
    assert used == math.ceil(sum(order.load["kg"] for order in day.orders) / 1200)


@pytest.mark.parametrize("seed", range(6))
def test_a_matrix_too_large_to_copy_gives_valid_plans_too(seed, monkeypatch):
    monkeypatch.setattr(geography, "_MOST_ROUND_TRIPS", 0)
    problem = random_problem(seed, stops=30, vehicles=5)
    assert solved(problem, 3).score <= solved(problem, 0).score
