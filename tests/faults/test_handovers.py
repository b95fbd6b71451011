"""Workers that come and go."""

from haulage.client import Client
from haulage.jobs.states import fingerprint
from haulage.v1 import jobs_pb2 as pb
from haulage.v1.records_pb2 import JobUpdate
from haulage.worker.job_run import MOST_DEATHS
from tests.support.calls import first_plan
from tests.support.problems import scattered, spec
from tests.support.processes import eventually, kafka_flags
from tests.support.topics import Topics

LONG = spec(scattered(30), seconds=600)


def test_only_deaths_count_against_a_job(start, broker):
    flags = kafka_flags(broker, partitions=1)
    with Client(start("serve", "--solvers", 0, *flags).wait_until_ready().grpc) as client:
        client.submit_job(LONG, "long")
        job = pb.Job(id="long", state=pb.JOB_STATE_RUNNING, attempts=MOST_DEATHS - 1)
        history = JobUpdate(job=job, fingerprint=fingerprint(LONG))
        Topics(flags).send("job-updates", history.SerializeToString(), key=b"default/long")

        worker = start("worker", *flags)
        for attempt in (MOST_DEATHS, MOST_DEATHS + 1):
            eventually(lambda attempt=attempt: client.get_job("long").attempts == attempt)
            assert worker.stop() == 0
            worker.start()
        eventually(lambda: client.get_job("long").attempts == MOST_DEATHS + 2)
        worker.kill()
        worker.start()
        job = client.wait_for_job("long")
        assert (job.failure.reason, job.attempts) == ("TOO_MANY_ATTEMPTS", MOST_DEATHS + 2)


def test_a_worker_that_joins_and_leaves_disturbs_only_the_jobs_of_its_own_share(start, broker):
    flags = kafka_flags(broker, partitions=6)
    front_end, *_ = started = [
        start("serve", "--solvers", 0, *flags),
        *(start("worker", *flags) for _ in range(2)),
    ]
    for process in started:
        process.wait_until_ready()
    with Client(front_end.grpc) as client:
        topics, ids = Topics(flags), [f"job-{partition}" for partition in range(6)]
        for id in ids:
            client.submit_job(LONG, id)
            first_plan(client, id)
        assert len({record.partition for record in topics.read("job-requests")}) == 6

        def handovers():
            return sum(client.get_job(id).attempts - 1 for id in ids)

        before, newcomer = handovers(), start("worker", *flags)
        eventually(lambda: len(newcomer.logs("job started")) == 2)
        assert newcomer.stop() == 0
        eventually(lambda: handovers() >= before + 4)
        assert sum(client.cancel_job(id).attempts - 1 for id in ids) == before + 4


def test_a_frozen_worker_that_wakes_to_no_partitions_gives_its_job_up(start, broker):
    flags = kafka_flags(broker, partitions=1)
    front_end, frozen = start("serve", "--solvers", 0, *flags), start("worker", *flags).wait_until_ready()
    with Client(front_end.wait_until_ready().grpc) as client:
        first_plan(client, client.submit_job(LONG, "long").id)
        heir = start("worker", *flags).wait_until_ready()
        frozen.freeze()
        eventually(lambda: heir.logs("job started"))
        frozen.thaw()
        eventually(lambda: frozen.logs("job handed over"))
        frozen.wait_until_ready()
        assert client.cancel_job("long").attempts == 2
