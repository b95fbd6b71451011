import grpc
import pytest

from haulage.client import Client
from haulage.v1.jobs_pb2 import SubmitJobRequest
from haulage.v1.jobs_pb2_grpc import JobServiceStub
from tests.support.calls import failure
from tests.support.problems import cross, spec
from tests.support.processes import eventually


@pytest.fixture
def front_end(start):
    limits = ["--max-backlog", 2, "--max-request-mib", 1, "--max-threads", 2, "--max-time-limit-seconds", 60]
    return start("serve", "--solvers", 0, "--job-ttl-seconds", 1, *limits).wait_until_ready()


def test_a_full_backlog_is_refused_with_a_hint_and_ended_jobs_expire(front_end):
    with Client(front_end.grpc, patience_seconds=0) as client:
        for id in ("first", "second", "first"):  # a repeat is no new work
            client.submit_job(spec(cross()), id)
        full = failure(client.submit_job, spec(cross()))
        assert (full.code, full.reason, full.retry_seconds) == (
            grpc.StatusCode.RESOURCE_EXHAUSTED,
            "BACKLOG_FULL",
            2,
        )
        eventually(lambda: front_end.metric("haulage_unfinished_jobs", state="queued") == 2)
        assert front_end.metric("haulage_oldest_queued_job_seconds") > 0

        client.cancel_job("first")
        eventually(lambda: [job.id for job in client.list_jobs()] == ["second"])
        assert failure(client.get_job, "first").code == grpc.StatusCode.NOT_FOUND
        assert client.submit_job(spec(cross(), seed=9), "first").id == "first"


def test_requests_past_a_limit_are_refused(front_end):
    with Client(front_end.grpc, patience_seconds=0) as client:
        errors = failure(client.submit_job, spec(cross(), seconds=61, threads=3)).errors
        assert [error.field for error in errors] == ["options.time_limit", "options.threads"]
        crowded = spec(cross())
        for _ in range(100_000):
            crowded.problem.routing.orders.add()
        assert [error.reason for error in failure(client.submit_job, crowded).errors] == ["TOO_MANY"]

    squeezed = spec(cross())
    squeezed.problem.routing.matrices.add(distance_km=[0.0] * 1_000_000)
    with grpc.insecure_channel(front_end.grpc) as channel, pytest.raises(grpc.RpcError) as caught:
        JobServiceStub(channel).SubmitJob(SubmitJobRequest(spec=squeezed), compression=grpc.Compression.Gzip)
    assert caught.value.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
