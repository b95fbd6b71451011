"""A front end's local copy of jobs and live plans. If it is deleted, it is rebuilt from the log."""

import itertools
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from haulage.api.webhooks import outbox
from haulage.core.diagnostics import Diagnostic, InvalidInputError, refuse
from haulage.core.names import Name
from haulage.log.interface import LogUnavailableError, Positions
from haulage.log.topics import Topic

_FORMAT = 1  # a view in any other is simply rebuilt
_SCHEMA = """
    CREATE TABLE source (identity TEXT);
    CREATE TABLE positions (topic TEXT, partition INTEGER, offset INTEGER, PRIMARY KEY (topic, partition));
    CREATE TABLE rows (
        topic TEXT, tenant TEXT, id TEXT, state INTEGER, create_time REAL, expire_time REAL, sequence INTEGER,
        plan_sequence INTEGER, summary BLOB, body BLOB, PRIMARY KEY (topic, tenant, id));
    CREATE INDEX rows_by_age ON rows (topic, tenant, create_time, id);
    CREATE INDEX rows_by_state ON rows (topic, state);
    CREATE INDEX rows_by_expiry ON rows (expire_time);
"""
DEFAULT_PAGE_SIZE, LARGEST_PAGE_SIZE = 50, 1000


class Row(NamedTuple):
    state: int
    create_time: float
    expire_time: float
    sequence: int  # of the last record that changed it
    plan_sequence: int  # of the last that changed its plan
    summary: bytes  # what a list shows
    body: bytes


class Store:
    def __init__(self, folder: Path, log_identity: str, has_outbox: bool = False) -> None:
        """A view that was kept without an outbox lacks some notices, so it is rebuilt to get one."""
        try:
            folder.mkdir(parents=True, exist_ok=True, mode=0o700)
            self._path, self._lock = _claim_file(folder)
            self._open(f"{_FORMAT} {log_identity}" + " with an outbox" * has_outbox)
        except (OSError, sqlite3.Error) as error:
            raise LogUnavailableError(f"the view cannot be kept in {folder}: {error}") from error
        self.outbox = outbox.Outbox(self._sql) if has_outbox else None

    def positions(self, topic: Topic, ends: Positions) -> Positions:
        saved = dict(
            self._sql.execute("SELECT partition, offset FROM positions WHERE topic = ?", [topic.name])
        )
        was_made_anew = any(offset > ends.get(partition, 0) for partition, offset in saved.items())
        if was_made_anew:
            with self.transaction(topic, dict.fromkeys(saved, 0)):
                self._sql.execute("DELETE FROM rows WHERE topic = ?", [topic.name])
                if self.outbox:
                    self.outbox.forget(topic.name)
            saved = {}
        return dict.fromkeys(ends, 0) | saved

    @contextmanager
    def transaction(self, topic: Topic, positions: Positions) -> Iterator[None]:
        try:
            with self._sql:
                yield
                rows = [(topic.name, *position) for position in positions.items()]
                self._sql.executemany("INSERT OR REPLACE INTO positions VALUES (?, ?, ?)", rows)
        except sqlite3.OperationalError as error:
            raise LogUnavailableError(f"the view {self._path} cannot be written: {error}") from error

    def get(self, topic: Topic, name: Name, at: float | None = None) -> Row | None:
        query = f"""SELECT {", ".join(Row._fields)} FROM rows
            WHERE topic = ? AND tenant = ? AND id = ? AND expire_time > ?"""
        found = self._sql.execute(query, (topic.name, *name, at or time.time())).fetchone()
        return Row(*found) if found else None

    def put(self, topic: Topic, name: Name, row: Row) -> None:
        self._sql.execute(
            "INSERT OR REPLACE INTO rows VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", (topic.name, *name, *row)
        )

    def in_states(self, topic: Topic, states: Sequence[int]) -> Iterator[tuple[Name, bytes]]:
        query = f"SELECT tenant, id, body FROM rows WHERE topic = ? AND state IN ({_marks(states)})"
        return (
            (Name(tenant, id), body) for tenant, id, body in self._sql.execute(query, (topic.name, *states))
        )

    def count(self, topic: Topic, state: int) -> int:
        query = "SELECT count(*) FROM rows WHERE topic = ? AND state = ?"
        return int(self._sql.execute(query, (topic.name, state)).fetchone()[0])

    def ids(self, topic: Topic, tenant: str, state: int) -> set[str]:
        query = "SELECT id FROM rows WHERE topic = ? AND tenant = ? AND state = ?"
        return {id for (id,) in self._sql.execute(query, (topic.name, tenant, state))}

    def page(
        self, topic: Topic, tenant: str, states: Sequence[int], size: int, token: str
    ) -> tuple[list[bytes], str]:
        """Summaries, newest first, and the next page's token, which holds on every front end."""
        if size < 0:
            refuse("NEGATIVE", "page_size", "must not be negative")
        size = min(size or DEFAULT_PAGE_SIZE, LARGEST_PAGE_SIZE)
        try:
            created, id = bytes.fromhex(token).decode().split(" ", 1) if token else ("inf", "")
            before = (float(created), id)
        except ValueError as error:
            raise InvalidInputError(
                [Diagnostic("BAD_PAGE_TOKEN", "page_token", "is not from a page")]
            ) from error
        query = f"""SELECT create_time, id, summary FROM rows INDEXED BY rows_by_age
            WHERE topic = ? AND tenant = ? AND (create_time, id) < (?, ?) AND expire_time > ?
            AND state IN ({_marks(states)}) ORDER BY create_time DESC, id DESC LIMIT ?"""
        rows = self._sql.execute(
            query, (topic.name, tenant, *before, time.time(), *states, size + 1)
        ).fetchall()
        next_token = f"{rows[size - 1][0]!r} {rows[size - 1][1]}".encode().hex() if len(rows) > size else ""
        return [summary for *_, summary in rows[:size]], next_token

    def expire(self) -> list[tuple[str, Name]]:
        """Deletes some of what has expired, and returns each one's topic and name."""
        delete = """DELETE FROM rows WHERE rowid IN (SELECT rowid FROM rows WHERE expire_time < ? LIMIT 1000)
            RETURNING topic, tenant, id"""
        with suppress(sqlite3.OperationalError), self._sql:
            return [
                (topic, Name(tenant, id)) for topic, tenant, id in self._sql.execute(delete, [time.time()])
            ]
        return []

    def close(self) -> None:
        self._sql.close()
        self._lock.release()

    def _open(self, identity: str) -> None:
        self._sql = sqlite3.connect(self._path)
        with suppress(sqlite3.DatabaseError):  # new, or damaged
            self._sql.execute("PRAGMA synchronous = NORMAL")
            is_ours = self._sql.execute("SELECT identity FROM source").fetchone() == (identity,)
            if is_ours and self._sql.execute("PRAGMA quick_check").fetchone() == ("ok",):
                return
        self._sql.close()
        for suffix in ("", "-wal", "-shm"):
            Path(f"{self._path}{suffix}").unlink(missing_ok=True)
        self._sql = sqlite3.connect(self._path)
        self._sql.executescript(f"PRAGMA synchronous = NORMAL; PRAGMA journal_mode = WAL; {_SCHEMA}")
        self._sql.executescript(outbox.SCHEMA)
        with self._sql:
            self._sql.execute("INSERT INTO source VALUES (?)", [identity])


def _marks(values: Sequence[int]) -> str:
    return ", ".join("?" * len(values))


def _claim_file(folder: Path) -> tuple[Path, FileLock]:
    """Front ends that share a folder each take the first view that is free."""
    for number in itertools.count(1):
        lock = FileLock(folder / f"view-{number}.lock", thread_local=False)
        with suppress(Timeout):
            lock.acquire(blocking=False)
            break
    return folder / f"view-{number}.sqlite", lock
