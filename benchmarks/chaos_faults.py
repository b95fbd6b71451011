"""The faults of a chaos run. Each ends with everything running again."""

import random
import time
from dataclasses import dataclass

from benchmarks.harness import Deployment
from haulage.v1.jobs_pb2 import SubmitJobRequest
from haulage.v1.live_pb2 import SendEventsRequest
from tests.support.kafka import Cluster
from tests.support.problems import cross, event, spec
from tests.support.processes import SESSION_SECONDS, Process, crashing_on_poison, eventually
from tests.support.topics import Topics


@dataclass
class Faults:
    chance: random.Random
    cluster: Cluster
    deployed: Deployment
    front_ends: list[Process]
    workers: list[Process]
    garbage: int = 0  # records that must end as dead letters

    def all(self) -> list:
        return [
            self.kill_a_solver,
            self.kill_a_worker,
            self.kill_a_front_end_and_delete_its_view,
            self.kill_a_front_end,
            self.kill_a_broker,
            self.restart_all_brokers,
            self.freeze_a_worker,
            self.add_and_remove_a_worker,
            self.write_garbage,
            self.roll_back_a_job_and_a_close,
        ]

    def kill_a_solver(self) -> None:
        eventually(self.chance.choice(self.workers).solvers)[0].kill()

    def kill_a_worker(self) -> None:
        self._kill_and_restart(self.chance.choice(self.workers))

    def kill_a_front_end(self) -> None:
        self._kill_and_restart(self.chance.choice(self.front_ends))

    def kill_a_front_end_and_delete_its_view(self) -> None:
        self._kill_and_restart(self.chance.choice(self.front_ends), deleting="view-*")

    def kill_a_broker(self) -> None:
        self.cluster.kill(self.chance.randrange(self.cluster.size))
        time.sleep(6)
        self.cluster.start()

    def restart_all_brokers(self) -> None:
        self.cluster.kill()
        self.cluster.start()

    def freeze_a_worker(self) -> None:
        (worker := self.chance.choice(self.workers)).freeze()
        time.sleep(2 * SESSION_SECONDS)
        worker.thaw()

    def add_and_remove_a_worker(self) -> None:
        newcomer = self.deployed.worker(env=crashing_on_poison()).wait_until_ready()
        time.sleep(3)
        assert newcomer.stop() == 0

    def write_garbage(self) -> None:
        topics = Topics(self.deployed.flags)
        for topic in ("job-requests", "plan-events", "job-updates", "plan-revisions"):
            partition = self.chance.randrange(4)
            topics.send(topic, b"\xff" + self.chance.randbytes(99), key=b"garbage", partition=partition)
            topics.send(
                topic,
                b"a part",
                key=b"garbage",
                partition=partition,
                headers={"haulage-chunk": f"{self.garbage} 1/2"},
            )
        self.garbage += 4

    def roll_back_a_job_and_a_close(self) -> None:
        for topic, message in (
            ("job-requests", SubmitJobRequest(request_id="rolled-back", spec=spec(cross()))),
            ("plan-events", SendEventsRequest(id="plan-0", events=[event("rolled back", close=True)])),
        ):
            Topics(self.deployed.flags).transact(
                topic, message.SerializeToString(), partition=self.chance.randrange(4), commits=False
            )

    def _kill_and_restart(self, process: Process, deleting: str = "nothing") -> None:
        process.kill()
        for file in process.data_dir.glob(deleting):
            file.unlink()
        process.start().wait_until_ready()
