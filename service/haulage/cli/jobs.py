"""The commands on a server's jobs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from haulage.cli.follow import follow
from haulage.cli.options import AsJson, Connection, Outputs, with_groups
from haulage.cli.results import deliver, needs_problem, with_paths
from haulage.cli.roads import Maps
from haulage.cli.terminal import print_json, print_table, say
from haulage.cli.vroom import printing_failures, wants_vroom
from haulage.client import Client
from haulage.core.diagnostics import refuse
from haulage.formats.inputs import is_part_of
from haulage.formats.plans.result import Result
from haulage.formats.routing.road_choice import RoadsAtHand
from haulage.formats.tables.clock import format_time
from haulage.formats.vroom_requests import job_of_request
from haulage.jobs.states import state_name
from haulage.ops.settings import option
from haulage.v1.jobs_pb2 import Job, JobState

JobId = Annotated[str, typer.Argument(metavar="JOB", help="The job's id.", show_default=False)]
Limit = Annotated[int, typer.Option(min=1, max=10**9, help="Show at most this many.")]

_STATES = {state_name(state): state for state in JobState.values() if state}
States = Annotated[list[str] | None, typer.Option(metavar="STATE", help=f"One of {', '.join(_STATES)}.")]


@dataclass(frozen=True)
class Vroom:
    request: Path | None = option(
        "The VROOM file that the job was submitted from, which VROOM's output needs.", metavar="FILE"
    )
    vroom: bool = option("Print VROOM's output.", False)

    def check(self, outputs: list[Path] | None, as_json: bool) -> None:
        if self.vroom and as_json:
            refuse("BAD_OPTION", "--vroom", "cannot go with --json")
        if wants_vroom(outputs, self.vroom) and not self.request:
            refuse("BAD_OPTION", "--request", "must name the job's VROOM file, for VROOM's output")
        for output in outputs or ():
            if self.request and is_part_of(output, self.request):
                refuse("BAD_OPTION", f"--out {output}", "would overwrite the problem")


@with_groups()
def watch(
    id: JobId, connection: Connection, maps: Maps, vroom: Vroom, out: Outputs = None, as_json: AsJson = False
) -> None:
    """Follow a job to its end. Ctrl-C leaves it running."""
    _deliver(partial(follow, quiet=as_json or vroom.vroom), id, connection, maps, vroom, out, as_json)


@with_groups()
def get(
    id: JobId, connection: Connection, maps: Maps, vroom: Vroom, out: Outputs = None, as_json: AsJson = False
) -> None:
    """Show a job with its best plan so far."""
    _deliver(Client.get_job, id, connection, maps, vroom, out, as_json)


@with_groups()
def cancel(
    id: JobId, connection: Connection, maps: Maps, vroom: Vroom, out: Outputs = None, as_json: AsJson = False
) -> None:
    """End a job. It keeps its best plan."""
    _deliver(Client.cancel_job, id, connection, maps, vroom, out, as_json)


@with_groups()
def delete(id: JobId, connection: Connection) -> None:
    """Forget a job that has ended."""
    with connection.connect() as client:
        client.delete_job(id)
    say(f"deleted {id}")


@with_groups()
def list_jobs(
    connection: Connection,
    state: States = None,
    limit: Limit = 50,
    as_json: AsJson = False,
) -> None:
    """List jobs, newest first."""
    if unknown := set(state or ()) - _STATES.keys():
        raise typer.BadParameter(f"there is no state {unknown.pop()!r}", param_hint="--state")
    with connection.connect() as client:
        jobs = list(islice(client.list_jobs(_STATES[name] for name in state or ()), limit))
    if as_json:
        for job in jobs:
            print_json(job)
    elif not jobs:
        say("no jobs")
    else:
        rows = [
            (job.id, state_name(job.state), format_time(job.create_time), _cost(job), job.display_name)
            for job in jobs
        ]
        print_table([("id", "state", "submitted (UTC)", "cost", "name"), *rows])


def _cost(job: Job) -> float | None:
    return job.progress.best_cost if job.progress.HasField("best_cost") else None


def _deliver(
    fetch: Callable[[Client, str], Job],
    id: str,
    connection: Connection,
    maps: Maps,
    vroom: Vroom,
    outputs: list[Path] | None,
    as_json: bool,
) -> None:
    """All is checked before `fetch`, which may take long or end the job."""
    maps.check(outputs)
    vroom.check(outputs, as_json)
    with printing_failures(vroom.vroom), connection.connect() as client:
        spec = cache(partial(client.get_job_spec, id))
        file, roads = vroom.request, RoadsAtHand(is_remote=True)
        vroom_job = job_of_request(file, spec(), roads, f"--request {file}") if file else None
        job = fetch(client, id)
        if maps.wants_paths(outputs) and job.plan.HasField("routing"):
            job = with_paths(job, lambda: client.get_job(id, include_paths=True))
        result = Result(job, name=job.display_name or job.id)
        if needs_problem(outputs) and job.HasField("plan"):
            result.problem = spec().problem
            if spec().HasField("starting_plan"):
                result.current_plan = client.evaluate_plan(spec().problem, spec().starting_plan).plan
        elif job.plan.routing.unassigned_orders and not as_json:  # to list them by priority
            result.problem = spec().problem
        deliver(result, outputs, as_json, maps, vroom_job, vroom.vroom)
