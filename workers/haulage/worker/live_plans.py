"""Takes calls on live plans from the log, and hands each to its plan's run."""

import asyncio
import time
from contextlib import aclosing
from typing import get_args

from google.protobuf.message import Message

from haulage.core.diagnostics import Findings, InvalidInputError, refuse
from haulage.core.names import Name, check_id
from haulage.core.tasks import running
from haulage.jobs.specs import failure_of
from haulage.live.specs import LONGEST_SEARCH_LIMIT, check_events, check_wave_request
from haulage.log.connect import persistently
from haulage.log.consumer import Consumer
from haulage.log.envelopes import TYPE_HEADER, Envelope
from haulage.log.producer import Producer
from haulage.log.topics import PLAN_EVENTS
from haulage.ops.logs import logger
from haulage.v1.live_pb2 import (
    GetLiveProblemRequest,
    PlanWaveRequest,
    PreviewEventsRequest,
    QuoteOrderRequest,
    SendEventsRequest,
)
from haulage.worker.plan_history import PlanHistories
from haulage.worker.plan_run import Desk, PlanRun
from haulage.worker.pool import Pool

_MOST_OPEN_CALLS = 50_000  # many, since one plan's calls may be waiting for the roads
_Call = SendEventsRequest | PreviewEventsRequest | QuoteOrderRequest | GetLiveProblemRequest | PlanWaveRequest
_CALLS: dict[str, type[_Call]] = {kind.DESCRIPTOR.full_name: kind for kind in get_args(_Call)}


class LivePlanWorker:
    """Works in terms. When its partitions change, or another worker writes to one of its plans, it drops
    everything that it holds and starts again from the log."""

    def __init__(self, producer: Producer, pool: Pool) -> None:
        self._producer, self._pool = producer, pool
        self._consumer = Consumer(producer, PLAN_EVENTS, _MOST_OPEN_CALLS)
        self._runs: dict[Name, PlanRun] = {}
        self._is_outdated = False

    @property
    def has_joined(self) -> bool:
        return self._consumer.has_joined

    async def run(self) -> None:
        async with aclosing(self._consumer), running(self._consumer.keep_committing()):
            while True:
                while not self._consumer.partitions:
                    await self._consumer.poll()
                partitions = self._consumer.partitions
                await self._consumer.commit()
                await self._consumer.rewind()
                await self._serve_term(partitions)

    async def _serve_term(self, partitions: frozenset[int]) -> None:
        self._is_outdated, self._runs = False, {}
        histories = PlanHistories(self._producer, partitions, self._on_foreign_revision)
        async with running(histories.follower.run(), self._remove_expired(histories)) as group:
            await persistently(histories.follower.catch_up)
            desk = Desk(
                self._producer, self._pool, self._consumer, histories, group, lambda: self._is_outdated
            )
            for name, history in list(histories.by_name.items()):
                # Its last worker may have been in the middle of a search.
                if not history.head.closed and time.time() - history.head.update_time < LONGEST_SEARCH_LIMIT:
                    self._run(name, desk)
            while True:
                envelopes = await self._consumer.poll()
                if self._is_outdated or self._consumer.partitions != partitions:
                    return
                for envelope in envelopes:
                    await self._route(envelope, desk)

    async def _route(self, envelope: Envelope, desk: Desk) -> None:
        try:
            id, call = await self._read(envelope)
        except InvalidInputError as error:
            await self._producer.set_aside(PLAN_EVENTS, envelope, failure_of(error))
            return self._consumer.finish(envelope)
        name = Name(envelope.tenant, id)
        if (home := self._producer.partition(PLAN_EVENTS, name)) == envelope.partition:
            return self._run(name, desk).submit(envelope, call)
        # Kafka's clients disagree on how a key picks a partition.
        await self._producer.pass_on(PLAN_EVENTS, home, name, envelope.value, envelope.headers)
        return self._consumer.finish(envelope)

    async def _read(self, envelope: Envelope) -> tuple[str, Message]:
        kind = _CALLS.get(envelope.headers.get(TYPE_HEADER, SendEventsRequest.DESCRIPTOR.full_name))
        if kind is None:
            refuse("UNREADABLE_RECORD", TYPE_HEADER, "is not a call on a live plan")
        call, findings = await envelope.open_without_blocking(kind), Findings()
        check_id(call.id, "id", findings)
        if isinstance(call, SendEventsRequest | PreviewEventsRequest):
            check_events(call, findings)
        elif isinstance(call, PlanWaveRequest):
            check_wave_request(call, self._producer.settings, findings)
        findings.raise_errors()
        return call.id, call

    def _run(self, name: Name, desk: Desk) -> PlanRun:
        if name not in self._runs:
            runs = self._runs
            runs[name] = PlanRun(name, desk, on_retire=lambda: runs.pop(name))
            desk.tasks.create_task(runs[name].run())
        return self._runs[name]

    def _on_foreign_revision(self, name: Name) -> None:
        if name in self._runs:
            logger.warning("another worker has revised a live plan", tenant=name.tenant, live_plan=name.id)
            self._is_outdated = True

    async def _remove_expired(self, histories: PlanHistories) -> None:
        while True:
            await asyncio.sleep(min(60, self._producer.settings.job_ttl_seconds / 4))
            await persistently(histories.follower.catch_up)
            await histories.remove_expired()
