"""One fault at a time, on real processes. `benchmarks/chaos.py` mixes them."""

import resource
import signal

import grpc
import pytest

from haulage.client import Client, HaulageError
from haulage.v1 import jobs_pb2 as pb
from haulage.v1.jobs_pb2_grpc import JobServiceStub
from haulage.v1.live_pb2 import LivePlanSpec
from haulage.wire.values import seconds
from tests.support.calls import first_plan
from tests.support.kafka import Cluster
from tests.support.problems import cross, delivery, event, scattered, spec
from tests.support.processes import crashing_on_poison, eventually, kafka_flags
from tests.support.topics import Topics

pytestmark = pytest.mark.slow


def test_jobs_studies_and_plans_survive_kill_9_and_the_loss_of_the_view(start, log_flags):
    server = start("serve", *log_flags).wait_until_ready()
    with Client(server.grpc) as client:
        finished = client.solve(spec(cross()))
        plan = client.open_live_plan(job_id=finished.id)
        plan = client.send_events(plan.id, [event("gone", 8, dispatch_route={"vehicle_id": "a"})]).live_plan
        study = spec(cross(), seconds=0.3)
        study.study.seed_count = 6
        study_id, id = client.submit_job(study).id, client.submit_job(spec(scattered(100), seconds=6)).id
        watch = client.watch_job(id)
        before = next(job for job in watch if job.HasField("plan") and seconds(job.progress.elapsed) > 0.1)

        server.kill()
        for file in server.data_dir.glob("view-*"):
            file.unlink()
        server.start()

        *later, last = watch  # the same stream, resumed by the client
        assert all(job.plan.cost < before.plan.cost for job in later if job.HasField("plan"))
        assert (last.state, last.attempts) == (pb.JOB_STATE_SUCCEEDED, 2)
        assert last.plan.cost <= before.plan.cost
        assert client.get_job(finished.id) == finished
        assert client.wait_for_job(study_id).study_result.rows[0].feasible_runs == 6
        response = client.send_events(plan.id, [event("gone", close=True), event("next", close=True)])
        assert [result.duplicate for result in response.results] == [True, False]
        assert response.live_plan.vehicles == plan.vehicles


def test_sigterm_hands_a_job_over_with_its_best_plan_and_the_time_left(start, log_flags):
    front_end = start("serve", "--solvers", 0, *log_flags)
    leaving = start("worker", *log_flags).wait_until_ready()
    with Client(front_end.wait_until_ready().grpc) as client:
        id = client.submit_job(spec(scattered(200), seconds=600)).id
        before = first_plan(client, id)
        assert leaving.stop() == 0
        handed = eventually(lambda: (job := client.get_job(id)).sequence > before.sequence and job)
        assert (handed.state, leaving.logs("job handed over")[0]["job"]) == (pb.JOB_STATE_RUNNING, id)

        start("worker", *log_flags)
        eventually(lambda: client.get_job(id).attempts == 2)
        job = client.cancel_job(id)
        assert job.plan.cost <= handed.plan.cost
        assert seconds(job.progress.elapsed) >= seconds(handed.progress.elapsed) > 0


def test_work_that_crashes_its_solver_fails_and_harms_no_other(start):
    server = start("serve", env=crashing_on_poison()).wait_until_ready()
    poison = delivery("poison", where="east1")
    with Client(server.grpc) as client:
        innocent = client.submit_job(spec(scattered(50), seconds=2))
        plan = client.open_live_plan(LivePlanSpec(problem=spec(cross()).problem))
        first_plan(client, innocent.id)
        failed = client.solve(spec(cross(orders=[poison])))
        assert (failed.state, failed.failure.reason) == (pb.JOB_STATE_FAILED, "SOLVER_CRASHED")
        assert client.wait_for_job(innocent.id).state == pb.JOB_STATE_SUCCEEDED

        with pytest.raises(HaulageError, match="crashed 3 times"):
            client.send_events(plan.id, [event("bad", add_order={"order": poison})])
        assert client.send_events(plan.id, [event("good", cancel_order_id="east2")]).live_plan.plan.cost == 60
        assert server.metric("haulage_retries_total", cause="crash") >= 4


def test_a_live_plan_outlives_the_expiry_of_old_records(start, broker):
    flags = kafka_flags(broker)
    server, topics = start("serve", *flags).wait_until_ready(), Topics(flags)
    with Client(server.grpc) as client:
        id = client.open_live_plan(LivePlanSpec(problem=spec(scattered(45)).problem)).id
        for number in range(40):
            before = client.send_events(id, [event(f"e{number}", cancel_order_id=f"s{number}")]).live_plan
        server.kill()
        assert any(record.value is None for record in topics.read("plan-revisions"))  # a snapshot freed them
        topics.expire("plan-events")
        server.start()
        response = client.send_events(id, [event("e3", close=True), event("new", cancel_order_id="s44")])
        assert [result.duplicate for result in response.results] == [True, False]
        assert response.live_plan.event_count == before.event_count + 1
        assert [order.id for order in client.get_live_problem(id).routing.orders] == [
            "s40",
            "s41",
            "s42",
            "s43",
        ]


@pytest.mark.usefixtures("jars")
def test_with_kafka_down_a_submit_is_unavailable_and_service_resumes_by_itself(start, tmp_path):
    with Cluster(tmp_path) as cluster:
        server = start("serve", *kafka_flags(cluster.servers)).wait_until_ready()
        with Client(server.grpc) as client, grpc.insecure_channel(server.grpc) as channel:
            running = client.submit_job(spec(scattered(50), seconds=3))
            cluster.kill()
            with pytest.raises(grpc.RpcError) as caught:
                JobServiceStub(channel).SubmitJob(pb.SubmitJobRequest(spec=spec(cross())), timeout=3)
            assert caught.value.code() == grpc.StatusCode.UNAVAILABLE
            eventually(lambda: not server.is_ready())
            assert client.get_job(running.id).id == running.id

            cluster.start()
            server.wait_until_ready()
            assert client.solve(spec(cross())).plan.cost == 80
            assert client.wait_for_job(running.id).state == pb.JOB_STATE_SUCCEEDED


def test_the_embedded_log_says_when_it_has_no_room_and_loses_nothing(start):
    def limit_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (2 << 20, resource.RLIM_INFINITY))

    server, accepted = start("serve", "--solvers", 0, preexec_fn=limit_files).wait_until_ready(), []
    with Client(server.grpc, patience_seconds=0) as client:
        with pytest.raises(HaulageError, match=r"the disk that holds .* is full") as caught:  # noqa: PT012
            for _ in range(200):
                accepted.append(client.submit_job(spec(scattered(1000))).id)
        assert caught.value.code == grpc.StatusCode.UNAVAILABLE
        eventually(lambda: not server.is_ready())

        resource.prlimit(server.popen.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        server.wait_until_ready()
        assert client.submit_job(spec(cross())).id
        assert set(accepted) < {job.id for job in client.list_jobs()}
