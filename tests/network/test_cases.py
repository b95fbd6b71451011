"""Each feature on a network that can be solved by hand, by the engine and by the textbook model."""

import pytest

from haulage.network.features import Feature, features_of
from haulage.v1 import network_pb2 as pb
from tests.genetic.running import NETWORK_METHODS, refusals
from tests.network.builders import assess, changed, read, read_plan, rice, solve
from tests.network.cases import CASES, LENGTHS, ONE_HARVEST, PERIODS
from tests.network.reference import optimum

ONE_OF_EACH = {case.feature: case.network for case in CASES.values()}


@pytest.mark.parametrize("name", CASES)
def test_the_optimum_follows_each_feature(name):
    _, network, cost, unmet = CASES[name]

    plan, found = solve(network)

    assert (found, sum(each.quantity for each in plan.shortfalls)) == pytest.approx((cost, unmet))
    assert optimum(network)[1] == pytest.approx(cost)


def test_every_feature_has_a_case():
    assert set(Feature) - set(ONE_OF_EACH) == {Feature.MOVABLE_SITES}
    assert all(case.feature in features_of(read(case.network)) for case in CASES.values())


@pytest.mark.parametrize("method", NETWORK_METHODS)
def test_the_published_methods_refuse_each_feature_by_name(method):
    for feature, network in ONE_OF_EACH.items():
        errors = refusals(method, read(network))

        assert {error.reason for error in errors} == {"UNSUPPORTED"}
        assert any(feature.value in error.message for error in errors)


def test_a_closed_plant_does_not_supply_even_itself():
    assert solve(changed({"north": {"status": "STATUS_CLOSED", **rice(supply=30, demand=30)}}))[1] == 170


def test_a_rule_prices_by_length_and_leaves_listed_lanes_alone():
    places = {"plant": (0, 0), "north": (0, 1), "south": (3, -4)}
    network = changed(
        {id: {"point": {"x_km": x, "y_km": y}} for id, (x, y) in places.items()},
        lane_rules=[{"cost_per_km": 0.2, "detour_factor": 1.5, "terms": {"unit_cost": 1}}],
    )

    plan, cost = solve(network)

    assert cost == pytest.approx(30 * 3 + 20 * (1 + 0.2 * 7.5))
    assert [(lane.to_site_id, lane.distance_km) for lane in plan.lanes][-1] == ("south", 7.5)


def test_the_plan_reports_cost_to_serve_service_and_co2():
    changes = LENGTHS | {"depot": {"open_cost": 50}, "plant>depot": {"co2_kg": 2}}

    plan, _ = solve(changed(changes, service_levels=[{"within_km": 50}], co2_cost_per_kg=0.25))

    served = [(site.demand.cost_to_serve, site.demand.main_source_id) for site in plan.sites[2:]]
    assert served == [(30 * 4.5, "depot"), (20 * 5.5, "depot")]
    assert (plan.service_levels[0].share, plan.co2_kg, plan.costs.co2) == (0.4, 100, 25)


def test_stock_is_reported_and_its_cost_reaches_the_demand():
    changes = {"plant": {**ONE_HARVEST, "holding_cost": 1}, "depot": {"storage_capacity": 0}}

    plan, _ = solve(changed(changes, periods=PERIODS))

    assert [(period.produced, period.stock) for period in plan.sites[0].periods] == [(100, 50), (0, 0)]
    assert [site.demand.cost_to_serve for site in plan.sites[2:]] == pytest.approx([210, 180])


def test_a_plan_that_makes_nothing_reads_back_so():
    network = changed({"north": rice(supply=30, demand=30, production_cost=2)}, unmet_cost=1)
    problem, (plan, cost) = read(network), solve(network)

    assert cost == assess(problem, read_plan(plan, problem), False)[0].costs.total == 50


def test_a_problem_without_lanes_or_demand_has_its_fixed_costs():
    site = {"id": "mill", "status": "STATUS_OPEN", "open_cost": 5, "startup_cost": 1}

    assert solve(pb.NetworkProblem(products=[{"id": "rice"}], sites=[site], periods=PERIODS))[1] == 11


@pytest.mark.timeout(120, method="thread")
def test_depots_that_feed_each_other_run_dry():
    ends = [("plant", "twin"), ("twin", "depot"), ("depot", "twin"), ("twin", "south")]
    lanes = [{"from_site_id": a, "to_site_id": b, "unit_cost": 3 if b == "south" else 1} for a, b in ends]
    network = changed({"plant": {"production_capacity": 40}}, sites=[{"id": "twin"}], lanes=lanes)

    assert solve(network)[1] == 130
