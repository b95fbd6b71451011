"""The log in one SQLite file, for the processes of one machine."""

import asyncio
import sqlite3
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from filelock import FileLock, Timeout

from haulage.core.tasks import Signal, cancel, wait_at_most
from haulage.log.database import Database
from haulage.log.interface import Log, LogUnavailableError, Member, Positions, Reader, Record, Stored
from haulage.log.topics import BOTH_ROLES, COMPACTION_LAG_SECONDS, Role, Topic
from haulage.ops import metrics
from haulage.ops.settings import Settings

T = TypeVar("T")

_POLL_SECONDS = 0.5
_FOREIGN_WRITE_SECONDS = 0.05


class EmbeddedLog(Log):
    """One worker at a time takes a queue whole. Any others stand by until it ends."""

    def __init__(self, settings: Settings, role: Role = BOTH_ROLES) -> None:
        self._settings, self._topics = settings, role.topics
        self.path = settings.folder / "log.sqlite"
        self.appended = {topic: Signal() for topic in self._topics}
        self._thread = ThreadPoolExecutor(1, "log")
        self._partition_counts: dict[Topic, int] = {}
        self._write_has_failed = False
        self._tasks: list[asyncio.Task[None]] = []

    async def open(self) -> None:
        def create() -> Database:
            self.path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            return Database(self.path, list(map(self.name, self._topics)), self._settings.partitions)

        self.database = await self.run(create)
        self.identity = self.database.identity + self._settings.topic_prefix
        self._partition_counts = {topic: len(await self.end_positions(topic)) for topic in self._topics}
        self._tasks = [asyncio.create_task(self._notice_foreign_writes()), asyncio.create_task(self._prune())]

    async def check(self) -> None:
        if self._write_has_failed:
            await self.run(self.database.try_writing)
            self._write_has_failed = False

    def name(self, topic: Topic) -> str:
        return self._settings.topic_prefix + topic.name

    def partition_count(self, topic: Topic) -> int:
        return self._partition_counts[topic]

    async def append(self, topic: Topic, partition: int, records: Sequence[Record]) -> list[int]:
        try:
            return await self.run(self.database.append, self.name(topic), partition, records)
        except LogUnavailableError:
            self._write_has_failed = True
            raise
        finally:
            self.appended[topic].notify()

    async def end_positions(self, topic: Topic) -> Positions:
        return await self.run(self.database.ends, self.name(topic))

    async def positions_at(self, topic: Topic, time: float) -> Positions:
        return await self.run(self.database.positions_at, self.name(topic), time)

    def read(self, topic: Topic, positions: Positions) -> Reader:
        return _Reader(self, topic, positions)

    def join(self, topic: Topic) -> Member:
        return _Member(self, topic)

    async def shares(self, topic: Topic) -> list[list[int]]:
        return [list(range(self.partition_count(topic)))]

    async def close(self) -> None:
        await cancel(*self._tasks)
        if self._tasks:
            await self.run(self.database.close)
        self._thread.shutdown()

    async def run(self, function: Callable[..., T], *arguments: object) -> T:
        try:
            return await asyncio.get_running_loop().run_in_executor(self._thread, function, *arguments)
        except (sqlite3.Error, OSError) as error:
            metrics.FAILED_LOG_OPERATIONS.inc()
            code = getattr(error, "sqlite_errorname", "")
            if code in ("SQLITE_FULL", "SQLITE_IOERR_WRITE", "SQLITE_IOERR_SHMSIZE"):
                raise LogUnavailableError(
                    f"the disk that holds {self.path} is full or cannot be written"
                ) from error
            raise LogUnavailableError(f"the log {self.path} cannot be used: {error}") from error

    async def _notice_foreign_writes(self) -> None:
        seen = None
        while True:
            with suppress(LogUnavailableError):
                if seen != (seen := await self.run(self.database.foreign_changes)):
                    for signal in self.appended.values():
                        signal.notify()
            await asyncio.sleep(_FOREIGN_WRITE_SECONDS)

    async def _prune(self) -> None:
        retention = self._settings.log_retention_seconds
        while True:
            for topic in self._topics:
                age = min(retention, COMPACTION_LAG_SECONDS if topic.compacted else topic.longest_retention)
                with suppress(LogUnavailableError):
                    await self.run(self.database.prune, self.name(topic), topic, time.time() - age)
            await asyncio.sleep(min(60, retention / 4))


class _Reader(Reader):
    def __init__(self, log: EmbeddedLog, topic: Topic, positions: Positions) -> None:
        self._log, self._topic, self.positions = log, topic, dict(positions)
        self._appended: asyncio.Event | None = None

    async def poll(self) -> list[Stored]:
        if self._appended:  # the last poll reached the end
            await wait_at_most(_POLL_SECONDS, self._appended.wait())
        appended, asked = self._log.appended[self._topic].next(), time.monotonic()
        try:
            name = self._log.name(self._topic)
            records, self.positions = await self._log.run(self._log.database.read, name, self.positions)
            if not records:
                self.complete_as_of = asked
        except LogUnavailableError:
            records = []
        self._appended = None if records else appended
        return records

    async def aclose(self) -> None:
        pass


class _Member(_Reader, Member):
    has_joined = True  # if only to stand by

    def __init__(self, log: EmbeddedLog, topic: Topic) -> None:
        super().__init__(log, topic, {})
        # The system releases this lock when its holder dies.
        self._lock = FileLock(log.path.with_name(f"{log.name(topic)}.lock"), thread_local=False)

    async def poll(self) -> list[Stored]:
        if not self.partitions:
            with suppress(Timeout, LogUnavailableError):
                if not self._lock.is_locked:
                    self._lock.acquire(blocking=False)
                await self.rewind()
                self.partitions = frozenset(self.positions)
        if self.paused or not self.partitions:
            await asyncio.sleep(_FOREIGN_WRITE_SECONDS)
            return []
        return await super().poll()

    async def commit(self, positions: Positions) -> None:
        await self._log.run(self._log.database.commit, self._log.name(self._topic), positions)

    async def rewind(self) -> None:
        if self._lock.is_locked:
            self.positions = await self._log.run(self._log.database.committed, self._log.name(self._topic))
            self._appended = None

    async def aclose(self) -> None:
        self._lock.release()
