"""Flags make a whole network of a list of customers, and change one that is given in full."""

from math import inf
from pathlib import Path

import pytest

from haulage.core.diagnostics import InvalidInputError
from haulage.formats.inputs import read_problem
from haulage.formats.routing.adjustments import Adjustments
from haulage.formats.routing.road_choice import RoadsAtHand

CUSTOMERS = "name,x,y,demand / Ash,0,0,6 / Elm,30,40,7"
STAGES = "id,x,y,supply,demand,open_cost / Mill,0,0,20,, / Hub,0,10,,,5 / Yard,0,20,,,0 / Ash,0,30,,6,"
TWO_SHOPS = Path(__file__).parents[3] / "examples/network/two-shops.json"
WAREHOUSES = " 2 3\n {0} 7500.\n {0} 0.\n 4\n 8.0 20.0\n 5\n 5. 10.\n 2\n 1.0\n 3.0\n"


def limited(found):
    (group,) = found.problem.groups
    return [site.id for site in found.problem.sites if group.id in site.group_ids]


def test_customers_and_new_sites_are_a_whole_problem(read):
    found = read({"cost_per_km": 0.1, "new_sites": 2}, list=CUSTOMERS)

    assert [id for id, site in found.sites.items() if site.movable] == ["New site 1", "New site 2"]
    assert found.amounts("supply") == {"New site 1": inf, "New site 2": inf}
    assert len(found.costs()) == 4
    assert not found.warnings


def test_customers_without_demand_or_names_need_one_unit_each(read):
    found = read({"cost_per_km": 1, "new_sites": 1}, customers="lat,lon / 52,5 / 53,6")

    assert list(found.amounts("demand").values()) == [1, 1]
    assert found.reasons == ["ASSUMED_DEMAND"]


def test_with_a_limit_and_no_other_sites_every_customer_is_a_candidate(read):
    found = read({"cost_per_km": 0.1, "max_open": 1}, stops=CUSTOMERS)

    assert found.costs() == {"Ash>Ash": 0, "Ash>Elm": 5, "Elm>Ash": 5, "Elm>Elm": 0}
    assert limited(found) == ["Ash", "Elm"]
    assert not found.warnings


def test_a_rate_goes_stage_by_stage_and_the_limits_are_on_the_last(read):
    flags = {"cost_per_km": 1, "detour_factor": 1.5, "max_distance_km": 20, "min_open": 1, "max_open": 1}
    found = read(flags, sites=STAGES)

    assert found.costs() == {"Mill>Hub": 15, "Mill>Yard": 30, "Yard>Ash": 15}
    assert limited(found) == ["Hub", "Yard"]


def test_new_sites_are_supplied_by_the_plants(read):
    found = read(
        {"cost_per_km": 1, "new_sites": 1}, plants="id,x,y,capacity / Mill,0,0,20", customers=CUSTOMERS
    )

    assert found.costs().keys() == {"Mill>New site 1", "New site 1>Ash", "New site 1>Elm"}
    assert found.amounts("supply") == {"Mill": 20}
    assert "--inbound-cost-per-km" in [warning.field for warning in found.warnings]


def test_the_haul_from_the_plants_may_have_its_own_rate(read):
    flags = {"cost_per_km": 1, "inbound_cost_per_km": 0.25, "new_sites": 1}

    found = read(flags, plants="id,x,y,capacity / Mill,0,0,20", customers=CUSTOMERS)

    assert [rule.cost_per_km for rule in found.problem.lane_rules] == [0.25, 1]
    assert "ASSUMED_RATE" not in found.reasons


def test_warehouses_without_plants_are_the_sources(read):
    found = read(
        {"cost_per_km": 1}, warehouses="id,x,y,capacity / Hub,0,0,20 / Yard,3,4,", customers=CUSTOMERS
    )

    assert found.amounts("supply") == {"Hub": 20, "Yard": inf}
    assert found.costs() == {"Hub>Ash": 0, "Hub>Elm": 50, "Yard>Ash": 5, "Yard>Elm": 45}


def test_rules_go_by_road_if_there_is_an_extract(read):
    tables = {"sites": "id,lat,lon,supply,demand / Mill,52,5,9, / Ash,53,6,,4"}

    for profile, expected in ((None, "car"), ("truck", "truck")):
        found = read({"cost_per_km": 1, "road_profile": profile}, RoadsAtHand(has_extract=True), **tables)
        assert [rule.road_profile for rule in found.problem.lane_rules] == [expected]


def test_flags_change_a_request():
    flags = Adjustments(currency="EUR", unmet_cost=9, service_level=["90%:300", "0.5:100km"], max_open=1)
    problem = read_problem(TWO_SHOPS, flags).spec.problem.network

    assert (problem.currency, problem.unmet_cost, problem.groups[0].max_open) == ("EUR", 9, 1)
    assert [(each.min_share, each.within_km) for each in problem.service_levels] == [(0.9, 300), (0.5, 100)]


@pytest.mark.parametrize(
    ("flags", "flag"),
    [
        ({"cost_per_km": 1}, "--cost-per-km"),  # there is nothing to send from
        ({"currency": "EUR", "depot": "Ash"}, "--currency"),  # it is a routing problem
        ({"new_sites": 0}, "--new-sites"),
        ({"new_sites": 1, "inbound_cost_per_km": 1}, "--inbound-cost-per-km"),  # there are no plants
        ({"max_open": 1, "min_open": 2}, "--min-open"),
        ({"max_open": 1, "service_level": ["most:near"]}, "--service-level"),
        ({"new_sites": 1, "vehicles": 2}, "--vehicles"),
    ],
)
def test_a_flag_that_cannot_apply_is_refused(faults, flags, flag):
    assert faults(flags, list=CUSTOMERS) == {("BAD_OPTION", flag)}


def test_customers_and_warehouses_without_flags_are_still_for_routing(read):
    assert not read({"depot": "Ash"}, customers=CUSTOMERS, warehouses="id,x,y / Hub,0,0").problem.sites


def test_or_library_costs_are_for_a_customers_whole_demand(tmp_path):
    (path := tmp_path / "cap00.txt").write_text(WAREHOUSES.format(6))

    problem = read_problem(path, Adjustments()).spec.problem.network

    assert problem.lane_table.unit_costs == [2, 1, 0.5, 5, 2, 1.5]
    assert [(site.open_cost, site.products[0].supply) for site in problem.sites[:2]] == [(7500, 6), (0, 6)]


def test_or_library_may_leave_the_capacity_to_a_flag(tmp_path):
    (path := tmp_path / "capz").write_text(WAREHOUSES.format("capacity"))

    for amount, supply in (("8", 8), ("unlimited", 11)):
        problem = read_problem(path, Adjustments(capacity=[amount])).spec.problem.network
        assert problem.sites[0].products[0].supply == supply
    with pytest.raises(InvalidInputError, match="--capacity"):
        read_problem(path, Adjustments())
    path.write_text(WAREHOUSES.format(6)[:-5])
    with pytest.raises(InvalidInputError, match="take 15"):
        read_problem(path, Adjustments())


def test_zeros_that_stand_for_blanks_make_no_candidates(read):
    sites = "id,x,y,supply,demand,fixed_cost / Mill,0,0,9,0,0 / Hub,0,1,0,0,5 / Ash,0,3,0,5,0 / Elm,0,4,0,0,0"
    found = read({"cost_per_km": 1, "max_open": 1}, sites=sites)

    assert (found.costs(), limited(found)) == ({"Mill>Hub": 1, "Hub>Ash": 2}, ["Hub"])


def test_customers_and_their_distances_are_enough_to_choose_centres(read):
    flags = {"cost_per_km": 1, "max_open": 1}
    found = read(flags, customers="id,demand / Ash,1 / Elm,2", distances=",Ash,Elm / Ash,0,5 / Elm,5,0")

    assert found.amounts("supply") == {"Ash": inf, "Elm": inf}
    assert limited(found) == ["Ash", "Elm"]
