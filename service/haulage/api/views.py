"""Jobs and live plans as folded from the log, and the watches on them."""

import time
from abc import ABC, abstractmethod
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Generic, NamedTuple, TypeVar

from google.protobuf.message import Message

from haulage.api.errors import not_found, unavailable
from haulage.api.store import Row, Store
from haulage.api.webhooks.notices import News, job_news, plan_news
from haulage.core.diagnostics import InvalidInputError
from haulage.core.names import Name, study_of
from haulage.core.tasks import Signal, wait_at_most
from haulage.jobs.states import ENDED, fold, has_ended, state_name, takes_a_core
from haulage.live.specs import Head
from haulage.log.connect import persistently
from haulage.log.envelopes import Envelope
from haulage.log.follower import Follower
from haulage.log.interface import LogUnavailableError, Positions
from haulage.log.producer import Producer
from haulage.log.topics import JOB_UPDATES, PLAN_REVISIONS, Topic
from haulage.ops import metrics
from haulage.ops.logs import logger
from haulage.v1.jobs_pb2 import JOB_STATE_QUEUED, JOB_STATE_RUNNING
from haulage.v1.live_pb2 import LivePlan
from haulage.v1.records_pb2 import JobUpdate, PlanRecord
from haulage.wire.values import seconds, without

RecordT = TypeVar("RecordT", bound=Message)

DELETED = -1  # a job's state in the store
OPEN, CLOSED = 1, 2  # a live plan's
_REFRESH_SECONDS = 0.5
_PLANS_IN_MEMORY = 16


class Watch:
    """A slow watcher loses the oldest states that it has not read, and holds nobody up."""

    def __init__(self, depth: int) -> None:
        self._rows: deque[Row] = deque(maxlen=depth)
        self._changed = Signal()
        self._is_over = False

    def offer(self, row: Row) -> None:
        self._rows.append(row)
        self._changed.notify()

    def end(self) -> None:
        self._is_over = True
        self._changed.notify()

    async def next(self) -> Row:
        await self._changed.until(lambda: self._rows or self._is_over)
        if not self._rows:
            raise unavailable("the watch has been interrupted; resume it", "WATCH_INTERRUPTED")
        return self._rows.popleft()


class View(ABC, Generic[RecordT]):
    topic: Topic
    noun: str
    record_type: type[RecordT]
    watch_depth: int

    def __init__(self, producer: Producer, store: Store, ends: Positions) -> None:
        self._settings, self.store = producer.settings, store
        self._watches: dict[Name, set[Watch]] = {}
        self.follower = Follower(producer, self.topic, store.positions(self.topic, ends), self._take)

    def get(self, name: Name) -> Row | None:
        return self.store.get(self.topic, name)

    async def refresh(self) -> None:
        """Catches up with other front ends if the log answers promptly. If not, what is known serves."""
        with suppress(LogUnavailableError):
            await wait_at_most(_REFRESH_SECONDS, self.follower.catch_up())

    async def find(self, name: Name) -> Row:
        """What another front end has acknowledged is in the log, so look there before saying no."""
        if not (row := self.get(name)):
            await self.follower.catch_up()
            row = self.get(name)
        if not row or row.state == DELETED:
            raise not_found(self.noun, name.id)
        return row

    @contextmanager
    def watch(self, name: Name) -> Iterator[Watch]:
        """It starts with the present state, if there is one."""
        watch = Watch(self.watch_depth)
        if row := self.get(name):
            watch.offer(row)
        self._watches.setdefault(name, set()).add(watch)
        try:
            yield watch
        finally:
            self._watches[name].discard(watch)
            if not self._watches[name]:
                del self._watches[name]

    def end_watches(self, name: Name | None = None) -> None:
        for watches in [self._watches.get(name, set())] if name else self._watches.values():
            for watch in watches:
                watch.end()

    def on_change(self, name: Name, row: Row | None) -> None:
        """With no row, it has expired."""
        if row is None:
            self.end_watches(name)
            return
        for watch in self._watches.get(name, ()):
            watch.offer(row)

    @abstractmethod
    def _fold(self, row: Row | None, record: RecordT, envelope: Envelope) -> Row | None: ...

    @abstractmethod
    def _news(self, name: Name, row: Row, record: RecordT) -> News | None:
        """What webhooks tell of a change, if anything."""

    async def _take(self, envelopes: list[Envelope], positions: Positions) -> None:
        records = []
        for envelope in envelopes:
            try:
                if not envelope.is_removal:
                    records.append((envelope, await envelope.open_without_blocking(self.record_type)))
            except InvalidInputError:
                logger.warning(
                    "unreadable record",
                    topic=self.topic.name,
                    partition=envelope.partition,
                    offset=envelope.first_offset,
                )
        for name, row in await persistently(partial(self._save, records, positions)):
            self.on_change(name, row)

    async def _save(
        self, records: list[tuple[Envelope, RecordT]], positions: Positions
    ) -> list[tuple[Name, Row]]:
        changed = []
        with self.store.transaction(self.topic, positions):
            for envelope, record in records:
                name = Name.from_key(envelope.keys[0])
                # Expiry goes by the record's time, so that a view folds the same whenever it is built.
                row = self.store.get(self.topic, name, at=envelope.time)
                is_new = not row or envelope.last_offset >= row.sequence
                if is_new and (row := self._fold(row, record, envelope)):
                    self.store.put(self.topic, name, row)
                    if self.store.outbox and (news := self._news(name, row, record)):
                        self.store.outbox.put(self.topic.name, envelope, news)
                    changed.append((name, row))
        return changed


class _Unfinished(NamedTuple):
    is_queued: bool
    takes_a_core: bool
    partition: int
    create_time: float


class JobView(View[JobUpdate]):
    topic, noun, record_type, watch_depth = JOB_UPDATES, "job", JobUpdate, 1

    def __init__(self, producer: Producer, store: Store, ends: Positions) -> None:
        super().__init__(producer, store, ends)
        self.unfinished: dict[Name, _Unfinished] = {}
        for name, body in store.in_states(self.topic, (JOB_STATE_QUEUED, JOB_STATE_RUNNING)):
            self._note_unfinished(name, body)

    def unfinished_by_partition(self) -> Counter[int]:
        return Counter(job.partition for job in self.unfinished.values() if job.takes_a_core)

    def measure(self) -> None:
        queued = [job.create_time for job in self.unfinished.values() if job.is_queued]
        metrics.UNFINISHED_JOBS.labels(state_name(JOB_STATE_QUEUED)).set(len(queued))
        metrics.UNFINISHED_JOBS.labels(state_name(JOB_STATE_RUNNING)).set(len(self.unfinished) - len(queued))
        metrics.OLDEST_QUEUED_SECONDS.set(time.time() - min(queued) if queued else 0)

    def on_change(self, name: Name, row: Row | None) -> None:
        if row and row.state in (JOB_STATE_QUEUED, JOB_STATE_RUNNING):
            self._note_unfinished(name, row.body)
        else:
            self.unfinished.pop(name, None)
        super().on_change(name, row)

    def _note_unfinished(self, name: Name, body: bytes) -> None:
        state = JobUpdate.FromString(body)
        is_queued = state.job.state == JOB_STATE_QUEUED
        self.unfinished[name] = _Unfinished(
            is_queued, takes_a_core(state.job), state.request.partition, seconds(state.job.create_time)
        )

    def _fold(self, row: Row | None, record: JobUpdate, envelope: Envelope) -> Row | None:
        old = JobUpdate.FromString(row.body) if row else None
        if not (old or record.job.state) or not (state := fold(old, record)):
            return None
        job, settings = state.job, self._settings
        job.sequence = envelope.last_offset + 1
        has_same_plan = row and old and old.job.plan.score == job.plan.score
        return Row(
            state=DELETED if state.deleted else job.state,
            create_time=seconds(job.create_time),
            # A job that stays silent for as long as the log keeps records has lost its request.
            expire_time=seconds(job.end_time) + settings.job_ttl_seconds
            if has_ended(job)
            else envelope.time + settings.log_retention_seconds,
            sequence=job.sequence,
            plan_sequence=row.plan_sequence if row and has_same_plan else job.sequence,
            summary=without(job, "plan", "trace", "warnings", "study_result").SerializeToString(),
            body=state.SerializeToString(),
        )

    def _news(self, name: Name, row: Row, record: JobUpdate) -> News | None:
        # The fold lets nothing but a deletion change a job that has ended, so this is the first end.
        if row.state in ENDED and not study_of(name.id):
            return job_news(name, JobUpdate.FromString(row.body).job)
        return None


class LivePlanView(View[PlanRecord]):
    topic, noun, record_type, watch_depth = PLAN_REVISIONS, "live plan", PlanRecord, 64

    def __init__(self, producer: Producer, store: Store, ends: Positions) -> None:
        super().__init__(producer, store, ends)
        self._busiest: dict[Name, Row] = {}  # each call looks its plan up twice, and a row may be large

    def get(self, name: Name) -> Row | None:
        return self._busiest.get(name) or super().get(name)

    def on_change(self, name: Name, row: Row | None) -> None:
        self._busiest.pop(name, None)
        if row and row.state == OPEN:
            self._busiest[name] = row
        if len(self._busiest) > _PLANS_IN_MEMORY:
            del self._busiest[next(iter(self._busiest))]
        super().on_change(name, row)

    def measure(self) -> None:
        metrics.OPEN_LIVE_PLANS.set(self.store.count(self.topic, OPEN))

    def _fold(self, row: Row | None, record: PlanRecord, envelope: Envelope) -> Row | None:
        head, plan = Head.of(LivePlan.FromString(row.summary)) if row else Head(), record.live_plan
        if not head.accepts(record):
            return None
        return Row(
            state=CLOSED if plan.closed else OPEN,
            create_time=seconds(plan.create_time),
            expire_time=seconds(plan.update_time) + self._settings.job_ttl_seconds
            if plan.closed
            else float("inf"),
            sequence=envelope.last_offset + 1,
            plan_sequence=plan.revision,
            summary=without(
                plan, "plan", "changes", "event_ids", "vehicles", "expectations"
            ).SerializeToString(),
            body=plan.SerializeToString(),
        )

    def _news(self, name: Name, row: Row, record: PlanRecord) -> News | None:
        # Also for a snapshot, which after compaction is all that a new view sees of its revision. Every view
        # must have the notice at one offset, or a sender could skip it on taking over from another.
        return plan_news(name, record.live_plan)
