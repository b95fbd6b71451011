"""Why demand is not met, under each feature of the model."""

import pytest
from google.protobuf.json_format import ParseDict

from haulage.v1 import network_pb2 as pb
from tests.network.builders import assess, read, read_plan, solve

PERIODS = [{"id": "may"}, {"id": "june"}]
BILL = {
    "products": [{"id": "p"}, {"id": "q"}],
    "bills_of_materials": [{"product_id": "p", "components": {"q": 2}}],
}


def goods(**fields):
    return {"product_id": "p"} | fields


def network(plant=(), shop=(), lane=(), **overall):
    """A plant with 100, and a lane to a shop that needs 10."""
    sites = [
        {"id": "plant", "products": [goods(supply=100)]} | dict(plant),
        {"id": "shop", "products": [goods(demand=10)]} | dict(shop),
    ]
    lanes = [{"from_site_id": "plant", "to_site_id": "shop", "unit_cost": 1} | dict(lane)]
    return ParseDict(
        {"products": [{"id": "p"}], "sites": sites, "lanes": lanes} | overall, pb.NetworkProblem()
    )


def causes(plan):
    (shortfall,) = plan.shortfalls
    return [f"{each.reason} {each.site_id}".strip() for each in shortfall.bottlenecks]


def only_in(period, **quantity):
    return {"products": [goods(period_id=period, **quantity)]}


OWN_MARKET = {"products": [goods(supply=100, demand=10)]}
TO_ITSELF = {"to_site_id": "plant"}
CASES = {
    "late supply": (
        network(only_in("june", supply=99), only_in("may", demand=9), periods=PERIODS),
        ["TOO_LATE plant"],
    ),
    "lead time": (network(lane={"lead_periods": 1}, periods=PERIODS), ["TOO_LATE plant"]),
    "storage": (
        network(
            only_in("may", supply=99) | {"storage_capacity": 4}, only_in("june", demand=9), periods=PERIODS
        ),
        ["STORAGE_CAPACITY plant"],
    ),
    "stock used up": (
        network({"products": [goods(initial_stock=4)]}, only_in("june", demand=9), periods=PERIODS),
        ["SUPPLY plant"],
    ),
    "stock left over": (
        network(
            {"products": [goods(initial_stock=40)]},
            only_in("may", demand=9),
            {"capacity": 2},
            periods=PERIODS,
        ),
        ["LANE_CAPACITY plant"],
    ),
    "half a component": (
        network({"products": [goods(supply=100), goods(product_id="q", supply=7)]}, **BILL),
        ["COMPONENT plant", "SUPPLY plant"],
    ),
    "production": (network({"production_capacity": 4}), ["PRODUCTION_CAPACITY plant"]),
    "production with a component": (
        network(
            {"products": [goods(supply=99), goods(product_id="q", supply=99)], "production_capacity": 8},
            **BILL,
        ),
        ["PRODUCTION_CAPACITY plant"],
    ),
    "size": (network({"sizes": [{"id": "small", "capacity": 4}]}), ["SITE_CAPACITY plant"]),
    "room for part of a unit": (
        network({"capacity": 10, "products": [goods(supply=99, capacity_use=3)]}),
        ["SITE_CAPACITY plant"],
    ),
    "group": (network({"group_ids": ["g"]}, groups=[{"id": "g", "max_open": 0}]), ["MAX_OPEN plant"]),
    "co2": (network(lane={"co2_kg": 3}, max_co2_kg=10), ["MAX_CO2"]),
    "co2 in decimals": (
        network(shop={"products": [goods(demand=9.5)]}, lane={"co2_kg": 3}, max_co2_kg=10),
        ["MAX_CO2"],
    ),
    "least flow": (network(lane={"min_flow_if_used": 20}), ["MIN_FLOW plant"]),
    "least throughput": (network({"min_throughput_if_open": 20}), ["MIN_THROUGHPUT plant"]),
    "barred": (network(lane={"product_ids": ["q"]}, products=BILL["products"]), ["NOT_CARRIED plant"]),
    "closed plant": (
        network(OWN_MARKET | {"status": "STATUS_CLOSED"}, {"products": []}),
        ["SITE_CLOSED plant"],
    ),
    "market of a closed plant": (
        network(
            shop={"status": "STATUS_CLOSED", "products": [goods(supply=1, demand=10)]}, lane={"capacity": 4}
        ),
        ["LANE_CAPACITY plant", "SITE_CLOSED shop"],
    ),
    "lane to itself": (
        network(OWN_MARKET, {"products": []}, TO_ITSELF | {"capacity": 4}),
        ["LANE_CAPACITY plant"],
    ),
    "cheaper unmet": (network(unmet_cost=0.5), ["UNMET_COST plant"]),
    "not worth opening": (network({"open_cost": 99}, unmet_cost=5), ["UNMET_COST plant"]),
    "dear component": (
        network(
            {"products": [goods(supply=100), goods(product_id="q", supply=99, production_cost=3)]},
            unmet_cost=6,
            **BILL,
        ),
        ["UNMET_COST plant"],
    ),
}


@pytest.mark.parametrize(("problem", "expected"), CASES.values(), ids=CASES)
def test_a_shortfall_names_what_truly_binds(problem, expected):
    assert causes(solve(problem, generations=100)[0]) == expected


def test_priced_demand_that_would_be_cheaper_to_meet_is_only_not_planned():
    problem = read(network(unmet_cost=5))
    assert causes(assess(problem, read_plan(pb.NetworkPlan(), problem), explain=True)[0]) == [
        "NOT_PLANNED plant"
    ]
