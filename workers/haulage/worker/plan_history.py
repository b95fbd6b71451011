"""The revisions of the live plans in some partitions, as the log has settled them."""

import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field

from haulage.core.diagnostics import InvalidInputError
from haulage.core.names import Name
from haulage.live.specs import Head
from haulage.log.connect import persistently
from haulage.log.envelopes import Envelope, seal
from haulage.log.follower import Follower
from haulage.log.interface import Positions, Record
from haulage.log.producer import Producer
from haulage.log.topics import PLAN_REVISIONS
from haulage.v1.records_pb2 import PlanRecord


@dataclass
class PlanHistory:
    head: Head = field(default_factory=Head)
    is_json: bool = False
    records: list[bytes] = field(default_factory=list)  # the latest snapshot, and the revisions after it
    needed_keys: set[str] = field(default_factory=set)  # of those records
    spent_keys: set[str] = field(default_factory=set)  # of all others that are still in the log


class PlanHistories:
    def __init__(
        self, producer: Producer, partitions: frozenset[int], on_foreign_revision: Callable[[Name], None]
    ) -> None:
        self._producer, self._on_foreign_revision = producer, on_foreign_revision
        self._writer = uuid.uuid4().hex[:12]
        self.by_name: dict[Name, PlanHistory] = {}
        self.follower = Follower(producer, PLAN_REVISIONS, dict.fromkeys(partitions, 0), self._fold)

    async def extend(self, name: Name, record: PlanRecord, as_json: bool) -> None:
        """Returns once the log has ruled. If another record won, `on_foreign_revision` has been called."""
        is_snapshot = record.HasField("snapshot")
        key = f"{name}/{record.live_plan.revision}{'s' * is_snapshot}.{self._writer}"
        await self.follower.reach(
            await self._producer.deliver(PLAN_REVISIONS, name, record, as_json=as_json, key=key)
        )
        if is_snapshot:
            await self._remove(name, self.by_name[name].spent_keys)

    async def remove_expired(self) -> None:
        for name, history in list(self.by_name.items()):
            if (
                history.head.closed
                and history.head.update_time < time.time() - self._producer.settings.job_ttl_seconds
            ):
                await self._remove(name, history.spent_keys | history.needed_keys)

    async def _remove(self, name: Name, keys: set[str]) -> None:
        _, headers = seal(PlanRecord(), name.tenant)
        removals = [Record(key, None, headers) for key in keys]
        partition = self._producer.partition(PLAN_REVISIONS, name)
        if removals:
            await persistently(lambda: self._producer.log.append(PLAN_REVISIONS, partition, removals))

    async def _fold(self, envelopes: list[Envelope], _: Positions) -> None:
        for envelope in envelopes:
            name = Name.from_key(envelope.keys[0])
            history = self.by_name.setdefault(name, PlanHistory())
            if envelope.is_removal:
                history.needed_keys.difference_update(envelope.keys)
                history.spent_keys.difference_update(envelope.keys)
                if not history.needed_keys and not history.spent_keys:
                    del self.by_name[name]
                continue
            try:
                record = await envelope.open_without_blocking(PlanRecord)
            except InvalidInputError:
                record = PlanRecord()
            if history.head.accepts(record):
                self._accept(name, history, record, envelope)
            # A record that was sent twice has the key of its first copy, which must stay.
            history.spent_keys.update(envelope.keys)
            history.spent_keys -= history.needed_keys

    def _accept(self, name: Name, history: PlanHistory, record: PlanRecord, envelope: Envelope) -> None:
        head = Head.of(record.live_plan)
        if head != history.head and self._writer not in envelope.keys[0]:
            self._on_foreign_revision(name)
        if record.HasField("snapshot") or head.revision == 1:
            history.spent_keys |= history.needed_keys
            history.records, history.needed_keys = [], set()
        history.head, history.is_json = head, envelope.is_json
        history.records.append(record.SerializeToString() if envelope.is_json else envelope.value)
        history.needed_keys.update(envelope.keys)
