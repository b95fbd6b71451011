"""A worker's share of a queue. It commits only the prefix of its envelopes that is finished."""

import asyncio
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field

from haulage.log.envelopes import Assembler, Envelope
from haulage.log.interface import LogUnavailableError, Positions, count_bytes
from haulage.log.producer import Producer
from haulage.log.topics import Topic
from haulage.ops.memory import REQUEST_COPIES
from haulage.v1.records_pb2 import RecordPosition

_COMMIT_SECONDS = 0.5
_MOST_OPEN_BYTES = 256 << 20


@dataclass(slots=True)
class _Share:
    read_up_to: int = 0
    committed: int = 0
    open: dict[int, Envelope] = field(default_factory=dict)  # by first offset


class Consumer:
    def __init__(self, producer: Producer, topic: Topic, most_open: int) -> None:
        """Past `most_open` unfinished envelopes, or too many bytes, it leaves the rest in the log."""
        self._producer, self._topic, self._most_open = producer, topic, most_open
        self._member = producer.log.join(topic)
        settings = producer.settings
        self._most_bytes = min(settings.max_request_bytes, settings.spare_memory_bytes // REQUEST_COPIES)
        self._assembler = Assembler(self._most_bytes, settings.chunk_timeout_seconds, may_cut_short=True)
        self._held_back: deque[Envelope] = deque()  # not yet handed out
        self._shares: dict[int, _Share] = {}
        self._open_envelopes = self._open_bytes = 0

    @property
    def partitions(self) -> frozenset[int]:
        """As of the last poll."""
        return frozenset(self._shares)

    @property
    def has_joined(self) -> bool:
        return self._member.has_joined

    @property
    def absences(self) -> int:
        return self._member.absences

    async def poll(self) -> list[Envelope]:
        """New envelopes. None comes again while its partition stays here, even after a rebalance."""
        is_full = self._open_envelopes > self._most_open or self._open_bytes > _MOST_OPEN_BYTES
        self._member.paused = is_full or bool(self._held_back)
        polled = await self._member.poll()
        count_bytes(self._topic, polled)
        for partition in self._shares.keys() - self._member.partitions:
            self._forget(partition)
        for partition in self._member.partitions:
            self._shares.setdefault(partition, _Share())

        records = []
        for record in polled:
            if (share := self._shares.get(record.partition)) and record.offset >= share.read_up_to:
                share.read_up_to = record.offset + 1
                records.append(record)
        for partition, share in self._shares.items():  # past a transaction's marker, or it would count as lag
            share.read_up_to = max(share.read_up_to, self._member.positions.get(partition, 0))
        for envelope in self._assembler.envelopes(records, self._member.complete_as_of):
            self._shares[envelope.partition].open[envelope.first_offset] = envelope
            self._count(envelope, 1)
            self._held_back.append(envelope)
        return await self._release()

    def unfinished(self) -> list[Envelope]:
        return [envelope for share in self._shares.values() for envelope in share.open.values()]

    def holds(self, envelope: Envelope) -> bool:
        """Whether the envelope is unfinished, and still this worker's."""
        share = self._shares.get(envelope.partition)
        return share is not None and share.open.get(envelope.first_offset) is envelope

    def cut_short(self, envelope: Envelope) -> None:
        if self.holds(envelope):
            self._count(envelope, -1)
            envelope.cut_short()
            self._count(envelope, 1)

    def finish(self, envelope: Envelope) -> None:
        """Call once everything that answers the envelope is in the log."""
        if self.holds(envelope):
            self._count(self._shares[envelope.partition].open.pop(envelope.first_offset), -1)

    async def rewind(self) -> None:
        """Hands out everything after the last commits again."""
        for partition in list(self._shares):
            self._forget(partition)
        await self._member.rewind()

    async def keep_committing(self) -> None:
        while True:
            await asyncio.sleep(_COMMIT_SECONDS)
            await self.commit()

    async def commit(self) -> None:
        shares = dict(self._shares)
        finished: Positions = {at: min(share.open, default=share.read_up_to) for at, share in shares.items()}
        safe = self._assembler.safe(finished)
        if news := {at: offset for at, offset in safe.items() if offset > shares[at].committed}:
            with suppress(LogUnavailableError):  # the next commit covers it
                await self._member.commit(news)
                for partition, offset in news.items():
                    shares[partition].committed = offset

    async def aclose(self) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(3):
                await self.commit()
        await self._member.aclose()

    async def _release(self) -> list[Envelope]:
        """In order, as far as there is room to read again those that the assembler could not hold."""
        released: list[Envelope] = []
        while self._held_back:
            envelope = self._held_back[0]
            if self.holds(envelope) and envelope.is_cut_short and not envelope.fault:
                own_bytes = sum(len(each.value) for each in self._held_back)  # which cannot be finished first
                if (
                    released
                    or self._open_bytes - own_bytes > _MOST_OPEN_BYTES
                    or not await self._refill(envelope)
                ):
                    break
            if self.holds(self._held_back.popleft()):
                released.append(envelope)
        return released

    async def _refill(self, envelope: Envelope) -> bool:
        position = RecordPosition(partition=envelope.partition, offset=envelope.first_offset)
        try:
            whole = await self._producer.fetch(self._topic, position, self._most_bytes)
        except LogUnavailableError:
            return False
        self._count(envelope, -1)
        if whole:
            envelope.value, envelope.fault, envelope.is_too_large = (
                whole.value,
                whole.fault,
                whole.is_too_large,
            )
        else:
            envelope.fault = "expired before it could be read"
        envelope.is_cut_short = False
        self._count(envelope, 1)
        return True

    def _forget(self, partition: int) -> None:
        self._assembler.forget(partition)
        for envelope in self._shares.pop(partition).open.values():
            self._count(envelope, -1)

    def _count(self, envelope: Envelope, sign: int) -> None:
        self._open_envelopes += sign
        self._open_bytes += sign * len(envelope.value)
