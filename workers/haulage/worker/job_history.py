"""What a worker knows of jobs from their updates: enough to resume, skip or cancel one."""

import time
from collections import Counter, OrderedDict
from collections.abc import Callable
from functools import partial
from itertools import islice

from haulage.core.diagnostics import InvalidInputError
from haulage.core.names import Name
from haulage.core.tasks import Signal, running
from haulage.jobs.states import fold, has_ended, thinned
from haulage.log.connect import persistently
from haulage.log.envelopes import Envelope
from haulage.log.follower import Follower
from haulage.log.interface import Positions
from haulage.log.producer import Producer
from haulage.log.topics import JOB_UPDATES
from haulage.v1.jobs_pb2 import Job
from haulage.v1.plans_pb2 import Plan
from haulage.v1.records_pb2 import JobUpdate

_CLOCK_SKEW_SECONDS = 60  # between brokers
# Forgetting that a job has ended costs at worst a second search, whose result every fold then drops.
_MOST_ENDED = 50_000
_STUDY_TRACE_POINTS = 60


class JobHistory:
    """Reads back only as far as the oldest request in hand, so a worker starts quickly on a long log."""

    def __init__(self, producer: Producer, on_change: Callable[[Name, JobUpdate], None]) -> None:
        self._producer, self._on_change = producer, on_change
        self._unfinished: dict[Name, tuple[float, JobUpdate]] = {}
        self._ended: OrderedDict[Name, bytes] = OrderedDict()
        self._wanted_since = self._since = time.time() - 2 * _CLOCK_SKEW_SECONDS
        self._follower: Follower | None = None
        self._restarted = Signal()
        self.changed = Signal()

    async def run(self) -> None:
        while True:
            since = self._wanted_since
            start = await persistently(partial(self._producer.log.positions_at, JOB_UPDATES, since))
            self._follower, self._since = Follower(self._producer, JOB_UPDATES, start, self._fold), since
            self._restarted.notify()
            async with running(self._follower.run()):
                await self._restarted.until(lambda: self._wanted_since < self._since)

    async def catch_up(self, oldest_request: float) -> None:
        self._wanted_since = min(self._wanted_since, oldest_request - _CLOCK_SKEW_SECONDS)
        self._restarted.notify()
        await self._restarted.until(lambda: self._follower and self._since <= self._wanted_since)
        assert self._follower
        await persistently(self._follower.catch_up)

    def covers(self, request_time: float) -> bool:
        return self._since <= request_time - _CLOCK_SKEW_SECONDS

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

    def has_ended(self, name: Name) -> bool:
        return name in self._ended

    def unfinished_by_partition(self) -> Counter[int]:
        return Counter(state.request.partition for _, state in self._unfinished.values())

    async def _fold(self, envelopes: list[Envelope], _: Positions) -> None:
        self._forget_oldest()
        for envelope in envelopes:
            try:
                update = envelope.open(JobUpdate)
            except InvalidInputError:
                continue
            name = Name(envelope.tenant, update.job.id)
            self.forget_if_expired(name, update.job.create_time.seconds)
            if name not in self._ended and (state := fold(self.get(name), update)):
                self._remember(name, state, envelope.time)
                self._on_change(name, state)
        self.changed.notify()

    def _remember(self, name: Name, state: JobUpdate, when: float) -> None:
        self._unfinished.pop(name, None)  # which keeps the dictionary in order of last news
        if has_ended(state.job):
            self._ended[name] = JobUpdate(
                job=_outcome(state.job), fingerprint=state.fingerprint
            ).SerializeToString()
        else:
            self._unfinished[name] = (when, state)

    def _forget_oldest(self) -> None:
        while len(self._ended) > _MOST_ENDED:
            self._ended.popitem(last=False)
        for name, (when, _) in list(islice(self._unfinished.items(), 10)):
            if when < time.time() - self._producer.settings.log_retention_seconds:  # its request is gone too
                del self._unfinished[name]


def _outcome(job: Job) -> Job:
    outcome = Job(state=job.state, end_time=job.end_time)
    if job.study_id:
        figures = Plan(cost=job.plan.cost, feasible=job.plan.feasible, score=job.plan.score)
        outcome.MergeFrom(
            Job(id=job.id, plan=figures, progress=job.progress, trace=thinned(job.trace, _STUDY_TRACE_POINTS))
        )
        if job.HasField("failure"):
            outcome.failure.CopyFrom(job.failure)
    return outcome
