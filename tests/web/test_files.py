"""Problems posted as files, and plans fetched as files."""

import csv
import io
import json
import zipfile

import pytest
from openpyxl import Workbook, load_workbook

from tests.support.http import job_path, new_id, ok, plan_path, refusal, solved, submission
from tests.support.problems import EXAMPLES, ROOT, at, cross, delivery, two_plants
from tests.support.processes import run

STOPS = "id,x,y,kg\nhub,0,0,\neast1,10,0,1\neast2,20,0,1\nnorth1,0,10,1\nnorth2,0,20,1\n"
OPTIONS = {"depot": "hub", "capacity": "kg=2", "generation_limit": 2}
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def workbook(text=STOPS):
    book, file = Workbook(), io.BytesIO()
    for row in csv.reader(text.splitlines()):
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def tables(folder):
    return [("file", (path.name, path.read_bytes())) for path in sorted(folder.glob("*.csv"))]


def export(http, path, format):
    return http.get(f"{path}:export", params={"format": format})


@pytest.mark.parametrize(
    "way",
    [
        {"content": STOPS, "headers": {"content-type": "text/csv; charset=utf-8"}},
        {"content": STOPS, "headers": {"content-type": "application/x-www-form-urlencoded"}},
        {"content": STOPS, "headers": {"content-type": "application/vnd.ms-excel"}},  # as Windows calls a CSV
        {"content": workbook(), "headers": {"content-type": XLSX}},
        {"content": workbook(), "headers": {"content-type": "application/octet-stream"}},
        {"files": {"file": ("Touren März.csv", STOPS.replace(",", ";").encode("utf-16"))}},
        {"files": {"file": ("blob", workbook())}},
        {"files": {"file": ("..\\../" + "ü" * 300 + ".XLSX", workbook())}},
    ],
    ids=range(8),
)
def test_a_table_is_solved_however_it_is_sent(http, way):
    assert solved(http, params=OPTIONS, **way)["plan"]["cost"] == 80


def test_a_folder_is_read_as_the_command_reads_it(http):
    folder, flags = EXAMPLES / "wholesaler", {"date": "2030-01-07", "time_zone": "Europe/Amsterdam"}
    reading = ok(http.post("/v1/problems:read", files=tables(folder), data=flags))
    checked = run("check", folder, "--json", "--date", flags["date"], "--time-zone", flags["time_zone"])
    assert reading["spec"]["problem"] == json.loads(checked.stdout)["problem"]
    read_as = {(each["table"], each["heading"]): each.get("read_as") for each in reading["columns"]}
    assert (read_as["stops.csv", "Lat"], read_as["vehicles.csv", "Vehicle"]) == ("latitude", "id")


def test_a_file_is_safe_to_send_twice_and_may_come_with_a_plan(http):
    own = "vehicle,stop\n1,east1\n1,north1\n2,east2\n2,north2\n"
    files = {"file": ("day.csv", STOPS), "plan": ("ours.csv", own)}
    data = OPTIONS | {"request_id": new_id("WH/OUT/3"), "vehicles": 2, "date": ""}
    first, second = (solved(http, files=files, data=data) for _ in range(2))
    assert (first, first["display_name"]) == (second, "day")
    assert "This plan saves" in export(http, job_path(first["id"]), "html").text


def test_a_repeat_may_come_from_a_file_of_another_name(http):
    data = {"depot": "hub", "time_limit": "0.1s", "request_id": new_id(), "display_name": "Monday"}
    first, second = (solved(http, files={"file": (name, STOPS)}, data=data) for name in ("a.csv", "tmp8.csv"))
    assert (first, first["warnings"][0]["field"]) == (second, "a.csv")


@pytest.mark.parametrize(("saved", "declared"), [("cp1250", "windows-1250"), ("utf-8", "iso-8859-1")])
def test_a_character_set_in_the_type_is_heeded_unless_the_text_is_utf8(http, saved, declared):
    text, headers = STOPS.replace("east1", "Łęka"), {"content-type": f"text/csv; charset={declared}"}
    reading = ok(http.post("/v1/problems:read", params=OPTIONS, content=text.encode(saved), headers=headers))
    assert (reading["spec"]["problem"]["routing"]["orders"][0]["id"], reading.get("warnings")) == (
        "Łęka",
        None,
    )


def test_a_call_that_takes_no_file_says_where_to_send_it(http):
    assert "/v1/jobs" in http.post("/v1/livePlans", files={"file": workbook()}).json()["message"]


def test_faults_name_cells_and_parameters_and_no_path_of_the_server(http):
    files = {"file": ("day.csv", STOPS.replace("20,0,1", "20,0,-1").replace("0,10,1", "0,ten,1"))}
    reading = ok(http.post("/v1/problems:read", files=files, data=OPTIONS))
    fields = {"day.csv, row 4, column kg", "day.csv, row 5, column y"}
    assert ({each["field"] for each in reading["errors"]}, "spec" in reading) == (fields, False)
    assert len(reading["columns"]) == 4
    assert http.post("/v1/jobs", files=files, data=OPTIONS).json()["errors"] == reading["errors"]

    for files, data, fault in (
        ({"file": ("day.xlsx", b"PK not a workbook")}, {}, ("UNREADABLE_FILE", "day.xlsx")),
        ({"file": ("day.pdf", b"%PDF")}, {}, ("UNREADABLE_FILE", "day.pdf")),
        ({"file": ("day.csv", STOPS)}, {"depot": "hub", "time_limit": -1}, ("NEGATIVE", "time_limit")),
        ({"file": ("day.csv", STOPS)}, {"vehicles": "two"}, ("WRONG_TYPE", "vehicles")),
        ({"file": ("day.csv", STOPS)}, {"roads": "map.osm.pbf"}, ("UNKNOWN_FIELD", "roads")),
        ({"sheet": ("day.csv", STOPS)}, {}, ("UNKNOWN_FIELD", "sheet")),
        ({"plan": ("day.csv", STOPS)}, {}, ("REQUIRED", "file")),
        ([("file", ("a.csv", STOPS)), ("file", ("a.csv", STOPS))], {}, ("DUPLICATE_ID", "a.csv")),
        ([("file", ("a.csv", STOPS)), ("file", ("b.xlsx", workbook()))], {}, ("UNREADABLE_FILE", "b.xlsx")),
    ):
        response = http.post("/v1/jobs", files=files, data=data)
        assert refusal(response) == (400, "INVALID_INPUT", fault)
        assert "haulage-" not in response.text


def test_warnings_come_along_with_errors(http):
    rows = [
        "id,lat,lon,Delivery window",
        "depot,52,5,",
        "empty,,5,",
        "swapped,5,52,",
        "typo,52,5,1O:30-12:00",
    ]
    rows += [f"s{n},52.0{n},5,9:00-12:00" for n in range(9)]
    reading = ok(http.post("/v1/problems:read", files={"file": ("day.csv", "\n".join(rows))}))
    assert [each["id"] for each in reading["errors"]] == ["empty"]
    warnings = {each["field"]: each["message"] for each in reading["warnings"]}
    assert "`column` set to" in warnings["day.csv, column Delivery window"]
    places = [each for each in reading["warnings"] if each.get("id")]
    assert [(each["id"], each["reason"]) for each in places] == [("swapped", "SWAPPED_COORDINATES")]
    assert places[0]["field"].startswith("day.csv, row 4")


def test_a_workbook_that_unpacks_to_too_much_is_refused_unread(http):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(65 << 20))
    assert refusal(http.post("/v1/jobs", files={"file": ("a.xlsx", file.getvalue())})) == (413, "TOO_LARGE")


def test_each_export_is_the_file_that_the_command_writes(embedded_server, http, tmp_path):
    data = {"depot": "XYZ", "vehicles": 1, "capacity": "boxes=40", "generation_limit": 2}
    files = {"file": (EXAMPLES / "padang.csv").read_bytes()}
    id = solved(http, files=files, data=data | {"request_id": new_id('WH/"Ö";4')})["id"]
    formats = ("json", "csv", "geojson", "sol", "html", "xlsx")
    outputs = [word for each in formats for word in ("--out", tmp_path / f"plan.{each}")]
    assert run("get", id, "--server", embedded_server.grpc, *outputs).returncode == 0
    for format in (*formats[:-1], "unassigned.csv"):
        assert export(http, job_path(id), format).content == (tmp_path / f"plan.{format}").read_bytes(), (
            format
        )

    response = export(http, job_path(id), "xlsx")
    books = map(load_workbook, (io.BytesIO(response.content), tmp_path / "plan.xlsx"))
    ours, theirs = ({sheet.title: list(sheet.values) for sheet in book} for book in books)
    assert ours == theirs
    assert response.headers["content-disposition"].startswith(
        f'attachment; filename="WH-----4{id[-9:]}.xlsx";'
    )


def test_a_live_plan_is_exported_as_it_stands(http):
    problem = {"routing": cross(orders=[delivery("east1"), delivery("=1+1", 9, "east2")])}
    id = ok(http.post("/v1/livePlans", json={"spec": {"problem": problem}}))["id"]
    news = [{"id": "1", "time": at(9), "complete_stop": {"order_id": "east1"}}]
    ok(http.post(plan_path(id, ":sendEvents"), json={"events": news}))
    assert "visits" in load_workbook(io.BytesIO(export(http, plan_path(id), "xlsx").content)).sheetnames
    assert "live plan after 2 events" in export(http, plan_path(id), "html").text
    assert "'=1+1" in export(http, plan_path(id), "unassigned.csv").text


def test_a_file_of_scenarios_makes_an_upload_a_study(http):
    files = {
        "file": ("plants.json", json.dumps(submission(two_plants())["spec"])),
        "scenarios": ("ideas.csv", "scenario,id,change\nFire,near,closed\n"),
    }
    _, row = solved(http, files=files)["study_result"]["rows"]
    assert (row["variant"], row["comparison"]["cost_difference"]) == ({"scenario": "Fire"}, 12)
    assert row["comparison"]["moves"] == [
        {"old_source": "near", "new_source": "far", "customer_count": 1, "quantity": 10}
    ]


def test_networks_and_studies_have_their_own_formats(http):
    starter = tables(ROOT / "service/haulage/formats/starters/network")
    study = solved(http, files=starter, data={"demand_factors": "1,1.1", "time_limit": 0.2})
    assert len(export(http, job_path(study["id"]), "csv").text.splitlines()) == 3

    path = job_path(solved(http, json=submission(two_plants()))["id"])
    assert "far,shop,milk,4" in export(http, path, "csv").text
    assert len(export(http, path, "shortfalls.csv").text.splitlines()) == 1
    for format, reason in (("sol", "WRONG_KIND"), ("geojson", "BAD_OPTION"), ("pdf", "UNKNOWN_VALUE")):
        assert refusal(export(http, path, format)) == (400, "INVALID_INPUT", (reason, "format"))
