"""The OpenAPI document says what the protos say, and the server does what the document says."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from haulage.v1 import jobs_pb2, live_pb2
from haulage.web.app import OPERATIONS
from haulage.web.openapi import document
from tests.support.http import events, http_client, job_path, ok, plan_path, solved, submission
from tests.support.problems import EXAMPLES, ROOT, at, cross, two_plants

EXAMPLES_EACH = os.environ.get("HTTP_EXAMPLES", "6")
DOCUMENT = document(OPERATIONS)
DESCRIBED = {each["operationId"]: each for path in DOCUMENT["paths"].values() for each in path.values()}


def check(data, schema):
    """More strictly than the document, which leaves room for the fields of later releases."""
    closed = {
        name: each | {"additionalProperties": False} if "properties" in each else each
        for name, each in DOCUMENT["components"]["schemas"].items()
    }
    Draft202012Validator(schema | {"components": {"schemas": closed}}).validate(data)
    return data


def test_it_has_every_call_with_the_protos_comments():
    services = [
        *jobs_pb2.DESCRIPTOR.services_by_name.values(),
        *live_pb2.DESCRIPTOR.services_by_name.values(),
    ]
    assert {rpc.name for service in services for rpc in service.methods} < DESCRIBED.keys()
    protos = " ".join(
        word
        for file in (ROOT / "proto").rglob("*.proto")
        for word in file.read_text().split()
        if word != "//"
    )
    assert f"{DESCRIBED['WatchJob']['description']} rpc WatchJob(" in protos
    for name, schema in DOCUMENT["components"]["schemas"].items():
        assert schema["description"], name
        for field, each in schema.get("properties", {}).items():
            assert each["description"], (name, field)
            assert each["description"] in protos, (name, field)
    assert "Waiting for a worker." in DOCUMENT["components"]["schemas"]["JobState"]["description"]
    assert DOCUMENT["components"]["schemas"]["SubmitJobRequest"]["required"] == ["spec"]
    assert "WebhookNotice" in DOCUMENT["components"]["schemas"]


def test_the_manual_lists_every_path():
    manual = (ROOT / "docs/http.md").read_text() + (ROOT / "docs/vroom.md").read_text()
    lines = {each.name: f"`{each.method} {each.path.replace('{id}', 'ID')}`" for each in OPERATIONS}
    assert [name for name, line in lines.items() if line not in manual] == []


def test_real_requests_and_answers_fit_their_schemas(http):
    def call(name, id="", **options):
        (operation,) = (each for each in OPERATIONS if each.name == name)
        if "json" in options:
            check(options["json"], DESCRIBED[name]["requestBody"]["content"]["application/json"]["schema"])
        answer = ok(http.request(operation.method, operation.path.replace("{id}", id), **options))
        return check(answer, DESCRIBED[name]["responses"]["200"]["content"]["application/json"]["schema"])

    assert ok(http.get("/openapi.json")) == DOCUMENT
    tables = [("file", (path.name, path.read_bytes())) for path in (EXAMPLES / "wholesaler").glob("*.csv")]
    rules = call("ReadProblem", files=tables, data={"generation_limit": 1, "date": "2030-01-01"})["spec"]
    legs = [0 if a == b else "Infinity" if (a, b) == (1, 2) else 5 for a in range(5) for b in range(5)]
    study = submission(two_plants())["spec"] | {"study": {"demand_factors": [1, 9]}}
    matrix = submission(cross(matrices=[{"id": "m", "distance_km": legs}]))["spec"]
    for spec in (study, matrix, json.loads((EXAMPLES / "network/two-shops.json").read_text()), rules):
        id = call("SubmitJob", json={"spec": spec})["id"]
        for *_, job in events(http.get(job_path(id, ":watch"))):
            check(job, {"$ref": "#/components/schemas/Job"})
        call("GetJobSpec", id)
    call("EvaluatePlan", json={"problem": rules["problem"], "plan": call("GetJob", id)["plan"]})
    day = call("OpenLivePlan", json={"job_id": id})["id"]
    news = [{"id": "1", "time": at(9), "lose_vehicle_id": "T1"}, {"id": "2", "cancel_order_id": "none"}]
    for name in ("PreviewEvents", "SendEvents"):
        call(name, day, json={"events": news})
    for name in ("GetLiveProblem", "CloseLivePlan", "GetLivePlan", "ListLivePlans", "ListJobs"):
        call(name, day)


@pytest.mark.slow
def test_generated_requests_get_only_the_answers_that_are_described(start, tmp_path):
    """Schemathesis also checks the document against OpenAPI's own schema."""
    server = start("serve", "--max-time-limit-seconds", 1, http=True).wait_until_ready()
    with http_client(server) as http:
        solved(http, json=submission(cross(), "known", seconds=0.1))
        ok(http.post("/v1/livePlans", json={"id": "known", "job_id": "known"}))
        ok(http.post(plan_path("known", ":close")))  # or its watch would never end
    # Most of what a schema allows is no valid problem, and a 64-bit integer may also be a number.
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{server.http}/openapi.json"]
    command += ["--checks", checks, "--phases", "fuzzing", "--mode", "all", "--max-examples", EXAMPLES_EACH]
    command += ["--generation-deterministic", "--suppress-health-check", "all"]
    command += ["--exclude-operation-id", "DeleteJob"]
    (tmp_path / "schemathesis.toml").write_text('[parameters]\n"path.id" = "known"\n')
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, env={"no_proxy": "*"})
    assert done.returncode == 0, done.stdout[-8000:]
    assert not server.logs("a call failed")
