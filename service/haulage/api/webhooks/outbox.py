"""The notices of all tenants, as a table in the view. Like the rest of it, it can be rebuilt from the log.

It has one row for each job that has ended, and one for each live plan, with its latest revision. So notices
wait on disk, and a plan's revisions replace each other there.
"""

import heapq
import sqlite3
import time
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from haulage.api.webhooks.notices import News
from haulage.core.tasks import Signal
from haulage.log.envelopes import Envelope
from haulage.log.interface import Positions

SCHEMA = """
    CREATE TABLE notices (
        subject BLOB PRIMARY KEY, topic TEXT, partition INTEGER, offset INTEGER, time REAL, type TEXT,
        id TEXT, notice BLOB, tenant TEXT);
    CREATE INDEX notices_in_order ON notices (tenant, topic, partition, offset);
    CREATE INDEX notices_by_age ON notices (time);
"""
_SPARE_SECONDS = 3600  # in which a sender gives a notice up, and says so, before it is deleted


class Entry(NamedTuple):
    subject: bytes
    topic: str
    partition: int
    offset: int  # of the last record that gave rise to it
    time: float  # likewise
    type: str
    id: str
    notice: bytes


_SELECT = f"SELECT {', '.join(Entry._fields)} FROM notices"


class Outbox:
    def __init__(self, sql: sqlite3.Connection) -> None:
        self._sql = sql
        self._signals: dict[str, Signal] = defaultdict(Signal)

    def signal(self, tenant: str) -> Signal:
        """Notified of each of the tenant's new notices."""
        return self._signals[tenant]

    def put(self, topic: str, envelope: Envelope, news: News) -> None:
        """Within the transaction that folds the record."""
        subject, notice = news
        place = (topic, envelope.partition, envelope.last_offset, envelope.time)
        self._sql.execute(
            "INSERT OR REPLACE INTO notices VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            (subject, *place, notice.type, notice.id, notice.SerializeToString(), notice.tenant),
        )
        if signal := self._signals.get(notice.tenant):
            signal.notify()

    def get(self, subject: bytes) -> Entry | None:
        found = self._sql.execute(f"{_SELECT} WHERE subject = ?", [subject]).fetchone()
        return Entry(*found) if found else None

    def after(self, tenant: str, positions: Mapping[str, Positions], most: int) -> list[Entry]:
        """The oldest entries from these positions on, in order within each partition."""
        query = f"""{_SELECT} WHERE tenant = ? AND topic = ? AND partition = ? AND offset >= ?
            ORDER BY offset LIMIT ?"""
        partitions = [
            [Entry(*row) for row in self._sql.execute(query, (tenant, topic, partition, offset, most))]
            for topic, offsets in positions.items()
            for partition, offset in offsets.items()
        ]
        return list(islice(heapq.merge(*partitions, key=lambda entry: entry.time), most))

    def forget(self, topic: str) -> None:
        self._sql.execute("DELETE FROM notices WHERE topic = ?", [topic])

    def expire(self, lifetime_seconds: float) -> None:
        delete = "DELETE FROM notices WHERE rowid IN (SELECT rowid FROM notices WHERE time < ? LIMIT 1000)"
        with suppress(sqlite3.OperationalError), self._sql:
            self._sql.execute(delete, [time.time() - lifetime_seconds - _SPARE_SECONDS])
