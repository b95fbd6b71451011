"""Kafka consumers that notice when they have gone deaf, and start again."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition
from aiokafka.errors import CommitFailedError, IllegalStateError, KafkaError

from haulage.log.interface import (
    LogRefusedError,
    LogUnavailableError,
    Member,
    Positions,
    Reader,
    Record,
    Stored,
)
from haulage.log.kafka.assignor import Assignor
from haulage.log.kafka.clients import CONSUMER_OPTIONS, DEADLINE_SECONDS, Client
from haulage.log.kafka.login import Login
from haulage.ops.logs import logger

_CHECK_SECONDS = 5.0
_PRODUCERS_TIME = 0  # a record's timestamp_type

EndPositions = Callable[[], Awaitable[Positions]]


class KafkaReader(Reader):
    def __init__(self, topic: str, positions: Positions, login: Login, ends: EndPositions) -> None:
        self._topic, self.positions, self._ends = topic, dict(positions), ends
        self._options = (
            login.options
            | CONSUMER_OPTIONS
            | {
                "auto_offset_reset": "earliest",
                "fetch_max_wait_ms": 250,
                "max_partition_fetch_bytes": 4 << 20,
                "request_timeout_ms": 10_000,
            }
        )
        self._client = Client(login, self._create)
        self._deadline = DEADLINE_SECONDS
        self._consumer: Any = None
        self._checked = time.monotonic()
        self._owed: Positions = {}
        self._goal: tuple[float, Positions] | None = None  # the ends, and when they were asked for
        self._fetching_ends: asyncio.Task[None] | None = None

    async def poll(self) -> list[Stored]:
        try:
            async with self._client.use(self._deadline) as consumer:
                self._prepare(consumer)
                batches = await consumer.getmany(timeout_ms=250, max_records=500)
                self._note_assignment(consumer)
                self._check_progress(heard={partition.partition for partition in batches})
                reached = await self._fetch_positions(consumer)
        except LogUnavailableError as error:
            logger.warning("reconnecting", topic=self._topic, cause=str(error))
            self._note_failure()
            await asyncio.sleep(2.0 if isinstance(error, LogRefusedError) else 0.5)
            return []
        records = [_stored(record) for batch in batches.values() for record in batch]
        self.positions.update({record.partition: record.offset + 1 for record in records} | reached)
        self._note_completeness(consumer)
        return records

    async def aclose(self) -> None:
        if self._fetching_ends:
            self._fetching_ends.cancel()
        await self._client.close()

    def _create(self) -> Any:
        return AIOKafkaConsumer(**self._options)

    def _prepare(self, consumer: Any) -> None:
        if consumer is not self._consumer:
            self._consumer = consumer
            consumer.assign([TopicPartition(self._topic, partition) for partition in self.positions])
            for partition, offset in self.positions.items():
                consumer.seek(TopicPartition(self._topic, partition), offset)

    def _note_assignment(self, consumer: Any) -> None:
        """A reader's never changes."""

    def _note_failure(self) -> None:
        self._owed = {}

    async def _fetch_positions(self, consumer: Any) -> Positions:
        """They lie beyond the last record where markers, or aborted or removed records, follow it."""
        partitions, positions = consumer.assignment(), {}
        with suppress(TimeoutError, IllegalStateError):  # a partition is being looked up, or was just revoked
            async with asyncio.timeout(0.05):
                for partition in partitions:
                    positions[partition.partition] = await consumer.position(partition)
        return positions if consumer.assignment() is partitions else {}

    def _note_completeness(self, consumer: Any) -> None:
        if not self._goal:
            return
        asked, ends = self._goal
        # An open transaction hides all that follows it, also from the ends.
        if (partitions := consumer.assignment()) and all(
            self.positions.get(each.partition, 0)
            >= max(ends.get(each.partition, 0), consumer.highwater(each) or 0)
            for each in partitions
        ):
            self.complete_as_of, self._goal = asked, None

    def _check_progress(self, heard: set[int]) -> None:
        """Fails if a partition had records waiting at the last check, and has been silent since."""
        for partition in heard:
            self._owed.pop(partition, None)
        if time.monotonic() - self._checked < _CHECK_SECONDS:
            return
        self._checked = time.monotonic()
        if any(self._is_behind(partition, end) for partition, end in self._owed.items()):
            raise TimeoutError
        self._owed = {}
        self._fetching_ends = asyncio.create_task(self._note_ends())

    def _is_behind(self, partition: int, end: int) -> bool:
        return self.positions.get(partition, end) < end

    async def _note_ends(self) -> None:
        with suppress(LogUnavailableError):
            asked, ends = time.monotonic(), await self._ends()
            self._goal, self._owed, self._checked = (asked, ends), dict(ends), time.monotonic()


class KafkaMember(KafkaReader, Member):
    def __init__(self, topic: str, login: Login, ends: EndPositions, session_seconds: float) -> None:
        group = {
            "group_id": topic,
            "partition_assignment_strategy": [Assignor(topic)],
            "session_timeout_ms": int(session_seconds * 1000),
            # A heartbeat also brings news of a rebalance.
            "heartbeat_interval_ms": min(500, int(session_seconds * 250)),
        }
        super().__init__(topic, {}, login, ends)
        self._options |= group
        self._generation = 0
        self._lost: frozenset[int] = frozenset()  # since the last poll
        # Joining waits until a dead member's session is over.
        self._deadline = 2 * session_seconds + DEADLINE_SECONDS
        self._options["request_timeout_ms"] = int(self._deadline * 1000)

    async def poll(self) -> list[Stored]:
        records = await super().poll()
        self._lost = frozenset()
        return records

    async def commit(self, positions: Positions) -> None:
        offsets = {TopicPartition(self._topic, partition): offset for partition, offset in positions.items()}
        async with self._client.use(self._deadline) as consumer:
            with suppress(CommitFailedError, IllegalStateError):  # a rebalance, which needs no new client
                await consumer.commit(offsets)
                return
        raise LogUnavailableError("the group is rebalancing")

    async def rewind(self) -> None:
        try:
            async with self._client.use() as consumer:
                for partition in consumer.assignment():
                    consumer.seek(partition, await consumer.committed(partition) or 0)
        except LogUnavailableError:
            pass  # the next client starts from the commits anyway
        self.positions, self._owed = {}, {}

    def assigned(self, partitions: frozenset[int]) -> None:
        generation = self._consumer._coordinator.generation
        self.absences += generation - self._generation not in (0, 1) or bool(partitions & self._lost)
        self._generation, self._lost = generation, (self._lost | self.partitions) - partitions
        self.partitions, self.positions, self._owed, self.has_joined = partitions, {}, {}, True

    def _note_failure(self) -> None:
        super()._note_failure()
        self.has_joined = False

    def _create(self) -> Any:
        consumer = super()._create()
        consumer.subscribe([self._topic], listener=_Listener(self, consumer))
        self._consumer = consumer
        return consumer

    def _prepare(self, consumer: Any) -> None:
        # A rebalance forgets pauses, so set them before every poll.
        with suppress(KafkaError):
            if self.paused:
                consumer.pause(*consumer.assignment())
                self._owed = {}
            elif paused := consumer.paused():
                consumer.resume(*paused)

    def _note_assignment(self, consumer: Any) -> None:
        self.has_joined = True  # or the consumer would not have answered
        # Records of new partitions can arrive before the listener is told of them.
        partitions = frozenset(partition.partition for partition in consumer.assignment())
        if partitions and partitions != self.partitions:
            self.assigned(partitions)

    def _is_behind(self, partition: int, end: int) -> bool:
        return not self.paused and partition in self.partitions and self.positions.get(partition, 0) < end


class _Listener(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(self, member: KafkaMember, consumer: Any) -> None:
        self._member, self._consumer = member, consumer

    def on_partitions_revoked(self, revoked: object) -> None:
        """Most come straight back, so their work goes on."""

    def on_partitions_assigned(self, assigned: list[Any]) -> None:
        if self._consumer is self._member._consumer:
            self._member.assigned(frozenset(partition.partition for partition in assigned))


def _stored(record: Any) -> Stored:
    def text(data: bytes | None) -> str:
        return (data or b"").decode(errors="replace")

    headers = {name: text(value) for name, value in record.headers}
    when = record.timestamp / 1000
    if record.timestamp_type == _PRODUCERS_TIME:  # on a topic that someone else made; the clock may be wrong
        when = min(when, time.time())
    return Stored(record.partition, record.offset, when, Record(text(record.key), record.value, headers))
