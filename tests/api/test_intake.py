"""The bytes of requests that a front end holds at once."""

import asyncio

import grpc
import pytest

from haulage.api.errors import ApiError
from haulage.api.intake import Intake
from haulage.client import Client
from haulage.v1 import jobs_pb2 as pb
from haulage.v1.jobs_pb2_grpc import JobServiceStub
from haulage.v1.live_pb2 import LivePlanSpec, OpenLivePlanRequest
from haulage.v1.live_pb2_grpc import LivePlanServiceStub
from tests.support.calls import failure
from tests.support.problems import cross, scattered, spec
from tests.support.processes import eventually

MIB, BUSY = 1 << 20, "FRONT_END_BUSY"


async def test_when_memory_runs_short_only_the_oldest_upload_and_prompt_requests_go_on():
    resident = 100
    intake = Intake(1000, lambda: resident)
    uploads = [asyncio.Future() for _ in range(3)]
    first, second, third = (asyncio.create_task(intake.receive(lambda each=each: each)) for each in uploads)
    await asyncio.sleep(0.1)
    uploads[1].set_result("fits")
    assert await second == "fits"

    resident = 1101
    with pytest.raises(ApiError, match="as many bytes"):
        await third
    assert uploads[2].cancelled()
    assert await intake.receive(lambda: asyncio.sleep(0, "prompt")) == "prompt"
    uploads[0].set_result("oldest")
    assert await first == "oldest"


async def test_beside_a_large_request_only_one_other_is_being_read_at_a_time():
    async def endless():
        nonlocal reading, most
        reading += 1
        most = max(most, reading)
        try:
            await asyncio.Future()
        finally:
            reading -= 1

    resident = reading = most = 0
    intake = Intake(512 * MIB, lambda: resident)
    with intake.holding("loud", 512 * MIB):
        resident = 1536 * MIB
        reads = [endless, endless, lambda: asyncio.sleep(0, "prompt"), endless]
        outcomes = await asyncio.gather(*map(intake.receive, reads), return_exceptions=True)
    assert [getattr(each, "reason", each) for each in outcomes] == [BUSY, BUSY, "prompt", BUSY]
    assert most == 1


async def test_an_upload_that_stalls_loses_its_priority(monkeypatch):
    monkeypatch.setattr("haulage.api.intake._PRIORITY_SECONDS", 0.1)
    residents = iter([0])
    with pytest.raises(ApiError, match="as many bytes"):
        await Intake(1000, lambda: next(residents, 1001)).receive(asyncio.Future)


def test_a_tenant_that_fills_the_room_for_small_requests_leaves_another_its_share():
    intake = Intake(512 * MIB)
    held = [intake.holding("loud", 2 * MIB) for _ in range(33)]
    for each in held[:32]:
        each.__enter__()
    with pytest.raises(ApiError):
        held[32].__enter__()
    with intake.holding("quiet", 2 * MIB), intake.holding("loud", 512 * MIB):
        pass


def test_a_large_request_is_refused_while_another_is_held_but_not_while_one_is_only_watched(start):
    front_end = start("serve", "--solvers", 0, "--max-request-mib", 8).wait_until_ready()
    large = spec(scattered(799))
    large.problem.routing.matrices.add(id="roads", distance_km=[1.0] * 800**2)
    with (
        grpc.insecure_channel(front_end.grpc) as channel,
        Client(front_end.grpc, patience_seconds=0) as client,
    ):
        watch = JobServiceStub(channel).Solve(pb.SolveRequest(spec=large))
        assert client.get_job_spec(next(watch).id) == large
        assert client.submit_job(large).id

        def is_refused():
            return failure(client.evaluate_plan, large.problem, pb.Job().plan).reason == "FRONT_END_BUSY"

        def opening_is_held():
            """With no worker, an opening waits. It is itself refused if it meets the probe."""
            nonlocal opening
            if opening is None or opening.done():
                request = OpenLivePlanRequest(spec=LivePlanSpec(problem=large.problem))
                opening = LivePlanServiceStub(channel).OpenLivePlan.future(request)
            return is_refused()

        opening = None
        eventually(opening_is_held)
        assert client.submit_job(spec(cross())).id
        opening.cancel()
        eventually(lambda: not is_refused())


def test_a_request_that_is_no_protobuf_is_bad_input(embedded_server):
    with grpc.insecure_channel(embedded_server.grpc) as channel, pytest.raises(grpc.RpcError) as caught:
        channel.unary_unary("/haulage.v1.JobService/SubmitJob")(b"\xff\xff")
    assert caught.value.code() == grpc.StatusCode.INVALID_ARGUMENT
