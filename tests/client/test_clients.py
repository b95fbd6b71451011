import inspect

import grpc
import pytest

from haulage.client import AsyncClient, Client, HaulageError
from haulage.v1.jobs_pb2 import JOB_STATE_CANCELLED
from haulage.v1.live_pb2 import Event, OrderDetails
from tests.support.kafka import free_port
from tests.support.problems import cross, scattered, spec


def test_both_clients_have_the_same_calls():
    def calls(kind):
        methods = inspect.getmembers(kind, inspect.isfunction)
        return {
            name: list(inspect.signature(method).parameters) for name, method in methods if name[0] != "_"
        }

    assert calls(Client) == calls(AsyncClient)


async def test_every_asynchronous_call(embedded_server):
    async with AsyncClient(embedded_server.grpc) as client:
        job = await client.solve(request := spec(cross()))
        assert [await client.get_job(job.id), await client.get_job_spec(job.id)] == [job, request]
        assert (await client.evaluate_plan(request.problem, job.plan)).plan == job.plan
        assert job.id in [each.id async for each in client.list_jobs()]

        async for update in client.stream(spec(scattered(30), seconds=600)):
            if update.HasField("plan"):
                await client.cancel_job(update.id)
        assert update.state == JOB_STATE_CANCELLED

        plan = await client.open_live_plan(job_id=job.id)
        assert (await client.preview_events(plan.id, [Event(cancel_order_id="east2")])).extra_cost == -20
        await client.send_events(plan.id, [Event(cancel_order_id="east2")])
        assert (
            await client.quote_order(plan.id, OrderDetails(order=request.problem.routing.orders[1]))
        ).extra_cost == 20
        assert len((await client.get_live_problem(plan.id)).routing.orders) == 3
        closed = await client.close_live_plan(plan.id)
        assert (
            [await client.get_live_plan(plan.id)]
            == [each async for each in client.watch_live_plan(plan.id)]
            == [closed]
        )
        assert plan.id in [each.id async for each in client.list_live_plans()]

        await client.delete_job(job.id)
        with pytest.raises(HaulageError, match="there is no job"):
            await client.get_job(job.id)


async def test_an_asynchronous_stream_resumes_on_a_restarted_front_end(start):
    front_end, _ = start("serve", "--solvers", 0), start("worker")
    async with AsyncClient(front_end.grpc) as client:
        sequences = []
        async for job in client.stream(spec(scattered(100), seconds=3)):
            sequences.append(job.sequence)
            if len(sequences) == 2:
                front_end.kill()
                front_end.start()
    assert sequences == sorted(set(sequences))
    assert (job.plan.complete, job.attempts) == (True, 1)


def test_patience_runs_out():
    with (
        Client(f"127.0.0.1:{free_port()}", patience_seconds=0.3) as client,
        pytest.raises(HaulageError) as caught,
    ):
        client.get_job("anything")
    assert (caught.value.code, caught.value.reason) == (grpc.StatusCode.UNAVAILABLE, "")
