"""The commands on a server's live plans."""

from functools import partial
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from haulage.cli.jobs import Limit
from haulage.cli.live.events import COMMANDS
from haulage.cli.live.kept_depots import keep_depots
from haulage.cli.live.network_events import NETWORK_COMMANDS
from haulage.cli.live.quote import quote
from haulage.cli.live.schedule import Schedule, WaveOptions, read_schedule, schedule
from haulage.cli.live.sending import PlanId, Preview, event_command, read_messages, send_and_tell
from haulage.cli.live.status import describe, show_status
from haulage.cli.live.times import parse_duration
from haulage.cli.live.wave import dispatch_wave, wave
from haulage.cli.live.wave_times import PlanDay
from haulage.cli.options import AsJson, Connection, Outputs, OwnPlan, with_groups
from haulage.cli.results import deliver, needs_problem, with_paths
from haulage.cli.roads import Maps, profiles_of
from haulage.cli.solving import in_terms_of, load
from haulage.cli.terminal import print_json, print_table, say
from haulage.client import Client, merge_revision
from haulage.core.diagnostics import refuse
from haulage.formats.forecast.files import FORECAST_OPTIONS, left_for_the_problem
from haulage.formats.inputs import Input
from haulage.formats.plans.result import Result
from haulage.formats.routing.adjustments import Adjustments
from haulage.formats.routing.road_choice import RoadsAtHand
from haulage.formats.search_options import Search
from haulage.formats.tables.clock import format_time
from haulage.v1.live_pb2 import Event, LivePlan, LivePlanSpec
from haulage.v1.plans_pb2 import Problem
from haulage.wire.values import duration

app = typer.Typer(help="Keep a plan good while events arrive.", no_args_is_help=True)


@app.command("open")
@with_groups()
def open_plan(
    waves: WaveOptions,
    adjustments: Adjustments,
    connection: Connection,
    problem: Annotated[
        Path | None, typer.Argument(help="As for `haulage solve`.", show_default=False)
    ] = None,
    job: Annotated[str, typer.Option(help="Take the problem and the plan from this job instead.")] = "",
    plan: OwnPlan = None,
    id: Annotated[str, typer.Option(help="The plan's id, which makes the command safe to repeat.")] = "",
    change_cost: Annotated[
        float | None, typer.Option(help="What moving an order to another vehicle must save.")
    ] = None,
    search_limit: Annotated[
        float | None, typer.Option(help="Seconds to search after the last event.")
    ] = None,
    grace: Annotated[
        str | None,
        typer.Option(
            metavar="DURATION",
            help="How long a report may be overdue before the day slips. The default is 5m.",
        ),
    ] = None,
    keeps_depots: Annotated[
        bool,
        typer.Option(
            "--keep-depots", help="Keep the starting plan's depots open all day, and the rest closed."
        ),
    ] = False,
) -> None:
    """Open a live plan, and print its id."""
    for_the_problem = set(adjustments.given()).difference(FORECAST_OPTIONS if waves.forecast else ())
    if bool(problem) == bool(job) or (job and (plan or for_the_problem)):
        raise typer.BadParameter("give either a problem with its options, or --job")
    if waves.given() and waves.waves is None:
        refuse("REQUIRED", "--waves", "is required with --forecast or --expect")
    if waves.expect is not None and not waves.forecast:
        refuse("REQUIRED", "--forecast", "is required with --expect, to say what such orders are like")
    own = adjustments
    if problem and waves.forecast:
        own = left_for_the_problem(adjustments, problem, waves.forecast)
    loaded = load(problem, own, Search(), plan, RoadsAtHand(is_remote=True)) if problem else Input()
    spec = LivePlanSpec(change_cost=change_cost, display_name=loaded.spec.display_name)
    for name in ("problem", "starting_plan"):
        if loaded.spec.HasField(name):
            getattr(spec, name).CopyFrom(getattr(loaded.spec, name))
    if search_limit is not None:
        loaded.findings.check_number(search_limit, "--search-limit")
        loaded.findings.raise_errors()
        spec.search_limit.CopyFrom(duration(search_limit))
    if grace is not None:
        spec.grace.FromTimedelta(parse_duration(grace, "--grace"))
    with connection.connect() as client:
        new = Schedule()
        if waves.given():
            whole = client.get_job_spec(job).problem if job else spec.problem
            if whole.HasField("network"):
                refuse("BAD_OPTION", "--waves", "is for routing plans")
            day, elsewhere = PlanDay.of(whole.routing), own.renames() if problem else ()
            new = read_schedule(waves, whole.routing, day, adjustments, elsewhere=elsewhere)
            spec.MergeFrom(LivePlanSpec(waves=new.waves, forecast=new.past.forecast if new.past else None))
        with in_terms_of(Input(locate=lambda each: new.locate(loaded.locate(each)))):
            if keeps_depots:
                keep_depots(client, spec, job)
            say(client.open_live_plan(spec, id, "" if keeps_depots else job).id)


@app.command()
@with_groups()
def send(
    id: PlanId,
    events: Annotated[
        Path, typer.Argument(help="JSON: an event, a list, or one on each line. - reads the input.")
    ],
    connection: Connection,
    preview: Preview = False,
    as_json: AsJson = False,
) -> None:
    """Send events. Exits with 1 if any is refused; the others still apply."""
    messages = read_messages(events, Event)
    with connection.connect() as client:
        send_and_tell(client, id, messages, as_json, preview=preview)


app.command()(quote)


@app.command()
@with_groups()
def get(id: PlanId, connection: Connection, maps: Maps, out: Outputs = None, as_json: AsJson = False) -> None:
    """Show the latest revision."""
    maps.check(out)
    with connection.connect() as client:
        _deliver(client, client.get_live_plan(id), out, as_json, maps)


@app.command()
@with_groups()
def status(id: PlanId, connection: Connection, as_json: AsJson = False) -> None:
    """Show what each vehicle is doing, and what is overdue, locked, broken or unassigned."""
    with connection.connect() as client:
        revision = client.get_live_plan(id)
        if as_json or revision.plan.HasField("network"):
            _deliver(client, revision, None, as_json, Maps())
        else:
            show_status(revision, client.get_live_problem(id).routing)
            say(describe(revision))


@app.command()
@with_groups()
def close(
    id: PlanId, connection: Connection, maps: Maps, out: Outputs = None, as_json: AsJson = False
) -> None:
    """Close a live plan for good."""
    maps.check(out)
    with connection.connect() as client:
        _deliver(client, client.close_live_plan(id), out, as_json, maps)


@app.command()
@with_groups()
def watch(
    id: PlanId,
    connection: Connection,
    changed_routes_only: Annotated[
        bool,
        typer.Option(
            "--changed-routes-only",
            help="After the first revision, fetch only the vehicles that changed. --json prints them so.",
        ),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Print a line for each revision, until the plan is closed."""
    whole = None
    with connection.connect() as client:
        for revision in client.watch_live_plan(id, changed_routes_only=changed_routes_only):
            if as_json:
                print_json(revision)
            else:
                whole = merge_revision(whole, revision)
                say(describe(whole))


@app.command("list")
@with_groups()
def list_plans(connection: Connection, limit: Limit = 50, as_json: AsJson = False) -> None:
    """List live plans, newest first."""
    with connection.connect() as client:
        plans = list(islice(client.list_live_plans(), limit))
    if as_json:
        for plan in plans:
            print_json(plan)
    elif not plans:
        say("no live plans")
    else:
        rows = [
            (
                plan.id,
                "closed" if plan.closed else "open",
                plan.revision,
                format_time(plan.update_time),
                plan.display_name,
            )
            for plan in plans
        ]
        print_table([("id", "state", "revision", "updated (UTC)", "name"), *rows])


def _deliver(
    client: Client, revision: LivePlan, outputs: list[Path] | None, as_json: bool, maps: Maps
) -> None:
    needs_priorities = bool(revision.plan.routing.unassigned_orders) and not as_json
    problem, is_settled = Problem(), not (needs_problem(outputs) or maps.paths or needs_priorities)
    while not is_settled:
        problem, latest = client.get_live_problem(revision.id), client.get_live_plan(revision.id)
        if maps.wants_paths(outputs) and problem.HasField("routing") and profiles_of(problem):
            latest = with_paths(latest, partial(client.get_live_plan, revision.id, include_paths=True))
        # Else the problem may be that of an earlier revision.
        revision, is_settled = latest, latest.event_count == revision.event_count
    name = f"{revision.display_name or revision.id}, revision {revision.revision}"
    deliver(Result(revision, problem, name=name), outputs, as_json, maps)
    if not as_json:
        say(describe(revision))


app.command(rich_help_panel="Waves")(schedule)
app.command(rich_help_panel="Waves")(wave)
app.command("dispatch-wave", rich_help_panel="Waves")(event_command(dispatch_wave))
for panel, commands in (COMMANDS | NETWORK_COMMANDS).items():
    for command_name, build in commands.items():
        app.command(command_name, rich_help_panel=panel)(event_command(build))
