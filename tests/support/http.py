"""Calls over HTTP, as an ERP makes them."""

import json
import uuid
from urllib.parse import quote

import httpx

from haulage.wire.json import to_dict
from tests.support.problems import spec


def http_client(server, **options):
    return httpx.Client(**{"base_url": server.http, "trust_env": False, "timeout": 60} | options)


def new_id(start="id"):
    return f"{start}-{uuid.uuid4().hex[:8]}"


def job_path(id, verb=""):
    return f"/v1/jobs/{quote(id, safe='')}{verb}"


def plan_path(id, verb=""):
    return f"/v1/livePlans/{quote(id, safe='')}{verb}"


def submission(problem, id="", **options):
    return {"spec": to_dict(spec(problem, **options)), "request_id": id}


def ok(response):
    assert response.status_code == 200, response.text
    return response.json()


def refusal(response):
    """Its status, its reason, and the reason and field of each error."""
    body = response.json()
    faults = [(each["reason"], each.get("field", "")) for each in body.get("errors", [])]
    return response.status_code, body["reason"], *faults


def events(response):
    """The type, the id and the data of each server-sent event. Only a line feed ends a line."""
    assert (response.status_code, response.headers["content-type"]) == (200, "text/event-stream")
    pending = b""
    for chunk in response.iter_bytes():
        *blocks, pending = (pending + chunk).split(b"\n\n")
        for block in blocks:
            fields = dict(line.split(": ", 1) for line in block.decode().split("\n") if line[0] != ":")
            if fields:
                yield fields.get("event", "message"), fields.get("id"), json.loads(fields["data"])


def solved(http, **request):
    """The job's last message."""
    with http.stream("POST", "/v1/jobs:solve", **request) as response:
        assert response.status_code == 200, response.read()
        *_, (kind, _, job) = events(response)
    assert kind == "message", job
    return job
