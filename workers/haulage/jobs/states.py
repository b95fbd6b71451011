"""Folds a job's updates into its state.

Everyone who reads the same records reaches the same state. The first end wins, and a plan that is no better
than the last is dropped, so a record that arrives twice, or comes from a stale worker, does no harm.
"""

import hashlib
from collections.abc import Sequence

from google.protobuf.message import Message

from haulage.core.scores import is_better
from haulage.v1.jobs_pb2 import (
    JOB_STATE_CANCELLED,
    JOB_STATE_FAILED,
    JOB_STATE_SUCCEEDED,
    Job,
    JobSpec,
    JobState,
)
from haulage.v1.records_pb2 import JobUpdate
from haulage.v1.search_pb2 import Progress
from haulage.wire.values import clone, seconds, without

ENDED = (JOB_STATE_SUCCEEDED, JOB_STATE_CANCELLED, JOB_STATE_FAILED)
_MOST_TRACE_POINTS = 400


def has_ended(job: Job) -> bool:
    return job.state in ENDED


def takes_a_core(job: Job) -> bool:
    """Of an unfinished job. A study that is under way leaves that to its runs."""
    return not job.HasField("study_result")


def deaths(state: JobUpdate) -> int:
    """Of the job's attempts, those that were not handed over. The latest may in fact be winding up."""
    return state.job.attempts - len(state.handed_over_attempts)


def request_partitions(state: JobUpdate) -> list[int]:
    """There are several where a front end has sent a request again, not knowing that it had arrived."""
    return [state.request.partition, *state.repeat_partitions] if state.HasField("request") else []


def state_name(state: JobState.ValueType) -> str:
    return JobState.Name(state).removeprefix("JOB_STATE_").lower()


def fingerprint(spec: Message) -> bytes:
    """A job's warnings are no part of it: they name files, which a repeated upload may call otherwise."""
    if isinstance(spec, JobSpec) and spec.warnings:
        spec = without(spec, "warnings")
    return hashlib.sha256(spec.SerializeToString(deterministic=True)).digest()[:16]


def fold(state: JobUpdate | None, update: JobUpdate) -> JobUpdate | None:
    """The new state, or None if the update changes nothing. Neither argument is modified."""
    if state is None:
        return update
    if state.deleted or (has_ended(state.job) and not update.deleted):
        return None
    if state.fingerprint and update.fingerprint and state.fingerprint != update.fingerprint:
        return None  # another request raced for the same id, and lost
    if update.deleted:
        old = state.job
        return JobUpdate(
            job=Job(id=old.id, state=old.state, create_time=old.create_time, end_time=old.end_time),
            deleted=True,
        )

    folded = JobUpdate()
    folded.CopyFrom(state)
    _fold_job(folded.job, update.job)
    folded.crashes = max(state.crashes, update.crashes)
    folded.handed_over_attempts[:] = sorted({*state.handed_over_attempts, *update.handed_over_attempts})
    folded.fingerprint = state.fingerprint or update.fingerprint
    if not state.HasField("request") and update.HasField("request"):
        folded.request.CopyFrom(update.request)
    elif update.HasField("request") and update.request.partition not in request_partitions(state):
        folded.repeat_partitions.append(update.request.partition)
    return None if folded == state else folded


def _fold_job(job: Job, news: Job) -> None:
    job.state = max(job.state, news.state)
    job.attempts = max(job.attempts, news.attempts)
    job.cancel_requested |= news.cancel_requested
    job.stop_reason = news.stop_reason
    job.display_name, job.study_id = job.display_name or news.display_name, job.study_id or news.study_id
    for name in ("create_time", "start_time", "end_time", "failure"):
        if news.HasField(name) and not job.HasField(name):
            getattr(job, name).CopyFrom(getattr(news, name))
    job.warnings.extend([warning for warning in news.warnings if warning not in job.warnings])
    if news.HasField("study_result") and news.study_result.finished_runs >= job.study_result.finished_runs:
        job.study_result.CopyFrom(news.study_result)

    # A job's last plan may be its best once more, with fuller explanations.
    is_final_copy = (
        has_ended(news) and news.HasField("plan") and not is_better(job.plan.score, news.plan.score)
    )
    if is_final_copy or is_better(news.plan.score, job.plan.score):
        job.plan.CopyFrom(news.plan)
    if news.HasField("progress"):
        _fold_progress(job, news.progress)
    latest = seconds(job.trace[-1].elapsed) if job.trace else -1.0
    job.trace.extend(point for point in news.trace if seconds(point.elapsed) > latest)
    if len(job.trace) > _MOST_TRACE_POINTS:
        kept = thinned(job.trace)
        del job.trace[:]
        job.trace.extend(kept)


def _fold_progress(job: Job, news: Progress) -> None:
    progress = job.progress
    bounds = [each.lower_bound for each in (progress, news) if each.HasField("lower_bound")]
    if seconds(news.elapsed) >= seconds(progress.elapsed):
        progress.CopyFrom(news)
    if job.HasField("plan"):
        progress.best_cost = job.plan.cost
        if bounds:
            set_bound(progress, bounds[-1])


def set_bound(progress: Progress, lower_bound: float) -> None:
    progress.lower_bound = min(lower_bound, progress.best_cost)
    progress.gap = 1 - progress.lower_bound / progress.best_cost if progress.best_cost else 0.0


def thinned(trace: Sequence[Progress], most: int = _MOST_TRACE_POINTS // 2) -> list[Progress]:
    """Copies of at most `most` points, evenly spread, with the first and the last."""
    steps = min(len(trace), most)
    positions = [round(step * (len(trace) - 1) / max(1, steps - 1)) for step in range(steps)]
    return [clone(trace[position]) for position in positions]
