"""The commands that read a problem: solve, study, submit and check."""

import os
import signal
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from haulage.api.jobs import evaluate_request
from haulage.cli.follow import follow
from haulage.cli.options import AsJson, Connection, Outputs, OwnPlan, ProblemPath, Search, with_groups
from haulage.cli.private import private_service
from haulage.cli.results import EXIT_FAILED, EXIT_INTERRUPTED, deliver
from haulage.cli.study_options import StudyOptions
from haulage.cli.terminal import print_json, report, say
from haulage.client import Client, HaulageError
from haulage.core.diagnostics import InvalidInputError, refuse
from haulage.formats.inputs import Input, is_part_of, likely_engine, read_plan, read_problem
from haulage.formats.plans.result import Result
from haulage.formats.plans.summary import problem_size
from haulage.formats.routing.adjustments import Adjustments
from haulage.genetic.catalogue import METHODS
from haulage.jobs.specs import engines_for
from haulage.jobs.studies.checks import check_job
from haulage.ops.settings import Settings
from haulage.report.outputs import check_output
from haulage.v1.jobs_pb2 import EvaluatePlanRequest
from haulage.wire.values import diagnostics_from_proto


@with_groups()
def solve(
    problem: ProblemPath,
    search: Search,
    adjustments: Adjustments,
    connection: Connection,
    plan: OwnPlan = None,
    out: Outputs = None,
    as_json: AsJson = False,
) -> None:
    """Solve a problem, showing plans as they improve. Ctrl-C keeps the best so far.

    Without --server, a private service runs for as long as the command does.
    """
    engine = "genetic" if search.method in METHODS else likely_engine(problem)
    with _client(connection, engine, solvers=1) as client:
        _run(client, load(problem, adjustments, search, plan, out), out, as_json)


@with_groups()
def study(
    problem: ProblemPath,
    study: StudyOptions,
    search: Search,
    adjustments: Adjustments,
    connection: Connection,
    plan: OwnPlan = None,
    out: Outputs = None,
    as_json: AsJson = False,
) -> None:
    """Compare methods, settings or fleets on one problem. Every combination of the lists is a row."""
    loaded = load(problem, adjustments, search, plan, out)
    study.apply(loaded.spec)
    with _client(connection, engines_for(loaded.spec)[0], solvers=None) as client:
        _run(client, loaded, out, as_json)


@with_groups()
def submit(
    problem: ProblemPath,
    search: Search,
    adjustments: Adjustments,
    connection: Connection,
    plan: OwnPlan = None,
    id: Annotated[str, typer.Option(help="The job's id, which makes the command safe to repeat.")] = "",
) -> None:
    """Queue a job on a server, and print its id."""
    loaded = load(problem, adjustments, search, plan)
    with connection.connect() as client, in_terms_of(loaded):
        job = client.submit_job(loaded.spec, id)
    report(loaded.located(diagnostics_from_proto(job.warnings)), "warning")
    say(job.id)


@with_groups()
def check(
    problem: ProblemPath,
    adjustments: Adjustments,
    connection: Connection,
    plan: Annotated[Path | None, typer.Option(help="A plan of your own, to price and check too.")] = None,
    out: Outputs = None,
    as_json: AsJson = False,
) -> None:
    """Validate a problem without solving it. Exits with 1 if --plan breaks a limit.

    With --json it prints the problem as a request or, given --plan, the priced plan.
    """
    loaded = load(problem, adjustments, Search(), plan, out)
    spec = loaded.spec
    with in_terms_of(loaded):
        if not spec.HasField("starting_plan"):
            if out:
                raise typer.BadParameter("--out needs --plan")
            # Which road profiles exist is for the server to say.
            profiles = ",".join(
                f"{each}=" for each in {vehicle.road_profile for vehicle in spec.problem.routing.vehicles}
            )
            report(loaded.located(check_job(spec, Settings(osrm=profiles)).warnings), "warning")
            return print_json(spec, indent=1) if as_json else say(f"valid: {problem_size(spec.problem)}")
        if connection.server:
            with connection.connect() as client:
                priced = client.evaluate_plan(spec.problem, spec.starting_plan)
        else:
            priced = evaluate_request(
                EvaluatePlanRequest(problem=spec.problem, plan=spec.starting_plan), _own_settings()
            )
    report(loaded.located(diagnostics_from_proto(priced.warnings)), "warning")
    deliver(Result(priced, spec.problem, name=spec.display_name), out, as_json)
    raise typer.Exit(0 if priced.plan.feasible else EXIT_FAILED)


def load(
    path: Path, adjustments: Adjustments, search: Search, plan: Path | None, outputs: list[Path] | None = None
) -> Input:
    for output in outputs or ():
        if is_part_of(output, path):
            refuse("BAD_OPTION", f"--out {output}", "would overwrite the problem")
    loaded = read_problem(path, adjustments)
    report(list(dict.fromkeys(loaded.findings.warnings)), "warning")
    search.apply(loaded.spec.options)
    if plan:
        loaded.spec.starting_plan.CopyFrom(read_plan(plan, loaded.spec.problem))
    return loaded


@contextmanager
def in_terms_of(loaded: Input) -> Iterator[None]:
    """Makes errors name the file's rows and columns."""
    try:
        yield
    except (HaulageError, InvalidInputError) as error:
        if not error.errors:
            raise
        raise InvalidInputError(loaded.located(error.errors)) from None


def _own_settings() -> Settings:
    """A private service takes only these from the environment. Its log is always its own."""
    settings = Settings(max_request_mib=2047, max_threads=256)
    for name in ("osrm", "osrm_table_size", "osrm_max_snap_km"):
        if text := os.environ.get(variable := f"HAULAGE_{name.upper()}"):
            try:
                settings = replace(settings, **{name: type(getattr(settings, name))(text)})
            except ValueError:
                raise typer.BadParameter(f"{variable} must be a number") from None
    settings.check()
    return settings


@contextmanager
def _client(connection: Connection, engine: str, solvers: int | None) -> Iterator[Client]:
    def announce(engine: str) -> None:
        say(
            f"compiling the {engine} kernels: this happens once, and takes up to a minute",
            "yellow",
            stderr=True,
        )

    if not connection.server:  # or an early SIGTERM would leave the private service's folder
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as stack:
        address = (
            None
            if connection.server
            else stack.enter_context(private_service([engine], solvers, announce, _own_settings()))
        )
        yield stack.enter_context(connection.connect(address))


def _run(client: Client, loaded: Input, outputs: list[Path] | None, as_json: bool) -> None:
    spec, id, was_interrupted = loaded.spec, uuid.uuid4().hex, False
    for path in outputs or ():
        check_output(
            path,
            "study" if spec.HasField("study") else spec.problem.WhichOneof("kind") or "routing",
            spec.problem,
        )
    with in_terms_of(loaded):
        job = client.submit_job(spec, id)
        report(loaded.located(diagnostics_from_proto(job.warnings)), "warning")
        try:
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            job = follow(client, id, quiet=as_json)
        except KeyboardInterrupt:
            job, was_interrupted = client.cancel_job(id), True
        current = (
            client.evaluate_plan(spec.problem, spec.starting_plan).plan
            if spec.HasField("starting_plan") and job.HasField("plan")
            else None
        )
        deliver(Result(job, spec.problem, current, spec.display_name), outputs, as_json)
    if was_interrupted:
        raise typer.Exit(EXIT_INTERRUPTED)
