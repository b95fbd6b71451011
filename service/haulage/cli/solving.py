"""The commands that read a problem: solve, study, submit and check."""

import signal
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from itertools import groupby
from pathlib import Path
from typing import Annotated

import typer

from haulage.api.jobs import evaluate_request
from haulage.cli.follow import follow
from haulage.cli.options import (
    AsJson,
    AsVroom,
    Connection,
    Outputs,
    OwnPlan,
    ProblemPath,
    with_groups,
)
from haulage.cli.private import private_service
from haulage.cli.results import EXIT_FAILED, EXIT_INTERRUPTED, deliver
from haulage.cli.roads import Maps, own_settings, profiles_of
from haulage.cli.terminal import print_json, print_table, report, say
from haulage.cli.vroom import check_vroom_output, printing_failures
from haulage.client import Client, HaulageError
from haulage.core.diagnostics import Diagnostic, InvalidInputError, refuse
from haulage.formats.inputs import Input, is_part_of, likely_engine, read_plan, read_problem
from haulage.formats.plans.result import Result
from haulage.formats.plans.summary import problem_size
from haulage.formats.routing.adjustments import Adjustments
from haulage.formats.routing.road_choice import RoadsAtHand
from haulage.formats.search_options import Search
from haulage.formats.study_options import StudyOptions, add_scenarios
from haulage.formats.tables.columns import Reading
from haulage.genetic.catalogue import METHODS
from haulage.jobs.specs import engines_for
from haulage.jobs.studies.checks import check_job
from haulage.ops.settings import Settings
from haulage.report.outputs import check_output
from haulage.routing.model import Problem as RoutingProblem
from haulage.v1 import common_pb2
from haulage.v1.jobs_pb2 import EvaluatePlanRequest, EvaluatePlanResponse
from haulage.wire.values import diagnostics_from_proto, diagnostics_to_proto


@with_groups()
def solve(
    problem: ProblemPath,
    search: Search,
    adjustments: Adjustments,
    maps: Maps,
    connection: Connection,
    plan: OwnPlan = None,
    out: Outputs = None,
    as_json: AsJson = False,
    as_vroom: AsVroom = False,
) -> None:
    """Solve a problem, showing plans as they improve. Ctrl-C keeps the best so far.

    Without --server, a private service runs for as long as the command does.
    """
    engine = "genetic" if search.method in METHODS else likely_engine(problem, adjustments)
    maps.check(out, drives=True)
    read = cache(
        partial(load, problem, adjustments, search, plan, maps.at_hand(bool(connection.server)), out)
    )
    with printing_failures(as_vroom):
        # The kernels load while the file is read, unless it must first say which graphs are needed.
        settings = maps.settings_for(read().spec.problem) if maps.roads and not connection.server else None
        with client_for(connection, [engine], 1, settings) as client:
            check_vroom_output(read(), adjustments, out, as_json, as_vroom)
            _run(client, read(), out, as_json, maps, as_vroom)


@with_groups(leave_out=lambda option: option.name in ("tiles", "paths"))
def study(
    problem: ProblemPath,
    study: StudyOptions,
    search: Search,
    adjustments: Adjustments,
    maps: Maps,
    connection: Connection,
    scenarios: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Changes to compare with the problem as given: a table, or JSON.",
            rich_help_panel="Study",
        ),
    ] = None,
    plan: OwnPlan = None,
    out: Outputs = None,
    as_json: AsJson = False,
) -> None:
    """Compare scenarios, numbers of sites, fleets or methods. Every combination of the lists is a row."""
    for output in out or ():
        if scenarios and is_part_of(output, scenarios):
            refuse("BAD_OPTION", f"--out {output}", "would overwrite the scenarios")
    roads = maps.at_hand(bool(connection.server))
    loaded = load(problem, adjustments, search, plan, roads, out, methods=study.method_names())
    study.apply(loaded.spec)
    known = len(loaded.findings.warnings)
    add_scenarios(loaded, problem, scenarios, adjustments.encoding)
    report(loaded.findings.warnings[known:], "warning")
    settings = None if connection.server else maps.settings_for(loaded.spec.problem)
    with client_for(connection, engines_for(loaded.spec)[:1], None, settings) as client:
        _run(client, loaded, out, as_json, Maps())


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
    loaded = load(problem, adjustments, search, plan, RoadsAtHand(is_remote=True))
    with connection.connect() as client, in_terms_of(loaded):
        job = client.submit_job(loaded.spec, id)
    warn_of(loaded, job.warnings)
    say(job.id)


@with_groups()
def check(
    problem: ProblemPath,
    adjustments: Adjustments,
    maps: Maps,
    connection: Connection,
    plan: Annotated[Path | None, typer.Option(help="A plan of your own, to price and check too.")] = None,
    out: Outputs = None,
    as_json: AsJson = False,
    as_vroom: AsVroom = False,
) -> None:
    """Validate a problem without solving it, and show how each column was read.

    Exits with 1 if --plan breaks a limit. With --json it prints the request, or the priced plan.
    """
    maps.check(out, drives=True)
    roads = maps.at_hand(bool(connection.server))
    show_columns = (lambda _: None) if as_json or as_vroom else _show_columns
    with printing_failures(as_vroom):
        loaded = load(problem, adjustments, Search(), plan, roads, out, show_columns)
        check_vroom_output(loaded, adjustments, out, as_json, as_vroom)
    spec = loaded.spec
    with printing_failures(as_vroom), in_terms_of(loaded):
        if not spec.HasField("starting_plan"):
            if out or as_vroom:
                raise typer.BadParameter(f"{'--out' if out else '--vroom'} needs --plan")
            spec.include_paths |= maps.paths
            # Which other road profiles exist is for the server to say.
            profiles = ",".join(f"{each}=" for each in profiles_of(spec.problem))
            checked = check_job(spec, Settings(osrm=profiles))
            warn_of(loaded, diagnostics_to_proto(checked.warnings))
            if maps.roads and not connection.server:
                if isinstance(checked.problem, RoutingProblem):
                    maps.check_places(spec.problem, checked.problem.locations)
                else:
                    maps.check_sites(spec.problem, checked.problem)
            return print_json(spec, indent=1) if as_json else say(f"valid: {problem_size(spec.problem)}")
        request = EvaluatePlanRequest(
            problem=spec.problem,
            plan=spec.starting_plan,
            include_paths=spec.include_paths or maps.wants_paths(out),
        )
        if connection.server:
            with connection.connect() as client:
                priced = client.evaluate_plan(
                    request.problem, request.plan, include_paths=request.include_paths
                )
        else:
            priced = evaluate_request(request, maps.settings_for(spec.problem))
    priced = EvaluatePlanResponse(plan=priced.plan, warnings=[*spec.warnings, *priced.warnings])
    warnings = warn_of(loaded, priced.warnings)
    result = Result(priced, spec.problem, name=spec.display_name, warnings=warnings)
    deliver(result, out, as_json, maps, loaded.vroom, as_vroom)
    raise typer.Exit(0 if priced.plan.feasible else EXIT_FAILED)


def load(
    path: Path,
    adjustments: Adjustments,
    search: Search,
    plan: Path | None,
    roads: RoadsAtHand,
    outputs: list[Path] | None = None,
    show_columns: Callable[[list[Reading]], None] = lambda _: None,
    methods: Sequence[str] = (),
) -> Input:
    for output in outputs or ():
        if is_part_of(output, path):
            refuse("BAD_OPTION", f"--out {output}", "would overwrite the problem")
    loaded = read_problem(path, adjustments, roads, show_columns, methods or [search.method or ""], plan=plan)
    try:
        if plan:
            given = read_plan(
                plan, loaded.spec.problem, loaded.vroom, adjustments.renames(), loaded.findings.warnings
            )
            loaded.spec.starting_plan.CopyFrom(given)
    finally:
        report(loaded.pass_on_warnings(), "warning")
    search.apply(loaded.spec.options)
    return loaded


def warn_of(loaded: Input, messages: Iterable[common_pb2.Diagnostic]) -> list[Diagnostic]:
    """Shows those that reading has not shown, and returns all, in terms of the file."""
    warnings, shown = loaded.located(diagnostics_from_proto(messages)), set(loaded.findings.warnings)
    report([warning for warning in warnings if warning not in shown], "warning")
    loaded.findings.warnings += warnings
    return warnings


def _show_columns(readings: list[Reading]) -> None:
    for source, group in groupby(readings, lambda each: each.source):
        rows = [
            (each.heading, each.name.removesuffix(":load") or "left out", each.unit, each.example[:40])
            for each in group
        ]
        say(source, "bold")
        print_table([("column", "read as", "in", "example"), *rows])


@contextmanager
def in_terms_of(loaded: Input) -> Iterator[None]:
    """Makes errors name the file's rows and columns."""
    try:
        yield
    except (HaulageError, InvalidInputError) as error:
        if not error.errors:
            raise
        raise InvalidInputError(loaded.located(error.errors)) from None


@contextmanager
def client_for(
    connection: Connection, engines: Sequence[str], solvers: int | None, settings: Settings | None
) -> Iterator[Client]:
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
            else stack.enter_context(private_service(engines, solvers, announce, settings or own_settings()))
        )
        yield stack.enter_context(connection.connect(address))


def _run(
    client: Client,
    loaded: Input,
    outputs: list[Path] | None,
    as_json: bool,
    maps: Maps,
    as_vroom: bool = False,
) -> None:
    spec, id, was_interrupted = loaded.spec, uuid.uuid4().hex, False
    spec.include_paths |= maps.wants_paths(outputs) and not spec.HasField("study")
    for path in outputs or ():
        check_output(
            path,
            "study" if spec.HasField("study") else spec.problem.WhichOneof("kind") or "routing",
            spec.problem,
            loaded.vroom,
        )
    with in_terms_of(loaded):
        job = client.submit_job(spec, id)
        warn_of(loaded, job.warnings)
        try:
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            job = follow(client, id, quiet=as_json or as_vroom)
        except KeyboardInterrupt:
            job, was_interrupted = client.cancel_job(id), True
        current = (
            client.evaluate_plan(spec.problem, spec.starting_plan).plan
            if spec.HasField("starting_plan") and job.HasField("plan")
            else None
        )
        result = Result(job, spec.problem, current, spec.display_name, warn_of(loaded, job.warnings))
        deliver(result, outputs, as_json, maps, loaded.vroom, as_vroom)
    if was_interrupted:
        raise typer.Exit(EXIT_INTERRUPTED)
