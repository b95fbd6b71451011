"""Workbooks as analysts lay them out, and the slips that would change a plan without a word."""

import pytest

from haulage.core.diagnostics import InvalidInputError
from haulage.formats.inputs import read_plan, read_problem
from haulage.formats.network.periods import length_of
from haulage.formats.routing.adjustments import Adjustments

DRINKS = {
    "plants": "Plant,lat,lon,Capacity (pallets/year) / Mill,50,7,10000",
    "warehouses": "Warehouse,lat,lon,Status,Fixed cost (€/year),Throughput (pallets/month),Storage (pallets)"
    " / Old,51,7,Existing,1200,500,70 / New,51,9,Candidate,2400,600,80",
    "customers": "Customer,lat,lon / Berlin,52.5,13.4 / Hamburg,53.5,10 / Bonn,50.7,7.1",
    "forecast": "Customer,Product,Jan,Feb / Berlin,Cola,5,6 / Hamburg,Cola,7,8 / Bonn,Cola,1,2",
    "tender": "From,To,Mode,Rate (€/pallet/km),CO2 (kg/pallet/km),Max distance,Nearest"
    " / Plant,Warehouse,rail,0.04,0.05,, / Warehouse,Customer,road,0.1,0.09,900,2",
}


def changed(table, old, new):
    return DRINKS | {table: DRINKS[table].replace(old, new)}


def said(found, reason):
    return [warning.message for warning in found.warnings if warning.reason == reason]


def test_an_analysts_workbook_is_read_whole(read):
    found = read(**DRINKS)

    old, mill = found.sites["Old"], found.sites["Mill"]
    assert (old.open_cost, old.capacity, old.storage_capacity, old.initially_open) == (100, 500, 70, True)
    assert (mill.production_capacity, mill.HasField("capacity")) == (834, False)
    assert [rule.co2_kg_per_km for rule in found.problem.lane_rules] == [0.05, 0.09]
    [conversion] = said(found, "MIXED_UNITS")
    assert "divided by 12" in conversion
    assert "UNKNOWN_COLUMN" not in found.reasons


def test_a_yearly_cost_counts_in_each_period_of_unknown_length(read):
    found = read(**changed("forecast", "Jan,Feb", "Period 1,Period 2"))

    assert found.sites["Old"].open_cost == 1200
    assert "in each of the 2 periods" in said(found, "MIXED_UNITS")[0]


@pytest.mark.parametrize(
    ("names", "length"),
    [
        ("Dec 2029,Jan 2030", "month"),
        ("2030-01,2030-02", "month"),
        ("01/01/2030,01/02/2030,01/03/2030", "month"),
        ("2030-01-07,2030-01-14", "week"),
        ("W1,W2", "week"),
        ("Q4 2029,Q1 2030", "quarter"),
        ("2030,2031", "year"),
        ("2030,2035", ""),
        ("Jan,Apr,Jul", ""),
        ("1,2", ""),
        ("summer,autumn", ""),
    ],
)
def test_the_length_of_periods(names, length):
    assert length_of(names.split(",")) == length


def test_a_rule_without_a_cost_is_a_warning_unless_it_says_0(read):
    assert "BLANK_COST" in read(**changed("tender", "road,0.1", "road,")).reasons
    assert "BLANK_COST" not in read(**changed("tender", "road,0.1", "road,0")).reasons


def test_notes_share_a_warning_after_those_for_numbers(read):
    customers = "Customer,lat,lon,Notes,Dock,Country / Berlin,52,13,a,3,DE / Hamburg,53,10 / Bonn,50,7"

    numbers, notes = said(read(**DRINKS | {"customers": customers}), "UNKNOWN_COLUMN")

    assert "'Dock' may be a cost or a limit" in numbers
    assert "'Notes', 'Country'" in notes


def test_a_price_for_storage_is_no_capacity(read):
    found = read(**changed("warehouses", "Storage (pallets)", "Storage (€/t)"))

    assert not found.sites["Old"].HasField("storage_capacity")
    assert "looks like a cost" in said(found, "UNKNOWN_COLUMN")[0]


def test_new_sites_copy_the_rules_whole(read):
    found = read({"new_sites": 1}, **DRINKS)

    inbound, outbound = found.problem.lane_rules[2:]
    assert (inbound.to_group_id, inbound.terms.mode, inbound.co2_kg_per_km) == ("new sites", "rail", 0.05)
    assert (outbound.cost_per_km, outbound.max_distance_km, outbound.nearest_count) == (0.1, 900, 0)
    assert "no opening cost and no capacity" in said(found, "BLANK_COST")[0]


def test_max_open_counts_existing_warehouses(read):
    found = read({"max_open": 1}, **DRINKS)

    [group] = found.problem.groups
    assert {id for id, site in found.sites.items() if group.id in site.group_ids} == {"Old", "New"}
    assert "New, Old" in said(found, "COUNTED_SITES")[0]


@pytest.mark.parametrize(
    ("row", "meant"), [("Hamburg,Colla", "did you mean 'Cola'"), ("Hamborg,Cola", "did you mean 'Hamburg'")]
)
def test_a_misspelt_name_is_an_error_with_a_suggestion(read, row, meant):
    with pytest.raises(InvalidInputError) as raised:
        read(products="Product / Cola", **changed("forecast", "Hamburg,Cola", row))

    assert meant in raised.value.errors[0].message


def test_swapped_coordinates_are_a_warning(read):
    assert "SWAPPED_COORDINATES" in read(**changed("customers", "52.5,13.4", "13.4,52.5")).reasons


def test_a_total_in_a_forecast_is_passed_over(read):
    assert "TOTALS_ROW" in read(**DRINKS | {"forecast": DRINKS["forecast"] + " / Total,,99,99"}).reasons


def test_rows_for_one_site_are_its_sizes(read):
    rows = "Warehouse,lat,lon,Size,Fixed cost,Capacity / New,51,9,S,10,100 / New,51,9,L,15,300"

    sizes = read(**DRINKS | {"warehouses": rows}).sites["New"].sizes

    assert [(size.id, size.open_cost, size.capacity) for size in sizes] == [("S", 10, 100), ("L", 15, 300)]
    with pytest.raises(InvalidInputError) as raised:
        read(**DRINKS | {"warehouses": rows.replace("Size", "Notes")})
    assert "`sizes`" in raised.value.errors[0].message


def test_a_plan_takes_the_usual_headings_and_the_column_flag(tmp_path):
    (path := tmp_path / "tableau.csv").write_text(",Ash,Elm,Supply\nMill,1,4,10\nDemand,6,4,\n")
    (own := tmp_path / "own.csv").write_text("Origin,Kunde,Month,Pallets,Toll\nMill,Ash,Jan,6,2\n")
    flags, warnings = Adjustments(column=["Kunde=to"]), []
    problem = read_problem(path, flags, plan=own).spec.problem

    [flow] = read_plan(own, problem, None, flags.renames(), warnings).network.flows

    assert (flow.from_site_id, flow.to_site_id, flow.period_id, flow.quantity) == ("Mill", "Ash", "Jan", 6)
    assert [warning.reason for warning in warnings] == ["UNKNOWN_COLUMN"]
