"""One live plan on its worker. The order of writes is: the revision, then the answers, then the commit."""

import asyncio
import time
from collections.abc import Callable
from typing import NamedTuple

from google.protobuf.message import Message

from haulage.core.names import Name
from haulage.live.specs import LONGEST_SEARCH_LIMIT
from haulage.log.connect import persistently
from haulage.log.consumer import Consumer
from haulage.log.envelopes import CALL_HEADER, Envelope
from haulage.log.producer import Producer
from haulage.log.topics import PLAN_EVENTS, PLAN_REPLIES
from haulage.ops import metrics
from haulage.ops.logs import logger
from haulage.v1.common_pb2 import Failure
from haulage.v1.live_pb2 import LivePlan
from haulage.v1.records_pb2 import PlanRecord, PlanReply
from haulage.worker.plan_history import PlanHistories, PlanHistory
from haulage.worker.pool import MOST_CRASHES, Conversation, Pool, SolverCrashError

_IDLE_SECONDS = 2 * LONGEST_SEARCH_LIMIT  # then the plan leaves its solver, until its next call
_QUARANTINE_SECONDS = 2  # the same, for a plan that holds a process of its own


class Desk(NamedTuple):
    producer: Producer
    pool: Pool
    consumer: Consumer
    histories: PlanHistories
    tasks: asyncio.TaskGroup
    is_outdated: Callable[[], bool]


class PlanRun:
    def __init__(self, name: Name, desk: Desk, on_retire: Callable[[], object]) -> None:
        self._name, self._desk, self._on_retire = name, desk, on_retire
        self._calls: dict[int, tuple[Envelope, Message]] = {}  # unanswered, by offset
        self._streams: dict[int, Envelope] = {}  # calls that have had an answer, and await better ones
        self._conversation: Conversation | None = None
        self._crashes = 0
        self._log = logger.bind(tenant=name.tenant, live_plan=name.id)

    def submit(self, envelope: Envelope, call: Message) -> None:
        self._calls[envelope.last_offset] = (envelope, call)
        if self._conversation and not self._crashes:
            self._send(envelope, call)

    async def run(self) -> None:
        pool, may_resume_search = self._desk.pool, True
        while not self._desk.is_outdated():
            try:
                async with (
                    pool.isolated_conversation(["routing", "network"], is_job=False)
                    if self._crashes
                    else pool.conversation(is_job=False)
                ) as conversation:
                    await self._converse(conversation)
            except SolverCrashError:
                self._conversation = None
                self._break_streams()
                if not self._calls and may_resume_search:
                    may_resume_search = False
                    continue
                self._note_crash()
            if not self._calls:
                self._on_retire()
                return

    @property
    def _history(self) -> PlanHistory:
        return self._desk.histories.by_name.get(self._name) or PlanHistory()

    def _send_calls(self) -> None:
        """After a crash the first goes alone, so that only a call that causes crashes is given up."""
        for envelope, call in list(self._calls.values())[: 1 if self._crashes else None]:
            self._send(envelope, call)

    def _send(self, envelope: Envelope, call: Message) -> None:
        assert self._conversation
        self._conversation.send(call, envelope.last_offset, can_wait=CALL_HEADER not in envelope.headers)

    async def _converse(self, conversation: Conversation) -> None:
        conversation.send(LivePlan(id=str(self._name)), len(self._history.records))
        for record in self._history.records:
            conversation.send(PlanRecord.FromString(record))
        self._conversation = conversation
        self._send_calls()
        patience = _QUARANTINE_SECONDS if self._crashes else _IDLE_SECONDS
        while self._calls or self._streams or (self._history.records and not self._history.head.closed):
            try:
                message, offset, _ = await asyncio.wait_for(conversation.receive(), patience)
            except TimeoutError:
                if self._calls or self._streams:
                    continue
                break
            if isinstance(message, PlanRecord):
                await self._publish(message)
            elif isinstance(message, PlanReply) and offset in self._streams:
                envelope = self._streams[offset] if _has_more(message) else self._streams.pop(offset)
                self._desk.tasks.create_task(self._reply(envelope, message))
            elif isinstance(message, PlanReply):
                envelope, _ = self._calls.pop(offset)
                if _has_more(message):
                    self._streams[offset] = envelope
                self._desk.tasks.create_task(self._answer(envelope, message))
                if self._crashes:  # the suspect call was innocent
                    self._crashes = 0
                    self._send_calls()
            if self._desk.is_outdated():
                break
        self._conversation = None

    async def _publish(self, record: PlanRecord) -> None:
        is_opening = record.live_plan.revision == 1 and self._calls
        as_json = next(iter(self._calls.values()))[0].is_json if is_opening else self._history.is_json
        await self._desk.histories.extend(self._name, record, as_json)
        if not record.HasField("snapshot"):
            metrics.REVISIONS.inc()
            self._log.debug("revision published", revision=record.live_plan.revision)

    async def _answer(self, envelope: Envelope, reply: PlanReply) -> None:
        producer = self._desk.producer
        refused = [result for result in reply.results if result.HasField("refusal")]
        if refused or not reply.results:
            # No revision vouches for this answer, so make sure that it was not drawn from a stale plan.
            await persistently(self._desk.histories.follower.catch_up)
        if self._desk.is_outdated():
            return
        for result in reply.results:
            outcome = (
                "refused" if result.HasField("refusal") else "duplicate" if result.duplicate else "applied"
            )
            metrics.EVENTS.labels(outcome).inc()
            if outcome == "applied":
                metrics.EVENT_SECONDS.observe(max(0.0, time.time() - envelope.time))
        if envelope.headers.get(CALL_HEADER):
            await self._reply(envelope, reply)
        elif reply.HasField("failure"):
            await producer.set_aside(PLAN_EVENTS, envelope, reply.failure, self._name.id)
        else:
            for result in refused:
                await producer.set_aside(
                    PLAN_EVENTS, envelope, result.refusal, self._name.id, result.event_id
                )
        self._desk.consumer.finish(envelope)

    async def _reply(self, envelope: Envelope, reply: PlanReply) -> None:
        if call := envelope.headers.get(CALL_HEADER):
            name = Name(self._name.tenant, call[:100])
            await self._desk.producer.deliver(PLAN_REPLIES, name, reply, as_json=envelope.is_json)

    def _break_streams(self) -> None:
        failure = Failure(reason="SOLVER_CRASHED", message="the solver crashed before its last answer")
        while self._streams:
            self._desk.tasks.create_task(self._reply(self._streams.popitem()[1], PlanReply(failure=failure)))

    def _note_crash(self) -> None:
        self._crashes += 1
        metrics.RETRIES.labels("crash").inc()
        self._log.warning("the plan's solver crashed", crashes=self._crashes)
        if self._crashes >= MOST_CRASHES and self._calls:
            failure = Failure(
                reason="SOLVER_CRASHED", message=f"the solver crashed {self._crashes} times on this call"
            )
            envelope, _ = self._calls.pop(next(iter(self._calls)))
            self._desk.tasks.create_task(self._answer(envelope, PlanReply(failure=failure)))
            self._crashes = 1


def _has_more(reply: PlanReply) -> bool:
    return reply.HasField("wave_plan") and not reply.wave_plan.final
