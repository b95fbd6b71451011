"""Shares out the endpoints among the front ends, and follows the operator's file.

The front ends form a consumer group on `webhook-progress`, and each sends to the endpoints whose records lie
in its partitions.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Mapping
from contextlib import aclosing, asynccontextmanager
from pathlib import Path

from haulage.api.keys import KeyFile
from haulage.api.webhooks.endpoints import Endpoint, read_endpoints
from haulage.api.webhooks.outbox import Outbox
from haulage.api.webhooks.pace import Pace
from haulage.api.webhooks.progress import ProgressRecords
from haulage.api.webhooks.sender import Sender, Sources
from haulage.core.diagnostics import InvalidInputError
from haulage.core.names import Name
from haulage.core.tasks import running
from haulage.log.follower import Follower
from haulage.log.interface import Member
from haulage.log.producer import Producer
from haulage.log.topics import WEBHOOK_PROGRESS, Topic
from haulage.ops import metrics
from haulage.ops.logs import logger

_RELOAD_SECONDS = 1.0
_SHARE_SECONDS = 0.1


class Webhooks:
    def __init__(self, producer: Producer, path: Path, pace: Pace) -> None:
        """Raises InvalidInputError if the file is bad."""
        self._producer, self._path, self._pace = producer, path, pace
        self.endpoints = read_endpoints(path)
        if keys := producer.settings.api_keys:
            strangers = {name.tenant for name in self.endpoints} - KeyFile(keys).tenants
            if strangers:
                logger.warning("a webhook names a tenant that has no key", tenants=sorted(strangers))
        self._progress = ProgressRecords(producer)
        self._senders: dict[Name, tuple[Sender, asyncio.Task[None]]] = {}

    @asynccontextmanager
    async def sending(self, outbox: Outbox, followers: Mapping[Topic, Follower]) -> AsyncIterator[None]:
        """Whatever happens once the block has begun is announced, even if this process dies at once."""
        sources = Sources(self._producer, followers, outbox, self._progress, self._pace)
        async with running(self._progress.follower.run()):
            await self._progress.load(self.endpoints)
            # The senders record their progress before the group is left, and others take over.
            async with aclosing(self._producer.log.join(WEBHOOK_PROGRESS)) as member, running() as tasks:
                tasks.create_task(self._follow_file())
                tasks.create_task(self._follow_group(member, sources, tasks))
                yield

    async def _follow_file(self) -> None:
        last_fault = ""
        while True:
            await asyncio.sleep(_RELOAD_SECONDS)
            try:
                endpoints, last_fault = await asyncio.to_thread(read_endpoints, self._path), ""
            except InvalidInputError as error:
                if last_fault != (last_fault := str(error)):
                    logger.error("the webhooks file is bad, so the last good one applies", cause=last_fault)
                continue
            if endpoints != self.endpoints:
                await self._progress.load(endpoints)
                self.endpoints = endpoints
                logger.info("webhooks reloaded", endpoints=len(endpoints))

    async def _follow_group(self, member: Member, sources: Sources, tasks: asyncio.TaskGroup) -> None:
        absences = member.absences
        while True:
            await member.poll()  # for the membership alone: the records are read by a follower
            was_away, absences = member.absences != absences, member.absences
            share = self._share(member)
            for name, (sender, task) in list(self._senders.items()):
                if task.done():
                    del self._senders[name]
                elif (was_away or share.get(name) != sender.endpoint) and not task.cancelling():
                    task.cancel()
            for name in share.keys() - self._senders.keys():
                sender = Sender(share[name], sources)
                self._senders[name] = sender, tasks.create_task(self._take_over(sender))
            self._measure()
            await asyncio.sleep(_SHARE_SECONDS)  # a poll returns at once while senders keep writing

    def _share(self, member: Member) -> dict[Name, Endpoint]:
        return {
            name: endpoint
            for name, endpoint in self.endpoints.items()
            if member.has_joined and self._producer.partition(WEBHOOK_PROGRESS, name) in member.partitions
        }

    async def _take_over(self, sender: Sender) -> None:
        if self._producer.settings.kafka:  # where the last sender learns of a rebalance only as this one does
            await asyncio.sleep(2 * self._pace.handover_seconds)
        await sender.run()

    def _measure(self) -> None:
        backlogs = [sender.backlog for sender, _ in self._senders.values() if sender.backlog]
        now = time.time()
        oldest = min((owed.entry.time for each in backlogs for owed in each.owed.values()), default=now)
        metrics.OLDEST_WEBHOOK_SECONDS.set(max(0.0, now - oldest))
        metrics.WEBHOOK_ENDPOINTS.labels("configured").set(len(self.endpoints))
        metrics.WEBHOOK_ENDPOINTS.labels("served").set(len(backlogs))
