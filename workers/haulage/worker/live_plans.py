"""Takes calls on live plans from the log, and hands each to its plan's keeper."""

import asyncio
import time
from contextlib import aclosing

from google.protobuf.message import Message

from haulage.core.diagnostics import Findings, InvalidInputError, refuse
from haulage.core.names import Name, check_id
from haulage.core.tasks import running
from haulage.jobs.specs import failure_of
from haulage.live.specs import LONGEST_SEARCH_LIMIT, check_event_count
from haulage.log.connect import persistently
from haulage.log.consumer import Inbox
from haulage.log.envelopes import TYPE_HEADER, Letter
from haulage.log.producer import Post
from haulage.log.topics import PLAN_EVENTS
from haulage.ops.logs import logger
from haulage.v1.live_pb2 import GetLiveProblemRequest, QuoteOrderRequest, SendEventsRequest
from haulage.worker.plan_history import Chains
from haulage.worker.plan_run import Desk, PlanKeeper
from haulage.worker.pool import Pool

_CALLS: dict[str, type[SendEventsRequest | QuoteOrderRequest | GetLiveProblemRequest]] = {
    kind.DESCRIPTOR.full_name: kind for kind in (SendEventsRequest, QuoteOrderRequest, GetLiveProblemRequest)
}


class LivePlanWorker:
    """Works in terms. When its partitions change, or another worker writes to one of its plans, it drops
    everything that it holds and starts again from the log."""

    def __init__(self, post: Post, pool: Pool) -> None:
        self._post, self._pool = post, pool
        self._inbox = Inbox(post, PLAN_EVENTS)
        self._keepers: dict[Name, PlanKeeper] = {}
        self._is_outdated = False

    async def run(self) -> None:
        async with aclosing(self._inbox), running(self._inbox.keep_committing()):
            while True:
                while not self._inbox.partitions:
                    await self._inbox.poll()
                partitions = self._inbox.partitions
                await self._inbox.commit()
                await self._inbox.rewind()
                await self._serve_term(partitions)

    async def _serve_term(self, partitions: frozenset[int]) -> None:
        self._is_outdated, self._keepers = False, {}
        chains = Chains(self._post, partitions, self._on_foreign_revision)
        async with running(chains.follower.run(), self._remove_expired(chains)) as group:
            await persistently(chains.follower.catch_up)
            desk = Desk(self._post, self._pool, self._inbox, chains, group, lambda: self._is_outdated)
            for name, chain in list(chains.by_name.items()):
                # Its last worker may have been in the middle of a search.
                if not chain.head.closed and time.time() - chain.head.update_time < LONGEST_SEARCH_LIMIT:
                    self._keeper(name, desk)
            while True:
                letters = await self._inbox.poll()
                if self._is_outdated or self._inbox.partitions != partitions:
                    return
                for letter in letters:
                    await self._route(letter, desk)

    async def _route(self, letter: Letter, desk: Desk) -> None:
        try:
            id, call = await self._read(letter)
        except InvalidInputError as error:
            await self._post.set_aside(PLAN_EVENTS, letter, failure_of(error))
            return self._inbox.finish(letter)
        name = Name(letter.tenant, id)
        if (home := self._post.partition(PLAN_EVENTS, name)) == letter.partition:
            return self._keeper(name, desk).submit(letter, call)
        # Kafka's clients disagree on how a key picks a partition.
        await persistently(
            lambda: self._post.send_bytes(PLAN_EVENTS, home, str(name), letter.value, letter.headers)
        )
        return self._inbox.finish(letter)

    async def _read(self, letter: Letter) -> tuple[str, Message]:
        kind = _CALLS.get(letter.headers.get(TYPE_HEADER, SendEventsRequest.DESCRIPTOR.full_name))
        if kind is None:
            refuse("UNREADABLE_RECORD", TYPE_HEADER, "is not a call on a live plan")
        call, findings = await letter.open_without_blocking(kind), Findings()
        check_id(call.id, "id", findings)
        if isinstance(call, SendEventsRequest):
            check_event_count(call, findings)
        findings.raise_errors()
        return call.id, call

    def _keeper(self, name: Name, desk: Desk) -> PlanKeeper:
        if name not in self._keepers:
            keepers = self._keepers
            keepers[name] = PlanKeeper(name, desk, on_retire=lambda: keepers.pop(name))
            desk.tasks.create_task(keepers[name].run())
        return self._keepers[name]

    def _on_foreign_revision(self, name: Name) -> None:
        if name in self._keepers:
            logger.warning("another worker has revised a live plan", tenant=name.tenant, live_plan=name.id)
            self._is_outdated = True

    async def _remove_expired(self, chains: Chains) -> None:
        while True:
            await asyncio.sleep(min(60, self._post.settings.job_ttl_seconds / 4))
            await persistently(chains.follower.catch_up)
            await chains.remove_expired()
