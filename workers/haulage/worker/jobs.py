"""Takes job requests from the log and sees each through to its result."""

import asyncio
import time
from contextlib import aclosing
from functools import partial

from haulage.core.diagnostics import Findings, InvalidInputError, refuse
from haulage.core.names import Name, check_id, study_of
from haulage.core.tasks import running
from haulage.jobs.specs import failure_of
from haulage.jobs.states import has_ended
from haulage.log.connect import persistently
from haulage.log.consumer import Consumer
from haulage.log.envelopes import PLACED_HEADER, SENT_HEADER, Envelope
from haulage.log.homes import Homes
from haulage.log.interface import Positions
from haulage.log.placement import Placement
from haulage.log.producer import Producer
from haulage.log.topics import JOB_REQUESTS, JOB_UPDATES
from haulage.ops.memory import LARGE_REQUEST_BYTES
from haulage.v1.common_pb2 import Failure
from haulage.v1.jobs_pb2 import JOB_STATE_FAILED, Job, SubmitJobRequest
from haulage.v1.records_pb2 import JobUpdate
from haulage.wire.values import now, timestamp
from haulage.worker.job_history import JobHistory
from haulage.worker.job_run import JobContext, Run
from haulage.worker.pool import Pool
from haulage.worker.search_run import SearchRun
from haulage.worker.slots import Slots
from haulage.worker.study_run import StudyRun

_DRAIN_SECONDS = 15
_MOST_OPEN_REQUESTS = 2000


class JobWorker:
    def __init__(self, producer: Producer, pool: Pool) -> None:
        self._producer, self._homes = producer, Homes(producer)
        self._history = JobHistory(producer, self._homes, self._on_update)
        placement = Placement(producer.log, self._history.unfinished_by_partition)
        self._context = JobContext(
            producer, pool, self._history, placement, Slots(producer.settings), asyncio.Lock()
        )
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
        consumer, absences = self._consumer, 0
        inherited: Positions = {}  # of its partitions, up to where another worker may have started jobs
        while True:
            envelopes = await consumer.poll()
            for envelope in envelopes:
                _backdate(envelope)
            doubtful, share = envelopes, consumer.partitions
            if was_away := absences != (absences := consumer.absences):
                doubtful, inherited = [*envelopes, *consumer.unfinished()], {}
            if has_changed := was_away or inherited.keys() != share:
                for run in self._runs.values():
                    if not consumer.holds(run.envelope):
                        run.interrupt()
                ends = await persistently(partial(self._producer.log.end_positions, JOB_REQUESTS))
                inherited = {at: inherited.get(at, ends[at]) for at in share}
            visiting = {
                self._producer.partition(JOB_UPDATES, Name.from_key(each.keys[0]))
                for each in doubtful
                if each.first_offset < inherited[each.partition] and PLACED_HEADER in each.headers
            }
            oldest = min((envelope.time for envelope in doubtful), default=time.time())
            if has_changed or visiting or not self._history.covers(share, oldest):
                await self._history.catch_up(share, oldest, visiting)
            for envelope in envelopes:
                task = group.create_task(self._handle(envelope, draining))
                self._tasks.add(task)
                task.add_done_callback(self._tasks.discard)

    async def _handle(self, envelope: Envelope, draining: asyncio.Event) -> None:
        run = None
        try:
            if run := await self._prepare(envelope):
                if not await self._answer(run, draining):
                    return
                await self._tell_study(run.name)
        except InvalidInputError as error:
            await self._producer.set_aside(
                JOB_REQUESTS, envelope, failure_of(error), run.name.id if run else ""
            )
            if envelope.is_too_large and PLACED_HEADER in envelope.headers:
                await self._fail_unread(Name.from_key(envelope.keys[0]), envelope)
        self._consumer.finish(envelope)

    async def _prepare(self, envelope: Envelope) -> Run | None:
        """None if the request has been passed on."""
        request, findings = await envelope.open_without_blocking(SubmitJobRequest), Findings()
        check_id(study_of(request.request_id) or request.request_id, "request_id", findings)
        findings.raise_errors()
        name, size = Name(envelope.tenant, request.request_id), len(envelope.value)
        if self._belongs_at_home(name, envelope, request):
            await self._send_home(name, envelope)
            return None
        if size >= LARGE_REQUEST_BYTES:
            self._consumer.cut_short(envelope)
        if request.spec.HasField("study"):
            return StudyRun(self._context, name, envelope, request.spec)
        return SearchRun(self._context, name, envelope, request.spec, size)

    async def _fail_unread(self, name: Name, envelope: Envelope) -> None:
        """A front end has accepted the job, and someone may be watching it."""
        message = f"the request {envelope.fault}, which its worker's memory or --max-request-mib sets"
        job = Job(
            id=name.id,
            state=JOB_STATE_FAILED,
            failure=Failure(reason="OUT_OF_MEMORY", message=message),
            create_time=timestamp(envelope.time),
            end_time=now(),
        )
        await self._producer.deliver(JOB_UPDATES, name, update := JobUpdate(job=job))
        self._history.add(name, update, time.time())
        await self._tell_study(name)

    def _belongs_at_home(self, name: Name, envelope: Envelope, request: SubmitJobRequest) -> bool:
        """Only there can an outsider's request be known for a repeat, and a study hear from its runs."""
        home = self._homes.of(name)
        if request.spec.HasField("study"):
            return home != envelope.partition
        return PLACED_HEADER not in envelope.headers and home not in self._consumer.partitions

    async def _send_home(self, name: Name, envelope: Envelope) -> None:
        headers = {**envelope.headers, SENT_HEADER: str(round(1000 * envelope.time))}
        await self._producer.pass_on(JOB_REQUESTS, self._homes.of(name), name, envelope.value, headers)

    async def _tell_study(self, run: Name) -> None:
        if (study := study_of(run.id)) and (outcome := self._history.outcome(run)):
            home = self._homes.of(Name(run.tenant, study))
            await self._homes.send_note(home, run, outcome)

    async def _answer(self, run: Run, draining: asyncio.Event) -> bool:
        name, envelope = run.name, run.envelope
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
            return await run.carry_out()
        finally:
            del self._runs[name]
            run.over.set()

    def _on_update(self, name: Name, state: JobUpdate) -> None:
        if (run := self._runs.get(name)) and (state.job.cancel_requested or has_ended(state.job)):
            run.interrupt()


def _backdate(envelope: Envelope) -> None:
    if (sent := envelope.headers.get(SENT_HEADER, "")).isascii() and sent.isdecimal() and len(sent) < 16:
        envelope.time = min(envelope.time, int(sent) / 1000)
