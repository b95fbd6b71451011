"""Asks what should leave with the next wave, and sends it out."""

import shlex
import signal
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Annotated

import typer

from haulage.cli.live.context import PlanContext
from haulage.cli.live.sending import At, PlanId, in_flags, read_message, send_and_tell, stamped
from haulage.cli.live.wave_text import progress_text, show_wave
from haulage.cli.options import AsJson, Connection, with_groups
from haulage.cli.results import EXIT_FAILED, EXIT_INTERRUPTED
from haulage.cli.solving import in_terms_of
from haulage.cli.terminal import print_json, report, say, status_line
from haulage.client import HaulageError, events
from haulage.core.diagnostics import Diagnostic, refuse
from haulage.formats.inputs import Input
from haulage.formats.plans.spreadsheets import csv_bytes
from haulage.formats.plans.wave_tables import order_rows
from haulage.formats.search_options import Search
from haulage.v1.live_pb2 import Event, WavePlan
from haulage.v1.search_pb2 import SearchOptions
from haulage.wire import json
from haulage.wire.values import seconds

_WRITERS = {
    ".json": lambda answer: f"{json.to_json(answer, indent=1)}\n".encode(),
    ".csv": lambda answer: csv_bytes(order_rows(answer)),
}


@with_groups()
def wave(
    id: PlanId,
    connection: Connection,
    time_limit: Annotated[float | None, typer.Option(help="Seconds to search. The default is 10.")] = None,
    threads: Annotated[int | None, typer.Option(help="The default is 1.")] = None,
    seed: Annotated[int | None, typer.Option(help="Seeds the futures and the search.")] = None,
    out: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Write .json for `dispatch-wave`, or .csv with a row for each order. May be repeated.",
        ),
    ] = None,
    dispatch: Annotated[bool, typer.Option("--dispatch", help="Send out the final answer.")] = False,
    at: At = None,
    as_json: AsJson = False,
) -> None:
    """Ask which routes should leave with the next wave, and which orders should wait.

    Changes nothing without --dispatch. Ctrl-C shows the best answer so far, and dispatches nothing.
    """
    _check(out or [], dispatch, at)
    Search(time_limit=time_limit, threads=threads, seed=seed).apply(SearchOptions())  # which checks them
    limit = None if time_limit is None else timedelta(seconds=time_limit)
    with connection.connect() as client:
        plan = PlanContext(client, id, at)
        if plan.event_time:  # a wave that leaves late is planned from then
            client.send_events(id, [events.move_clock(plan.event_time)])
        with in_terms_of(Input(locate=in_flags)):
            answers = client.stream_wave(id, time_limit=limit, threads=threads, seed=seed or 0)
            answer, was_stopped = _follow(answers, as_json)
        _deliver(answer, out or [], as_json)
        if dispatch and not (was_stopped or answer.interrupted):
            event = stamped(events.dispatch_wave(answer), plan)
            send_and_tell(client, id, [event], False, in_flags, quiet=as_json)
    if answer.interrupted:
        cause = "the search was cut short, since the plan was asked again, was closed or changed its worker"
        report([Diagnostic("", "", cause)], "error" if dispatch else "warning")
    if not as_json:
        say(f"nothing was changed; {_how_to_dispatch(id, out or [])}")
    raise typer.Exit(EXIT_INTERRUPTED if was_stopped else EXIT_FAILED if dispatch else 0)


def dispatch_wave(
    _: PlanContext,
    answer: Annotated[
        Path, typer.Argument(metavar="FILE", help="From `wave --out`, perhaps edited. - reads the input.")
    ],
) -> Event:
    """Send out the routes of a saved answer, and end its wave."""
    return events.dispatch_wave(read_message(answer, WavePlan, "FILE"))


def _check(outputs: list[Path], dispatch: bool, at: str | None) -> None:
    """Before the search, whose answer would be lost."""
    for path in outputs:
        if path.suffix.lower() not in _WRITERS:
            refuse("BAD_OPTION", f"--out {path}", "must end in .json or .csv")
        if not path.parent.is_dir():
            refuse("BAD_OPTION", f"--out {path}", "is in a folder that does not exist")
    if at is not None and not dispatch:
        refuse("BAD_OPTION", "--at", "is the time of --dispatch; `haulage live clock` moves the clock")


def _follow(answers: Iterator[WavePlan], quiet: bool) -> tuple[WavePlan, bool]:
    """The last answer, and whether the user stopped the search."""
    last = None
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with status_line(quiet) as set_status:
            set_status("searching")
            for last in answers:
                if not quiet:
                    say(f"{seconds(last.elapsed):7.2f} s  {progress_text(last)}")
    except KeyboardInterrupt:
        if last is None:
            say("stopped before the first answer; nothing was changed", stderr=True)
            raise typer.Exit(EXIT_INTERRUPTED) from None
        return last, True
    except HaulageError as error:
        if error.reason != "NO_WAVE":
            raise
        refuse(
            error.reason, "", str(error).replace("set_waves", "`haulage live schedule PLAN --waves TIMES`")
        )
    assert last is not None
    return last, False


def _deliver(answer: WavePlan, outputs: list[Path], as_json: bool) -> None:
    """Writes the files first, since a pipe's reader may leave."""
    for path in outputs:
        path.write_bytes(_WRITERS[path.suffix.lower()](answer))
    if as_json:
        return print_json(answer, indent=1)
    show_wave(answer)
    for path in outputs:
        say(f"wrote {path}")
    return None


def _how_to_dispatch(id: str, outputs: list[Path]) -> str:
    if saved := [str(path) for path in outputs if path.suffix.lower() == ".json"]:
        return f"to send it out: haulage live dispatch-wave {shlex.join([id, saved[0]])}"
    return "to send a wave out, add --dispatch, or --out wave.json for `haulage live dispatch-wave`"
