"""The one path by which every command sends events, and tells what became of them."""

import inspect
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, NoReturn, TypeVar

import typer
from google.protobuf.message import Message

from haulage.cli.live.context import PlanContext
from haulage.cli.live.status import describe, next_wave_text, show_preview
from haulage.cli.options import AsJson, Connection, with_groups
from haulage.cli.results import EXIT_FAILED
from haulage.cli.terminal import print_json, report, say
from haulage.client import Client
from haulage.core.diagnostics import Diagnostic, Findings, refuse
from haulage.formats.text import from_system, read_text
from haulage.v1.live_pb2 import Event, EventResult, PreviewEventsResponse, SendEventsResponse
from haulage.wire import json
from haulage.wire.values import diagnostics_from_proto

MessageT = TypeVar("MessageT", bound=Message)
Locate = Callable[[Diagnostic], Diagnostic]

PlanId = Annotated[str, typer.Argument(metavar="PLAN", help="The live plan's id.", show_default=False)]
Preview = Annotated[
    bool, typer.Option("--preview", help="Show what it would do and cost, and change nothing.")
]
At = Annotated[
    str | None,
    typer.Option(
        "--at",
        metavar="TIME",
        help="When it happened: 2030-01-31T14:30Z, now, or the 14:30 nearest to the plan's clock. "
        "In the plan's time zone, unless it has an offset: 14:30+07:00.",
    ),
]
EventId = Annotated[str, typer.Option("--event-id", metavar="ID", help="Makes the command safe to repeat.")]

# The fields whose values only the server can judge, as the commands name them.
_FLAGS = {
    "time": "--at",
    "set_traffic.factor": "FACTOR",
    "set_demand.quantity": "QUANTITY",
    "set_supply.quantity": "QUANTITY",
    "set_lane.mode": "--mode",
    **{f"set_{name}.period_id": "--period" for name in ("demand", "supply", "site")},
    "delay_vehicle.duration": "DURATION",
    "take_break.duration": "--duration",
    "accept_quote.margin": "--margin",
    "accept_quote.quote": "QUOTE",
    "change_shift.shift.start_time": "--start",
    "restore_vehicle.location_id": "--location",
    "dispatch_wave.dispatch_time": "the answer's dispatch_time",
    "time_limit": "--time-limit",
    "threads": "--threads",
}
# The server's words, and what to do about them on the command line.
_HINTS = {
    "the problem's times have no date": "tables need --date when the plan is opened",
    "move_clock with force": "that is `haulage live clock PLAN --at TIME --force`",
}


def send_and_tell(
    client: Client,
    id: str,
    events: Sequence[Event],
    as_json: bool,
    locate: Locate = lambda each: each,
    *,
    preview: bool = False,
    quiet: bool = False,
) -> NoReturn:
    """Exits with 1 if any is refused. `locate` names an event's fields as the user would."""
    response = client.preview_events(id, events) if preview else client.send_events(id, events)
    refused = [result for result in response.results if result.HasField("refusal")]
    if as_json:
        print_json(response, indent=1)
    elif not quiet:
        _show(response, events)
    for position, (event, result) in enumerate(zip(events, response.results, strict=True), 1):
        _report_outcome(f"event {event.id!r}" if event.id else f"event {position}", result, locate)
    raise typer.Exit(EXIT_FAILED if refused else 0)


def in_flags(diagnostic: Diagnostic) -> Diagnostic:
    return replace(diagnostic, field=_FLAGS.get(diagnostic.field, diagnostic.field))


def stamped(event: Event, plan: PlanContext, id: str = "") -> Event:
    event.id = id
    if plan.event_time:
        event.time.FromDatetime(plan.event_time)
    return event


def event_command(build: Callable[..., Event]) -> Callable[..., None]:
    """Makes a command of a function from a PlanContext and the command's own parameters to an event."""

    def shared(
        id: PlanId,
        connection: Connection,
        at: At = None,
        event_id: EventId = "",
        preview: Preview = False,
        as_json: AsJson = False,
    ) -> None:
        """The parameters of every such command."""

    @wraps(build)
    def command(
        id: str,
        connection: Connection,
        at: str | None,
        event_id: str,
        preview: bool,
        as_json: bool,
        **own: Any,
    ) -> None:
        with connection.connect() as client:
            plan = PlanContext(client, id, at, is_forced=own.get("force", False))
            event = stamped(build(plan, **own), plan, event_id)
            send_and_tell(client, id, [event], as_json, in_flags, preview=preview)

    plan_id, *options = inspect.signature(shared).parameters.values()
    _, *own = inspect.signature(build).parameters.values()
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (plan_id, *own, *options)]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return with_groups()(command)


def read_messages(path: Path, kind: type[MessageT]) -> list[MessageT]:
    findings = Findings()
    if str(path) == "-":
        name, text = "input", from_system(sys.stdin.read())
    else:
        name, text = path.name, read_text(path, findings)
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    is_json_lines = all(line.startswith("{") and line.endswith("}") for line in lines)
    data: Any = [json.parse(line, name) for line in lines] if is_json_lines else json.parse(text, name)
    entries = data if isinstance(data, list) else [data]
    messages = [
        json.from_dict(entry, kind, findings, f"{name}[{index}]") for index, entry in enumerate(entries)
    ]
    findings.raise_errors()
    return messages


def read_message(path: Path, kind: type[MessageT], option: str) -> MessageT:
    messages = read_messages(path, kind)
    if len(messages) != 1:
        refuse("BAD_OPTION", option, f"must hold one JSON object, but holds {len(messages):,}")
    return messages[0]


def _show(response: SendEventsResponse | PreviewEventsResponse, events: Sequence[Event]) -> None:
    if all(result.HasField("refusal") or result.duplicate for result in response.results):
        return say(f"still revision {response.live_plan.revision}")
    if isinstance(response, PreviewEventsResponse):
        return show_preview(response)
    say(describe(response.live_plan))
    if any(event.WhichOneof("kind") in ("set_waves", "dispatch_wave") for event in events):
        say(next_wave_text(response.live_plan))
    return None


def _report_outcome(name: str, result: EventResult, locate: Locate) -> None:
    if result.HasField("refusal"):
        errors = diagnostics_from_proto(result.refusal.errors)
        causes = list(dict.fromkeys(str(locate(each)) for each in errors))
        hinted = map(_with_hint, causes or [result.refusal.message])
        report([Diagnostic(result.refusal.reason, name, cause) for cause in hinted], "error")
    warnings = [
        *["was left out, since one with this id has been applied"] * result.duplicate,
        *["was overtaken by later news, and changed nothing"] * result.overtaken,
        *map(str, diagnostics_from_proto(result.warnings)),
    ]
    if warnings:
        report([Diagnostic("", name, warning) for warning in warnings], "warning")


def _with_hint(cause: str) -> str:
    return "; ".join([cause, *(hint for words, hint in _HINTS.items() if words in cause)])
