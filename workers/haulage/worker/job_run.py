"""One job on one worker: its place in the queue, its attempts, and what is published of it."""

import asyncio
import time
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from haulage.core.names import Name, study_of
from haulage.jobs.states import deaths, fingerprint, fold, has_ended, state_name
from haulage.log.envelopes import Envelope
from haulage.log.placement import Placement
from haulage.log.producer import Producer
from haulage.log.topics import JOB_REQUESTS, JOB_UPDATES
from haulage.ops import metrics
from haulage.ops.logs import logger
from haulage.v1 import jobs_pb2 as pb
from haulage.v1.common_pb2 import Failure
from haulage.v1.records_pb2 import JobUpdate, RecordPosition
from haulage.wire.values import now, timestamp
from haulage.worker.job_history import JobHistory
from haulage.worker.pool import Pool
from haulage.worker.slots import Slots

MOST_DEATHS = 25  # for a job that takes its whole worker down, and so cannot count its crashes


class JobContext(NamedTuple):
    producer: Producer
    pool: Pool
    history: JobHistory
    placement: Placement
    slots: Slots
    rereading: asyncio.Lock  # one large request at a time


class Run(ABC):
    def __init__(self, context: JobContext, name: Name, envelope: Envelope, spec: pb.JobSpec) -> None:
        self.context, self.name, self.envelope = context, name, envelope
        self.position = RecordPosition(partition=envelope.partition, offset=envelope.first_offset)
        self._display_name = spec.display_name[:256]
        self.fingerprint = fingerprint(spec)
        self.kind = "study" if spec.HasField("study") else spec.problem.WhichOneof("kind") or "unknown"
        self.over = asyncio.Event()
        self.interrupted = asyncio.Event()
        self.log = logger.bind(tenant=name.tenant, job=name.id)
        self._state = JobUpdate()

    @property
    def job(self) -> pb.Job:
        """As it was found, with all that this run has published since."""
        return self._state.job

    def interrupt(self) -> None:
        """The job has been cancelled, has ended elsewhere, or is to go to another worker."""
        self.interrupted.set()

    async def carry_out(self) -> bool:
        """Says whether the job's result is now in the log. Only then may its request be committed."""
        history = self.context.history
        self._state = history.get(self.name) or JobUpdate()
        if earlier_attempts := self.job.attempts:
            metrics.RETRIES.labels("takeover").inc()
        if deaths(self._state) >= MOST_DEATHS:
            await self.fail("TOO_MANY_ATTEMPTS", f"the job's worker died under it {MOST_DEATHS} times")
        elif not self.job.cancel_requested:
            try:
                await self.work()
            except Exception:  # or this request would take down every worker that it reached
                self.log.exception("the job met an error in the worker")
                await self.fail("INTERNAL", "the worker failed on this job; its log has the cause")
        if has_ended(self.job) or history.has_ended(self.name):
            return True
        if (known := history.get(self.name)) and known.job.cancel_requested:
            await self.publish(pb.Job(state=pb.JOB_STATE_CANCELLED))
            return True
        if self.job.attempts > earlier_attempts:
            await self.publish(pb.Job(state=pb.JOB_STATE_RUNNING), handed_over_attempts=[self.job.attempts])
        self.log.info("job handed over")
        return False

    @abstractmethod
    async def work(self) -> None:
        """Publishes the job's end, unless it is interrupted."""

    async def begin_attempt(self) -> None:
        if not self.job.attempts:
            metrics.QUEUE_SECONDS.observe(self._age())
        await self.publish(
            pb.Job(state=pb.JOB_STATE_RUNNING, start_time=now(), attempts=self.job.attempts + 1)
        )

    async def fail(self, reason: str, message: str) -> None:
        await self.publish(pb.Job(state=pb.JOB_STATE_FAILED, failure=Failure(reason=reason, message=message)))

    async def publish(self, news: pb.Job, **tallies: Any) -> None:
        """`tallies` are further fields of the JobUpdate."""
        # Each update names the job in full, since it may be the first, or outlive those before it.
        news.id, news.study_id = self.name.id, study_of(self.name.id)
        news.display_name = self._display_name
        news.create_time.CopyFrom(timestamp(self.envelope.time))
        if has_ended(news):
            news.end_time.CopyFrom(now())
        update = JobUpdate(job=news, request=self.position, fingerprint=self.fingerprint, **tallies)
        producer = self.context.producer
        if news.failure.reason == "INVALID_INPUT" and not news.study_id:
            await producer.set_aside(JOB_REQUESTS, self.envelope, news.failure, self.name.id)
        await producer.deliver(JOB_UPDATES, self.name, update, as_json=self.envelope.is_json)
        self.context.history.add(self.name, update, time.time())
        self._measure(news)
        self._state = fold(self._state, update) or self._state

    def _measure(self, news: pb.Job) -> None:
        metrics.GENERATIONS.labels(self.kind).inc(
            max(0, news.progress.generation - self.job.progress.generation)
        )
        if news.HasField("plan") and not self.job.HasField("plan"):
            metrics.FIRST_PLAN_SECONDS.labels(self.kind).observe(self._age())
        if has_ended(news):
            metrics.JOBS.labels(self.kind, state_name(news.state)).inc()
            metrics.RESULT_SECONDS.labels(self.kind).observe(self._age())
            self.log.info("job ended", outcome=state_name(news.state), reason=news.failure.reason)

    def _age(self) -> float:
        return max(0.0, time.time() - self.envelope.time)
