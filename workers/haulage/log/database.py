"""The embedded log's SQLite file. Every method blocks, and all must be called from one thread."""

import json
import sqlite3
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from haulage.log.interface import Positions, Record, Stored
from haulage.log.topics import Topic

FORMAT = 1
_BATCH_BYTES = 4 << 20

_SCHEMA = (
    "CREATE TABLE identity (value TEXT NOT NULL)",
    """CREATE TABLE partitions (
        topic TEXT, partition INTEGER, next INTEGER NOT NULL DEFAULT 0, committed INTEGER NOT NULL DEFAULT 0,
        PRIMARY KEY (topic, partition))""",
    # The value comes last, so that reading the other columns never walks through its pages.
    """CREATE TABLE records (
        topic TEXT, partition INTEGER, offset INTEGER, time REAL NOT NULL, key TEXT NOT NULL,
        headers TEXT NOT NULL, value BLOB, PRIMARY KEY (topic, partition, offset))""",
    "CREATE INDEX records_by_time ON records (topic, time)",
    "CREATE INDEX records_by_key ON records (topic, key)",
)


class Database:
    def __init__(self, path: Path, topics: Sequence[str], partitions: int) -> None:
        self._sql = sqlite3.connect(path, timeout=10, isolation_level=None)
        self._sql.execute("PRAGMA journal_mode = WAL")
        self._sql.execute("PRAGMA synchronous = FULL")
        self._sql.execute(f"PRAGMA journal_size_limit = {16 << 20}")
        with self._transaction():
            (found,) = self._sql.execute("PRAGMA user_version").fetchone()
            if found > FORMAT:
                raise sqlite3.DatabaseError(f"it has format {found}, from a later release")
            if not found:
                for statement in _SCHEMA:
                    self._sql.execute(statement)
                self._sql.execute("INSERT INTO identity VALUES (?)", [uuid.uuid4().hex])
                self._sql.execute(f"PRAGMA user_version = {FORMAT}")
            rows = [(topic, index) for topic in topics if not self.ends(topic) for index in range(partitions)]
            self._sql.executemany("INSERT INTO partitions (topic, partition) VALUES (?, ?)", rows)
        self.identity: str = self._sql.execute("SELECT value FROM identity").fetchone()[0]

    def append(self, topic: str, partition: int, records: Sequence[Record]) -> list[int]:
        with self._transaction():
            first, now = self.ends(topic)[partition], time.time()
            rows = [
                (topic, partition, offset, now, key, json.dumps(dict(headers)), value)
                for offset, (key, value, headers) in enumerate(records, first)
            ]
            self._sql.executemany("INSERT INTO records VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
            update = "UPDATE partitions SET next = ? WHERE topic = ? AND partition = ?"
            self._sql.execute(update, (first + len(rows), topic, partition))
        return list(range(first, first + len(rows)))

    def read(self, topic: str, positions: Positions) -> tuple[list[Stored], Positions]:
        query = """SELECT offset, time, key, headers, value FROM records
            WHERE topic = ? AND partition = ? AND offset >= ? AND offset < ? ORDER BY offset"""
        found, reached, ends = [], dict(positions), self.ends(topic)
        for partition, start in positions.items():
            if start >= ends[partition]:
                continue
            reached[partition], size = ends[partition], 0
            rows = self._sql.execute(query, (topic, partition, start, ends[partition]))
            for offset, when, key, headers, value in rows:
                if size > _BATCH_BYTES:
                    reached[partition] = offset
                    break
                size += len(value or b"") + 10_000  # so that many small records make a full batch too
                found.append(Stored(partition, offset, when, Record(key, value, json.loads(headers))))
        return found, reached

    def ends(self, topic: str) -> Positions:
        return dict(self._sql.execute("SELECT partition, next FROM partitions WHERE topic = ?", [topic]))

    def positions_at(self, topic: str, when: float) -> Positions:
        query = """SELECT partition, min(offset) FROM records INDEXED BY records_by_time
            WHERE topic = ? AND time >= ? GROUP BY partition"""
        return self.ends(topic) | dict(self._sql.execute(query, (topic, when)))

    def committed(self, topic: str) -> Positions:
        return dict(self._sql.execute("SELECT partition, committed FROM partitions WHERE topic = ?", [topic]))

    def commit(self, topic: str, positions: Positions) -> None:
        with self._transaction():
            update = "UPDATE partitions SET committed = ? WHERE topic = ? AND partition = ?"
            self._sql.executemany(update, [(offset, topic, index) for index, offset in positions.items()])

    def prune(self, name: str, topic: Topic, before: float) -> None:
        if topic.overwritten:
            stale = """(partition, offset) NOT IN (
                SELECT partition, max(offset) FROM records WHERE topic = :name GROUP BY partition, key)"""
        elif topic.compacted:
            stale = (
                "key IN (SELECT key FROM records WHERE topic = :name AND time < :before AND value IS NULL)"
            )
        elif topic.queue:  # unlike Kafka, this log can tell which requests are still owed an answer
            stale = """offset < (SELECT committed FROM partitions
                WHERE topic = :name AND partitions.partition = records.partition)"""
        else:
            stale = "TRUE"
        delete = f"DELETE FROM records WHERE topic = :name AND time < :before AND {stale}"
        self._sql.execute(delete, {"name": name, "before": before})

    def try_writing(self) -> None:
        """Needs some room on the disk, and leaves nothing behind."""
        self._sql.execute("INSERT OR REPLACE INTO records VALUES ('', 0, 0, 0, '', '', zeroblob(256 << 10))")
        self._sql.execute("DELETE FROM records WHERE topic = ''")

    def foreign_changes(self) -> int:
        """A number that changes when another process writes."""
        return int(self._sql.execute("PRAGMA data_version").fetchone()[0])

    def close(self) -> None:
        self._sql.close()

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        self._sql.execute("BEGIN IMMEDIATE")
        with self._sql:
            yield
