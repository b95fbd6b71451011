"""The referees of working days and of shipments take Haulage's plans, and reject them once spoilt."""

import copy

import pytest

from benchmarks.referee import RejectedError, days, lopsided, product
from benchmarks.referee.shipments import Shipments

LI_AND_LIM = """2 10 1
0 0 0 0 0 99 0 0 0
1 3 0 6 0 99 0 0 2
2 3 4 -6 0 99 0 1 0
3 0 4 6 0 20 0 0 4
4 0 2 -6 0 99 0 3 0
"""


def solved(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(product, "START_UP_SECONDS", 600)  # a test is not a race
        return product.solve_json(request, 0.2, 1)


@pytest.fixture(scope="module")
def full_day():
    day = days.generate("full-40-1")
    return day, solved(day)


def test_a_full_day_costs_what_its_plan_says(full_day):
    day, job = full_day
    assert days.price(day, product.routes_of(job)) == pytest.approx(job["plan"]["cost"])


def without_breaks(routes):
    for route in routes:
        route["visits"] = [visit for visit in route["visits"] if visit["kind"] != "KIND_BREAK"]


def all_at_once(routes):
    for visit in routes[0]["visits"]:
        visit["start_time"] = routes[0]["start_time"]


@pytest.mark.parametrize("spoil", [without_breaks, all_at_once, lambda routes: routes.append(routes[0])])
def test_a_spoilt_day_is_rejected(full_day, spoil):
    day, job = full_day
    routes = copy.deepcopy(product.routes_of(job))
    spoil(routes)
    with pytest.raises(RejectedError):
        days.price(day, routes)


def test_a_day_on_a_plane_costs_what_its_plan_says():
    day, request, seconds = days.on_a_plane("breaks-40-1")
    job = solved(request)
    assert days.price(day, product.routes_of(job), seconds) == pytest.approx(job["plan"]["cost"])


@pytest.mark.parametrize("shape", lopsided.SHAPES)
def test_each_order_that_a_plan_lacks_has_its_price(shape):
    day = lopsided.generate(f"{shape}-1")
    assert days.price(day, []) == days.LEFT_OUT * len(day["jobs"]) > 0


@pytest.fixture
def shipments(tmp_path):
    (tmp_path / "tiny.txt").write_text(LI_AND_LIM)
    return Shipments(tmp_path / "tiny.txt")


def test_shipments_go_round_the_rectangle(shipments):
    job = solved({"problem": {"routing": shipments.problem()}})
    assert shipments.distance(product.routes_of(job)) == pytest.approx(14)


@pytest.mark.parametrize(
    ("path", "rule"), [("2134", "pickup first"), ("1324", "capacity"), ("12", "each stop")]
)
def test_wrong_shipments_are_rejected(shipments, path, rule):
    with pytest.raises(RejectedError, match=rule):
        shipments.distance([{"visits": [{"location_id": id} for id in path]}])
