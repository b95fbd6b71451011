"""Bad input gets all of its errors at once, each with a reason, a field and an id."""

from math import inf, nan

import numpy as np
import pytest

from haulage.core.diagnostics import Findings
from haulage.network import validation
from haulage.v1 import network_pb2 as pb
from haulage.wire.network import plan_from_proto, problem_from_proto
from tests.network.builders import changed, flows, random_network, read, small_network


def errors_of(network: pb.NetworkProblem) -> set[tuple[str, str, str]]:
    findings = Findings()
    problem_from_proto(network, findings)
    return {(error.reason, error.field, error.id) for error in findings.errors}


def with_lane_table(network: pb.NetworkProblem, listed: int) -> pb.NetworkProblem:
    """The same network, with all but the first few lanes moved into the table."""
    moved = pb.NetworkProblem(products=network.products, sites=network.sites, lanes=network.lanes[:listed])
    table, lanes = moved.lane_table, network.lanes[listed:]
    for lane in lanes:
        table.from_site_ids.append(lane.from_site_id)
        table.to_site_ids.append(lane.to_site_id)
        table.fixed_costs.append(lane.fixed_cost)
        table.trip_costs.append(lane.trip_cost)
        table.trip_capacities.append(lane.trip_capacity if lane.HasField("trip_capacity") else inf)
        table.capacities.append(lane.capacity if lane.HasField("capacity") else inf)
        table.closed.append(lane.closed)
    for product in network.products:
        costs = [lane.product_unit_costs.get(product.id, lane.unit_cost) for lane in lanes]
        table.product_unit_costs.add(product_id=product.id, unit_costs=costs)
    return moved


@pytest.mark.parametrize("seed", range(10))
def test_lanes_mean_the_same_in_the_list_and_in_the_table(seed: int) -> None:
    network = random_network(seed)

    for listed, tabled in zip(read(network).lanes, read(with_lane_table(network, seed)).lanes, strict=True):
        np.testing.assert_array_equal(listed, tabled)


def test_all_errors_of_a_problem_come_at_once() -> None:
    network = changed(
        {
            "plant": {"lat_lng": {"latitude": 100}, "vehicles": [{"id": "van", "capacity": 5}]},
            "depot": {"open_cost": -1, "vehicles": [{"id": "van"}], "products": [{"product_id": "tea"}]},
            "plant>depot": {"product_unit_costs": {"tea": 1}, "trip_capacity": 0},
            "depot>south": {"to_site_id": "west"},
        }
    )
    network.sites.add(id="north")
    network.sites[3].products.add(product_id="rice", demand=nan)
    network.lanes.add(from_site_id="plant", to_site_id="depot")
    network.lane_table.MergeFrom(
        pb.LaneTable(from_site_ids=["south"], to_site_ids=["south"], unit_costs=[inf])
    )

    assert errors_of(network) == {
        ("OUT_OF_RANGE", "network.sites[0].lat_lng.latitude", "plant"),
        ("NEGATIVE", "network.sites[1].open_cost", "depot"),
        ("DUPLICATE_ID", "network.sites[1].vehicles[0].id", "van"),
        ("OUT_OF_RANGE", "network.sites[1].vehicles[0].capacity", "van"),
        ("UNKNOWN_ID", "network.sites[1].products[0].product_id", "depot"),
        ("DUPLICATE_ID", "network.sites[3].products[1].product_id", "south"),
        ("NOT_A_NUMBER", "network.sites[3].products[1].demand", "south"),
        ("DUPLICATE_ID", "network.sites[4].id", "north"),
        ("UNKNOWN_ID", 'network.lanes[0].product_unit_costs["tea"]', "plant -> depot"),
        ("OUT_OF_RANGE", "network.lanes[0].trip_capacity", "plant -> depot"),
        ("UNKNOWN_ID", "network.lanes[2].to_site_id", "depot -> west"),
        ("DUPLICATE_ID", "network.lanes[4].to_site_id", "plant -> depot"),
        ("OUT_OF_RANGE", "network.lane_table.unit_costs[0]", "south -> south"),
    }


def test_an_empty_problem_is_refused() -> None:
    assert errors_of(pb.NetworkProblem()) == {
        ("REQUIRED", "network.products", ""),
        ("REQUIRED", "network.sites", ""),
    }


def test_columns_of_the_lane_table_must_line_up() -> None:
    network = with_lane_table(small_network(), 0)
    network.lane_table.fixed_costs.pop()

    assert errors_of(network) == {("WRONG_SIZE", "network.lane_table.fixed_costs", "")}


def test_a_problem_above_the_limits_is_refused_unread() -> None:
    network = pb.NetworkProblem(products=[pb.Product()] * 1000, sites=[pb.Site()] * 2001)

    assert errors_of(network) == {("TOO_MANY", "network", "")}


def test_a_fleet_above_the_limit_is_refused() -> None:
    network = changed({"depot": {"vehicles": [{"id": str(at), "capacity": 1} for at in range(1001)]}})

    assert errors_of(network) == {("TOO_MANY", "network.sites[1].vehicles", "depot")}


def test_a_column_full_of_errors_is_summed_up() -> None:
    network = small_network()
    network.lanes.extend([pb.Lane(from_site_id="plant", to_site_id="nowhere")] * 500)

    reasons = sorted(reason for reason, _, _ in errors_of(network))

    assert reasons == ["MORE_ERRORS"] + ["UNKNOWN_ID"] * validation.MOST_ERRORS_OF_A_KIND


def test_too_little_supply_is_a_warning() -> None:
    findings = Findings()

    problem_from_proto(changed({"plant": {"products": [{"product_id": "rice", "supply": 5}]}}), findings)

    assert not findings.errors
    assert [(warning.reason, warning.id) for warning in findings.warnings] == [("SUPPLY_SHORT", "rice")]


def test_all_errors_of_a_plan_come_at_once() -> None:
    problem, findings = read(changed({"depot": {"vehicles": [{"id": "van", "capacity": 5}]}})), Findings()
    plan = flows(("plant", "south", 1), ("mill", "north", 1), ("plant", "depot", -1), ("plant", "depot", 1))
    plan.vehicles.add(vehicle_id="cart").cargo.add(to_site_id="north", quantity=1)
    plan.vehicles.add(vehicle_id="van").cargo.add(to_site_id="north", product_id="tea", quantity=1)

    plan_from_proto(plan, problem, findings, "plan")

    assert {(error.reason, error.field) for error in findings.errors} == {
        ("UNKNOWN_ID", "plan.flows[0].to_site_id"),
        ("UNKNOWN_ID", "plan.flows[1].from_site_id"),
        ("NEGATIVE", "plan.flows[2].quantity"),
        ("DUPLICATE_ID", "plan.flows[3].product_id"),
        ("UNKNOWN_ID", "plan.vehicles[0].vehicle_id"),
        ("UNKNOWN_ID", "plan.vehicles[1].cargo[0].product_id"),
    }


def test_a_plan_can_be_checked_against_a_problem_that_has_errors_too() -> None:
    findings = Findings()

    plan_from_proto(flows(("a", "b", 1)), problem_from_proto(pb.NetworkProblem(), findings), findings, "plan")

    assert {error.field.split(".")[0] for error in findings.errors} == {"network", "plan"}
