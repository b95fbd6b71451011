"""Scenarios as an analyst writes them."""

import json

import pytest
from openpyxl import Workbook

from haulage.core.diagnostics import InvalidInputError
from haulage.formats.inputs import Input
from haulage.formats.study_options import StudyOptions, add_scenarios
from haulage.jobs.studies.checks import check_job
from haulage.ops.settings import Settings
from haulage.wire.json import to_dict
from tests.studies.problems import on_a_line, two_months
from tests.support.problems import cross, spec

HEADING = "Scenario,Table,ID,From,Column,Change\n"


def read(path, file=None, problem=None, **options):
    """As the command does, with the errors in terms of the file."""
    loaded = Input(spec(problem or on_a_line()))
    StudyOptions(**options).apply(loaded.spec)
    add_scenarios(loaded, path, file, None)
    try:
        check_job(loaded.spec, Settings())
    except InvalidInputError as error:
        raise InvalidInputError(loaded.located(error.errors)) from None
    return loaded


def changes(loaded):
    found = [to_dict(change) for scenario in loaded.spec.study.scenarios for change in scenario.changes]
    return [{key: value for key, value in each.items() if value != {}} for each in found]


@pytest.mark.parametrize(
    ("row", "field", "rest"),
    [
        ("lanes,,,unit_cost,+10%", "lanes.unit_cost", {"multiply_by": 1.1}),
        (",,west,cost,+5", "lanes.unit_cost", {"where": {"from_id": "west"}, "add": 5}),
        ("shops,,,Demand,x2", "sites.products.demand", {"where": {"group_id": "shops"}, "multiply_by": 2}),
        (
            "sites,west;east,,Fixed cost,500",
            "sites.open_cost",
            {"where": {"ids": ["west", "east"]}, "set_to": 500},
        ),
        ("sites,west,,,closed", "sites.status", {"where": {"ids": ["west"]}, "set_to": "closed"}),
        ("lanes,,west,,closed", "lanes.closed", {"where": {"from_id": "west"}, "set_to": True}),
        ("sites,west,,x,-3", "sites.point.x_km", {"where": {"ids": ["west"]}, "set_to": -3}),
        ("sites,west,,,remove", "sites", {"where": {"ids": ["west"]}, "remove": True}),
        (",,,max_co2_kg,none", "max_co2_kg", {"clear": True}),
        (
            "service levels,,,,new: within_km=20; min_share=90%",
            "service_levels",
            {"append": {"within_km": 20, "min_share": 0.9}},
        ),
    ],
)
def test_cells_in_plain_words(tmp_path, row, field, rest):
    (tmp_path / "scenarios.csv").write_text(f"{HEADING}s,{row}\n")
    assert changes(read(tmp_path)) == [{"field": field, **rest}]


def test_a_new_site_takes_one_row_and_further_rows_need_no_name(tmp_path):
    rows = "s,sites,mid,,,new: group=depots; x=50; supply=unlimited\n,sites,mid,,open_cost,5\n"
    (tmp_path / "scenarios.csv").write_text(HEADING + rows)
    loaded = read(tmp_path)
    assert len(loaded.spec.study.scenarios) == 1
    assert [each["field"] for each in changes(loaded)] == [
        "sites",
        "sites.products.supply",
        "sites.open_cost",
    ]


def test_routing_tables_go_by_their_own_names(tmp_path):
    (file := tmp_path / "ideas.csv").write_text(
        f"{HEADING}s,stops,,,service_duration,+5 min\n,fleet,a,,capacity:kg,4\n"
    )
    assert changes(read(tmp_path, file, cross())) == [
        {"field": "orders.delivery.service_duration", "add": 300},
        {"field": "vehicles.capacity.kg", "where": {"ids": ["a"]}, "set_to": 4},
    ]


@pytest.mark.parametrize(("stored", "factor"), [(0.1, 1.1), (-0.1, 0.9)])
def test_a_percentage_that_a_spreadsheet_made_a_number_is_still_a_rise_or_a_fall(tmp_path, stored, factor):
    book = Workbook()
    book.active.append(["id"])
    sheet = book.create_sheet("Scenarios")
    sheet.append(["scenario", "column", "change"])
    sheet.append(["s", "open_cost", stored])
    sheet["C2"].number_format = "0%"
    book.save(tmp_path / "network.xlsx")
    assert changes(read(tmp_path / "network.xlsx")) == [{"field": "sites.open_cost", "multiply_by": factor}]


@pytest.mark.parametrize(
    "row",
    [
        "sites,,,open_cost,10%",
        "sites,,,colour,1",
        "sites,nowhere,,,closed",
        "sites,,,capacity,x2",
        "sites,,,,5",
    ],
)
def test_an_error_names_its_row_and_scenario(tmp_path, row):
    (tmp_path / "scenarios.csv").write_text(f"{HEADING}fine,sites,west,,,closed\nodd,{row}\n")
    with pytest.raises(InvalidInputError) as caught:
        read(tmp_path)
    assert [(error.field, error.id) for error in caught.value.errors] == [("scenarios.csv, row 3", "odd")]


def test_a_study_of_something_else_says_that_it_leaves_the_table_out(tmp_path):
    (tmp_path / "scenarios.csv").write_text(f"{HEADING}s,sites,west,,,closed\n")
    loaded = read(tmp_path, open_counts="0-1,2")
    assert (loaded.spec.study.open_counts, len(loaded.spec.study.scenarios)) == ([0, 1, 2], 0)
    assert [warning.field for warning in loaded.findings.warnings] == ["scenarios.csv"]


def test_scenarios_may_be_json(tmp_path):
    change = {"field": "sites.open_cost", "add": 1}
    (file := tmp_path / "ideas.json").write_text(json.dumps([{"name": "s", "changes": [change]}]))
    assert changes(read(tmp_path, file)) == [change]


@pytest.mark.parametrize(
    ("row", "field", "action"),
    [
        ("settings,,,CO2 price per tonne,100", "co2_cost_per_kg", {"set_to": 0.1}),
        (",,,Carbon cap (t),2", "max_co2_kg", {"set_to": 2000}),
        ("rules,,,Max distance (miles),100", "lane_rules.max_distance_km", {"set_to": 160.9344}),
        ("rules,,,Rate per mile,+10%", "lane_rules.cost_per_km", {"multiply_by": 1.1}),
    ],
)
def test_a_column_may_have_the_words_and_units_of_the_network_tables(tmp_path, row, field, action):
    (file := tmp_path / "ideas.csv").write_text(f"{HEADING}s,{row}\n")
    assert changes(read(tmp_path / "problem.json", file)) == [{"field": field} | action]


def test_a_cell_may_list_periods_and_products(tmp_path):
    file = tmp_path / "ideas.csv"
    file.write_text("scenario,id,product,period,column,change\ns,shop,tea;jam,april; may;may,demand,x2\n")
    found = [each["where"] for each in changes(read(tmp_path / "problem.json", file, two_months()))]
    pairs = [(each["product_id"], each["period_id"]) for each in found]
    assert pairs == [("tea", "april"), ("tea", "may"), ("jam", "april"), ("jam", "may")]
