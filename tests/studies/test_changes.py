"""What a scenario's changes and a study's lists do to a problem."""

from math import inf

import pytest

from haulage.core.diagnostics import Findings
from haulage.v1.network_pb2 import Site
from haulage.wire.network import problem_from_proto
from tests.studies.problems import on_a_line, two_months, two_months_by_table
from tests.support.problems import cross, two_plants


def change(field, where=None, **action):
    return {"field": field, "where": where or {}, **action}


def model(problem):
    return problem_from_proto(problem, Findings())


def open_lanes(problem):
    """The unit costs by sender and receiver, however the lanes are given."""
    lanes, ids = (built := model(problem)).lanes, built.sites.ids
    return {
        f"{ids[lanes.sender[at]]}>{ids[lanes.receiver[at]]}": lanes.unit_cost[at].round(6).tolist()
        for at in range(len(lanes.sender))
        if not lanes.closed[at]
    }


def demand(problem):
    """The shop's, by month and product."""
    return model(problem).quantities.demand[2::3].tolist()


@pytest.mark.parametrize("make", [two_months, two_months_by_table])
@pytest.mark.parametrize(
    ("one", "costs"),
    [
        (change("lanes.unit_cost", multiply_by=1.5), {"plant>hub": [3, 6], "hub>shop": [9, inf]}),
        (change("lanes.unit_cost", {"to_id": "hubs"}, add=1), {"plant>hub": [3, 5], "hub>shop": [6, inf]}),
        (change("lanes.unit_cost", set_to=1), {"plant>hub": [1, 1], "hub>shop": [1, inf]}),
        (
            change("lanes.unit_cost", {"product_id": "tea"}, add=1),
            {"plant>hub": [3, 4], "hub>shop": [7, inf]},
        ),
        (
            change("lanes.unit_cost", {"product_id": "jam"}, set_to=1),
            {"plant>hub": [2, 1], "hub>shop": [6, 1]},
        ),
        (change("lanes.closed", {"from_id": "hub"}, set_to=True), {"plant>hub": [2, 4]}),
        (change("lanes", {"from_id": "plant"}, remove=True), {"hub>shop": [6, inf]}),
        (change("lanes.product_ids", set_to="tea"), {"plant>hub": [2, inf], "hub>shop": [6, inf]}),
        (change("sites", {"ids": ["shop"]}, remove=True), {"plant>hub": [2, 4]}),
    ],
)
def test_lanes_change_alike_in_a_list_and_in_a_table(varied, make, one, costs):
    assert open_lanes(varied(make(), one)) == costs


@pytest.mark.parametrize(
    ("one", "costs"),
    [
        (change("lanes.unit_cost", multiply_by=2), [20, 180, 180, 20]),
        (change("lane_rules.cost_per_km", {"ids": ["1"]}, add=1), [20, 180, 180, 20]),
        (change("lanes.unit_cost", {"from_id": "east"}, add=5), [10, 90, 95, 15]),
        (change("lanes.unit_cost", {"from_id": "west", "to_id": "b"}, set_to=7), [10, 7, 90, 10]),
        (change("lanes", {"to_id": "a"}, remove=True), [None, 90, None, 10]),
    ],
)
def test_lanes_that_a_rule_makes_change_too(varied, one, costs):
    lanes = open_lanes(varied(on_a_line(), one))
    assert [lanes.get(name, [None])[0] for name in ("west>a", "west>b", "east>a", "east>b")] == costs


@pytest.mark.parametrize(
    ("where", "action", "amounts"),
    [
        ({}, {"multiply_by": 1.5}, [[15, 6], [30, 6]]),
        ({}, {"add": 1}, [[11, 5], [21, 5]]),
        ({"period_id": "may"}, {"multiply_by": 2}, [[10, 4], [40, 8]]),
        ({"period_id": "april", "product_id": "tea"}, {"set_to": 3}, [[3, 4], [20, 4]]),
    ],
)
def test_demand_changes_by_product_and_period(varied, where, action, amounts):
    problem = varied(two_months(), change("sites.products.demand", where, **action))
    assert demand(problem) == amounts
    assert model(problem).quantities.demand.sum() == sum(map(sum, amounts))


def test_a_change_reaches_the_values_that_replace_it(varied):
    doubled = [change(f"sites.{name}", multiply_by=2) for name in ("open_cost", "handling_cost")]
    hub = varied(two_months(), *doubled).sites[1]
    assert (hub.open_cost, hub.periods[0].open_cost, hub.sizes[0].open_cost) == (200, 400, 20)
    assert (hub.handling_cost, hub.products[0].handling_cost) == (2, 6)


def test_a_period_gets_an_entry_where_it_needs_one(varied):
    one = change("sites.capacity", {"group_id": "hubs", "period_id": "april"}, multiply_by=0.5)
    assert model(varied(two_months(), one)).sites.capacity[1::3].tolist() == [25, 40]


def test_entries_are_added_and_limits_set_and_lifted(varied):
    problem = varied(
        on_a_line(max_co2_kg=5),
        change("sites", append={"id": "middle", "point": {"x_km": 50}, "group_ids": ["depots"]}),
        change("sites.products.supply", {"ids": ["middle"]}, set_to=9),
        change("service_levels", append={"within_km": 20, "min_share": 0.5}),
        change("groups.max_open", {"group_id": "depots"}, set_to=2),
        change("max_co2_kg", clear=True),
    )
    assert open_lanes(problem)["middle>a"] == [40]
    assert (problem.sites[-1].products[0].supply, problem.groups[0].max_open) == (9, 2)
    assert (len(problem.service_levels), problem.HasField("max_co2_kg")) == (1, False)


def test_routing_problems_change_too(varied):
    problem = varied(
        cross(),
        change("vehicles.cost_per_km", multiply_by=1.2),
        change("vehicles.capacity.kg", {"ids": ["a"]}, set_to=9),
        change("vehicles", {"ids": ["b"]}, remove=True),
        change("orders.load", multiply_by=1.5),
        change("orders.delivery.service_duration", add=60),
    )
    (van,), order = problem.vehicles, problem.orders[0]
    assert (van.cost_per_km, van.capacity["kg"], order.load["kg"]) == (1.2, 9, 1.5)
    assert (order.delivery.service_duration.seconds, order.HasField("pickup")) == (60, False)


@pytest.mark.parametrize(
    ("one", "reason"),
    [
        (change("sites.open_cots", add=1), "UNKNOWN_FIELD"),
        (change("lane_table.unit_costs", add=1), "UNKNOWN_FIELD"),
        (change("sites.open_cost", {"ids": ["hub", "hob"]}, add=1), "UNKNOWN_ID"),
        (change("sites.open_cost", {"period_id": "june"}, add=1), "UNKNOWN_ID"),
        (change("sites.open_cost", {"mode": "rail"}, add=1), "NOT_APPLICABLE"),
        (change("sites.open_cost", {"group_id": "none"}, add=1), "NOT_APPLICABLE"),
        (change("lanes.unit_cost", {"period_id": "may"}, add=1), "NOT_APPLICABLE"),
        (change("lanes.fixed_cost", multiply_by=2), "NOT_APPLICABLE"),
        (change("max_co2_kg", multiply_by=2), "NOT_APPLICABLE"),
        (change("sites.status", add=1), "WRONG_TYPE"),
        (change("sites.status", set_to="shut"), "WRONG_TYPE"),
        (change("sites.capacity", remove=True), "WRONG_TYPE"),
        (change("sites.capacity", multiply_by=-1), "OUT_OF_RANGE"),
        (change("sites.capacity"), "REQUIRED"),
    ],
)
def test_a_change_that_cannot_work_names_its_scenario(refused, one, reason):
    (error,) = refused(two_months(), one)
    assert (error.reason, error.field, error.id) == (reason, "study.scenarios[0].changes[0]", "s")


def test_a_scenario_that_breaks_the_problem_is_refused_at_once(refused):
    (error,) = refused(two_plants(), change("lanes.unit_cost", add=-2))
    assert (error.reason, error.id) == ("NEGATIVE", "s")


def test_capacity_factors_reach_every_capacity_of_a_site(varied):
    problem = varied(two_months(), capacity_factors=[0.5])
    plant, hub, _ = problem.sites
    assert [each.capacity for each in (hub, *hub.periods, *hub.sizes, *hub.products)] == [25, 20, 15, 5]
    assert [each.supply for each in plant.products] == [inf, 16]
    assert model(problem).is_whole


def test_a_supply_beside_a_capacity_is_not_scaled(varied):
    problem = two_plants()
    problem["sites"][0]["capacity"] = 4
    near, far, _ = varied(problem, capacity_factors=[2]).sites
    assert (near.capacity, near.products[0].supply, far.products[0].supply) == (8, 6, 40)


def test_capacity_factors_need_something_to_scale(refused):
    assert [error.reason for error in refused(on_a_line(), capacity_factors=[2])] == ["NOT_APPLICABLE"]


def test_a_closed_site_is_closed_in_every_period(varied):
    problem = varied(two_months(), closed_site_ids=["hub"], demand_factors=[1.25])
    assert problem.sites[1].status == Site.STATUS_CLOSED
    assert model(problem).sites.closed[1::3].all()
    assert demand(problem) == [[12, 5], [25, 5]]


def test_small_whole_demands_do_not_round_a_rise_away(varied):
    problem = two_plants()
    problem["sites"] += [
        {"id": f"s{n}", "products": [{"product_id": "milk", "demand": 1}]} for n in range(190)
    ]
    grown = model(varied(problem, demand_factors=[1.1]))
    assert (grown.is_whole, grown.quantities.demand.sum()) == (True, pytest.approx(220, abs=2))


def test_an_open_count_replaces_the_limits_on_its_sites(varied, refused):
    (group,) = varied(on_a_line(groups=[{"id": "depots", "max_open": 1}]), open_counts=[2]).groups
    assert (group.id, group.min_open, group.max_open) == ("depots", 2, 2)
    assert [error.reason for error in refused(on_a_line(), open_counts=[3])] == ["OUT_OF_RANGE"]
    assert [error.reason for error in refused(two_plants(), open_counts=[1])] == ["NOT_APPLICABLE"]


@pytest.mark.parametrize("ids", [["west"], ["west", "east", "east 2", "east 3"]])
def test_movable_sites_are_dropped_or_copied_to_reach_the_count(varied, ids):
    problem = varied(on_a_line(movable=True), open_counts=[len(ids)])
    assert [site.id for site in problem.sites if site.movable] == ids
    assert len(open_lanes(problem)) == 2 * len(ids)
