"""The prices on leaving with a wave and on waiting, and the futures that set them."""

import math
import random
from dataclasses import replace
from itertools import count, permutations, product

import pytest

from haulage.core.search import Budget
from haulage.routing.evaluation import evaluate
from haulage.routing.model import Action, Depot, Location, Order, Problem, Route, Step, Stop, Vehicle, Window
from haulage.routing.search import RoutingSearch
from haulage.routing.search.encoding.problem import Encoding
from haulage.routing.search.strategy.island import Island
from haulage.routing.search.strategy.route_pool import RoutePool
from haulage.routing.search.strategy.settings import Settings
from haulage.routing.waves.advising import advise
from haulage.routing.waves.futures import Arrivals, Futures
from tests.routing.brute_force import best_score
from tests.routing.random_fleets import random_fleet

HOUR = 3600.0


def advice(problem, arrivals, ticks=400):
    time = count()
    budget = Budget(0.2, clock=lambda: 0.2 * next(time) / ticks)
    return list(advise(problem, (), lambda: Futures(problem, arrivals) if arrivals else None, budget))


def small_day(seed):
    """Four known orders, of which some are urgent, with a wave after two hours."""
    draw = random.Random(seed)
    places = [Location(str(n), point=(draw.uniform(-20, 20), draw.uniform(-20, 20))) for n in range(5)]
    orders = tuple(
        Order(
            str(n), delivery=Stop(str(n), 600, (Window(0, draw.choice([1.5, 4, 9]) * HOUR),)), load={"kg": 1}
        )
        for n in range(1, 5)
    )
    vehicles = tuple(Vehicle(id, "0", "0", {"kg": 3}) for id in "abcd")
    return Problem(tuple(places), vehicles, orders, next_wave=2 * HOUR)


def cost_of(problem, orders, start):
    fleet = tuple(replace(each, shift=Window(start)) for each in problem.vehicles[: max(1, len(orders))])
    _, missing, cost = best_score(problem.changed(orders=tuple(orders), vehicles=fleet))
    return cost + 1e6 * missing


@pytest.mark.parametrize("seed", range(6))
def test_the_search_pays_the_least_that_any_split_into_two_waves_would(seed):
    draw, problem = random.Random(seed), small_day(seed)
    orders = tuple(replace(each, waiting_price=draw.uniform(-20, 20)) for each in problem.orders)

    def priced(waits):
        now, later = (
            [each for each, wait in zip(orders, waits, strict=True) if wait is side] for side in (False, True)
        )
        prices = sum(max(0, each.waiting_price) for each in later) + sum(
            max(0, -each.waiting_price) for each in now
        )
        return cost_of(problem, now, 0) + cost_of(problem, later, problem.next_wave) + prices

    search = RoutingSearch(problem.changed(orders=orders), budget := Budget(generations=30))
    while not search.has_ended(budget):
        search.step()
    assert search.score[-1] == pytest.approx(min(map(priced, product((False, True), repeat=4))))


@pytest.mark.parametrize("seed", range(6))
def test_the_pool_puts_the_best_plan_together_from_the_routes_of_poor_ones(seed):
    draw, problem = random.Random(seed), small_day(seed)
    orders = tuple(replace(each, skip_cost=draw.choice([None, 15, 30])) for each in problem.orders)
    problem = problem.changed(orders=orders, vehicles=problem.vehicles[:2], next_wave=math.inf)
    encoding = Encoding(problem)
    pool, island = RoutePool(problem, encoding), Island(encoding, Settings(), seed, 0)
    for ids in (ids for size in (1, 2, 3) for ids in permutations("1234", size)):
        island.load(encoding.visits((Route("a", tuple(Step(Action.DELIVERY, id) for id in ids)),)))
        pool.add(island)
    assert evaluate(problem, encoding.plan(pool.best_cover(10))).score == pytest.approx(best_score(problem))


@pytest.mark.parametrize(
    ("near", "most", "senders"),
    [
        (Depot("0"), 2, ["a", "b"]),
        (Depot("0", capacity={"kg": 1}), 2, ["a", "c"]),
        (Depot("0", capacity={"kg": 1}), 1, ["c", "d"]),
        (Depot("0", open_cost=99), 2, ["c", "d"]),
    ],
)
def test_the_pool_pays_for_depots_and_keeps_their_limits(near, most, senders):
    """Two orders 1 km from one depot and 9 from the other, each of which has two vans that hold one."""
    places = tuple(Location(str(x), point=(x, 0)) for x in (0, 1, 10))
    vans = tuple(
        Vehicle(id, at, at, {"kg": 1}) for id, at in zip("abcd", ("0", "0", "10", "10"), strict=True)
    )
    orders = tuple(Order(id, delivery=Stop("1"), load={"kg": 1}) for id in "xy")
    problem = Problem(places, vans, orders, depots=(near, Depot("10")), max_open_depots=most)
    encoding = Encoding(problem)
    pool, island = RoutePool(problem, encoding), Island(encoding, Settings(), 0, 0)
    for van, id in product("ac", "xy"):
        island.load(encoding.visits((Route(van, (Step(Action.DELIVERY, id),)),)))
        pool.add(island)
    assert sorted(dict(encoding.plan(pool.best_cover(10)))) == senders


@pytest.mark.parametrize("seed", range(40))
def test_no_advice_breaks_a_limit_or_serves_less_for_holding(seed):
    whole = random_fleet(seed, 12, 3)
    first = min(each.shift.start for each in whole.vehicles)
    known = tuple(each for at, each in enumerate(whole.orders) if at % 3 or each.on_board_vehicle_id)
    problem = whole.changed(orders=known, next_wave=first + HOUR)
    guesses = [(each,) for each in whole.orders if each not in known]
    answers = advice(problem, [Arrivals(2, guesses)], ticks=100)
    scores = [evaluate(problem, each.plan).score[:2] for each in answers]
    assert scores == sorted(scores, reverse=True)
    assert answers[-1].is_final
