"""Sends messages to the log, and fetches one back."""

import asyncio
from collections.abc import Mapping
from contextlib import aclosing
from typing import NamedTuple

from google.protobuf.message import Message

from haulage.log.connect import persistently
from haulage.log.interface import Log, LogUnavailableError
from haulage.log.letters import CHUNK_BYTES, Assembler, Letter, seal, to_records
from haulage.log.topics import DEAD_LETTERS, Topic, partition_of
from haulage.ops import metrics
from haulage.ops.logs import logger
from haulage.ops.settings import Settings
from haulage.v1.common_pb2 import Failure
from haulage.v1.records_pb2 import DeadLetter, RecordPosition
from haulage.wire.names import Name

# What Haulage itself wrote is read whatever its size: a plan may be larger than its request.
LARGEST_MESSAGE = 2**31


class Receipt(NamedTuple):
    partition: int
    first_offset: int
    last_offset: int


class Post:
    def __init__(self, log: Log, settings: Settings) -> None:
        self.log, self.settings = log, settings

    def partition(self, topic: Topic, name: Name) -> int:
        return partition_of(str(name), self.log.partition_count(topic))

    async def send(
        self,
        topic: Topic,
        name: Name,
        message: Message,
        *,
        as_json: bool = False,
        headers: Mapping[str, str] = {},
        partition: int | None = None,
        key: str | None = None,
    ) -> Receipt:
        """Raises LogUnavailableError. By default the name is the key and picks the partition."""
        value, usual_headers = (
            await asyncio.to_thread(seal, message, name.tenant, True)
            if as_json
            else seal(message, name.tenant)
        )
        partition = self.partition(topic, name) if partition is None else partition
        return await self.send_bytes(topic, partition, key or str(name), value, {**usual_headers, **headers})

    async def send_bytes(
        self, topic: Topic, partition: int, key: str, value: bytes, headers: Mapping[str, str]
    ) -> Receipt:
        arguments = (key, value, headers, topic.compacted)
        records = (
            await asyncio.to_thread(to_records, *arguments)
            if len(value) > CHUNK_BYTES
            else to_records(*arguments)
        )
        offsets = await self.log.append(topic, partition, records)
        return Receipt(partition, offsets[0], offsets[-1])

    async def deliver(
        self,
        topic: Topic,
        name: Name,
        message: Message,
        *,
        as_json: bool = False,
        headers: Mapping[str, str] = {},
        partition: int | None = None,
        key: str | None = None,
    ) -> Receipt:
        """Sends until the log has taken it, so it may arrive more than once."""
        return await persistently(
            lambda: self.send(
                topic, name, message, as_json=as_json, headers=headers, partition=partition, key=key
            ),
            on_retry=metrics.RETRIES.labels("publish").inc,
        )

    async def set_aside(
        self, topic: Topic, letter: Letter, failure: Failure, id: str = "", event_id: str = ""
    ) -> None:
        dead = DeadLetter(
            topic=self.settings.topic_prefix + topic.name,
            position=RecordPosition(partition=letter.partition, offset=letter.first_offset),
            failure=failure,
            id=id,
            event_id=event_id,
            value=letter.value[: 64 << 10],
        )
        await self.deliver(DEAD_LETTERS, Name(letter.tenant, id), dead, as_json=letter.is_json)
        metrics.DEAD_LETTERS.labels(topic.name).inc()
        where = {"topic": topic.name, "partition": letter.partition, "offset": letter.first_offset}
        logger.warning("dead letter", reason=failure.reason, **where)

    async def fetch(self, topic: Topic, position: RecordPosition) -> Letter | None:
        """The letter that starts at a position, or None if the log has let it go."""
        partition, offset = position.partition, position.offset
        end = (await self.log.end_positions(topic))[partition]
        assembler = Assembler(LARGEST_MESSAGE, self.settings.chunk_timeout_seconds)
        try:
            async with asyncio.timeout(60), aclosing(self.log.read(topic, {partition: offset})) as reader:
                while reader.positions[partition] < end:
                    for letter in assembler.letters(await reader.poll()):
                        if letter.first_offset == offset:
                            return letter
                    if assembler.safe(reader.positions)[partition] > offset:
                        break
        except TimeoutError as error:
            raise LogUnavailableError("the log did not answer in time") from error
        return None
