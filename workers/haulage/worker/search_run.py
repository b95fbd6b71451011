"""Runs a job's search in a solver process, and again if that dies."""

import asyncio
from contextlib import AbstractAsyncContextManager
from functools import partial

from haulage.core.names import Name
from haulage.core.tasks import running, wait_at_most
from haulage.jobs.specs import engines_for, read_options
from haulage.jobs.states import has_ended
from haulage.log.connect import persistently
from haulage.log.envelopes import Envelope
from haulage.log.topics import JOB_REQUESTS
from haulage.ops import metrics
from haulage.ops.memory import LARGE_REQUEST_BYTES, REQUEST_COPIES
from haulage.solver.frames import End
from haulage.v1 import jobs_pb2 as pb
from haulage.wire.values import seconds
from haulage.worker.job_run import JobContext, Run
from haulage.worker.pool import MOST_CRASHES, Conversation, OutOfMemoryError, SolverCrashError
from haulage.worker.slots import Ticket

_STUCK_SECONDS = 120  # past a job's time limit, or past a request to end


class SearchRun(Run):
    """It keeps no parsed problem while it waits or runs, and reads one again for each start."""

    def __init__(
        self, context: JobContext, name: Name, envelope: Envelope, spec: pb.JobSpec, size: int
    ) -> None:
        super().__init__(context, name, envelope, spec)
        self._spec_in_hand: pb.JobSpec | None = spec
        self._engines = engines_for(spec)
        self._time_limit = read_options(spec.options, context.producer.settings).time_limit
        self._memory_bytes = REQUEST_COPIES * size if size >= LARGE_REQUEST_BYTES else 0

    async def work(self) -> None:
        while self._is_wanted:
            with self.context.slots.ticket(self.name.tenant, self._time_limit, self._memory_bytes) as ticket:
                if not ticket.is_granted.is_set():
                    await self._queue(ticket)
                with metrics.RUNNING_JOBS.track_inprogress():
                    asked = self._memory_bytes
                    while self._is_wanted and self._memory_bytes == asked:
                        await self._attempt()

    @property
    def _is_wanted(self) -> bool:
        return not has_ended(self.job) and not self.interrupted.is_set()

    async def _queue(self, ticket: Ticket) -> None:
        """Until the job may run, or is interrupted."""
        self._spec_in_hand = None
        if not self.job.state:
            await self.publish(pb.Job(state=pb.JOB_STATE_QUEUED))
        waits = [asyncio.create_task(each.wait()) for each in (ticket.is_granted, self.interrupted)]
        try:
            await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED)
        finally:
            for wait in waits:
                wait.cancel()

    async def _take_spec(self) -> pb.JobSpec | None:
        """None if the log has let the request go."""
        spec, self._spec_in_hand = self._spec_in_hand, None
        if spec is not None:
            return spec
        envelope: Envelope | None = self.envelope
        if self.envelope.is_cut_short:
            async with self.context.rereading:
                envelope = await persistently(
                    partial(self.context.producer.fetch, JOB_REQUESTS, self.position)
                )
        return (await envelope.open_without_blocking(pb.SubmitJobRequest)).spec if envelope else None

    async def _attempt(self) -> None:
        if (spec := await self._take_spec()) is None:
            return await self.fail("SPEC_EXPIRED", "the request waited for longer than the log keeps records")
        try:
            async with self._conversation() as conversation:
                conversation.send(self.job)
                conversation.send(spec)
                del spec
                self.log.info(
                    "job started", attempt=self.job.attempts + 1, pid=conversation.solver.process.pid
                )
                time_left = max(0.0, self._time_limit - seconds(self.job.progress.elapsed))
                async with running(self._supervise(conversation, time_left)):
                    await self.begin_attempt()
                    await self._relay(conversation)
        except SolverCrashError as error:
            metrics.RETRIES.labels("crash").inc()
            if isinstance(error, OutOfMemoryError) and self._state.crashes:  # so the process was its own
                await self._ask_for_more_memory(error.held_bytes)
            else:
                await self._note_crash()
        return None

    async def _ask_for_more_memory(self, held_bytes: int) -> None:
        """It may only have been crowded out, so it fails only once it has had all there is."""
        settings = self.context.producer.settings
        if self._memory_bytes < settings.spare_memory_bytes:
            self._memory_bytes = 2 * max(self._memory_bytes, held_bytes, 1)
        else:
            await self.fail(
                "OUT_OF_MEMORY", f"the job does not fit in its worker's {settings.memory_bytes >> 20:,} MiB"
            )

    async def _note_crash(self) -> None:
        crashes = self._state.crashes + 1
        self.log.warning("the job's solver crashed", crashes=crashes)
        if crashes < MOST_CRASHES:
            await self.publish(pb.Job(state=pb.JOB_STATE_RUNNING), crashes=crashes)
        else:
            await self.fail("SOLVER_CRASHED", f"the solver crashed {crashes} times on this job")

    def _conversation(self) -> AbstractAsyncContextManager[Conversation]:
        if self._state.crashes:
            return self.context.pool.isolated_conversation(self._engines, is_job=True)
        return self.context.pool.conversation(is_job=True)

    async def _supervise(self, conversation: Conversation, time_left: float) -> None:
        """Passes an interruption on, and kills a solver that no longer answers."""
        if await wait_at_most(time_left + _STUCK_SECONDS, self.interrupted.wait()):
            conversation.send(End())
            await asyncio.sleep(_STUCK_SECONDS)
        if not conversation.has_ended:  # else it is the log that is slow
            conversation.solver.kill()

    async def _relay(self, conversation: Conversation) -> None:
        while True:
            news = (await conversation.receive()).message
            assert isinstance(news, pb.Job)
            is_last = has_ended(news)
            known = self.context.history.get(self.name)
            if news.state == pb.JOB_STATE_CANCELLED and not (known and known.job.cancel_requested):
                news.state = pb.JOB_STATE_RUNNING  # the successor goes on from this plan
            await self.publish(news)
            if is_last:
                return
