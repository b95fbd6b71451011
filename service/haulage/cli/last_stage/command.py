"""The command that routes a network plan's last stage."""

import signal
import uuid
from collections.abc import Sequence
from dataclasses import Field, fields
from pathlib import Path
from typing import Annotated, Any

import typer

from haulage.cli.follow import follow
from haulage.cli.last_stage.inputs import Given, read_given
from haulage.cli.last_stage.outputs import check_outputs, check_pictures, write_output
from haulage.cli.last_stage.solving import solve_days
from haulage.cli.last_stage.text import show_comparison
from haulage.cli.options import Connection, with_groups
from haulage.cli.results import EXIT_FAILED, EXIT_INTERRUPTED, deliver
from haulage.cli.roads import Maps, profiles_of
from haulage.cli.solving import client_for, in_terms_of, warn_of
from haulage.cli.terminal import report, say
from haulage.client import Client
from haulage.core.diagnostics import Diagnostic, Findings, refuse
from haulage.formats.last_stage.jobs import JobMaker, SenderDay
from haulage.formats.last_stage.options import (
    OF_THE_NETWORK,
    OF_THE_ROUTES,
    LastStageOptions,
    only,
    timed_by_visit,
)
from haulage.formats.last_stage.senders import Sender, evaluation_of, find_senders
from haulage.formats.plans.result import Result
from haulage.formats.plans.summary import headline, listed, stop_text
from haulage.formats.routing.adjustments import Adjustments
from haulage.formats.routing.road_choice import USUAL_PROFILE
from haulage.formats.search_options import Search
from haulage.jobs.specs import engines_for
from haulage.ops.settings import flag
from haulage.v1.jobs_pb2 import EvaluatePlanResponse, Job
from haulage.v1.network_pb2 import NetworkPlan, NetworkViolation
from haulage.v1.search_pb2 import MethodSettings
from haulage.wire.values import diagnostics_from_proto

_NOT_ITS_PLAN = ("SUPPLY", "SURPLUS")  # the goods do not add up, as they do in a plan that only overloads


def _is_foreign(option: Field[Any]) -> bool:
    return option in fields(Adjustments) and option.name not in OF_THE_NETWORK | OF_THE_ROUTES


@with_groups(leave_out=_is_foreign)
def route(
    problem: Annotated[
        Path,
        typer.Argument(
            metavar="PROBLEM",
            help="A network: a JSON request, a workbook, a table, or a folder of tables.",
            show_default=False,
        ),
    ],
    options: LastStageOptions,
    search: Search,
    adjustments: Adjustments,
    maps: Maps,
    connection: Connection,
    plan: Annotated[
        Path | None,
        typer.Option(help="The network's plan (.json, .csv or .xlsx). Without it, the network is solved."),
    ] = None,
    out: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Write .csv, .xlsx, .html or .geojson, or a folder with every job too. May be repeated.",
            show_default=False,
        ),
    ] = None,
) -> None:
    """Route the last stage of a network's plan, and set the routes' cost beside what the lanes assumed.

    Each sender is one routing job. The time limit is for the network, and again for all the jobs together.
    """
    outputs, findings, roads = out or [], Findings(), maps.at_hand(bool(connection.server))
    maps.check(out, drives=True)
    check_outputs(outputs, (problem, options.fleet, options.products), plan)
    for name in ("method", *MethodSettings.DESCRIPTOR.fields_by_name):
        if plan and getattr(search, name) is not None:
            findings.error("BAD_OPTION", flag(name), "is for solving the network, which --plan replaces")
    if search.time_limit is not None:
        findings.check_number(search.time_limit, "--time-limit", low=0.001)
    try:
        given = read_given(problem, plan, options, adjustments, search, roads, out, findings)
    finally:
        _flush(findings)
    spec = given.loaded.spec
    check_pictures(outputs, not any(each.HasField("point") for each in spec.problem.network.sites))

    settings = None if connection.server else maps.settings_on(_profiles(given, adjustments, maps))
    engines = [*([] if plan else engines_for(spec)), "routing"]
    with client_for(connection, engines, 1, settings) as client:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        network = _priced(client, given, plan, findings) if plan else _solved(client, given)
        senders = find_senders(
            evaluation_of(given.network, network.plan.network), options.period or (), options.mode or ()
        )
        _doubt(senders, network.plan.network, given, findings)
        on_routes = timed_by_visit(only(adjustments, OF_THE_ROUTES - {"vehicles", "capacity"}))
        periods = list(given.network.periods)
        maker = JobMaker(
            network.plan.network,
            given.fleets,
            given.unit_loads,
            on_routes,
            adjustments.detour_factor,
            roads,
            findings,
            periods[min(map(periods.index, options.period or ()), default=0) :],
        )
        try:
            days = maker.make(senders)
        finally:
            _flush(findings)
        was_interrupted = solve_days(client, days, search, maps.wants_paths(out), maker.locate)

    written = [file for path in outputs for file in write_output(path, days, network, maps.sources())]
    failures = _report_on(days, maker)
    show_comparison(days, network.plan, maker.implied_rates, options)
    for file in written:
        say(f"wrote {file}")
    report(failures, "error")
    raise typer.Exit(EXIT_INTERRUPTED if was_interrupted else EXIT_FAILED if failures else 0)


def _flush(findings: Findings) -> None:
    report(list(dict.fromkeys(findings.warnings)), "warning")
    findings.warnings.clear()


def _profiles(given: Given, adjustments: Adjustments, maps: Maps) -> set[str]:
    """Of the roads that a private service will need, before it is known which vehicles are used."""
    of_rules, table = profiles_of(given.loaded.spec.problem), given.fleets.table
    if adjustments.road_profile:
        return of_rules | {adjustments.road_profile, adjustments.road_profile.lower()}
    own = {each.road_profile.lower() for each in (table.vehicles if table else ())}
    return (of_rules | own | {USUAL_PROFILE if maps.roads else ""}) - {""}


def _solved(client: Client, given: Given) -> Result:
    loaded, id = given.loaded, uuid.uuid4().hex
    with in_terms_of(loaded):
        warn_of(loaded, client.submit_job(loaded.spec, id).warnings)
        try:
            job = follow(client, id, quiet=True)
        except KeyboardInterrupt:
            client.cancel_job(id)
            raise typer.Exit(EXIT_INTERRUPTED) from None
        result = Result(
            job, loaded.spec.problem, None, loaded.spec.display_name, warn_of(loaded, job.warnings)
        )
        if job.HasField("failure") or not job.HasField("plan"):
            deliver(result, None, False, Maps())
            raise typer.Exit(EXIT_FAILED)
    return _announced(result, job)


def _priced(client: Client, given: Given, path: Path, findings: Findings) -> Result:
    spec = given.loaded.spec
    with in_terms_of(given.loaded):
        priced = client.evaluate_plan(spec.problem, spec.starting_plan)
    warn_of(given.loaded, priced.warnings)
    for each in priced.plan.network.violations:
        if each.reason in _NOT_ITS_PLAN:
            findings.error(each.reason, f"--plan {path}", f"does not fit the problem: {_in_words(each)}")
    findings.raise_errors()
    if given.network.places.movable.any() and not spec.starting_plan.network.openings:
        refuse("BAD_OPTION", f"--plan {path}", "does not say where the new sites are; give the plan's .json")
    return _announced(Result(priced, spec.problem, name=spec.display_name), priced)


def _in_words(violation: NetworkViolation) -> str:
    """Its message alone does not say what it is about."""
    labels = {
        "site": "site",
        "to_site": "to",
        **{each: each for each in ("product", "vehicle", "period", "group")},
    }
    ids = ((label, getattr(violation, f"{name}_id")) for name, label in labels.items())
    subject = ", ".join(f"{label} {id!r}" for label, id in ids if id)
    return ": ".join(filter(None, (subject, violation.message)))


def _announced(result: Result, source: Job | EvaluatePlanResponse) -> Result:
    figures = ", ".join(f"{label} {value}" for label, value in headline(source.plan))
    say(f"network: {figures}" + (f"; {stop_text(source)}" if isinstance(source, Job) else ""))
    return result


def _doubt(senders: Sequence[Sender], plan: NetworkPlan, given: Given, findings: Findings) -> None:
    options = given.fleets.options
    if not senders:
        where = " in the chosen periods and modes" * bool(options.period or options.mode)
        refuse(
            "REQUIRED", "", f"the plan carries nothing to another site's demand{where}, so it has no routes"
        )
    for each in plan.violations:
        findings.warn(each.reason, "the network's plan", _in_words(each))
    modes = sorted({each.mode for sender in senders for each in sender.deliveries})
    if len(modes) > 1 and not options.mode:
        message = f"is not given, so the lanes of every mode were routed: {listed(list(map(repr, modes)))}"
        findings.warn("MIXED_MODES", "--mode", message)


def _report_on(days: Sequence[SenderDay], maker: JobMaker) -> list[Diagnostic]:
    """Shows the jobs' warnings, and returns their failures."""
    warnings, failures = list[Diagnostic](), list[Diagnostic]()
    for day in days:
        job, where = day.job, f"the routes from {day.name}"
        warnings += (maker.locate(each, day) for each in diagnostics_from_proto(job.warnings))
        warnings += (Diagnostic(each.reason, where, each.message) for each in job.plan.routing.violations)
        failures += (maker.locate(each, day) for each in diagnostics_from_proto(job.failure.errors))
        if job.HasField("failure") and not job.failure.errors:
            failures.append(Diagnostic(job.failure.reason, where, job.failure.message))
    report(list(dict.fromkeys(warnings)), "warning")
    return list(dict.fromkeys(failures))
