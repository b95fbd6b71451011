"""What callers rely on: known optima, repeatable plans, repairs, and a pace that fits the budget."""

import csv
import itertools
from dataclasses import replace

import pytest

from haulage.core.search import Budget
from haulage.routing.evaluation import evaluate
from haulage.routing.model import Action, Location, Objective, Order, Problem, Route, Step, Stop, Vehicle
from haulage.routing.search import RoutingSearch, warm_up
from haulage.routing.search.encoding import geography
from haulage.routing.search.kernels.annealing import anneal
from haulage.routing.search.kernels.plans import build_plan
from haulage.routing.search.strategy.pace import Pace
from tests.routing.random_problems import FEATURES, random_problem
from tests.routing.search.running import finished, solved
from tests.support.problems import EXAMPLES

PADANG = EXAMPLES / "padang.csv"
PADANG_OPTIMA_KM = {1: (35.105, 48.118), 2: (31.402, 48.151), 3: (30.669, 48.589), 4: (30.580, 48.892)}


def padang(vehicles: int, end: str | None) -> Problem:
    rows = list(csv.DictReader(PADANG.read_text().splitlines()))
    van = Vehicle(
        "", "XYZ", end, {"boxes": 600}, loading_duration=100.17 * 60, speed_kmh=35, max_duration=8 * 3600
    )
    return Problem(
        tuple(Location(row["id"], (float(row["latitude"]), float(row["longitude"]))) for row in rows),
        tuple(replace(van, id=str(number)) for number in range(vehicles)),
        tuple(
            Order(row["id"], None, Stop(row["id"], 8.75 * 60), {"boxes": float(row["boxes"])})
            for row in rows[1:]
        ),
        use_all_vehicles=True,
    )


def street(*shops: float) -> Problem:
    """Two vans at the start of a straight road, and an order for each shop along it."""
    locations = tuple(Location(f"{km}", point=(km, 0)) for km in (0, *shops))
    vans = tuple(Vehicle(id, "0", None, {"kg": 3}) for id in ("first", "second"))
    return Problem(locations, vans, tuple(Order(f"{km}", None, Stop(f"{km}"), {"kg": 1}) for km in shops))


def route(vehicle_id: str, *shops: float) -> Route:
    return Route(vehicle_id, tuple(Step(Action.DELIVERY, f"{km}") for km in shops))


@pytest.mark.parametrize("vehicles", PADANG_OPTIMA_KM)
@pytest.mark.parametrize("is_closed", [False, True])
def test_the_padang_optima(vehicles, is_closed):
    evaluation = solved(padang(vehicles, "XYZ" if is_closed else None), 50)
    assert evaluation.score == pytest.approx((0, 0, PADANG_OPTIMA_KM[vehicles][is_closed]), abs=0.0005)


@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize(("stops", "generations"), [(12, 40), (400, 6)])
def test_a_seed_and_generations_repeat_the_plan(threads, stops, generations):
    problem = random_problem(1, stops, stops // 4, ["windows", "depots"])
    one, other = (finished(problem, generations, seed=7, threads=threads) for _ in range(2))
    assert one.best() == other.best()


def test_another_seed_gives_another_plan():
    problem = random_problem(1, 300, 40, ["windows"])
    assert finished(problem, 2, seed=1).best() != finished(problem, 2, seed=2).best()


def test_two_threads_get_further_than_one_in_as_many_generations():
    problem = random_problem(2, 1500, 400, ["windows"])
    assert solved(problem, 12, threads=2).score < solved(problem, 12).score


def test_each_improvement_is_a_better_plan():
    problem = random_problem(4, 80, 12, ["windows", "optional"])
    search, scores = RoutingSearch(problem, Budget(generations=12)), {}
    assert search.best() is None
    for _ in range(20):
        search.step()
        scores[search.improvements] = evaluate(problem, search.best()).score
    assert search.generation == 12
    assert len(scores) > 2
    assert all(later < earlier for earlier, later in itertools.pairwise(scores.values()))


def test_the_first_step_only_adds_what_a_start_lacks():
    start = (route("second", 9, 1),)  # the wrong way round
    assert finished(street(1, 5, 9), 0, start).best() in [
        (route("second", 5, 9, 1),),
        (route("second", 9, 5, 1),),
    ]


def test_an_overloaded_start_keeps_what_fits():
    plan = finished(street(1, 2, 3, 4), 0, (route("second", 2, 3, 4, 1),)).best()
    assert set(plan) == {route("second", 2, 3, 4), route("first", 1)}


def test_fewest_vehicles_come_before_cost():
    problem = random_problem(5, 60, 30, ["windows", "open_routes", "hourly_cost"])
    cheapest, fewest = solved(problem, 10), solved(replace(problem, objective=Objective.FEWEST_VEHICLES), 10)
    assert len(fewest.routes) < len(cheapest.routes)
    assert fewest.unassigned_ids == cheapest.unassigned_ids


@pytest.mark.parametrize("features", [[], ["globe"], ["rounding", "windows", "open_routes"]])
def test_distances_on_demand_are_those_of_the_table(features, monkeypatch):
    problem = random_problem(6, 9, 3, features)
    from_table = solved(problem, 30).score
    monkeypatch.setattr(geography, "_MOST_TABULATED", 0)
    assert solved(problem, 30).score == pytest.approx(from_table)


def test_no_problem_needs_another_compilation():
    warm_up()
    solved(random_problem(0, 20, 4, FEATURES), 1)
    assert (len(anneal.signatures), len(build_plan.signatures)) == (1, 1)


def test_a_round_cools_before_a_stall_would_stop_the_search():
    now = 0.0
    pace, progress = Pace(Budget(seconds=600, stall_seconds=5, clock=lambda: now)), 0.0
    while progress < 1:
        now += 0.01
        pace.note_generation(steps=1000, improved=False)
        progress = pace.advance(progress, length=1e9, deadline=1)
    assert 3 < now < 5
