import math

import pytest

from haulage.core.diagnostics import Findings
from haulage.wire.routing import problem_from_proto
from tests.support.problems import cross, delivery, place, spec, van, window


def findings_for(**changes):
    findings = Findings()
    problem_from_proto(spec(cross(**changes)).problem.routing, findings)
    return findings


def on_earth(*places):
    locations = [{"id": id, "lat_lng": {"latitude": lat, "longitude": lng}} for id, lat, lng in places]
    return {"locations": locations, "orders": []}


@pytest.mark.parametrize(
    ("changes", "reason", "field", "id"),
    [
        ({"vehicles": [], "orders": []}, "REQUIRED", "vehicles", ""),
        ({"vehicles": [van("a"), van("a")]}, "DUPLICATE_ID", "vehicles[1].id", "a"),
        ({"vehicles": [van("a", speed_kmh=0)]}, "OUT_OF_RANGE", "vehicles[0].speed_kmh", "a"),
        ({"vehicles": [van("a", "Infinity")]}, "OUT_OF_RANGE", "vehicles[0].capacity['kg']", "a"),
        ({"vehicles": [van("a", end_location_id="x")]}, "UNKNOWN_ID", "vehicles[0].end_location_id", "a"),
        ({"vehicles": [van("a", matrix_id="x")]}, "UNKNOWN_ID", "vehicles[0].matrix_id", "a"),
        ({"vehicles": [van("a", shift=window(9, 8))]}, "EMPTY_WINDOW", "vehicles[0].shift", "a"),
        (
            {"vehicles": [van("a", breaks=[{}])]},
            "REQUIRED",
            "vehicles[0].breaks[0].start_window.end_time",
            "a",
        ),
        ({"orders": [{"id": "o"}]}, "REQUIRED", "orders[0]", "o"),
        ({"orders": [delivery("east1", -1)]}, "NEGATIVE", "orders[0].load['kg']", "east1"),
        (
            {"orders": [delivery("east1") | {"load": {"kgs": 1}}]},
            "UNKNOWN_DIMENSION",
            "orders[0].load['kgs']",
            "east1",
        ),
        (
            {"orders": [delivery("east1", time_windows=[window(8, 10), window(9, 11)])]},
            "OVERLAPPING_WINDOWS",
            "orders[0].delivery.time_windows[1]",
            "east1",
        ),
        (
            {"orders": [delivery("east1", time_windows=[window(8, 9)])], "start_time": None},
            "REQUIRED",
            "start_time",
            "",
        ),
        ({"orders": [delivery("east1")], "use_all_vehicles": True}, "TOO_FEW_ORDERS", "use_all_vehicles", ""),
        (on_earth(("depot", 100, 20)), "OUT_OF_RANGE", "locations[0].lat_lng.latitude", "depot"),
        (
            {"locations": [place("depot", "NaN", 0)], "orders": []},
            "NOT_A_NUMBER",
            "locations[0].point.x_km",
            "depot",
        ),
        ({"locations": [{"id": "depot"}], "orders": []}, "REQUIRED", "locations[0]", "depot"),
        ({"matrices": [{"distance_km": [0] * 24}]}, "WRONG_SIZE", "matrices[0].distance_km", ""),
        (
            {"matrices": [{"distance_km": [0, -1] + [0] * 23}]},
            "NEGATIVE",
            "matrices[0].distance_km[1]",
            "depot to east1",
        ),
        ({"objective": 9}, "UNKNOWN_VALUE", "objective", ""),
    ],
)
def test_each_fault_is_one_error_that_names_its_field_and_id(changes, reason, field, id):
    assert [(error.reason, error.field, error.id) for error in findings_for(**changes).errors] == [
        (reason, f"routing.{field}", id)
    ]


@pytest.mark.parametrize(
    ("stray", "reason"),
    [((0, 0), "AT_ZERO_ZERO"), ((5.1, 52.1), "SWAPPED_COORDINATES"), ((40, -3), "FAR_FROM_OTHERS")],
)
def test_a_place_far_from_the_rest_is_a_warning(stray, reason):
    findings = findings_for(**on_earth(("depot", 52, 5), ("a", 52.1, 5), ("b", 52, 5.1), ("stray", *stray)))
    assert not findings.errors
    assert [(warning.reason, warning.id) for warning in findings.warnings] == [(reason, "stray")]


def test_a_matrix_may_list_its_locations_in_any_order():
    matrix = {"location_ids": ["b", "depot"], "distance_km": [0, 3, "Infinity", 0]}
    message = spec(
        cross(locations=[{"id": "depot"}, {"id": "b"}], orders=[], matrices=[matrix])
    ).problem.routing
    assert problem_from_proto(message).matrices[0].distance_km.tolist() == [[0, math.inf], [3, 0]]
