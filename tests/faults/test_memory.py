"""Jobs that need more memory than their worker has."""

import pytest

from haulage.client import Client
from haulage.v1 import jobs_pb2 as pb
from tests.support.calls import first_plan
from tests.support.problems import cross, scattered, spec

pytestmark = pytest.mark.slow


def with_matrix(places, seconds):
    request = spec(scattered(places - 1), seconds=seconds)
    request.problem.routing.matrices.add(id="roads", distance_km=[1.0] * places**2)
    return request


def test_a_job_that_outgrows_its_worker_fails_alone(start):
    server = start("serve", "--memory-mib", 768).wait_until_ready()
    with Client(server.grpc) as client:
        innocent = client.submit_job(spec(scattered(50), seconds=600)).id
        first_plan(client, innocent)
        failed = client.solve(spec(scattered(100_000), seconds=60, threads=16))
        assert (failed.failure.reason, failed.failure.message) == (
            "OUT_OF_MEMORY",
            "the job does not fit in its worker's 768 MiB",
        )
        assert client.solve(spec(cross())).plan.cost == 80
        assert client.cancel_job(innocent).state == pb.JOB_STATE_CANCELLED


def test_a_request_too_large_to_read_fails_and_large_ones_that_wait_are_read_again(start, log_flags):
    front_end = start("serve", "--solvers", 0, *log_flags).wait_until_ready()
    with Client(front_end.grpc) as client:
        ids = [client.submit_job(with_matrix(places, 0.3)).id for places in (800, 801, 802, 1200)]
        start("worker", "--memory-mib", 512, "--jobs-per-solver", 1, *log_flags)  # which reads up to 7 MiB
        *fitting, too_large = map(client.wait_for_job, ids)
    assert [job.plan.complete for job in fitting] == [True] * 3
    assert too_large.failure.reason == "OUT_OF_MEMORY"
    assert "larger than the limit of 7 MiB" in too_large.failure.message
