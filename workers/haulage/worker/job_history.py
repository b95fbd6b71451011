"""What a worker knows of jobs from their updates: enough to resume, skip or cancel one."""

import asyncio
import math
import time
from collections import Counter, OrderedDict
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice

from haulage.core.diagnostics import InvalidInputError
from haulage.core.names import Name, study_of
from haulage.core.tasks import Signal, running
from haulage.jobs.states import fold, has_ended, request_partitions, takes_a_core
from haulage.jobs.studies.outlines import outcome_of_run, packed_outline, unpacked_outline, without_outline
from haulage.log.connect import persistently
from haulage.log.envelopes import Envelope
from haulage.log.follower import Follower
from haulage.log.homes import Homes
from haulage.log.interface import Positions
from haulage.log.producer import Producer
from haulage.log.topics import JOB_UPDATES
from haulage.v1.jobs_pb2 import Job
from haulage.v1.records_pb2 import JobUpdate, RecordPosition
from haulage.wire.values import seconds

_CLOCK_SKEW_SECONDS = 60  # between brokers
_VISIT_SECONDS = 10  # in which a job's last worker may still publish
# Forgetting that a job has ended costs at worst a second search, whose result every fold then drops.
_MOST_ENDED = 50_000
# For the outlines of studies' plans. A study that finds one gone cannot say which of its sites differ.
_MOST_OUTLINE_BYTES = 64 << 20


class JobHistory:
    """Follows the worker's own share of the updates, and visits others when it takes a job over.

    It reads back only as far as the oldest request in hand, so a worker starts quickly on a long log.
    """

    def __init__(
        self, producer: Producer, homes: Homes, on_change: Callable[[Name, JobUpdate], None]
    ) -> None:
        self._producer, self._homes, self._on_change = producer, homes, on_change
        self._unfinished: dict[Name, tuple[float, JobUpdate]] = {}
        self._ended: OrderedDict[Name, bytes] = OrderedDict()
        self._outlines: OrderedDict[Name, bytes] = OrderedDict()
        self._outline_bytes = 0
        self._share: frozenset[int] = frozenset()  # of the requests
        self._since: dict[int, float] = {}  # for each partition that is being followed
        self._following: tuple[Follower, asyncio.Task[None]] | None = None
        self._changing = asyncio.Lock()
        self._last_visit = -math.inf
        self.changed = Signal()

    async def run(self) -> None:
        async with running() as self._tasks:
            while True:
                await asyncio.sleep(1)
                async with self._changing:
                    if time.monotonic() - self._last_visit > _VISIT_SECONDS:
                        await self._end_visits()

    def covers(self, share: frozenset[int], request_time: float) -> bool:
        wanted = request_time - _CLOCK_SKEW_SECONDS
        return share == self._share and all(self._since[each] <= wanted for each in self._own)

    async def catch_up(
        self, share: frozenset[int], request_time: float, visiting: Iterable[int] = ()
    ) -> None:
        """With all that has been published since a request, in the share and in the visited partitions."""
        async with self._changing:
            wanted, since = dict(self._since), min(request_time, time.time() - _CLOCK_SKEW_SECONDS)
            for partition in (*self._homes.followed(share), *visiting):
                if wanted.get(partition, math.inf) > request_time - _CLOCK_SKEW_SECONDS:
                    wanted[partition] = since - _CLOCK_SKEW_SECONDS
            await self._follow(wanted)
            self._share = share  # before any is read, so that notes are sent for it
            if self._following:
                await persistently(self._following[0].catch_up)
            self._last_visit = time.monotonic()

    async def visit_all(self, request_time: float) -> None:
        everywhere = range(self._producer.log.partition_count(JOB_UPDATES))
        await self.catch_up(self._share, request_time, everywhere)

    def add(self, name: Name, update: JobUpdate, when: float) -> None:
        """The worker adds what it publishes, since it may never read that back."""
        self.forget_if_expired(name, update.job.create_time.seconds)
        if is_note := update.HasField("note"):
            update = update.note
        known, holders = self.get(name), set(request_partitions(update))
        if name in self._ended:
            assert known
            if when <= seconds(known.job.end_time):  # it is being read again
                return
        elif state := fold(known, update):
            holders.update(request_partitions(state))
            self._remember(name, state, when)
            self._on_change(name, state)
            self.changed.notify()
        if has_ended(update.job) and not update.job.cancel_requested:  # this one has stopped by itself
            holders.difference_update(request_partitions(update))
        if not is_note and self._homes.of(name) in self._share:
            self._tell_to_stop(name, holders - self._share)

    def forget_if_expired(self, name: Name, request_time: float) -> None:
        """A request that comes after a job has expired is for a new job with the same id."""
        state = self.get(name)
        if (
            state
            and self.has_ended(name)
            and request_time > state.job.end_time.seconds + self._producer.settings.job_ttl_seconds
        ):
            del self._ended[name]

    def get(self, name: Name) -> JobUpdate | None:
        if name in self._ended:
            return JobUpdate.FromString(self._ended[name])
        return self._unfinished[name][1] if name in self._unfinished else None

    def outcome(self, run: Name) -> JobUpdate | None:
        """As `get`, but with the outline of the plan if a study's run has ended."""
        state = self.get(run)
        if state and self.has_ended(run) and run in self._outlines:
            state.job.plan.MergeFrom(unpacked_outline(self._outlines[run]))
        return state

    def has_ended(self, name: Name) -> bool:
        return name in self._ended

    def unfinished_by_partition(self) -> Counter[int]:
        states = (state for _, state in self._unfinished.values())
        return Counter(state.request.partition for state in states if takes_a_core(state.job))

    @property
    def _own(self) -> frozenset[int]:
        return self._homes.followed(self._share)

    async def _follow(self, wanted: dict[int, float]) -> None:
        if wanted == self._since:
            return
        start: Positions = {}
        for since in {since for at, since in wanted.items() if since != self._since.get(at)}:
            found = await persistently(partial(self._producer.log.positions_at, JOB_UPDATES, since))
            start |= {at: found[at] for at in wanted if wanted[at] == since != self._since.get(at)}
        if self._following:
            old, task = self._following
            task.cancel()
            start |= {at: old.resume_positions[at] for at in wanted.keys() - start.keys()}
        follower, self._since = Follower(self._producer, JOB_UPDATES, start, self._fold), wanted
        self._following = (follower, self._tasks.create_task(follower.run())) if start else None

    async def _end_visits(self) -> None:
        if self._since.keys() == (own := self._own):
            return
        await self._follow({partition: self._since[partition] for partition in own})
        for name, (_, state) in list(self._unfinished.items()):  # whose ends would never be heard
            homes = (self._homes.of(Name(name.tenant, id)) for id in (name.id, study_of(name.id) or name.id))
            if self._share.isdisjoint([*homes, *request_partitions(state)]):
                del self._unfinished[name]

    async def _fold(self, envelopes: list[Envelope], _: Positions) -> None:
        self._forget_oldest()
        for envelope in envelopes:
            try:
                update = envelope.open(JobUpdate)
            except InvalidInputError:
                continue
            self.add(Name(envelope.tenant, update.note.job.id or update.job.id), update, envelope.time)

    def _tell_to_stop(self, name: Name, holders: set[int]) -> None:
        """If the job is cancelled or has ended. Only its home's worker is sure to read that."""
        if holders and (state := self.get(name)):
            news = state.job if name in self._ended else Job(cancel_requested=state.job.cancel_requested)
            for partition in holders if news.state or news.cancel_requested else ():
                note = JobUpdate(job=news, request=RecordPosition(partition=partition))
                self._tasks.create_task(self._homes.send_note(partition, name, note))

    def _remember(self, name: Name, state: JobUpdate, when: float) -> None:
        self._unfinished.pop(name, None)  # which keeps the dictionary in order of last news
        if has_ended(state.job):
            outcome = Job(state=state.job.state, end_time=state.job.end_time)
            if study_of(name.id):
                self._keep_outline(name, outcome := outcome_of_run(state.job))
                outcome = without_outline(outcome)
            self._ended[name] = JobUpdate(job=outcome, fingerprint=state.fingerprint).SerializeToString()
        else:
            self._unfinished[name] = (when, state)

    def _keep_outline(self, name: Name, outcome: Job) -> None:
        self._outline_bytes -= len(self._outlines.pop(name, b""))
        if packed := packed_outline(outcome):
            self._outlines[name] = packed
            self._outline_bytes += len(self._outlines[name])
        while self._outline_bytes > _MOST_OUTLINE_BYTES or len(self._outlines) > _MOST_ENDED:
            self._outline_bytes -= len(self._outlines.popitem(last=False)[1])

    def _forget_oldest(self) -> None:
        while len(self._ended) > _MOST_ENDED:
            self._ended.popitem(last=False)
        for name, (when, _) in list(islice(self._unfinished.items(), 10)):
            if when < time.time() - self._producer.settings.log_retention_seconds:  # its request is gone too
                del self._unfinished[name]
