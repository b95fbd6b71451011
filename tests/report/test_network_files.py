"""A network plan's CSV file, workbook and GeoJSON."""

import io
import json

import pytest
import shapely
from openpyxl import load_workbook

from haulage.formats.plans.geojson import is_on_earth
from haulage.formats.plans.network.tables import network_sheets
from haulage.formats.plans.spreadsheets import workbook_bytes
from haulage.report.outputs import content_of
from tests.report import results
from tests.report.networks import quarter


def written(ending, result):
    return content_of(ending, result, None, None)


def records(sheet):
    heading, *rows = sheet.values
    return [dict(zip(heading, row, strict=True)) for row in rows]


def test_modes_and_periods_have_columns_only_where_they_are_used():
    assert written(".csv", results.network()).splitlines()[:2] == [
        b"from,to,product,quantity",
        b"plant,hub,rice,80",
    ]
    assert written(".csv", quarter()).splitlines()[:2] == [
        b"from,to,product,quantity,mode,period",
        b"plant,kassel,rice,30,road,Jan",
    ]
    assert written(".shortfalls.csv", quarter()).startswith(b"site,product,quantity,why,period\r\n")


def test_the_sheets_add_up_to_the_plan():
    book = load_workbook(io.BytesIO(written(".xlsx", quarter())))
    assert book.sheetnames == [
        *("flows", "sites", "costs", "shortfalls", "customers", "lanes"),
        *("periods", "production", "stock", "summary"),
    ]
    summary = dict(book["summary"].values)
    assert summary["total_cost"] == sum(row["cost"] or 0 for row in records(book["sites"])) == 872
    assert sum(row["cost"] for row in records(book["lanes"])) == dict(book["costs"].values)["transport"]
    assert summary["Leave shut"] == "1 candidate: Dijon."
    paris, berlin = records(book["customers"])
    assert (paris["main_source"], berlin["unmet"]) == ("lille", 5)
    assert berlin["cost_per_unit"] == pytest.approx(berlin["cost_to_serve"] / 25)
    assert [(row["period"], row["quantity"]) for row in records(book["stock"])] == [("Jan", 15), ("Feb", 25)]


def test_no_name_becomes_a_formula():
    book = load_workbook(io.BytesIO(written(".xlsx", quarter("=1+", currency="=2"))))
    assert {cell.data_type for sheet in book for row in sheet.iter_rows() for cell in row} == {"s", "n"}


def test_geojson_has_each_lane_once_and_a_shape_for_each_territory():
    features = json.loads(written(".geojson", quarter()))["features"]
    found = [each["properties"] for each in features]
    into_lille = {each["mode"]: each["load"] for each in found if each.get("to") == "lille"}
    assert into_lille == {"road": 10, "rail": 45}
    sites = {each["name"]: each for each in found if each["kind"] == "site"}
    assert (sites["Paris"]["territory"], sites["Lille"]["open_periods"]) == ("lille", ["Feb", "Mar"])
    assert found[-1] == {
        "kind": "territory",
        "territory": "lille",
        "name": "Lille",
        "customers": 2,
        "demand": 90,
    }
    assert shapely.LinearRing(features[-1]["geometry"]["coordinates"][0]).is_ccw


def test_a_movable_site_needs_no_coordinates_of_its_own():
    problem = quarter().problem
    problem.network.sites.add(id="new", movable=True)
    assert is_on_earth(problem)
    problem.network.sites.add(id="nowhere")
    assert not is_on_earth(problem)


def test_the_workbook_opens_on_its_summary_and_formats_money_without_rounding_it():
    book = load_workbook(io.BytesIO(workbook_bytes(network_sheets(quarter()))))
    assert (book.sheetnames[0], book.active.title) == ("flows", "summary")
    column = [cell.value for cell in book["customers"][1]].index("cost_per_unit")
    cell = book["customers"][2][column]
    assert cell.number_format == '"€"#,##0.00'
    assert cell.value != round(cell.value, 2)
