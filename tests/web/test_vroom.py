"""`POST /vroom`, as a caller of vroom-express uses it."""

import json

import httpx
import polyline
import pytest

from tests.support.http import http_client, job_path, ok, refusal, solved
from tests.support.osrm import osrm_server
from tests.support.processes import eventually, run
from tests.support.town import lat_lng
from tests.support.vroom_requests import job, small_request

REQUEST = small_request([job(1), job(2, 2, time_windows=[[0, 650]]), job(3, skills=[4])])


def without_times(solution):
    del solution["summary"]["computing_times"]
    return solution


def test_it_answers_as_the_command_does(http, tmp_path):
    (file := tmp_path / "request.json").write_text(json.dumps(REQUEST))
    expected = without_times(json.loads(run("solve", file, "--vroom", "--generation-limit", 5).stdout))
    assert (expected["summary"]["cost"], expected["summary"]["unassigned"]) == (1300, 1)
    response = http.post("/vroom/", json=REQUEST | {"options": {"t": 4, "x": 1}, "colour": "red"})
    assert without_times(ok(response)) == expected
    assert response.headers["haulage-warnings"] == "ESTIMATED_DISTANCES, IGNORED"
    assert http.get("/vroom/health").status_code == 200

    id = solved(http, files={"file": file.read_bytes()}, data={"generation_limit": 5})["id"]
    path = job_path(id, ":export?format=vroom")
    assert without_times(ok(http.post(path, json=REQUEST))) == expected
    assert refusal(http.post(path, json=small_request()))[2] == ("BAD_OPTION", "the request")


@pytest.mark.parametrize(
    ("query", "options", "expected"),
    [
        ("", {}, {"time_limit": "0.500s", "threads": 1}),
        ("", {"x": 2, "t": 99, "l": 30}, {"time_limit": "0.250s", "threads": 16}),
        ("?time_limit=9&seed=3", {"l": 0.1}, {"time_limit": "0.100s", "threads": 1, "seed": 3}),
    ],
)
def test_its_options_set_the_search(http, query, options, expected):
    response = http.post(f"/vroom{query}", json=REQUEST | {"options": options})
    assert "IGNORED" not in response.headers["haulage-warnings"]
    assert ok(http.get(job_path(response.headers["haulage-job"], ":spec")))["options"] == expected


def test_plan_mode_takes_the_steps_as_they_are(http):
    steps = [{"type": "start"}, {"type": "job", "id": 1}, {"type": "job", "id": 2}, {"type": "end"}]
    request = small_request(REQUEST["jobs"], steps=steps, time_window=[0, 9000]) | {"options": {"c": True}}
    summary = ok(http.post("/vroom", json=request))["summary"]
    assert sum(each["duration"] for each in summary["violations"]) == 50
    assert ok(http.post("/vroom", json=REQUEST | {"options": {"c": True}}))["summary"]["unassigned"] == 3


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("{", "is not JSON"),
        ("[]", "`vehicles`"),
        (json.dumps(small_request([job(1, priority=250)])), "jobs[0].priority"),
        (json.dumps(small_request() | {"options": {"t": "all"}}), "options.t"),
    ],
)
def test_bad_input_is_answered_in_vrooms_form(http, body, words):
    response = http.post("/vroom", content=body)
    assert (response.status_code, response.json()["code"]) == (400, 2)
    assert words in response.json()["error"]


def test_a_geometry_that_cannot_be_had_is_a_routing_error(http):
    response = http.post("/vroom", json=REQUEST | {"options": {"g": True}})
    assert (response.status_code, response.json()["code"]) == (500, 3)


def test_a_caller_that_hangs_up_leaves_no_search_running(http):
    def newest():
        return ok(http.get("/v1/jobs?page_size=1")).get("jobs", [{}])[0]

    before = newest().get("id")
    with pytest.raises(httpx.ReadTimeout):
        http.post("/vroom?time_limit=600", json=REQUEST, timeout=0.5)
    eventually(lambda: (job := newest()).get("id") != before and job["state"] == "JOB_STATE_CANCELLED")


def test_coordinates_are_driven_on_the_servers_roads(graphs, start):
    def place(east, north):
        return lat_lng(east, north)[::-1]

    request = {
        "vehicles": [{"id": 1, "start": place(1, 1)}],
        "jobs": [{"id": 1, "location": place(4, 4)}],
        "options": {"g": True},
    }
    with osrm_server(graphs) as url:
        server = start("serve", "--osrm", f"car={url}", http=True).wait_until_ready()
        with http_client(server) as http:
            (route,) = ok(response := http.post("/vroom", json=request))["routes"]
            drawn = ok(http.get(job_path(response.headers["haulage-job"], ":export?format=geojson")))
    lines = [each["geometry"] for each in drawn["features"] if each["geometry"]["type"] == "LineString"]
    assert min(len(polyline.decode(route["geometry"])), len(lines[0]["coordinates"])) > 2
    with http_client(server) as http:
        response = http.post("/vroom", json=request | {"jobs": [{"id": 1, "location": place(5, 2)}]})
    assert (response.status_code, response.json()["code"]) == (500, 3)
