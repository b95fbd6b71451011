"""Depots on a line: west at 0 km and east at 10, with a shop 2 km from each."""

from itertools import combinations

import pytest

from haulage.core.diagnostics import Findings
from haulage.jobs.assessment import assess
from haulage.routing.evaluation import evaluate
from haulage.routing.model import Action, Route, Step
from haulage.wire.routing import problem_from_proto
from tests.routing.search.running import solved
from tests.routing.test_fleet_rules import pickup, planned, reasons, shipment
from tests.support.problems import cross, delivery, place, scattered, spec, van

PLACES = [place("west", 0, 0), place("east", 10, 0), place("w", 2, 0), place("e", 8, 0)]


def line(west=None, east=None, **changes):
    """Both depots cost 8 km in all, and either alone 16."""
    depots = [{"location_id": id, **(terms or {})} for id, terms in (("west", west), ("east", east))]
    vans = [van(id, start_location_id=id) for id in ("west", "east")]
    return {
        "locations": PLACES,
        "depots": depots,
        "vehicles": vans,
        "orders": [*map(delivery, "we")],
    } | changes


def rent(cost, **more):
    return {"open_cost": cost, **more}


def room(kg, **more):
    return {"capacity": {"kg": kg}, **more}


def opened(plan):
    return [depot.location_id for depot in plan.depots if depot.open]


def problem_of(changes):
    return problem_from_proto(spec(cross(**changes)).problem.routing)


OPEN, CLOSED = {"status": "STATUS_OPEN"}, {"status": "STATUS_CLOSED"}
RELOADING = [van("a", start_location_id="west", reload_location_ids=["west", "east"])]


@pytest.mark.parametrize(
    ("changes", "depots", "opening", "total"),
    [
        (line(rent(5), rent(7)), ["west", "east"], 12, 20),
        (line(rent(5), rent(9)), ["west"], 5, 21),
        (line(rent(5, **room(1)), rent(9)), ["west", "east"], 14, 22),
        (line(rent(5, **room(1)), rent(9), max_open_depots=1), ["east"], 9, 25),
        (line(rent(20), rent(30, **OPEN)), ["east"], 30, 46),
        (line(rent(5, **CLOSED), rent(9)), ["east"], 9, 25),
        (line(rent(20), rent(30), min_open_depots=2), ["west", "east"], 50, 58),
        (line(rent(20), rent(30), min_open_depots=2, orders=[delivery("w")]), ["west", "east"], 50, 54),
        (line(rent(20), rent(30), min_open_depots=1, orders=[]), ["west"], 20, 20),
        (line(rent(20), rent(30), use_all_vehicles=True), ["west", "east"], 50, 58),
        (line(rent(5), rent(9), orders=[delivery("w") | {"skip_cost": 8}]), [], 0, 8),
        (line(room(0), rent(9), orders=[shipment("s", "w", "e")]), ["west"], 0, 16),
    ],
)
def test_the_cheapest_depots_open(changes, depots, opening, total):
    plan = planned(**changes)
    assert (opened(plan), plan.costs.opening, plan.costs.total) == (depots, opening, total)
    assert not any(route.costs.opening for route in plan.routes)


def test_a_van_whose_depot_is_empty_loads_at_another():
    plan = planned(**line(room(0), rent(3, **room(4)), vehicles=RELOADING))
    assert [visit.location_id for visit in plan.routes[0].visits] == ["east", "e", "w"]
    west, east = plan.depots
    assert (dict(east.sent), east.utilization, east.vehicle_ids) == ({"kg": 2}, 0.5, ["a"])
    assert (west.open, dict(west.sent), plan.costs.total) == (True, {}, 23)


def test_goods_are_unloaded_only_where_there_is_room():
    plan = planned(**line(room(0), rent(3), vehicles=RELOADING, orders=[pickup("w")]))
    assert [dict(depot.received) for depot in plan.depots] == [{}, {"kg": 1}]
    assert plan.costs.total == 23


def test_what_is_sent_and_what_is_received_each_have_the_capacity():
    plan = planned(**line(room(1), CLOSED, orders=[delivery("w") | {"return_load": {"kg": 1}}]))
    assert (plan.costs.total, plan.depots[0].utilization) == (4, 1)


@pytest.mark.parametrize(("order", "depots"), [(delivery("w"), ["west"]), (pickup("w"), ["west", "east"])])
def test_ending_at_a_depot_opens_it_only_to_unload(order, depots):
    one_way = [van("a", start_location_id="west", end_location_id="east")]
    assert opened(planned(**line(rent(1), rent(1), vehicles=one_way, orders=[order]))) == depots


def test_your_own_plan_is_told_each_limit_that_it_breaks():
    problem = problem_of(line(room(0.25), CLOSED, max_open_depots=1))
    plan = tuple(Route(id, (Step(Action.DELIVERY, id[0]),)) for id in ("west", "east"))
    found = [
        (v.reason, v.location_id, v.vehicle_id, v.excess) for v in assess(problem, plan).routing.violations
    ]
    assert found == [
        ("DEPOT_CAPACITY", "west", "", 0.75),
        ("DEPOT_CLOSED", "east", "east", 0),
        ("MAX_OPEN", "", "", 1),
    ]


SHORT_RANGE = [van(id, start_location_id=id, max_distance_km=5) for id in ("west", "east")]


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        (line(room(1), CLOSED), "DEPOT_FULL"),
        (line(room(1), CLOSED, orders=[pickup("w"), pickup("e")]), "DEPOT_FULL"),
        (line(room(1), CLOSED, orders=[delivery("w"), delivery("e") | {"skip_cost": 1e6}]), "DEPOT_FULL"),
        (line(None, CLOSED, vehicles=SHORT_RANGE), "DEPOT_CLOSED"),
        (line(None, rent(1), vehicles=SHORT_RANGE, max_open_depots=1), "MAX_OPEN"),
        (line(None, CLOSED, orders=[delivery("w", 2), delivery("e")]), "NO_ROOM"),
        (line(None, rent(99), orders=[delivery("w", 2), delivery("e") | {"skip_cost": 50}]), "NOT_WORTH_IT"),
    ],
)
def test_an_order_is_told_which_limit_keeps_it_out(changes, reason):
    assert reasons(planned(**changes)) == {"e": reason}


@pytest.mark.parametrize(
    ("changes", "reason", "field"),
    [
        (line({"location_id": "north"}), "UNKNOWN_ID", "depots[0].location_id"),
        (line({"location_id": "east"}), "DUPLICATE_ID", "depots[1].location_id"),
        (line(rent(-1)), "NEGATIVE", "depots[0].open_cost"),
        (line({"capacity": {"kgs": 1}}), "UNKNOWN_DIMENSION", "depots[0].capacity['kgs']"),
        (line({"status": 9}), "UNKNOWN_VALUE", "depots[0].status"),
        (line(CLOSED, min_open_depots=2), "OUT_OF_RANGE", "min_open_depots"),
        (line(min_open_depots=2, max_open_depots=1), "OUT_OF_RANGE", "min_open_depots"),
        (line(min_open_depots=-1), "NEGATIVE", "min_open_depots"),
        (line(OPEN, OPEN, max_open_depots=1), "OUT_OF_RANGE", "max_open_depots"),
        (line(max_open_depots=-1), "NEGATIVE", "max_open_depots"),
        (line(depots=[], max_open_depots=1), "NOT_APPLICABLE", "max_open_depots"),
        (line(depots=[{}] * 1001), "TOO_MANY", "depots"),
    ],
)
def test_bad_depots_are_refused(changes, reason, field):
    problem_from_proto(spec(cross(**changes)).problem.routing, findings := Findings())
    assert [(error.reason, error.field) for error in findings.errors] == [(reason, f"routing.{field}")]


def test_a_full_depot_is_named_with_the_limit_that_keeps_another_shut():
    (left,) = planned(**line(room(1), rent(1, **room(1)), max_open_depots=1)).unassigned_orders
    assert left.message.endswith("'west' can send 0 more kg, not 1; no more depots may open")


def test_a_depot_without_vehicles_is_a_warning():
    changes = line(vehicles=[van("a", start_location_id="west")])
    problem_from_proto(spec(cross(**changes)).problem.routing, findings := Findings())
    assert [(each.reason, each.id) for each in findings.warnings] == [("DEPOT_WITHOUT_VEHICLES", "east")]


@pytest.mark.parametrize(("seed", "threads"), [(0, 1), (1, 3)])
def test_the_choice_matches_routing_every_set_of_depots(seed, threads):
    """No one step could open a depot that is this dear, so the race has to find the set."""
    day = scattered(40, seed, windows=True)
    ids = [location["id"] for location in day["locations"][1:6]]
    model = day["vehicles"][0]
    day["vehicles"] = [model | {"id": f"{id}-{n}", "start_location_id": id} for id in ids for n in range(6)]

    def best(chosen, generations, **budget):
        depots = [{"location_id": id, **rent(100), **({} if id in chosen else CLOSED)} for id in ids]
        return solved(problem_of(day | {"depots": depots, "max_open_depots": 2}), generations, **budget).score

    rival = min(best(chosen, 4) for count in (1, 2) for chosen in combinations(ids, count))
    *others, cost = best(ids, 60, threads=threads)
    assert (*others, cost / 1.005) <= rival


def test_a_start_at_the_wrong_depot_is_moved():
    orders = [delivery(f"e{n}", 0.01, "e") for n in range(100)]
    vans = [van(f"{id}{n}", 0.1, start_location_id=id) for id in ("west", "east") for n in range(10)]
    problem = problem_of(line(rent(50), rent(50), orders=orders, vehicles=vans, max_open_depots=1))
    steps = [Step(Action.DELIVERY, order["id"]) for order in orders]
    start = tuple(Route(f"west{n}", tuple(steps[n::10])) for n in range(10))
    assert evaluate(problem, start).score == (0, 0, 50 + 160)
    assert solved(problem, 20, start).score == (0, 0, 50 + 40)


def test_a_first_plan_opens_more_than_it_expected_to_need():
    """By weight two depots would do, but no two of these orders fit in one."""
    ids = [each["id"] for each in PLACES]
    depots = [{"location_id": id, **rent(100), **room(3)} for id in ids]
    vans = [van(id, 3, start_location_id=id) for id in ids]
    orders = [delivery(str(number), 2, "w") for number in range(3)]
    first = solved(problem_of(line(depots=depots, vehicles=vans, orders=orders)), 0)
    assert (first.unassigned_ids, first.costs.opening) == ([], 300)
