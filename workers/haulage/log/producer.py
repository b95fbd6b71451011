"""Sends messages to the log, and fetches one back."""

import asyncio
from collections.abc import Mapping
from contextlib import aclosing
from typing import NamedTuple, TypedDict, Unpack

from google.protobuf.message import Message

from haulage.core.names import Name
from haulage.core.tasks import without_blocking
from haulage.log.connect import persistently
from haulage.log.envelopes import HEAD_BYTES, Assembler, Envelope, seal, to_records
from haulage.log.interface import Log, LogUnavailableError
from haulage.log.topics import DEAD_LETTERS, Topic, partition_of
from haulage.ops import metrics
from haulage.ops.logs import logger
from haulage.ops.settings import Settings
from haulage.v1.common_pb2 import Failure
from haulage.v1.records_pb2 import DeadLetter, RecordPosition

# What Haulage itself wrote is read whatever its size: a plan may be larger than its request.
LARGEST_MESSAGE = 2**31


class Receipt(NamedTuple):
    partition: int
    first_offset: int
    last_offset: int


class SendOptions(TypedDict, total=False):
    as_json: bool
    headers: Mapping[str, str]  # beyond the usual ones
    partition: int  # by default the name picks it
    key: str  # by default the name


class Producer:
    def __init__(self, log: Log, settings: Settings) -> None:
        self.log, self.settings = log, settings

    def partition(self, topic: Topic, name: Name) -> int:
        return partition_of(str(name), self.log.partition_count(topic))

    async def send(
        self, topic: Topic, name: Name, message: Message, **options: Unpack[SendOptions]
    ) -> Receipt:
        """Raises LogUnavailableError."""
        if options.get("as_json"):
            value, headers = await asyncio.to_thread(seal, message, name.tenant, as_json=True)
        else:
            value, headers = seal(message, name.tenant)
        headers.update(options.get("headers", {}))
        partition = options.get("partition", self.partition(topic, name))
        return await self.send_bytes(topic, partition, options.get("key", str(name)), value, headers)

    async def send_bytes(
        self, topic: Topic, partition: int, key: str, value: bytes, headers: Mapping[str, str]
    ) -> Receipt:
        records = await without_blocking(len(value), lambda: to_records(key, value, headers, topic.compacted))
        offsets = await self.log.append(topic, partition, records)
        return Receipt(partition, offsets[0], offsets[-1])

    async def deliver(
        self, topic: Topic, name: Name, message: Message, **options: Unpack[SendOptions]
    ) -> Receipt:
        """Sends until the log has taken it, so it may arrive more than once."""
        note_retry = metrics.RETRIES.labels("publish").inc
        return await persistently(lambda: self.send(topic, name, message, **options), note_retry)

    async def pass_on(
        self, topic: Topic, partition: int, name: Name, value: bytes, headers: Mapping[str, str]
    ) -> None:
        """Moves a record to the partition where it belongs."""
        await persistently(lambda: self.send_bytes(topic, partition, str(name), value, headers))

    async def set_aside(
        self, topic: Topic, envelope: Envelope, failure: Failure, id: str = "", event_id: str = ""
    ) -> None:
        id = id or envelope.likely_id
        dead = DeadLetter(
            topic=self.settings.topic_prefix + topic.name,
            position=RecordPosition(partition=envelope.partition, offset=envelope.first_offset),
            failure=failure,
            id=id,
            event_id=event_id,
            value=envelope.value[:HEAD_BYTES],
        )
        await self.deliver(DEAD_LETTERS, Name(envelope.tenant, id), dead, as_json=envelope.is_json)
        metrics.DEAD_LETTERS.labels(topic.name).inc()
        where = {"topic": topic.name, "partition": envelope.partition, "offset": envelope.first_offset}
        logger.warning("dead letter", reason=failure.reason, **where)

    async def fetch(
        self, topic: Topic, position: RecordPosition, most_bytes: int = LARGEST_MESSAGE
    ) -> Envelope | None:
        """The envelope that starts at a position, or None if the log has let it go."""
        partition, offset = position.partition, position.offset
        end = (await self.log.end_positions(topic))[partition]
        if end <= offset:
            raise LogUnavailableError("the record lies behind a transaction that is still open")
        assembler = Assembler(most_bytes, self.settings.chunk_timeout_seconds, may_cut_short=True)
        try:
            async with asyncio.timeout(60), aclosing(self.log.read(topic, {partition: offset})) as reader:
                while reader.positions[partition] < end:
                    for envelope in assembler.envelopes(await reader.poll()):
                        if envelope.first_offset == offset:
                            return envelope
                    if assembler.safe(reader.positions)[partition] > offset:
                        break
        except TimeoutError as error:
            raise LogUnavailableError("the log did not answer in time") from error
        return None
