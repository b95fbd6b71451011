"""The topics as an API, for a system that has only a Kafka client."""

import json
import uuid

import pytest
import zstandard

from haulage.client import Client
from haulage.v1.jobs_pb2 import JOB_STATE_FAILED, SubmitJobRequest
from haulage.v1.live_pb2 import SendEventsRequest
from haulage.v1.records_pb2 import DeadLetter, JobUpdate
from tests.support.problems import cross, event, spec
from tests.support.processes import eventually
from tests.support.topics import Topics


@pytest.fixture
def topics(kafka_server):
    return Topics(kafka_server.flags)


@pytest.fixture
def id():
    return uuid.uuid4().hex


def of(topics, topic, id):
    return [record for record in topics.read(topic) if id.encode() in record.key and record.value]


def test_a_job_in_json_is_answered_in_json_and_once(topics, id):
    request = {
        "request_id": id,
        "spec": {"problem": {"routing": cross()}, "options": {"generation_limit": 2}},
    }
    topics.send("job-requests", *[json.dumps(request).encode()] * 2, partition=0)

    def ends():
        jobs = [json.loads(record.value)["job"] for record in of(topics, "job-updates", id)]
        return [job for job in jobs if job["state"] == "JOB_STATE_SUCCEEDED"]

    (job,) = eventually(ends)
    assert job["plan"]["cost"] == 80
    assert dict(of(topics, "job-updates", id)[0].headers).items() >= {
        ("haulage-format", b"1"),
        ("haulage-tenant", b"default"),
    }


def test_a_job_in_protobuf_belongs_to_its_tenant(topics, kafka_server, id):
    request = SubmitJobRequest(request_id=id, spec=spec(cross()))
    topics.send("job-requests", request.SerializeToString(), headers={"haulage-tenant": "other"})
    eventually(
        lambda: [
            r for r in of(topics, "job-updates", id) if JobUpdate.FromString(r.value).job.plan.cost == 80
        ]
    )
    with Client(kafka_server.grpc) as client:
        assert id not in [job.id for job in client.list_jobs()]


def test_bad_requests_become_dead_letters_and_hold_nothing_up(topics, kafka_server, id):
    before = len(topics.read("dead-letters"))
    invalid = SubmitJobRequest(request_id=id, spec=spec(cross(vehicles=[])))
    nameless = SubmitJobRequest(spec=spec(cross()))
    topics.send(
        "job-requests",
        b"\xff\x00junk",
        None,
        nameless.SerializeToString(),
        invalid.SerializeToString(),
        key=b"",
        partition=1,
    )
    topics.send(
        "job-requests",
        zstandard.compress(bytes(600 << 20)),
        headers={"content-encoding": "zstd"},
        partition=1,
    )
    topics.send(
        "job-requests",
        SubmitJobRequest(request_id=f"{id}.good", spec=spec(cross())).SerializeToString(),
        partition=1,
    )
    eventually(lambda: len(topics.read("dead-letters")) == before + 5)
    messages = " ".join(
        DeadLetter.FromString(r.value).failure.message
        for r in topics.read("dead-letters")
        if r.value[:1] != b"{"
    )
    for cause in (
        "neither JSON nor",
        "request_id",
        "at least one vehicle",
        "larger than the limit of 512 MiB",
    ):
        assert cause in messages
    with Client(kafka_server.grpc) as client:
        assert client.wait_for_job(id).state == JOB_STATE_FAILED
        eventually(lambda: f"{id}.good" in [job.id for job in client.list_jobs()])
        assert client.wait_for_job(f"{id}.good").plan.cost == 80


@pytest.mark.parametrize("partition", [0, 1])
def test_events_apply_in_order_from_any_partition_in_either_form(topics, id, partition):
    opening = {"id": id, "events": [{"id": "open", "open": {"problem": {"routing": cross()}}}]}
    cancel = SendEventsRequest(id=id, events=[event("cancel", cancel_order_id="east2")]).SerializeToString()
    again = json.dumps({"id": id, "events": [{"id": "again", "cancelOrderId": "east2"}]}).encode()
    close = json.dumps({"id": id, "events": [{"id": "close", "close": True}]}).encode()
    topics.send(
        "plan-events",
        json.dumps(opening).encode(),
        cancel,
        b"junk",
        cancel,
        again,
        close,
        partition=partition,
    )

    def closing():
        plans = [json.loads(record.value)["live_plan"] for record in of(topics, "plan-revisions", id)]
        return [plan for plan in plans if plan.get("closed")]

    last = eventually(closing)[0]
    served = [visit["order_id"] for route in last["plan"]["routing"]["routes"] for visit in route["visits"]]
    assert (last["event_count"], sorted(served)) == ("3", ["east1", "north1", "north2"])
    (dead,) = (json.loads(record.value) for record in eventually(lambda: of(topics, "dead-letters", id)))
    assert (dead["event_id"], dead["failure"]["reason"]) == ("again", "UNKNOWN_ID")
