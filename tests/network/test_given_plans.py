"""A caller's plan is completed to fit its flows, and held to the limits of the wider model."""

import pytest

from haulage.core.diagnostics import Findings
from haulage.v1 import network_pb2 as pb
from haulage.wire.network import plan_from_proto
from tests.network.builders import assess, changed, flows, read, read_plan, rice
from tests.network.cases import CASES, MILL, MILLING, OWN_LANE, PERIODS

THROUGH_DEPOT = (("plant", "depot", 50), ("depot", "north", 30), ("depot", "south", 20))


def in_june(*rows):
    plan = flows(*rows)
    for flow in plan.flows:
        flow.period_id, flow.product_id = "june", "rice"
    return plan


def check(network, plan):
    problem = read(network)
    return assess(problem, read_plan(plan, problem), explain=True)[0]


def breaches(plan):
    return [(each.reason, each.site_id or each.group_id, each.excess) for each in plan.violations]


def amounts(entries):
    return [(entry.site_id, entry.period_id, entry.quantity) for entry in entries]


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("production capacity", ("PRODUCTION_CAPACITY", "plant", 10)),
        ("40 fit through the depot", ("SITE_CAPACITY", "depot", 20)),
        ("sizes do not add up", ("SITE_CAPACITY", "depot", 25)),
        ("no depot may open", ("MAX_OPEN", "depot", 1)),
        ("the depot cannot fill", ("MIN_THROUGHPUT", "depot", 10)),
        ("10 go directly", ("MIN_FLOW", "plant", 10)),
        ("a lane for tea only", ("NOT_CARRIED", "depot", 30)),
        ("CO2 allows 10 through the depot", ("MAX_CO2", "", 60)),
        ("10 more from nearby", ("SERVICE_LEVEL", "", 10)),
        ("paddy for 40", ("SUPPLY", "plant", 20)),
    ],
)
def test_a_broken_limit_is_named(case, expected):
    plan = flows(*THROUGH_DEPOT)
    for flow in plan.flows:
        flow.product_id = "rice"

    assert breaches(check(CASES[case].network, plan)) == [expected]


def test_given_openings_are_kept_even_if_too_few():
    plan = flows(*THROUGH_DEPOT)
    network = CASES["north opens idle"].network
    assert check(network, plan).costs.total == 210

    plan.openings.add(site_id="depot")

    assert breaches(check(network, plan)) == [("MIN_OPEN", "north", 1)]


def test_given_production_and_stock_are_held_to_their_limits():
    plan = in_june(("plant", "north", 30))
    plan.production.add(site_id="plant", period_id="may", quantity=30)
    plan.stock.add(site_id="plant", period_id="may", quantity=30)

    checked = check(changed({"plant": {"storage_capacity": 25, "holding_cost": 2}}, periods=PERIODS), plan)

    assert breaches(checked) == [("STORAGE_CAPACITY", "plant", 5)]
    assert (checked.violations[0].period_id, checked.costs.holding) == ("may", 60)


def test_what_does_not_fit_in_a_period_is_made_earlier():
    network = changed({"plant": {"production_capacity": 35}}, periods=PERIODS)

    plan = check(network, in_june(*THROUGH_DEPOT))

    assert amounts(plan.production) == [("plant", "may", 15), ("plant", "june", 35)]
    assert (amounts(plan.stock), breaches(plan)) == ([("plant", "may", 15)], [])


def test_flows_come_before_a_sites_own_demand_for_another_product():
    entries = [{"product_id": "rice", "supply": 100}, {"product_id": "tea", "supply": 9, "demand": 9}]
    network = changed({"plant": {"production_capacity": 34, "products": entries}}, products=[{"id": "tea"}])
    plan = flows(("plant", "north", 30))
    plan.flows[0].product_id = "rice"

    checked = check(network, plan)

    assert ([entry.quantity for entry in checked.production], breaches(checked)) == ([30, 4], [])


def test_a_site_makes_for_itself_only_what_it_has_components_for():
    mill = {"products": [{"product_id": "rice", "supply": 100, "demand": 70}, MILL["products"][1]]}

    plan = check(changed({"plant": mill}, **MILLING), pb.NetworkPlan())

    assert ([entry.quantity for entry in plan.production], breaches(plan)) == ([40, 80], [])


def test_a_site_with_a_lane_to_itself_is_served_only_by_lanes():
    network = changed({"north": rice(supply=30, demand=30)}, lanes=OWN_LANE)

    plan = check(network, flows(("north", "north", 12)))

    assert amounts(plan.shortfalls) == [("north", "", 18), ("south", "", 20)]


@pytest.mark.parametrize(("limit", "cost"), [(None, 5), (0, 30)])
def test_an_idle_site_stays_open_if_that_is_cheaper_and_allowed(limit, cost):
    north = {"open_cost": 5, "closing_cost": 30, "initially_open": True, "co2_kg": 1}

    plan = check(changed({"north": north}, max_co2_kg=limit), pb.NetworkPlan())

    assert (plan.costs.total, breaches(plan)) == (cost, [])


def test_the_dearest_products_get_a_discount_first():
    entries = [{"product_id": id, "supply": 10} for id in ("rice", "tea")]
    lane = {"product_unit_costs": {"tea": 8}, "discounts": [{"from_quantity": 8, "share": 0.5}]}
    network = changed({"plant": {"products": entries}, "plant>north": lane}, products=[{"id": "tea"}])
    plan = flows(("plant", "north", 10), ("plant", "north", 10))
    plan.flows[0].product_id, plan.flows[1].product_id = "tea", "rice"

    assert check(network, plan).costs.transport == 8 * 5 + 2 * 2.5 + 10 * 4


def test_all_errors_of_a_plan_over_time_come_at_once():
    problem, findings = read(CASES["the depot gets nothing for May"].network), Findings()
    plan = in_june(("plant", "depot", 1), ("plant", "north", 1), ("depot", "north", 1))
    plan.flows[1].period_id, plan.flows[2].mode = "", "rail"
    plan.stock.add(site_id="depot", period_id="july", quantity=-1)
    plan.openings.add(site_id="depot", size_id="huge", period_ids=["july"])
    plan.openings.add(site_id="depot")

    plan_from_proto(plan, problem, findings, "plan")

    assert {(error.reason, error.field) for error in findings.errors} == {
        ("UNKNOWN_ID", "plan.flows[0].to_site_id"),
        ("REQUIRED", "plan.flows[1].period_id"),
        ("UNKNOWN_ID", "plan.flows[2].mode"),
        ("UNKNOWN_ID", "plan.stock[0].period_id"),
        ("NEGATIVE", "plan.stock[0].quantity"),
        ("UNKNOWN_ID", "plan.openings[0].size_id"),
        ("UNKNOWN_ID", "plan.openings[0].period_ids[0]"),
        ("DUPLICATE_ID", "plan.openings[1].site_id"),
    }
