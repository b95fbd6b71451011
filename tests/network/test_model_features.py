"""Each feature on a network that can be solved by hand. Without any, the optimum is 170."""

from typing import Any

import pytest

from haulage.v1 import network_pb2 as pb
from tests.network.builders import changed, small_network, solve

FLEET = [
    {"id": "lorry", "capacity": 60, "fixed_cost": 25},
    {"id": "van-1", "capacity": 25, "fixed_cost": 10},
    {"id": "van-2", "capacity": 25, "fixed_cost": 10},
]


@pytest.mark.parametrize(
    ("changes", "cost"),
    [
        ({}, 170),
        ({"depot": {"open_cost": 40}}, 210),
        ({"north": {"open_cost": 40}}, 170),  # it sends nothing
        ({"north": {"open_cost": 40, "status": "STATUS_OPEN"}}, 210),
        ({"depot": {"handling_cost": 3}}, 290),  # north is served directly
        ({"depot": {"handling_cost": 3, "products": [{"product_id": "rice", "handling_cost": 0}]}}, 170),
        ({"depot": {"capacity": 40}}, 190),
        ({"depot": {"products": [{"product_id": "rice", "capacity": 40}]}}, 190),
        ({"depot": {"capacity": 40}, "north": {"single_source": True}}, 230),
        ({"depot": {"products": [{"product_id": "rice", "supply": 15}]}}, 155),
        ({"depot": {"products": [{"product_id": "rice", "demand": 15}]}}, 185),
        ({"depot": {"vehicles": FLEET}}, 190),
        ({"depot>north": {"fixed_cost": 59}}, 229),
        ({"depot>north": {"fixed_cost": 61}}, 230),
        ({"depot>north": {"trip_cost": 20, "trip_capacity": 25}}, 200),  # one full trip, and 5 directly
        ({"depot>north": {"trip_cost": 20}}, 190),
        ({"depot>north": {"capacity": 10}}, 210),
        ({"depot>north": {"capacity": 10.5}}, 209),
        ({"depot>north": {"closed": True}}, 230),
        ({"plant>north": {"product_unit_costs": {"rice": 1}}}, 110),
    ],
)
def test_the_optimum_follows_each_feature(changes: dict[str, Any], cost: float) -> None:
    plan, found = solve(changed(changes))

    assert found == pytest.approx(cost)
    assert not plan.shortfalls


def test_the_plan_says_what_each_vehicle_carries_and_to_whom() -> None:
    plan, _ = solve(changed({"depot": {"vehicles": FLEET}}))

    cargo = {
        load.vehicle_id: [(item.to_site_id, item.quantity) for item in load.cargo] for load in plan.vehicles
    }
    assert cargo == {"van-1": [("north", 25)], "van-2": [("north", 5), ("south", 20)]}
    assert [(load.site_id, load.utilization) for load in plan.vehicles] == [("depot", 1), ("depot", 1)]


def test_the_plan_itemises_its_cost_and_reports_use() -> None:
    depot = {"open_cost": 7, "handling_cost": 0.5, "capacity": 80, "point": {"x_km": 3, "y_km": 4}}
    lane = {"fixed_cost": 11, "trip_cost": 2, "trip_capacity": 8, "capacity": 40}

    plan, cost = solve(changed({"depot": depot, "depot>south": lane}))

    assert plan.costs == pb.NetworkCosts(transport=170, handling=25, opening=7, lanes=11, trips=6, total=219)
    assert cost == 219
    assert [site.site_id for site in plan.sites if site.open] == ["plant", "depot"]
    assert [site.utilization for site in plan.sites if site.HasField("utilization")] == [0.5, 0.625]
    assert plan.sites[1].point.y_km == 4
    assert plan.lanes[2] == pb.LaneUse(
        from_site_id="depot", to_site_id="south", load=20, trips=3, cost=77, utilization=0.5
    )


def test_flows_stay_whole_where_halves_would_be_cheaper() -> None:
    """Each of three products has a free way over two of three lanes, which hold one unit each."""
    network = pb.NetworkProblem(products=[pb.Product(id=id) for id in "abc"])
    for at, id in enumerate("abc"):
        entries = [
            pb.SiteProduct(product_id=id, supply=1),
            pb.SiteProduct(product_id="abc"[at - 2], demand=1),
        ]
        network.sites.add(id=id, products=entries)
        network.lanes.add(from_site_id=id, to_site_id="abc"[at - 2], capacity=1)
        network.lanes.add(from_site_id=id, to_site_id="abc"[at - 1], unit_cost=10)

    plan, cost = solve(network)

    assert cost == 20  # halves would cost 15
    assert {flow.quantity for flow in plan.flows} == {1}


@pytest.mark.parametrize(
    ("changes", "missing", "causes"),
    [
        ({"depot": {"capacity": 5}}, 15, [("SITE_CAPACITY", "depot", "")]),
        ({"depot": {"vehicles": [{"id": "van", "capacity": 5}]}}, 15, [("FLEET", "depot", "")]),
        ({"depot>south": {"capacity": 5}}, 15, [("LANE_CAPACITY", "depot", "south")]),
        ({"plant>depot": {"closed": True}}, 20, [("LANE_CLOSED", "plant", "depot")]),
        ({"depot": {"status": "STATUS_CLOSED"}}, 20, [("SITE_CLOSED", "depot", "")]),
        ({"south": {"status": "STATUS_CLOSED"}}, 20, [("SITE_CLOSED", "south", "")]),
        ({"plant": {"products": [{"product_id": "rice", "supply": 45}]}}, 5, [("SUPPLY", "plant", "")]),
        ({"depot>south": {"from_site_id": "south", "to_site_id": "depot"}}, 20, [("NO_LANE", "", "")]),
    ],
)
def test_a_shortfall_says_what_binds(changes: dict[str, Any], missing: float, causes: list[Any]) -> None:
    plan, _ = solve(changed(changes))

    (shortfall,) = plan.shortfalls
    assert (shortfall.site_id, shortfall.product_id, shortfall.quantity) == ("south", "rice", missing)
    assert [(cause.reason, cause.site_id, cause.to_site_id) for cause in shortfall.bottlenecks] == causes


def test_a_single_source_can_be_what_binds() -> None:
    changes = {
        "north": {"single_source": True},
        "depot>north": {"capacity": 25},
        "plant>north": {"capacity": 9},
    }

    plan, _ = solve(changed(changes))

    assert plan.shortfalls[0].quantity == 5
    assert [cause.reason for cause in plan.shortfalls[0].bottlenecks] == ["LANE_CAPACITY", "SINGLE_SOURCE"]


def test_demand_is_met_however_dear_that_is() -> None:
    plan, cost = solve(changed({"depot": {"open_cost": 1e9}}))

    assert not plan.shortfalls
    assert cost == 1e9 + 170


def test_without_lanes_nothing_moves() -> None:
    network = small_network()
    del network.lanes[:]

    plan, cost = solve(network)

    assert (cost, [shortfall.quantity for shortfall in plan.shortfalls]) == (0, [30, 20])
