"""How far each endpoint has been told, as kept in the log.

Whoever writes a record, and however late, what it says was true. So the last record wins, and a stale one can
cause repeats but no loss.
"""

from collections.abc import Iterable
from functools import partial

from haulage.core.diagnostics import InvalidInputError
from haulage.core.names import Name
from haulage.log.connect import persistently
from haulage.log.envelopes import Envelope
from haulage.log.follower import Follower
from haulage.log.interface import Positions
from haulage.log.producer import Producer
from haulage.log.topics import JOB_UPDATES, PLAN_REVISIONS, WEBHOOK_PROGRESS
from haulage.ops.logs import logger
from haulage.v1.webhooks_pb2 import WebhookProgress
from haulage.wire.values import now


class ProgressRecords:
    def __init__(self, producer: Producer) -> None:
        self._producer = producer
        self._latest: dict[Name, WebhookProgress] = {}
        start = dict.fromkeys(range(producer.log.partition_count(WEBHOOK_PROGRESS)), 0)
        self.follower = Follower(producer, WEBHOOK_PROGRESS, start, self._take)

    async def load(self, names: Iterable[Name]) -> dict[Name, WebhookProgress]:
        """An endpoint that has no record gets one that starts at the present end of the log."""
        # The ends come first. Should two front ends both find no record, each then has ends from before
        # either's was written, and nothing that follows is skipped.
        start = WebhookProgress(caught_up_time=now())
        for topic, offsets in ((JOB_UPDATES, start.job_offsets), (PLAN_REVISIONS, start.plan_offsets)):
            offsets.update(await persistently(partial(self._producer.log.end_positions, topic)))
        await persistently(self.follower.catch_up)
        loaded = {}
        for name in names:
            loaded[name] = self._latest.get(name, start)
            if name not in self._latest:
                await self.follower.reach(await self._producer.deliver(WEBHOOK_PROGRESS, name, start))
                logger.info("new webhook endpoint", tenant=name.tenant, endpoint=name.id)
        return loaded

    async def save(self, name: Name, progress: WebhookProgress) -> None:
        """Raises LogUnavailableError."""
        await self._producer.send(WEBHOOK_PROGRESS, name, progress)

    async def _take(self, envelopes: list[Envelope], _: Positions) -> None:
        for envelope in envelopes:
            name = Name.from_key(envelope.keys[0])
            try:
                if envelope.is_removal:
                    self._latest.pop(name, None)
                else:
                    self._latest[name] = envelope.open(WebhookProgress)
            except InvalidInputError:
                where = {"partition": envelope.partition, "offset": envelope.first_offset}
                logger.warning("unreadable record", topic=WEBHOOK_PROGRESS.name, **where)
