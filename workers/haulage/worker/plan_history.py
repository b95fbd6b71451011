"""The revisions of the live plans in some partitions, as the log has settled them."""

import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field

from haulage.core.diagnostics import InvalidInputError
from haulage.core.names import Name
from haulage.live.specs import Head
from haulage.log.connect import persistently
from haulage.log.envelopes import Letter, seal
from haulage.log.follower import Follower
from haulage.log.interface import Positions, Record
from haulage.log.producer import Post
from haulage.log.topics import PLAN_REVISIONS
from haulage.v1.records_pb2 import PlanRecord


@dataclass
class Chain:
    head: Head = field(default_factory=Head)
    is_json: bool = False
    records: list[bytes] = field(default_factory=list)  # the latest snapshot, and the revisions after it
    needed_keys: set[str] = field(default_factory=set)  # of those records
    spent_keys: set[str] = field(default_factory=set)  # of all others that are still in the log


class Chains:
    def __init__(
        self, post: Post, partitions: frozenset[int], on_foreign_revision: Callable[[Name], None]
    ) -> None:
        self._post, self._on_foreign_revision = post, on_foreign_revision
        self._writer = uuid.uuid4().hex[:12]
        self.by_name: dict[Name, Chain] = {}
        self.follower = Follower(post, PLAN_REVISIONS, dict.fromkeys(partitions, 0), self._fold)

    async def extend(self, name: Name, record: PlanRecord, as_json: bool) -> None:
        """Returns once the log has ruled. If another record won, `on_foreign_revision` has been called."""
        is_snapshot = record.HasField("snapshot")
        key = f"{name}/{record.live_plan.revision}{'s' * is_snapshot}.{self._writer}"
        await self.follower.reach(
            await self._post.deliver(PLAN_REVISIONS, name, record, as_json=as_json, key=key)
        )
        if is_snapshot:
            await self._remove(name, self.by_name[name].spent_keys)

    async def remove_expired(self) -> None:
        for name, chain in list(self.by_name.items()):
            if (
                chain.head.closed
                and chain.head.update_time < time.time() - self._post.settings.job_ttl_seconds
            ):
                await self._remove(name, chain.spent_keys | chain.needed_keys)

    async def _remove(self, name: Name, keys: set[str]) -> None:
        _, headers = seal(PlanRecord(), name.tenant)
        removals = [Record(key, None, headers) for key in keys]
        partition = self._post.partition(PLAN_REVISIONS, name)
        if removals:
            await persistently(lambda: self._post.log.append(PLAN_REVISIONS, partition, removals))

    async def _fold(self, letters: list[Letter], _: Positions) -> None:
        for letter in letters:
            name = Name.from_key(letter.keys[0])
            chain = self.by_name.setdefault(name, Chain())
            if letter.is_removal:
                chain.needed_keys.difference_update(letter.keys)
                chain.spent_keys.difference_update(letter.keys)
                if not chain.needed_keys and not chain.spent_keys:
                    del self.by_name[name]
                continue
            try:
                record = await letter.open_without_blocking(PlanRecord)
            except InvalidInputError:
                record = PlanRecord()
            if chain.head.accepts(record):
                self._accept(name, chain, record, letter)
            # A record that was sent twice has the key of its first copy, which must stay.
            chain.spent_keys.update(letter.keys)
            chain.spent_keys -= chain.needed_keys

    def _accept(self, name: Name, chain: Chain, record: PlanRecord, letter: Letter) -> None:
        head = Head.of(record.live_plan)
        if head != chain.head and self._writer not in letter.keys[0]:
            self._on_foreign_revision(name)
        if record.HasField("snapshot") or head.revision == 1:
            chain.spent_keys |= chain.needed_keys
            chain.records, chain.needed_keys = [], set()
        chain.head, chain.is_json = head, letter.is_json
        chain.records.append(record.SerializeToString() if letter.is_json else letter.value)
        chain.needed_keys.update(letter.keys)
