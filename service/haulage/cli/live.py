"""The commands on a server's live plans."""

import sys
from itertools import islice
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer
from google.protobuf.message import Message

from haulage.cli.jobs import Limit
from haulage.cli.options import AsJson, Connection, Outputs, OwnPlan, Search, with_groups
from haulage.cli.results import EXIT_FAILED, deliver, needs_problem
from haulage.cli.solving import in_terms_of, load
from haulage.cli.terminal import print_table, report, say
from haulage.client import Client
from haulage.core.diagnostics import Diagnostic, Findings
from haulage.formats.adjustments import Adjustments
from haulage.formats.clock import format_time
from haulage.formats.inputs import Input
from haulage.formats.plan_tables import kind_name
from haulage.formats.result import Result
from haulage.formats.summary import number
from haulage.formats.text import read_text
from haulage.v1.live_pb2 import Event, EventResult, LivePlan, LivePlanSpec, OrderDetails
from haulage.v1.plans_pb2 import Problem
from haulage.wire import json
from haulage.wire.values import diagnostics_from_proto, duration

MessageT = TypeVar("MessageT", bound=Message)

app = typer.Typer(help="Keep a plan good while events arrive.", no_args_is_help=True)

PlanId = Annotated[str, typer.Argument(metavar="PLAN", help="The live plan's id.", show_default=False)]


@app.command("open")
@with_groups()
def open_plan(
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
) -> None:
    """Open a live plan, and print its id."""
    if bool(problem) == bool(job) or (job and (plan or adjustments.given())):
        raise typer.BadParameter("give either a problem with its options, or --job")
    loaded = load(problem, adjustments, Search(), plan) if problem else Input()
    spec = LivePlanSpec(change_cost=change_cost, display_name=loaded.spec.display_name)
    for name in ("problem", "starting_plan"):
        if loaded.spec.HasField(name):
            getattr(spec, name).CopyFrom(getattr(loaded.spec, name))
    if search_limit is not None:
        loaded.findings.check_number(search_limit, "--search-limit")
        loaded.findings.raise_errors()
        spec.search_limit.CopyFrom(duration(search_limit))
    with connection.connect() as client, in_terms_of(loaded):
        say(client.open_live_plan(spec, id, job).id)


@app.command()
@with_groups()
def send(
    id: PlanId,
    events: Annotated[
        Path, typer.Argument(help="JSON: an event, a list, or one on each line. - reads the input.")
    ],
    connection: Connection,
    as_json: AsJson = False,
) -> None:
    """Send events. Exits with 1 if any is refused; the others still apply."""
    messages = _read_messages(events, Event)
    with connection.connect() as client:
        response = client.send_events(id, messages)
    refused = [result for result in response.results if result.HasField("refusal")]
    if as_json:
        print(json.to_json(response, indent=1))
    elif len(refused) + sum(result.duplicate for result in response.results) < len(messages):
        say(_describe(response.live_plan))
    else:
        say(f"still revision {response.live_plan.revision}")
    for position, (event, result) in enumerate(zip(messages, response.results, strict=True), 1):
        _report_outcome(f"event {event.id!r}" if event.id else f"event {position}", result)
    raise typer.Exit(EXIT_FAILED if refused else 0)


@app.command()
@with_groups()
def quote(
    id: PlanId,
    order: Annotated[Path, typer.Argument(help="JSON, as an event's add_order. - reads the input.")],
    connection: Connection,
    as_json: AsJson = False,
) -> None:
    """Ask where an order would fit, and what it would add. Changes nothing."""
    with connection.connect() as client:
        answers = [client.quote_order(id, details) for details in _read_messages(order, OrderDetails)]
    for answer in answers:
        if as_json:
            print(json.to_json(answer))
        elif answer.HasField("unassigned"):
            say(f"it does not fit: {answer.unassigned.message}")
        else:
            arrivals = ", ".join(
                f"{kind_name(visit)} at {format_time(visit.arrival_time)}" for visit in answer.visits
            )
            say(f"vehicle {answer.vehicle_id}, for an extra {number(answer.extra_cost)}: {arrivals}")


@app.command()
@with_groups()
def get(id: PlanId, connection: Connection, out: Outputs = None, as_json: AsJson = False) -> None:
    """Show the latest revision."""
    with connection.connect() as client:
        _deliver(client, client.get_live_plan(id), out, as_json)


@app.command()
@with_groups()
def close(id: PlanId, connection: Connection, out: Outputs = None, as_json: AsJson = False) -> None:
    """Close a live plan for good."""
    with connection.connect() as client:
        _deliver(client, client.close_live_plan(id), out, as_json)


@app.command()
@with_groups()
def watch(id: PlanId, connection: Connection, as_json: AsJson = False) -> None:
    """Print a line for each revision, until the plan is closed."""
    with connection.connect() as client:
        for revision in client.watch_live_plan(id):
            if as_json:
                print(json.to_json(revision), flush=True)
            else:
                say(_describe(revision))


@app.command("list")
@with_groups()
def list_plans(connection: Connection, limit: Limit = 50, as_json: AsJson = False) -> None:
    """List live plans, newest first."""
    with connection.connect() as client:
        plans = list(islice(client.list_live_plans(), limit))
    if as_json:
        for plan in plans:
            print(json.to_json(plan))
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


def _deliver(client: Client, revision: LivePlan, outputs: list[Path] | None, as_json: bool) -> None:
    problem = Problem()
    while needs_problem(outputs):
        problem, latest = client.get_live_problem(revision.id), client.get_live_plan(revision.id)
        if latest.event_count == revision.event_count:  # else the problem may be that of a later revision
            break
        revision = latest
    name = f"{revision.display_name or revision.id}, revision {revision.revision}"
    deliver(Result(revision, problem, name=name), outputs, as_json)
    if not as_json:
        say(_describe(revision))


def _report_outcome(name: str, result: EventResult) -> None:
    if result.duplicate:
        report([Diagnostic("", name, "was left out, since one with this id has been applied")], "warning")
    elif result.HasField("refusal"):
        causes = list(map(str, diagnostics_from_proto(result.refusal.errors))) or [result.refusal.message]
        report([Diagnostic(result.refusal.reason, name, cause) for cause in causes], "error")


def _describe(revision: LivePlan) -> str:
    changes = revision.changes
    counts = {
        "events": len(revision.event_ids),
        "orders moved": len(changes.moved_orders),
        "arrivals shifted": len(changes.shifted_arrivals),
        "flows changed": len(changes.changed_flows),
        "unassigned": len(revision.plan.routing.unassigned_orders),
        "unmet demand": sum(shortfall.quantity for shortfall in revision.plan.network.shortfalls),
        "limits broken": revision.plan.score[0],
    }
    words = [
        f"cost {number(revision.plan.cost)}",
        *(f"{label} {number(count)}" for label, count in counts.items() if count),
    ]
    return f"revision {revision.revision}: {', '.join(words)}{', closed' * revision.closed}"


def _read_messages(path: Path, kind: type[MessageT]) -> list[MessageT]:
    findings = Findings()
    name, text = ("input", sys.stdin.read()) if str(path) == "-" else (path.name, read_text(path, findings))
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    is_json_lines = all(line.startswith("{") and line.endswith("}") for line in lines)
    data: Any = [json.parse(line, name) for line in lines] if is_json_lines else json.parse(text, name)
    entries = data if isinstance(data, list) else [data]
    messages = [
        json.from_dict(entry, kind, findings, f"{name}[{index}]") for index, entry in enumerate(entries)
    ]
    findings.raise_errors()
    return messages
