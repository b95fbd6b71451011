"""The routing referees, on a depot and three stops at the corners of a 3 by 4 rectangle."""

import math

import pytest

from benchmarks.referee import RejectedError, routes
from benchmarks.referee.depots import Depots

POINTS = "DIMENSION : 4\nEDGE_WEIGHT_TYPE : EUC_2D\n{}NODE_COORD_SECTION\n1 0 0\n2 3 0\n3 3 4\n4 0 4\n"
LOADS = POINTS.format("CAPACITY : 10\n") + "DEMAND_SECTION\n1 0\n2 5\n3 5\n4 1\n"
WINDOWS = LOADS + "TIME_WINDOW_SECTION\n1 0 99\n2 0 3\n3 0 99\n4 0 99\n"


@pytest.fixture
def files(tmp_path):
    def write(text, *plan, family="CVRP"):
        instance, solution = tmp_path / family / "tiny.vrp", tmp_path / "plan.sol"
        instance.parent.mkdir(exist_ok=True)
        instance.write_text(text + "DEPOT_SECTION\n1\n-1\nEOF\n")
        solution.write_text(
            "".join(f"Route #{at}: {stops}\n" for at, stops in enumerate(plan, 1)) + "Cost 1\n"
        )
        return instance, solution

    return write


@pytest.fixture
def routes_pyvrp():
    pytest.importorskip("pyvrp", reason="PyVRP is in the bench extras")
    from benchmarks.referee import routes_pyvrp

    return routes_pyvrp


@pytest.fixture(params=["coordinates", "pyvrp"])
def price(request):
    return (
        request.getfixturevalue("routes_pyvrp").price if request.param == "pyvrp" else routes.total_distance
    )


def test_a_plan_costs_its_distance_whatever_it_claims(price, files):
    assert price(*files(LOADS, "1 2", "", "3")) == (3 + 4 + 5) + (4 + 4)


def test_each_leg_is_rounded(price, files):
    assert price(*files(LOADS.replace("4 0 4", "4 0 4.4"), "1 2", "3")) == 12 + (4 + 4)


@pytest.mark.parametrize(
    "plan",
    [
        pytest.param(["1 2"], id="a stop left out"),
        pytest.param(["1 2", "3 1"], id="a stop served twice"),
        pytest.param(["1 2", "3 4"], id="no such stop"),
        pytest.param(["1 2 3"], id="over capacity"),
        pytest.param(["1 2", "three"], id="unreadable"),
        pytest.param([], id="empty"),
    ],
)
def test_a_wrong_plan_is_rejected(price, files, plan):
    with pytest.raises(RejectedError):
        price(*files(LOADS, *plan))


def test_the_longest_route_is_not_rounded(files):
    instance = POINTS.format("").replace("3 3 4", "3 3 3")
    assert routes.longest_route(*files(instance, "1 2", "3"), 2) == pytest.approx(3 + 3 + math.sqrt(18))


def test_more_routes_than_vehicles_are_rejected(files):
    with pytest.raises(RejectedError, match="3 routes for 2 vehicles"):
        routes.longest_route(*files(POINTS.format(""), "1", "2", "3"), 2)


def test_windows_are_kept_and_priced_in_tenths(routes_pyvrp, files):
    assert routes_pyvrp.price(*files(WINDOWS, "1 2", "3", family="VRPTW")) == 200
    with pytest.raises(RejectedError, match="infeasible"):
        routes_pyvrp.price(*files(WINDOWS, "2 1", "3", family="VRPTW"))


def test_pyvrp_can_race_on_the_other_core(routes_pyvrp, files):
    from benchmarks import routing

    instance, plan = files(LOADS, "1 2", "3")
    plan.rename(instance.with_suffix(".sol"))
    assert routing.race([instance], [1], 0.1, "PyVRP", 0.1, 1, side_by_side=True)


@pytest.fixture
def two_depots(tmp_path):
    """At (0, 0) and (3, 4), with rents of 7 and 9. The shops at (3, 0) and (0, 4) need 5 and 6."""
    path = tmp_path / "tiny.dat"
    path.write_text("2 2\n0 0\n3 4\n3 0\n0 4\n11\n10 11\n5 6\n7 9\n20\n0\n")
    return Depots(path)


def from_depots(**paths):
    return [
        {"vehicle_id": f"{depot[1:]}-0", "visits": [{"location_id": node} for node in path]}
        for depot, path in paths.items()
    ]


def test_a_plan_pays_for_the_depots_that_it_uses(two_depots):
    assert two_depots.cost(from_depots(d1="23")) == 9 + 20 + 1200
    assert two_depots.cost(from_depots(d0="2", d1="3")) == 7 + 9 + 40 + 1200


@pytest.mark.parametrize(("paths", "fault"), [({"d0": "23"}, "depot's capacity"), ({"d0": "2"}, "once")])
def test_a_plan_that_overfills_a_depot_or_lacks_a_stop_is_rejected(two_depots, paths, fault):
    with pytest.raises(RejectedError, match=fault):
        two_depots.cost(from_depots(**paths))
