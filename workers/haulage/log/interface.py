"""What the rest of Haulage needs from a log."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from haulage.log.topics import Topic
from haulage.ops import metrics

Positions = dict[int, int]  # by partition, the offset of the next record


class LogUnavailableError(Exception):
    """The log cannot be reached or written just now. A write that fails with this may still arrive."""


class LogRefusedError(LogUnavailableError):
    """The log is there, but will not serve this process until someone changes a right or a setting."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause)
        self.remedy = remedy


class Record(NamedTuple):
    key: str
    value: bytes | None
    headers: Mapping[str, str]


class Stored(NamedTuple):
    partition: int
    offset: int
    time: float  # when the log took it, as Unix time
    record: Record


def count_bytes(topic: Topic, records: Sequence[Stored]) -> None:
    metrics.READ_BYTES.labels(topic.name).inc(sum(len(stored.record.value or b"") for stored in records))


class Reader(ABC):
    """Reads some partitions of one topic. It outlasts an outage by itself."""

    positions: Positions  # these pass over records that the log has removed, or that were rolled back
    complete_as_of: float = -math.inf  # by the monotonic clock: it has returned all that the log then held

    @abstractmethod
    async def poll(self) -> list[Stored]:
        """The next records, in order within each partition. Empty if none come within half a second."""

    @abstractmethod
    async def aclose(self) -> None: ...


class Member(Reader):
    """A reader of its share of a queue. It must keep polling, also while paused.

    After any change to the group, it reads each of its partitions again from the last commit.
    """

    partitions: frozenset[int] = frozenset()
    has_joined: bool = False  # it is in the group, though perhaps with no partitions
    absences: int = 0  # rises whenever others may have had its partitions without its knowing
    paused: bool = False

    @abstractmethod
    async def commit(self, positions: Positions) -> None:
        """Raises LogUnavailableError if the commit was not stored."""

    @abstractmethod
    async def rewind(self) -> None:
        """Reads again from the last commits."""


class Log(ABC):
    identity: str  # differs between two logs whose offsets cannot be compared

    @abstractmethod
    async def open(self) -> None:
        """Connects, and creates the topics that are missing."""

    @abstractmethod
    async def check(self) -> None:
        """Raises LogUnavailableError if a write is likely to."""

    @abstractmethod
    def partition_count(self, topic: Topic) -> int: ...

    @abstractmethod
    async def append(self, topic: Topic, partition: int, records: Sequence[Record]) -> list[int]:
        """Returns the records' offsets once they are durable."""

    @abstractmethod
    async def end_positions(self, topic: Topic) -> Positions: ...

    @abstractmethod
    async def positions_at(self, topic: Topic, time: float) -> Positions:
        """Of the first records stored at or after `time`."""

    @abstractmethod
    def read(self, topic: Topic, positions: Positions) -> Reader: ...

    @abstractmethod
    def join(self, topic: Topic) -> Member: ...

    @abstractmethod
    async def shares(self, topic: Topic) -> list[list[int]]:
        """The partitions of each member of a queue's group."""

    @abstractmethod
    async def close(self) -> None: ...
