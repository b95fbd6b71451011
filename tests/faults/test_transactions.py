"""Outside systems that write to the topics in transactions."""

import uuid

import grpc
import pytest

from haulage.client import Client
from haulage.v1.jobs_pb2 import SubmitJobRequest
from haulage.v1.live_pb2 import LivePlanSpec, SendEventsRequest
from tests.support.calls import code
from tests.support.problems import cross, event, spec
from tests.support.processes import eventually, kafka_flags
from tests.support.topics import Topics


@pytest.fixture
def service(start, broker):
    flags = kafka_flags(broker, partitions=1)
    server = start("serve", *flags).wait_until_ready()
    with Client(server.grpc, patience_seconds=0) as client:
        yield server, client, Topics(flags)


def request(id):
    return SubmitJobRequest(request_id=id, spec=spec(cross())).SerializeToString()


def cancel(order_id):
    return SendEventsRequest(
        id="day", events=[event(uuid.uuid4().hex, cancel_order_id=order_id)]
    ).SerializeToString()


def test_what_is_rolled_back_never_happens_and_markers_leave_no_lag(service):
    server, client, topics = service
    client.open_live_plan(LivePlanSpec(problem=spec(cross()).problem), "day")
    for name, order_id, commits in (
        ("first", "east1", False),
        ("kept", "east2", True),
        ("last", "north1", False),
    ):
        topics.transact("job-requests", request(name), partition=0, commits=commits)
        topics.transact("plan-events", cancel(order_id), partition=0, commits=commits)
    eventually(lambda: topics.lag("job-requests") == topics.lag("plan-events") == 0)

    server.stop()  # and its successor starts at a marker
    server.start().wait_until_ready()
    assert client.solve(spec(cross()), "after").plan.cost == 80
    assert [job.id for job in client.list_jobs()] == ["after", "kept"]
    assert [order.id for order in client.get_live_problem("day").routing.orders] == [
        "east1",
        "north1",
        "north2",
    ]
    assert server.logs("reconnecting") == topics.read("dead-letters") == []


def test_a_job_behind_an_open_transaction_waits_and_is_not_called_expired(service):
    _, client, topics = service

    def submit():
        client.submit_job(spec(cross()), "behind")
        assert code(client.get_job_spec, "behind") == grpc.StatusCode.UNAVAILABLE

    topics.transact("job-requests", request("never"), partition=0, commits=False, meanwhile=submit)
    assert client.wait_for_job("behind").plan.cost == 80
    assert client.get_job_spec("behind") == spec(cross())
