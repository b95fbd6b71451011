"""Asks about topics without creating them, and with the caller's rights, which aiokafka leaves out."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from aiokafka.errors import TopicAuthorizationFailedError, UnknownTopicOrPartitionError
from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.metadata import MetadataRequest_v4
from aiokafka.protocol.types import Array, Boolean, Int16, Int32, Schema, String

_OPERATIONS = {"Read": 1 << 3, "Write": 1 << 4}
_TEXT = String("utf-8")


class TopicMetadata(NamedTuple):
    is_missing: bool
    denied: frozenset[str]  # of Read and Write
    leaders: list[int]  # by partition; -1 for none
    replicas: int


async def describe_topics(admin: Any, names: Iterable[str]) -> dict[str, TopicMetadata]:
    reply = await admin._send_request(_MetadataRequest(list(names)))
    return {topic["topic"]: _metadata(topic) for topic in reply.to_object()["topics"]}


def _metadata(topic: dict[str, Any]) -> TopicMetadata:
    is_hidden = topic["error_code"] == TopicAuthorizationFailedError.errno
    allowed = 0 if is_hidden else topic.get("operations", -1)  # negative where the broker does not say
    return TopicMetadata(
        is_missing=topic["error_code"] == UnknownTopicOrPartitionError.errno,
        denied=frozenset(name for name, bit in _OPERATIONS.items() if allowed >= 0 and not allowed & bit),
        leaders=[partition["leader"] for partition in topic["partitions"]],
        replicas=min((len(partition["replicas"]) for partition in topic["partitions"]), default=0),
    )


class _ResponseV8(Response):  # type: ignore[misc]
    API_KEY, API_VERSION = 3, 8
    _PARTITIONS = Array(
        ("error_code", Int16),
        ("partition", Int32),
        ("leader", Int32),
        ("leader_epoch", Int32),
        ("replicas", Array(Int32)),
        ("in_sync_replicas", Array(Int32)),
        ("offline_replicas", Array(Int32)),
    )
    SCHEMA = Schema(
        ("throttle_time_ms", Int32),
        ("brokers", Array(("id", Int32), ("host", _TEXT), ("port", Int32), ("rack", _TEXT))),
        ("cluster_id", _TEXT),
        ("controller_id", Int32),
        (
            "topics",
            Array(
                ("error_code", Int16),
                ("topic", _TEXT),
                ("is_internal", Boolean),
                ("partitions", _PARTITIONS),
                ("operations", Int32),
            ),
        ),
        ("cluster_operations", Int32),
    )


class _RequestV8(RequestStruct):  # type: ignore[misc]
    API_KEY, API_VERSION, RESPONSE_TYPE = 3, 8, _ResponseV8
    SCHEMA = Schema(
        ("topics", Array(_TEXT)),
        ("create_missing", Boolean),
        ("with_cluster_operations", Boolean),
        ("with_topic_operations", Boolean),
    )


class _MetadataRequest(Request[MetadataRequest_v4 | _RequestV8]):  # type: ignore[misc]
    API_KEY = 3

    def __init__(self, names: list[str]) -> None:
        self._names = names

    def build(self, version: Any) -> Any:
        return version(self._names, False, *(False, True) * (version is _RequestV8))
