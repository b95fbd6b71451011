"""The Log interface, over aiokafka's clients."""

import asyncio
import time
from collections.abc import Sequence
from functools import partial
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.coordinator.protocol import ConsumerProtocolMemberAssignment

from haulage.log.interface import Log, Member, Positions, Reader, Record
from haulage.log.kafka.clients import CONSUMER_OPTIONS, DEADLINE_SECONDS, Client
from haulage.log.kafka.login import Login
from haulage.log.kafka.readers import KafkaMember, KafkaReader
from haulage.log.kafka.setup import TopicSetup
from haulage.log.topics import JOB_UPDATES, Role, Topic
from haulage.ops.settings import Settings

_SLOWEST_BYTES_A_SECOND = 2e6
_RIGHTS_SECONDS = 10  # between two checks that no ACL has been withdrawn


class KafkaLog(Log):
    def __init__(self, settings: Settings, role: Role) -> None:
        self._settings, self._role, self._setup = settings, role, TopicSetup(settings, role)
        login = self._login = Login(settings)
        quick = login.options | {"request_timeout_ms": int(DEADLINE_SECONDS * 1000)}
        self._admin = Client(login, lambda: AIOKafkaAdminClient(**quick))
        self._producer = Client(login, lambda: AIOKafkaProducer(**quick, acks="all", enable_idempotence=True))
        # On a reader's own connection, a question about offsets would wait behind the fetch in flight.
        self._offsets = Client(login, lambda: AIOKafkaConsumer(**quick, **CONSUMER_OPTIONS))
        self._partition_counts: dict[Topic, int] = {}
        self._rights_checked = time.monotonic()

    async def open(self) -> None:
        async with self._admin.use(6 * DEADLINE_SECONDS) as admin:
            cluster = await admin.describe_cluster()
            self._partition_counts = await self._setup.prepare(admin, len(cluster["brokers"]))
        self.identity = f"{cluster['cluster_id']}/{self._settings.topic_prefix}"
        async with self._producer.use() as producer:  # so that the first job does not wait for these
            for topic in self._role.writes:
                await producer.partitions_for(self._name(topic))

    async def check(self) -> None:
        if time.monotonic() - self._rights_checked > _RIGHTS_SECONDS:
            async with self._admin.use() as admin:
                await self._setup.check_rights(admin)
            self._rights_checked = time.monotonic()
        await self.end_positions(JOB_UPDATES)

    def partition_count(self, topic: Topic) -> int:
        return self._partition_counts[topic]

    async def append(self, topic: Topic, partition: int, records: Sequence[Record]) -> list[int]:
        size = sum(len(record.value or b"") for record in records)
        async with self._producer.use(DEADLINE_SECONDS + size / _SLOWEST_BYTES_A_SECOND) as producer:
            deliveries = []
            for key, value, headers in records:
                encoded = [(name, text.encode()) for name, text in headers.items()]
                deliveries.append(
                    await producer.send(self._name(topic), value, key.encode(), partition, None, encoded)
                )
            return [delivered.offset for delivered in await asyncio.gather(*deliveries)]

    async def end_positions(self, topic: Topic) -> Positions:
        async with self._offsets.use() as consumer:
            ends = await consumer.end_offsets(self._partitions(topic))
        return {partition.partition: offset for partition, offset in ends.items()}

    async def positions_at(self, topic: Topic, time: float) -> Positions:
        ends = await self.end_positions(topic)
        async with self._offsets.use() as consumer:
            found = await consumer.offsets_for_times(
                dict.fromkeys(self._partitions(topic), max(0, int(time * 1000)))
            )
        return ends | {partition.partition: first.offset for partition, first in found.items() if first}

    def read(self, topic: Topic, positions: Positions) -> Reader:
        return KafkaReader(self._name(topic), positions, self._login, partial(self.end_positions, topic))

    def join(self, topic: Topic) -> Member:
        ends = partial(self.end_positions, topic)
        return KafkaMember(self._name(topic), self._login, ends, self._settings.session_timeout_seconds)

    async def shares(self, topic: Topic) -> list[list[int]]:
        async with self._admin.use() as admin:
            (response,) = await admin.describe_consumer_groups([self._name(topic)])
        assignments = [member["member_assignment"] for member in response.to_object()["groups"][0]["members"]]
        decoded = [
            ConsumerProtocolMemberAssignment.decode(assignment) for assignment in assignments if assignment
        ]
        return [[partition.partition for partition in assignment.partitions()] for assignment in decoded]

    async def close(self) -> None:
        await asyncio.gather(self._admin.close(), self._producer.close(), self._offsets.close())

    def _name(self, topic: Topic) -> str:
        return self._settings.topic_prefix + topic.name

    def _partitions(self, topic: Topic) -> list[Any]:
        return [TopicPartition(self._name(topic), index) for index in range(self.partition_count(topic))]
