"""Creates the topics that are missing, and checks those that someone else has made."""

import asyncio
from collections.abc import Mapping
from typing import Any

from aiokafka import errors
from aiokafka.admin import NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from haulage.core.diagnostics import Findings
from haulage.log.interface import LogRefusedError
from haulage.log.kafka.metadata import TopicMetadata, describe_topics
from haulage.log.topics import COMPACTION_LAG_SECONDS, PLAN_EVENTS, PLAN_REVISIONS, Role, Topic
from haulage.ops.logs import logger
from haulage.ops.settings import Settings

_BROKERS_DEFAULT = -1
_OBJECTIONS = (
    errors.PolicyViolationError,
    errors.InvalidConfigurationError,
    errors.InvalidRequestError,
    errors.InvalidReplicationFactorError,
)


class TopicSetup:
    def __init__(self, settings: Settings, role: Role) -> None:
        self._settings, self._role = settings, role
        self._used = [topic for topic in role.topics if topic in role.reads | role.writes]

    async def prepare(self, admin: Any, brokers: int) -> dict[Topic, int]:
        """The number of partitions of each topic that the role uses."""
        replicas, found = min(3, brokers), await self._describe(admin)
        self._require_rights(found)
        for topic in self._role.topics:
            if found[topic].is_missing:
                await self._create(admin, topic, replicas)
        while not all(min(found[topic].leaders, default=-1) >= 0 for topic in self._used):
            await asyncio.sleep(0.05)
            found = await self._describe(admin)
        self._require_rights(found)
        for topic in self._used:
            if found[topic].replicas < replicas:
                logger.warning(
                    "topic has few replicas", topic=self._name(topic), replicas=found[topic].replicas
                )
        counts = {topic: len(found[topic].leaders) for topic in self._used}
        await self._verify(admin, counts)
        return counts

    async def check_rights(self, admin: Any) -> None:
        self._require_rights(await self._describe(admin))

    def _name(self, topic: Topic) -> str:
        return self._settings.topic_prefix + topic.name

    async def _describe(self, admin: Any) -> dict[Topic, TopicMetadata]:
        found = await describe_topics(admin, map(self._name, self._role.topics))
        return {topic: found[self._name(topic)] for topic in self._role.topics}

    def _require_rights(self, found: Mapping[Topic, TopicMetadata]) -> None:
        lacking = [
            f"{operation} on the topic {self._name(topic)}"
            for topic in self._used
            for operation, topics in (("Read", self._role.reads), ("Write", self._role.writes))
            if topic in topics and operation in found[topic].denied
        ]
        if lacking:
            raise LogRefusedError(
                f"authorization failed: this login lacks {', '.join(lacking)}", "grant it those ACLs"
            )

    def _configs(self, topic: Topic, replicas: int) -> dict[str, str]:
        retention = min(self._settings.log_retention_seconds, topic.longest_retention)
        seconds = COMPACTION_LAG_SECONDS if topic.compacted else retention
        configs = {
            "cleanup.policy": "compact" if topic.compacted else "delete",
            "min.compaction.lag.ms" if topic.compacted else "retention.ms": int(seconds * 1000),
            "segment.ms": int(min(seconds, 3600) * 1000),  # only closed segments are ever removed
            "message.timestamp.type": "LogAppendTime",
            "min.insync.replicas": min(2, max(1, replicas - 1)),
        }
        return {name: str(value) for name, value in configs.items()}

    async def _create(self, admin: Any, topic: Topic, replicas: int) -> None:
        configs, name = self._configs(topic, replicas), self._name(topic)
        error = await self._ask(admin, topic, replicas, configs)
        if isinstance(error, _OBJECTIONS):
            error = await self._ask(admin, topic, *await self._allowed(admin, topic, replicas, configs))
        if error is None or topic not in self._used:
            return
        if isinstance(error, errors.TopicAuthorizationFailedError):
            raise LogRefusedError(
                f"authorization failed: the topic {name} is missing, and this login may not create it",
                "have an administrator create it, or grant Create on it",
            )
        if isinstance(error, (*_OBJECTIONS, errors.InvalidPartitionsError)):
            raise LogRefusedError(
                f"Kafka will not create the topic {name}: {error.args[0]}",
                "have an administrator create it, or change --partitions",
            )
        raise error

    async def _allowed(
        self, admin: Any, topic: Topic, replicas: int, configs: dict[str, str]
    ) -> tuple[int, dict[str, str]]:
        """As much of what is wanted as a managed cluster will take. Only compaction is essential."""
        allowed = {"cleanup.policy": "compact"} if topic.compacted else {}
        if await self._ask(admin, topic, replicas, allowed, is_trial=True):
            replicas = _BROKERS_DEFAULT
        for setting, value in configs.items():
            if error := await self._ask(admin, topic, replicas, allowed | {setting: value}, is_trial=True):
                logger.warning(
                    "Kafka refuses a topic setting, so its default applies",
                    topic=self._name(topic),
                    setting=setting,
                    cause=error.args[0],
                )
            else:
                allowed[setting] = value
        return replicas, allowed

    async def _ask(
        self, admin: Any, topic: Topic, replicas: int, configs: dict[str, str], is_trial: bool = False
    ) -> Exception | None:
        """The broker's objection to creating a topic, if it has one."""
        wanted = NewTopic(self._name(topic), self._settings.partitions, 1, topic_configs=configs)
        wanted.replication_factor = replicas  # the constructor will not take the brokers' default
        ((_, code, message),) = (await admin.create_topics([wanted], validate_only=is_trial)).topic_errors
        return None if code in (0, errors.TopicAlreadyExistsError.errno) else errors.for_code(code)(message)

    async def _verify(self, admin: Any, partition_counts: Mapping[Topic, int]) -> None:
        """Topics that someone else created must not lose what Haulage relies on."""
        findings, topics = Findings(), {self._name(topic): topic for topic in self._used}
        (reply,) = await admin.describe_configs(
            [ConfigResource(ConfigResourceType.TOPIC, name) for name in topics]
        )
        hidden = []
        for code, message, _, name, entries in reply.resources:
            if code == errors.TopicAuthorizationFailedError.errno:
                hidden.append(name)
            elif code:
                raise errors.for_code(code)(message)
            else:
                self._verify_configs(topics[name], {entry[0]: entry[1] for entry in entries}, findings)
        if hidden:
            logger.warning(
                "the topics' settings are unchecked",
                cause=f"authorization failed: this login lacks DescribeConfigs on {', '.join(hidden)}",
                remedy="grant it, or hold the topics against docs/kafka.md yourself",
            )
        if partition_counts[PLAN_EVENTS] != partition_counts[PLAN_REVISIONS]:
            findings.error(
                "BAD_TOPIC", self._name(PLAN_EVENTS), f"needs as many partitions as {PLAN_REVISIONS.name}"
            )
        findings.raise_errors()

    def _verify_configs(self, topic: Topic, shown: Mapping[str, str | None], findings: Findings) -> None:
        """A managed cluster may not show them all."""
        name, wanted = self._name(topic), self._configs(topic, 1)
        found = wanted | {setting: value for setting, value in shown.items() if value is not None}
        if found["cleanup.policy"] != wanted["cleanup.policy"]:
            findings.error("BAD_TOPIC", name, f"needs cleanup.policy={wanted['cleanup.policy']}")
        if int(found.get("max.message.bytes", 600_000)) < 600_000:
            findings.error("BAD_TOPIC", name, "needs max.message.bytes of at least 600000")
        for key in ("retention.ms", "min.compaction.lag.ms", "message.timestamp.type"):
            if key in wanted and found[key] != wanted[key]:
                logger.warning(
                    "topic keeps its own setting",
                    topic=name,
                    setting=key,
                    value=found[key],
                    wanted=wanted[key],
                )
