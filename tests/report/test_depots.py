"""A plan's depots in its files and in its report."""

import json

import pytest
from openpyxl import load_workbook

from haulage.formats.inputs import read_plan
from haulage.report.backdrop.sources import MapSources
from haulage.report.content import content
from haulage.report.outputs import write_output
from tests.report.results import HOSTILE, evaluated, priced, routes, two_depots


def from_the_west(problem):
    return evaluated(problem, routes(**{"west-1": ["a", "b"]}))


def test_a_table_of_visits_has_the_depots_beside_it_and_reads_back(tmp_path):
    result = from_the_west(two_depots("=east"))
    visits, depots = write_output(tmp_path / "plan.csv", result)
    assert depots.read_text(encoding="utf-8-sig").splitlines() == [
        "depot,open,open_cost,cost,sent:kg,capacity:kg,utilization,vehicles,vehicle_ids",
        "west,yes,100,100,6,8,0.75,1,west-1",
        "'=east,no,30,0,0,,,0,",
    ]
    assert priced(result.problem, read_plan(visits, result.problem)) == result.plan


def test_a_workbooks_costs_add_up_and_a_violation_names_its_depot(tmp_path):
    (problem := two_depots()).routing.depots[0].capacity["kg"] = 5
    write_output(path := tmp_path / "plan.xlsx", result := from_the_west(problem))
    sheets = {sheet.title: list(sheet.values)[1:] for sheet in load_workbook(path)}
    assert sum(cost for _, cost in sheets["costs"]) == pytest.approx(result.plan.cost)
    assert [row[:2] for row in sheets["depots"]] == [("west", "yes"), ("east", "no")]
    assert [(row[2], row[4]) for row in sheets["violations"]] == [("DEPOT_CAPACITY", "west")]


def test_geojson_has_shut_depots_too(tmp_path):
    write_output(path := tmp_path / "plan.geojson", from_the_west(two_depots()))
    found = [each["properties"] for each in json.loads(path.read_text())["features"]]
    assert [(each["stop"], each["open"], each["cost"]) for each in found if each["kind"] == "depot"] == [
        ("west", True, 100),
        ("east", False, 0),
    ]


def test_the_report_tells_open_from_shut():
    page = content(from_the_west(two_depots(HOSTILE)), MapSources())
    panels = {each.title: each for each in page["panels"]}
    assert ("open depots", "1 of 2") in page["headline"]
    assert panels["Depots"].rows == [
        ["west", "open", "100", "6 kg", "8 kg", "75", "1", "west-1"],
        [HOSTILE, "shut", "30", "", "", "", "", ""],
    ]
    counts = {each.get("name"): len(each["x"]) for each in panels["Routes"].figure["data"]}
    assert (counts["Open depot"], counts["Shut depot"]) == (1, 1)
    assert "<img" not in json.dumps(panels["Routes"].figure)
    assert "Opening depots" in json.dumps(panels["Cost by item"].views)
