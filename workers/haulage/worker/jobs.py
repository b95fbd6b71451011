"""Takes job requests from the log and sees each through to its result."""

import asyncio
import time
from contextlib import aclosing

from haulage.core.diagnostics import Findings, InvalidInputError, refuse
from haulage.core.names import Name, check_id, study_of
from haulage.core.tasks import running, wait_at_most
from haulage.jobs.specs import failure_of
from haulage.jobs.states import has_ended
from haulage.log.consumer import Consumer
from haulage.log.envelopes import Envelope
from haulage.log.placement import Placement
from haulage.log.producer import Producer
from haulage.log.topics import JOB_REQUESTS
from haulage.v1.jobs_pb2 import SubmitJobRequest
from haulage.v1.records_pb2 import JobUpdate
from haulage.worker.job_history import JobHistory
from haulage.worker.job_run import JobContext, Run, SearchRun
from haulage.worker.pool import Pool
from haulage.worker.slots import Slots
from haulage.worker.study_run import StudyRun

_DRAIN_SECONDS = 15
_MOST_OPEN_REQUESTS = 2000


class JobWorker:
    def __init__(self, producer: Producer, pool: Pool) -> None:
        self._producer = producer
        self._history = JobHistory(producer, self._on_update)
        placement = Placement(producer.log, self._history.unfinished_by_partition)
        self._context = JobContext(producer, pool, self._history, placement, Slots(producer.settings))
        self._consumer = Consumer(producer, JOB_REQUESTS, _MOST_OPEN_REQUESTS)
        self._runs: dict[Name, Run] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    @property
    def has_joined(self) -> bool:
        return self._consumer.has_joined

    async def run(self, draining: asyncio.Event) -> None:
        """Once `draining` is set, publishes the best plans so far and leaves the jobs to other workers."""
        loops = (self._history.run(), self._context.placement.run(), self._consumer.keep_committing())
        async with aclosing(self._consumer), running(*loops) as group:
            async with running(self._take_requests(group, draining)):
                await draining.wait()
            for run in self._runs.values():
                run.interrupt()
            if self._tasks:
                await asyncio.wait(self._tasks, timeout=_DRAIN_SECONDS)

    async def _take_requests(self, group: asyncio.TaskGroup, draining: asyncio.Event) -> None:
        partitions: frozenset[int] = frozenset()
        while True:
            envelopes = await self._consumer.poll()
            oldest = min((envelope.time for envelope in envelopes), default=time.time())
            if partitions != self._consumer.partitions or not self._history.covers(oldest):
                partitions = self._consumer.partitions
                for run in self._runs.values():
                    if not self._consumer.holds(run.envelope):
                        run.interrupt()
                await self._history.catch_up(oldest)
            for envelope in envelopes:
                task = group.create_task(self._handle(envelope, draining))
                self._tasks.add(task)
                task.add_done_callback(self._tasks.discard)

    async def _handle(self, envelope: Envelope, draining: asyncio.Event) -> None:
        id = ""
        try:
            request = await envelope.open_without_blocking(SubmitJobRequest)
            findings = Findings()
            check_id(study_of(request.request_id) or request.request_id, "request_id", findings)
            findings.raise_errors()
            id = request.request_id
            is_answered = await self._answer(envelope, request, draining)
        except InvalidInputError as error:
            await self._producer.set_aside(JOB_REQUESTS, envelope, failure_of(error), id)
            is_answered = True
        if is_answered:
            self._consumer.finish(envelope)

    async def _answer(self, envelope: Envelope, request: SubmitJobRequest, draining: asyncio.Event) -> bool:
        name = Name(envelope.tenant, request.request_id)
        kind = StudyRun if request.spec.HasField("study") else SearchRun
        run = kind(self._context, name, envelope, request.spec)
        while twin := self._runs.get(name):  # the same request, sent twice
            await twin.over.wait()
        self._history.forget_if_expired(name, envelope.time)
        known = self._history.get(name)
        if known and known.fingerprint and known.fingerprint != run.fingerprint:
            refuse("ALREADY_EXISTS", "request_id", "names a job with another spec")
        if self._history.has_ended(name):
            return True
        if draining.is_set() or not self._consumer.holds(envelope):
            return False
        self._runs[name] = run
        try:
            if has_result := await run.carry_out():
                # A twin must find the result in the history.
                await wait_at_most(10, self._history.changed.until(lambda: self._history.has_ended(name)))
            return has_result
        finally:
            del self._runs[name]
            run.over.set()

    def _on_update(self, name: Name, state: JobUpdate) -> None:
        if (run := self._runs.get(name)) and (state.job.cancel_requested or has_ended(state.job)):
            run.interrupt()
