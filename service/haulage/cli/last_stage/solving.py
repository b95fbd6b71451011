"""Solves the jobs of a last stage, one after another."""

import hashlib
import uuid
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

from haulage.cli.terminal import status_line
from haulage.client import Client, HaulageError
from haulage.core.diagnostics import Diagnostic, InvalidInputError
from haulage.formats.last_stage.jobs import SenderDay
from haulage.formats.search_options import Search
from haulage.jobs.specs import DEFAULT_TIME_LIMIT
from haulage.v1.jobs_pb2 import Job
from haulage.wire.values import clone

_LEAST_SECONDS = 0.1


def solve_days(
    client: Client,
    days: Sequence[SenderDay],
    search: Search,
    include_paths: bool,
    locate: Callable[[Diagnostic, SenderDay], Diagnostic],
) -> bool:
    """Gives each its job, and says whether Ctrl-C cut that short. Days that are alike share one."""
    alike = defaultdict[bytes, list[SenderDay]](list)
    for day in days:
        alike[hashlib.sha256(day.spec.problem.SerializeToString(deterministic=True)).digest()].append(day)
    orders = sum(len(group[0].drops) for group in alike.values())
    for group in alike.values():
        for day in group:
            _share_of(search, len(day.drops) / orders).apply(day.spec.options)
            day.spec.include_paths = include_paths

    with status_line(stderr=True) as set_status:
        for number, group in enumerate(alike.values(), 1):
            set_status(f"routing {number:,} of {len(alike):,}: {group[0].name}")
            try:
                job, was_interrupted = _solve(client, group[0])
            except HaulageError as error:
                if not error.errors:
                    raise
                raise InvalidInputError(
                    dict.fromkeys(locate(each, group[0]) for each in error.errors)
                ) from None
            for day in group:
                day.job = clone(job)
            if was_interrupted:
                return True
    return False


def _share_of(search: Search, share: float) -> Search:
    """The time limit is for all the jobs together. A published method is the network's alone."""
    stops_otherwise = search.generation_limit is not None or search.stall_limit is not None
    seconds = search.time_limit or (None if stops_otherwise else DEFAULT_TIME_LIMIT)
    limits = Search(None, search.generation_limit, search.stall_limit, search.threads, search.seed)
    return replace(limits, time_limit=seconds and max(_LEAST_SECONDS, round(seconds * share, 3)))


def _solve(client: Client, day: SenderDay) -> tuple[Job, bool]:
    id = uuid.uuid4().hex
    try:
        return client.solve(day.spec, id), False
    except KeyboardInterrupt:
        try:
            return client.cancel_job(id), True
        except HaulageError:  # it had not been submitted yet
            return Job(), True
