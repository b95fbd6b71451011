"""The log on Apache Kafka."""

import asyncio
from collections.abc import Sequence
from functools import partial
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.coordinator.protocol import ConsumerProtocolMemberAssignment
from aiokafka.errors import TopicAlreadyExistsError, for_code

from haulage.core.diagnostics import Findings
from haulage.log.interface import Log, LogUnavailableError, Member, Positions, Reader, Record
from haulage.log.kafka_clients import DEADLINE_SECONDS, Client, connection_options
from haulage.log.kafka_readers import KafkaMember, KafkaReader
from haulage.log.topics import COMPACTION_LAG_SECONDS, JOB_UPDATES, PLAN_EVENTS, PLAN_REVISIONS, TOPICS, Topic
from haulage.ops.logs import logger
from haulage.ops.settings import Settings

_SLOWEST_BYTES_A_SECOND = 2e6


class KafkaLog(Log):
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._options = connection_options(settings)
        quick = self._options | {"request_timeout_ms": int(DEADLINE_SECONDS * 1000)}
        self._admin = Client(lambda: AIOKafkaAdminClient(**quick))
        self._producer = Client(lambda: AIOKafkaProducer(**quick, acks="all", enable_idempotence=True))
        # On a reader's own connection, a question about offsets would wait behind the fetch in flight.
        self._offsets = Client(lambda: AIOKafkaConsumer(**quick, enable_auto_commit=False))
        self._partition_counts: dict[Topic, int] = {}

    async def open(self) -> None:
        async with self._admin.use(6 * DEADLINE_SECONDS) as admin:
            cluster = await admin.describe_cluster()
            replicas = min(3, len(cluster["brokers"]))
            await self._create_missing_topics(admin, replicas)
            await self._wait_for_leaders(admin, replicas)
            resources = [ConfigResource(ConfigResourceType.TOPIC, self._name(topic)) for topic in TOPICS]
            (described,) = await admin.describe_configs(resources)
        configs = {
            name: {entry[0]: entry[1] for entry in entries} for *_, name, entries in described.resources
        }
        if not all(configs.values()):
            raise LogUnavailableError("Kafka did not describe the topics' settings")
        self._verify(configs)
        self.identity = f"{cluster['cluster_id']}/{self._settings.topic_prefix}"
        async with self._producer.use() as producer:  # so that the first job does not wait for these
            for topic in TOPICS:
                await producer.partitions_for(self._name(topic))

    async def check(self) -> None:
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
        return KafkaReader(self._name(topic), positions, self._options, partial(self.end_positions, topic))

    def join(self, topic: Topic) -> Member:
        ends = partial(self.end_positions, topic)
        return KafkaMember(self._name(topic), self._options, ends, self._settings.session_timeout_seconds)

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

    async def _create_missing_topics(self, admin: Any, replicas: int) -> None:
        existing = set(await admin.list_topics())
        missing = [
            NewTopic(
                self._name(topic),
                self._settings.partitions,
                replicas,
                topic_configs=self._configs(topic, replicas),
            )
            for topic in TOPICS
            if self._name(topic) not in existing
        ]
        if missing:
            for name, code, message in (await admin.create_topics(missing)).topic_errors:
                if code not in (0, TopicAlreadyExistsError.errno):
                    raise for_code(code)(f"cannot create {name}: {message}")

    def _configs(self, topic: Topic, replicas: int) -> dict[str, str]:
        seconds = COMPACTION_LAG_SECONDS if topic.compacted else self._retention(topic)
        configs = {
            "cleanup.policy": "compact" if topic.compacted else "delete",
            "min.compaction.lag.ms" if topic.compacted else "retention.ms": int(seconds * 1000),
            "segment.ms": int(min(seconds, 3600) * 1000),  # only closed segments are ever removed
            "message.timestamp.type": "LogAppendTime",
            "min.insync.replicas": min(2, max(1, replicas - 1)),
        }
        return {name: str(value) for name, value in configs.items()}

    def _retention(self, topic: Topic) -> float:
        return min(self._settings.log_retention_seconds, topic.longest_retention)

    async def _wait_for_leaders(self, admin: Any, replicas: int) -> None:
        while True:
            described = {topic["topic"]: topic["partitions"] for topic in await admin.describe_topics()}
            partitions = {topic: described.get(self._name(topic), []) for topic in TOPICS}
            leaders = [partition["leader"] for each in partitions.values() for partition in each]
            if all(partitions.values()) and min(leaders) >= 0:
                self._partition_counts = {topic: len(each) for topic, each in partitions.items()}
                break
            await asyncio.sleep(0.1)
        for topic, each in partitions.items():
            if (found := len(each[0]["replicas"])) < replicas:
                logger.warning("topic has few replicas", topic=self._name(topic), replicas=found)

    def _verify(self, configs: dict[str, dict[str, str]]) -> None:
        """Topics that someone else created must not lose what Haulage relies on."""
        findings = Findings()
        for topic in TOPICS:
            name = self._name(topic)
            wanted, found = self._configs(topic, 1), configs[name]
            if found["cleanup.policy"] != wanted["cleanup.policy"]:
                findings.error("BAD_TOPIC", name, f"needs cleanup.policy={wanted['cleanup.policy']}")
            if int(found["max.message.bytes"]) < 600_000:
                findings.error("BAD_TOPIC", name, "needs max.message.bytes of at least 600000")
            for key in ("retention.ms", "message.timestamp.type"):
                if key in wanted and found[key] != wanted[key]:
                    logger.warning("topic keeps its own setting", topic=name, setting=key, value=found[key])
        if self.partition_count(PLAN_EVENTS) != self.partition_count(PLAN_REVISIONS):
            findings.error(
                "BAD_TOPIC", self._name(PLAN_EVENTS), f"needs as many partitions as {PLAN_REVISIONS.name}"
            )
        findings.raise_errors()
