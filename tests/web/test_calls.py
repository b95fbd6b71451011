"""Both services as JSON: the same answers, errors and metrics as over gRPC."""

import gzip
import json

import pytest

from haulage.client import Client, HaulageError
from haulage.v1.jobs_pb2 import Job
from haulage.wire.json import from_json, to_dict
from tests.support.http import http_client, job_path, new_id, ok, plan_path, refusal, solved, submission
from tests.support.problems import at, cross, delivery, place, spec, van


def test_a_whole_day_under_an_erps_ids(server, client):
    job_id, day = new_id("WH/OUT/0001"), new_id("Tour#7/Köln")
    fleet = [van("a", 3), van("b", 3)]
    with http_client(server) as http:
        request = submission(cross(vehicles=fleet), job_id)
        assert ok(http.post("/v1/jobs", json=request))["id"] == job_id
        job = solved(http, json=request)
        assert from_json(http.get(job_path(job_id)).content, Job) == client.get_job(job_id)
        assert ok(http.get(job_path(job_id, ":spec"))) == request["spec"]
        priced = {"problem": request["spec"]["problem"], "plan": job["plan"]}
        assert ok(http.post("/v1/plans:evaluate", json=priced))["plan"]["cost"] == job["plan"]["cost"] == 80

        assert ok(http.post("/v1/livePlans", json={"id": day, "job_id": job_id}))["revision"] == "1"
        details = {"order": delivery("east3"), "locations": [{"location": place("east3", 25, 0)}]}
        assert ok(http.post(plan_path(day, ":quoteOrder"), json={"details": details}))["extra_cost"] == 10
        news = {"events": [{"id": "new", "time": at(7), "addOrder": details}]}
        assert ok(http.post(plan_path(day, ":previewEvents"), json=news))["extra_cost"] == 10
        assert ok(http.post(plan_path(day, ":sendEvents"), json=news))["live_plan"]["plan"]["cost"] == 90
        assert ok(http.post(plan_path(day, ":sendEvents"), json=news))["results"][0]["duplicate"]
        assert len(ok(http.get(plan_path(day, ":problem")))["routing"]["orders"]) == 5
        assert ok(http.get("/v1/livePlans?page_size=1"))["live_plans"][0]["id"] == day
        assert ok(http.post(plan_path(day, ":close")))["closed"]
        assert ok(http.get(plan_path(day))) == to_dict(client.get_live_plan(day))

        assert ok(http.delete(job_path(job_id))) == {}
        assert refusal(http.get(job_path(job_id))) == (404, "NOT_FOUND")
        assert refusal(http.post("/v1/jobs", json=request)) == (409, "ALREADY_EXISTS")


@pytest.mark.parametrize("ending", [":watch", ":cancel", "/spec", "%2F", "?a=b", "#1", "/../x", "+"])
def test_an_id_is_never_taken_for_part_of_the_url(http, ending):
    id = new_id() + ending
    ok(http.post("/v1/jobs", json=submission(cross(), id)))
    assert ok(http.get(job_path(id)))["id"] == ok(http.post(job_path(id, ":cancel")))["id"] == id


def test_a_slash_in_an_id_need_not_be_encoded(http):
    id = ok(http.post("/v1/jobs", json=submission(cross(), new_id("WH/OUT/2"))))["id"]
    assert ok(http.get(f"/v1/jobs/{id}"))["id"] == ok(http.post(f"/v1/jobs/{id}:cancel"))["id"] == id


def test_a_running_job_is_listed_and_keeps_its_plan_when_cancelled(http):
    id = new_id()
    with http.stream("POST", "/v1/jobs:solve", json=submission(cross(), id, seconds=600)) as stream:
        assert any('"plan"' in line for line in stream.iter_lines())
    running = ok(http.get("/v1/jobs?states=JOB_STATE_QUEUED&states=JOB_STATE_RUNNING&pageSize=1"))
    assert [job["id"] for job in running["jobs"]] == [id]
    assert refusal(http.delete(job_path(id))) == (400, "JOB_NOT_ENDED")
    job = ok(http.post(job_path(id, ":cancel")))
    assert (job["state"], job["plan"]["feasible"]) == ("JOB_STATE_CANCELLED", True)


def test_bad_input_has_every_error_that_grpc_gives(embedded_server, http):
    bad = cross(vehicles=[], orders=[delivery("east1", -1), delivery("east1", where="moon")])
    with Client(embedded_server.grpc) as client, pytest.raises(HaulageError) as caught:
        client.submit_job(spec(bad))
    body = (response := http.post("/v1/jobs", json=submission(bad))).json()
    assert (response.status_code, body["code"], body["reason"]) == (400, "INVALID_ARGUMENT", "INVALID_INPUT")
    assert len(body["errors"]) >= 4
    assert [(each["reason"], each["field"], each.get("id", "")) for each in body["errors"]] == [
        (each.reason, each.field, each.id) for each in caught.value.errors
    ]


@pytest.mark.parametrize(
    ("request_line", "body", "fault"),
    [
        ("POST /v1/jobs", '{"spec": ', ("UNREADABLE_JSON", "")),
        ("POST /v1/jobs", "[" * 100_000, ("UNREADABLE_JSON", "")),
        ("POST /v1/jobs", "[]", ("WRONG_TYPE", "")),
        ("POST /v1/jobs", '{"problem": {}}', ("UNKNOWN_FIELD", "problem")),
        ("POST /v1/jobs", '{"request_id": "\\ud800"}', ("WRONG_TYPE", "request_id")),
        ("POST /v1/jobs?time_limit=3", "{}", ("UNKNOWN_FIELD", "time_limit")),
        ("POST /v1/jobs?requestId=a", '{"request_id": "b"}', ("CONFLICTING_FIELDS", "request_id")),
        ("POST /v1/livePlans/a:sendEvents", '{"id": "b"}', ("CONFLICTING_FIELDS", "id")),
        ("GET /v1/jobs/a?id=b", "", ("CONFLICTING_FIELDS", "id")),
        ("GET /v1/jobs?page_size=many", "", ("WRONG_TYPE", "page_size")),
        ("GET /v1/jobs?page_size=1&page_size=2", "", ("WRONG_TYPE", "page_size")),
        ("GET /v1/jobs?states=done", "", ("WRONG_TYPE", "states")),
        ("GET /v1/jobs/a?include_paths=maybe", "", ("WRONG_TYPE", "include_paths")),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_fault_in_the_request_is_named(http, request_line, body, fault):
    assert refusal(http.request(*request_line.split(), content=body)) == (400, "INVALID_INPUT", fault)


def test_a_wrong_path_or_method_is_an_error_like_any_other(http):
    assert refusal(http.get("/v2/jobs")) == (404, "NO_SUCH_PATH")
    for method, path, allowed in (
        ("PUT", "/v1/jobs/a", {"GET", "DELETE"}),
        ("GET", "/v1/jobs/a:cancel", {"POST"}),
        ("POST", "/openapi.json", {"GET", "HEAD"}),
    ):
        assert refusal(response := http.request(method, path)) == (405, "METHOD_NOT_ALLOWED")
        assert set(response.headers["allow"].split(", ")) == allowed


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_may_be_saved_as_windows_does_and_compressed(http, encoding):
    body = gzip.compress(json.dumps(submission(cross())).encode(encoding))
    headers = {"content-encoding": "gzip", "content-type": "application/json"}
    assert solved(http, content=body, headers=headers)["plan"]["cost"] == 80
    assert refusal(http.post("/v1/jobs", content=body[:-9], headers=headers))[2][0] == "UNREADABLE_RECORD"
    assert refusal(http.post("/v1/jobs", content=body, headers={"content-encoding": "br"}))[0] == 415


def test_calls_are_counted_with_those_of_grpc(embedded_server, http):
    def count():
        return embedded_server.metric("haulage_grpc_calls_total", method="GetJobSpec", code="NOT_FOUND")

    before = count()
    http.get(job_path("none", ":spec"))
    assert count() == before + 1
