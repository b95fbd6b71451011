"""Two workers that each read half of the updates, and still hear all that they must."""

import uuid
from contextlib import ExitStack

import pytest

from haulage.client import Client
from haulage.jobs.states import has_ended
from haulage.log.topics import partition_of
from haulage.v1 import jobs_pb2 as pb
from haulage.v1.records_pb2 import DeadLetter, JobUpdate
from haulage.wire.values import now
from tests.support.calls import first_plan
from tests.support.problems import cross, scattered, spec
from tests.support.processes import Process, eventually, kafka_flags
from tests.support.topics import Topics

LONG, PLACED = spec(scattered(20), seconds=600), {"haulage-placed": "1"}


class Pair:
    def __init__(self, stack, folder, broker):
        flags = [*kafka_flags(broker, partitions=2), "--jobs-per-solver", 1]
        self.front_end, *self.workers = (
            stack.enter_context(Process(*command, *flags, data_dir=folder))
            for command in (("serve", "--solvers", 0), ["worker"], ["worker"])
        )
        self.topics = Topics(flags)
        self.client = stack.enter_context(Client(self.front_end.wait_until_ready().grpc))
        for worker in self.workers:
            worker.wait_until_ready()
        eventually(self.reads_by_halves)

    def read(self):
        processes = (self.front_end, *self.workers)
        return [each.metric("haulage_log_read_bytes_total", topic="job-updates") for each in processes]

    def reads_by_halves(self):
        before = self.read()
        for partition in (0, 1):
            self.topics.send("job-updates", b"\xff" * 10_000, key=b"nobody", partition=partition)
        eventually(lambda: all(new >= old + 10_000 for old, new in zip(before, self.read(), strict=True)))
        return [round(new - old, -4) for old, new in zip(before, self.read(), strict=True)] == [
            20_000,
            10_000,
            10_000,
        ]

    def send(self, id, request, partition, headers=None):
        value = pb.SubmitJobRequest(request_id=id, spec=request).SerializeToString()
        self.topics.send(
            "job-requests", value, key=f"default/{id}".encode(), partition=partition, headers=headers
        )

    def is_idle(self):
        return self.topics.lag("job-requests") == 0

    def ends(self, id):
        records = (each for each in self.topics.read("job-updates") if each.key.decode() == f"default/{id}")
        return [job.state for each in records if has_ended(job := JobUpdate.FromString(each.value).job)]

    def state(self, id):
        return next((job.state for job in self.client.list_jobs() if job.id == id), None)


@pytest.fixture(scope="module")
def pair(broker, tmp_path_factory):
    with ExitStack() as stack:
        yield Pair(stack, tmp_path_factory.mktemp("pair"), broker)


def id_at_home_in(partition):
    return next(
        id for id in iter(lambda: uuid.uuid4().hex, None) if partition_of(f"default/{id}", 2) == partition
    )


def test_a_cancel_reaches_jobs_that_run_and_wait_away_from_home(pair):
    running, waiting = id_at_home_in(0), id_at_home_in(0)
    for id, state in ((running, pb.JOB_STATE_RUNNING), (waiting, pb.JOB_STATE_QUEUED)):
        pair.send(id, LONG, 1, PLACED)
        eventually(lambda id=id, state=state: pair.state(id) == state)
    first_plan(pair.client, running)
    assert pair.client.cancel_job(waiting).attempts == 0
    assert pair.client.cancel_job(running).HasField("plan")
    eventually(pair.is_idle)
    assert pair.ends(running) == pair.ends(waiting) == [pb.JOB_STATE_CANCELLED]
    assert waiting not in [line["job"] for worker in pair.workers for line in worker.logs("job started")]


def test_a_cancel_reaches_both_copies_of_a_request_that_a_front_end_sent_twice(pair):
    id = id_at_home_in(0)
    for partition, started in ((0, 1), (1, 2)):
        pair.send(id, LONG, partition, PLACED)
        eventually(
            lambda started=started: (
                sum(each.metric("haulage_running_jobs") for each in pair.workers) == started
            )
        )
    pair.client.cancel_job(id)
    eventually(pair.is_idle)


def test_a_second_copy_of_a_request_is_stopped_once_the_first_has_ended(pair):
    id, end = id_at_home_in(0), {"state": pb.JOB_STATE_SUCCEEDED, "end_time": now()}
    first = JobUpdate(job={"id": id, **end}, request={"partition": 0})
    pair.topics.send("job-updates", first.SerializeToString(), key=f"default/{id}".encode(), partition=0)
    pair.send(id, LONG, 1, PLACED)
    eventually(pair.is_idle)
    assert pair.ends(id) == [pb.JOB_STATE_SUCCEEDED]


def test_an_outsiders_repeats_are_answered_once_from_any_partition(pair):
    id = id_at_home_in(0)
    for partition in (1, 0, 1):
        pair.send(id, spec(cross()), partition)
        eventually(pair.is_idle)
    pair.send(id, spec(cross(), seed=5), 1)
    (dead,) = eventually(lambda: pair.topics.read("dead-letters"))
    assert DeadLetter.FromString(dead.value).failure.errors[0].reason == "ALREADY_EXISTS"
    assert pair.ends(id) == [pb.JOB_STATE_SUCCEEDED]


def test_a_study_hears_of_its_runs_on_both_workers_and_cancels_them(pair):
    study = spec(cross())
    study.study.seed_count = 12
    assert pair.client.solve(study).study_result.rows[0].feasible_runs == 12

    study.options.CopyFrom(LONG.options)
    for _ in range(6):  # chance breaks ties between workers, and must have none to break
        id = pair.client.submit_job(study).id
        eventually(lambda: all(worker.metric("haulage_running_jobs") for worker in pair.workers))
        pair.client.cancel_job(id)
        eventually(pair.is_idle)
        eventually(lambda: not any(worker.metric("haulage_running_jobs") for worker in pair.workers))


def test_a_job_goes_to_the_worker_that_a_studys_only_run_leaves_idle(pair):
    study = spec(cross())
    study.study.seed_count = 1
    study.options.CopyFrom(LONG.options)
    for _ in range(8):  # counting the study itself would send one job in four to the busy worker
        ids = [pair.client.submit_job(study).id]
        eventually(lambda: any(worker.metric("haulage_running_jobs") for worker in pair.workers))
        ids.append(pair.client.submit_job(LONG).id)
        eventually(lambda: all(worker.metric("haulage_running_jobs") for worker in pair.workers))
        for id in ids:
            pair.client.cancel_job(id)
        eventually(pair.is_idle)
        eventually(lambda: not any(worker.metric("haulage_running_jobs") for worker in pair.workers))


def test_an_heir_visits_the_homes_of_its_new_jobs_and_then_reads_its_share_again(pair):
    long, short = id_at_home_in(0), id_at_home_in(0)
    pair.send(long, LONG, 1, PLACED)
    pair.send(
        short, spec(cross(), seconds=0.05), 1, PLACED
    )  # which ends, and stays uncommitted behind the other
    eventually(lambda: pair.state(short) == pb.JOB_STATE_SUCCEEDED)
    (holder,) = (worker for worker in pair.workers if worker.metric("haulage_running_jobs"))
    holder.stop()
    holder.start().wait_until_ready()  # the other now gives it one partition back
    eventually(pair.reads_by_halves)
    assert pair.client.cancel_job(long).attempts == 1 + sum(
        line["job"] == long for worker in pair.workers for line in worker.logs("job handed over")
    )
    eventually(pair.is_idle)
    assert pair.ends(short) == [pb.JOB_STATE_SUCCEEDED]
