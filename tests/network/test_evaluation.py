"""A caller's own plan is priced, and each limit that it breaks is named."""

from typing import Any

import pytest

from haulage.v1 import network_pb2 as pb
from tests.network.builders import assess, changed, flows, read, read_plan

THROUGH_DEPOT = (("plant", "depot", 50), ("depot", "north", 30), ("depot", "south", 20))
BOTH_WAYS = (("plant", "depot", 45), ("depot", "north", 25), ("depot", "south", 20), ("plant", "north", 5))
VANS = {"depot": {"vehicles": [{"id": id, "capacity": 30, "fixed_cost": 10} for id in ("a", "b", "c")]}}


def check(changes: dict[str, Any], plan: pb.NetworkPlan) -> tuple[pb.NetworkPlan, tuple[float, ...]]:
    problem = read(changed(changes))
    return assess(problem, read_plan(plan, problem), explain=True)


def breaches(plan: pb.NetworkPlan) -> list[tuple[str, str, float]]:
    return [(violation.reason, violation.site_id, violation.excess) for violation in plan.violations]


def test_a_feasible_plan_is_priced() -> None:
    plan, score = check({}, flows(*BOTH_WAYS))

    assert (plan.costs.total, score) == (180, (0, 0, 180))


@pytest.mark.parametrize(
    ("changes", "rows", "expected"),
    [
        ({}, THROUGH_DEPOT[1:], [("SUPPLY", "depot", 50)]),
        ({}, THROUGH_DEPOT[:2], [("SURPLUS", "depot", 20)]),
        ({"depot": {"capacity": 45}}, THROUGH_DEPOT, [("SITE_CAPACITY", "depot", 5)]),
        (
            {"depot": {"products": [{"product_id": "rice", "capacity": 0}]}},
            BOTH_WAYS,
            [("SITE_CAPACITY", "depot", 45)],
        ),
        ({"south": {"status": "STATUS_CLOSED"}}, THROUGH_DEPOT, [("SITE_CLOSED", "south", 20)]),
        ({"north": {"single_source": True}}, BOTH_WAYS, [("SINGLE_SOURCE", "north", 1)]),
        ({"plant>depot": {"capacity": 48}}, THROUGH_DEPOT, [("LANE_CAPACITY", "plant", 2)]),
        ({"plant>depot": {"closed": True}}, THROUGH_DEPOT, [("LANE_CLOSED", "plant", 50)]),
        (
            {"depot": {"vehicles": [{"id": "van", "capacity": 40}]}},
            THROUGH_DEPOT,
            [("VEHICLE_CAPACITY", "depot", 10)],
        ),
        ({}, [("plant", "north", 2.5)], [("WHOLE_QUANTITIES", "plant", 0.5)]),
    ],
)
def test_a_broken_limit_is_named(changes: dict[str, Any], rows: Any, expected: list[Any]) -> None:
    plan, score = check(changes, flows(*rows))

    assert breaches(plan) == expected
    assert score[0] == 1


def test_unmet_demand_is_no_violation_but_outranks_cost() -> None:
    plan, score = check({}, flows(("plant", "north", 30)))

    assert score == (0, 20, 150)
    assert [cause.reason for cause in plan.shortfalls[0].bottlenecks] == ["NOT_PLANNED"]


def test_flows_without_cargo_get_the_cheapest_vehicles() -> None:
    assert check(VANS, flows(*THROUGH_DEPOT))[0].costs.total == 190


def test_the_callers_own_cargo_is_kept_and_must_match_the_flows() -> None:
    given = flows(*THROUGH_DEPOT)
    for vehicle, receiver, quantity in (("a", "north", 15), ("b", "north", 15), ("c", "south", 18)):
        given.vehicles.add(vehicle_id=vehicle).cargo.add(to_site_id=receiver, quantity=quantity)

    plan, _ = check(VANS, given)

    assert plan.costs.total == 200
    assert breaches(plan) == [("CARGO", "depot", 2)]
