import pytest

from haulage.core.diagnostics import InvalidInputError
from haulage.formats.routing.vrplib import format_solution, read_solution, read_vrplib
from haulage.routing.travel import legs
from haulage.v1.routing_pb2 import RoutingPlan, Visit
from haulage.wire.routing import problem_from_proto
from tests.support.samples import VRPLIB


@pytest.fixture
def read(tmp_path):
    def read(text, rounding="none"):
        (tmp_path / "day.vrp").write_text(text)
        return read_vrplib(tmp_path / "day.vrp", rounding)

    return read


def test_every_section_reaches_the_model(read):
    problem = problem_from_proto(read(VRPLIB))
    (first, second), (third, fourth) = problem.vehicles, problem.orders
    assert (second.start_location_id, second.shift, second.max_duration) == ("2", (300, 5700), 5400)
    assert (second.capacity, second.fixed_cost, second.cost_per_km) == ({"demand": 20}, 2, 4)
    assert first.reload_location_ids == ("1", "2")
    assert (third.skip_cost, third.allowed_vehicle_ids, third.delivery.time_windows) == (
        40,
        {"1"},
        ((600, 1200),),
    )
    assert (fourth.skip_cost, fourth.release_time, fourth.delivery.service_duration) == (None, 180, 120)


@pytest.mark.parametrize(
    ("rounding", "km"), [("round", 13), ("dimacs", 12.7), ("exact", 12.728), ("none", 162**0.5)]
)
def test_rounding_applies_to_distance_and_so_to_time(read, rounding, km):
    problem = problem_from_proto(read(VRPLIB, rounding))
    assert legs(problem, problem.vehicles[0], ["1", "2"]) == [pytest.approx((km, 60 * km))]


@pytest.mark.parametrize(
    ("layout", "cells"),
    [
        ("FULL_MATRIX", "0 1 2 1\n0 3 2 3 0"),
        ("UPPER_ROW", "1 2\n3"),
        ("LOWER_DIAG_ROW", "0 1 0 2 3 0"),
        ("UPPER_COL", "1 2 3"),
    ],
)
def test_tsplib_matrices(read, layout, cells):
    problem = read(
        "TYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
        f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{cells}"
    )
    assert (problem.matrices[0].distance_km, len(problem.vehicles)) == ([0, 1, 2, 1, 0, 3, 2, 3, 0], 1)


@pytest.mark.parametrize(("kind", "expected"), [("ATT", 1), ("CEIL_2D", 2), ("MAN_2D", 1.3), ("GEO", 167)])
def test_tsplib_metrics(read, kind, expected):
    """As GEO, 1.30 is a degree and a half along the equator: 166.98 km."""
    problem = read(f"DIMENSION: 2\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n1 0 0\n2 0 1.30")
    assert problem.matrices[0].distance_km[1] == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 3 4", "3 3 x", "day.vrp, line 11"),
        ("3 3 4\n", "", "NODE_COORD_SECTION has 3 rows, not 4"),
        ("PRIZE_SECTION", "BACKHAUL_SECTION", "BACKHAUL cannot be honoured"),
        ("DIMENSION: 4", "DIMENSION: 999999999", "DIMENSION must be a whole number"),
    ],
)
def test_faults_are_named(read, old, new, message):
    with pytest.raises(InvalidInputError, match=message):
        read(VRPLIB.replace(old, new))


def test_route_k_is_vehicle_k(read, tmp_path):
    problem, reload = read(VRPLIB), Visit(kind=Visit.KIND_RELOAD, location_id="2")
    plan = RoutingPlan(
        routes=[{"vehicle_id": "2", "visits": [Visit(location_id="4"), reload, Visit(location_id="3")]}],
        costs={"total": 7},
    )
    (tmp_path / "day.sol").write_text(text := format_solution(problem, plan))
    assert text == "Route #1:\nRoute #2: 3 1 2\nCost: 7\n"
    assert list(read_solution(tmp_path / "day.sol", problem).routes[1].visits) == [
        Visit(order_id="4"),
        reload,
        Visit(order_id="3"),
    ]
