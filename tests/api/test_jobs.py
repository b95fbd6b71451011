"""The job service, through real processes on both logs."""

import itertools
import uuid

import grpc
import numpy as np
import pytest
from google.protobuf.json_format import ParseDict
from google.rpc import error_details_pb2
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase
from grpc_status import rpc_status

from haulage.v1 import jobs_pb2 as pb
from haulage.v1.jobs_pb2_grpc import JobServiceStub
from haulage.v1.plans_pb2 import Plan
from tests.support.calls import failure, first_plan
from tests.support.problems import cross, delivery, hours, orders_by_vehicle, scattered, spec, two_plants
from tests.support.processes import eventually

Code = grpc.StatusCode


@pytest.fixture
def stub(server):
    """As a caller without our client has it."""
    with grpc.insecure_channel(server.grpc) as channel:
        yield JobServiceStub(channel)


def test_a_routing_job_ends_with_the_best_plan_and_its_times(client):
    job = client.solve(spec(cross()))
    assert (job.state, job.stop_reason, job.attempts) == (
        pb.JOB_STATE_SUCCEEDED,
        pb.STOP_REASON_GENERATION_LIMIT,
        1,
    )
    assert (job.plan.cost, job.plan.feasible, job.plan.complete) == (80, True, True)
    assert sorted(map(sorted, orders_by_vehicle(job.plan).values())) == [
        ["east1", "east2"],
        ["north1", "north2"],
    ]
    assert [hours(route.end_time) for route in job.plan.routing.routes] == [12, 12]
    assert client.get_job(job.id) == job


def test_a_network_job_ends_early_with_its_proof(client):
    job = client.solve(spec(two_plants(), seconds=600))
    assert (job.plan.cost, job.stop_reason, job.progress.gap) == (18, pb.STOP_REASON_OPTIMAL, 0)


def test_streamed_plans_strictly_improve_and_are_few(stub):
    *stream, last = stub.Solve(pb.SolveRequest(spec=spec(scattered(300), seconds=2)))
    scores = [tuple(job.plan.score) for job in stream if job.HasField("plan")]
    assert 1 <= len(scores) <= 25
    assert all(earlier > later for earlier, later in itertools.pairwise(scores))
    assert tuple(last.plan.score) <= scores[-1]
    assert last.plan.cost < scores[0][-1]
    assert (last.stop_reason, last.trace[-1].best_cost) == (pb.STOP_REASON_TIME_LIMIT, last.plan.cost)


def test_a_search_that_stops_improving_stops(client):
    assert (
        client.solve(spec(cross(), seconds=600, stall_limit="0.2s")).stop_reason == pb.STOP_REASON_STALL_LIMIT
    )


def test_a_seed_and_a_number_of_generations_fix_the_plan(client):
    plans = [client.solve(spec(scattered(150), generation_limit=3, seed=seed)).plan for seed in (1, 1, 2)]
    assert plans[0] == plans[1] != plans[2]


def test_cancel_keeps_the_best_plan_and_a_watch_resumes(client):
    id = client.submit_job(spec(scattered(100), seconds=600)).id
    seen = first_plan(client, id)
    assert failure(client.delete_job, id).code == Code.FAILED_PRECONDITION
    resumed = next(iter(client.watch_job(id, seen.sequence)))
    assert resumed.sequence > seen.sequence
    assert not resumed.HasField("plan") or resumed.plan.cost < seen.plan.cost
    job = client.cancel_job(id)
    assert (job.state, job.plan.complete) == (pb.JOB_STATE_CANCELLED, True)
    assert job.plan.cost <= seen.plan.cost
    assert client.cancel_job(id) == job == client.wait_for_job(id)


def test_a_request_id_makes_a_submit_idempotent(client):
    id = uuid.uuid4().hex
    job = client.solve(spec(cross()), id)
    assert client.submit_job(spec(cross()), id) == job
    assert failure(client.submit_job, spec(cross(), seed=5), id).code == Code.ALREADY_EXISTS
    assert client.get_job_spec(id) == spec(cross())


def test_a_deleted_job_is_gone_and_its_id_is_not_reused(client):
    id = client.solve(spec(cross())).id
    client.delete_job(id)
    for call in (
        client.get_job,
        client.wait_for_job,
        client.cancel_job,
        client.delete_job,
        client.get_job_spec,
    ):
        assert failure(call, id).code == Code.NOT_FOUND
    assert id not in [job.id for job in client.list_jobs()]
    assert failure(client.submit_job, spec(cross()), id).code == Code.ALREADY_EXISTS


def test_pages_cover_every_job_once_newest_first(client, stub):
    ids = [client.solve(spec(cross())).id for _ in range(5)]
    request, listed = pb.ListJobsRequest(page_size=2, states=[pb.JOB_STATE_SUCCEEDED]), []
    for _ in range(3):
        page = stub.ListJobs(request)
        listed, request.page_token = [*listed, *page.jobs], page.next_page_token
    assert [job.id for job in listed[:5]] == ids[::-1]
    assert not any(job.HasField("plan") for job in listed)
    assert not set(ids) & {job.id for job in client.list_jobs([pb.JOB_STATE_RUNNING])}
    with pytest.raises(grpc.RpcError, match="page_token"):
        stub.ListJobs(pb.ListJobsRequest(page_token="junk"))


def test_bad_input_gets_every_error_in_standard_details(stub):
    bad = spec(
        cross(vehicles=[], orders=[delivery("east1", "NaN"), delivery("east1", where="moon")]), threads=0
    )
    with pytest.raises(grpc.RpcError) as caught:
        stub.SubmitJob(pb.SubmitJobRequest(spec=bad, request_id="no spaces"))
    info, request = error_details_pb2.ErrorInfo(), error_details_pb2.BadRequest()
    for detail, message in zip(rpc_status.from_call(caught.value).details, (info, request), strict=True):
        assert detail.Unpack(message)
    found = {
        (each.reason, each.field, info.metadata[f"id{n}"]) for n, each in enumerate(request.field_violations)
    }
    assert caught.value.code() == Code.INVALID_ARGUMENT
    assert found >= {
        ("BAD_ID", "request_id", ""),
        ("REQUIRED", "problem.routing.vehicles", ""),
        ("DUPLICATE_ID", "problem.routing.orders[1].id", "east1"),
        ("NOT_A_NUMBER", "problem.routing.orders[0].load['kg']", "east1"),
        ("UNKNOWN_ID", "problem.routing.orders[1].delivery.location_id", "east1"),
        ("OUT_OF_RANGE", "options.threads", ""),
    }


def test_thousands_of_errors_reach_our_client_and_do_not_choke_another(client, stub):
    bad = spec(cross(orders=[delivery(f"lost{number}") for number in range(3000)]))
    assert len(failure(client.submit_job, bad).errors) == 3000
    with pytest.raises(grpc.RpcError, match="and 2,999 more") as caught:
        stub.SubmitJob(pb.SubmitJobRequest(spec=bad))
    assert caught.value.code() == Code.INVALID_ARGUMENT


def test_an_order_too_heavy_for_any_vehicle_comes_back_unassigned(client):
    plan = client.solve(spec(cross(orders=[delivery("east1"), delivery("east2", 3)]))).plan
    assert [(order.order_id, order.reason) for order in plan.routing.unassigned_orders] == [
        ("east2", "TOO_LARGE")
    ]
    assert (plan.cost, plan.feasible, plan.complete) == (20, True, False)


def test_the_callers_plan_is_priced_checked_and_repaired(client):
    request = spec(cross())
    visits = [{"order_id": id} for id in ("east1", "east2", "north1")]
    ParseDict({"routing": {"routes": [{"vehicle_id": "a", "visits": visits}]}}, request.starting_plan)
    priced = client.evaluate_plan(request.problem, request.starting_plan).plan
    assert priced.cost == pytest.approx(30 + 500**0.5)
    assert [(each.reason, each.vehicle_id, each.excess) for each in priced.routing.violations] == [
        ("CAPACITY", "a", 1)
    ]
    assert not priced.feasible
    assert all(job.plan.feasible for job in client.stream(request) if job.HasField("plan"))
    assert failure(client.evaluate_plan, request.problem, Plan()).errors[0].field == "plan"


def test_the_result_is_never_worse_than_a_feasible_start(client):
    request = spec(scattered(200), generation_limit=1)
    request.starting_plan.CopyFrom(client.solve(spec(scattered(200), generation_limit=20)).plan)
    assert client.solve(request).plan.cost <= request.starting_plan.cost


def test_a_2000_by_2000_matrix_fits_a_broker_with_default_limits(client):
    request = spec(scattered(1999), generation_limit=1)
    cells = np.random.default_rng(0).uniform(1, 50, (2, 2000, 2000))
    request.problem.routing.matrices.add(
        distance_km=cells[0].ravel().tolist(), duration_seconds=cells[1].ravel().tolist()
    )
    job = client.solve(request)
    first = job.plan.routing.routes[0].visits[0]
    assert job.plan.complete
    assert first.distance_km == cells[0, 0, int(first.order_id[1:]) + 1]
    assert client.get_job_spec(job.id) == request


def test_a_short_job_does_not_wait_for_long_ones(client):
    long_ones = [client.submit_job(spec(scattered(30), seconds=600)).id for _ in range(6)]
    assert client.solve(spec(cross(), seconds=0.1)).plan.cost == 80
    queued = [job.id for job in client.list_jobs([pb.JOB_STATE_QUEUED])]
    assert len(queued) == 2
    assert not client.cancel_job(queued[0]).HasField("plan")
    assert {client.cancel_job(id).state for id in long_ones} == {pb.JOB_STATE_CANCELLED}


def test_health_reflection_and_metrics(server, client):
    before = server.metric("haulage_jobs_total", kind="routing", outcome="succeeded")
    client.solve(spec(cross()))
    with grpc.insecure_channel(server.grpc) as channel:
        health = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
        reflection = ProtoReflectionDescriptorDatabase(channel)
        assert health.status == health.SERVING
        assert "haulage.v1.JobService" in reflection.get_services()
        assert (
            reflection.FindFileContainingSymbol("haulage.v1.LivePlanService").name == "haulage/v1/live.proto"
        )
    eventually(lambda: server.metric("haulage_jobs_total", kind="routing", outcome="succeeded") == before + 1)
    for name in (
        "generations_total",
        "queue_seconds_count",
        "first_plan_seconds_count",
        "result_seconds_count",
    ):
        assert server.metric(f"haulage_{name}") > 0
    assert server.metric("haulage_grpc_calls_total", method="SubmitJob", code="OK") > 0
