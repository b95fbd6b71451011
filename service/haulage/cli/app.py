"""The commands, and what becomes of their failures."""

import sys
from typing import Annotated, Any

import grpc
import typer

from haulage.cli import jobs, operating, solving, templates
from haulage.cli.help import Command, Group
from haulage.cli.last_stage.command import route
from haulage.cli.live import commands as live
from haulage.cli.results import EXIT_BAD_INPUT, EXIT_FAILED
from haulage.cli.terminal import report, say
from haulage.client import HaulageError
from haulage.core.diagnostics import Diagnostic, InvalidInputError
from haulage.log.interface import LogUnavailableError
from haulage.roads.engine import RoadsUnavailableError
from haulage.worker.pool import SolverCrashError

app = typer.Typer(cls=Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

_COMMANDS: dict[str, dict[str, Any]] = {
    "Plan": {
        "solve": solving.solve,
        "route": route,
        "study": solving.study,
        "check": solving.check,
        "template": templates.template,
    },
    "Use a server": {
        "submit": solving.submit,
        "watch": jobs.watch,
        "get": jobs.get,
        "list": jobs.list_jobs,
        "cancel": jobs.cancel,
        "delete": jobs.delete,
    },
    "Run a server": {
        "serve": operating.serve,
        "worker": operating.worker,
        "key": operating.key,
        "build-roads": operating.build_roads,
        "compile": operating.compile_kernels,
    },
}
for panel, commands in _COMMANDS.items():
    for name, command in commands.items():
        app.command(name, rich_help_panel=panel)(command)
app.add_typer(live.app, name="live", cls=Group, rich_help_panel="Use a server")
for registered in (*app.registered_commands, *live.app.registered_commands):
    registered.cls = Command


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version  # slow to import

        say(f"haulage {version('haulage')}")
        raise typer.Exit


@app.callback()
def haulage(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Plans vehicle routes and product flows, and keeps improving them."""


def run() -> None:
    try:
        app()
    except (InvalidInputError, HaulageError) as error:
        is_unreached = (
            isinstance(error, HaulageError) and not error.reason and error.code == grpc.StatusCode.UNAVAILABLE
        )
        message = (
            f"the server cannot be reached; is `haulage serve` running? ({error})"
            if is_unreached
            else str(error)
        )
        report(error.errors or [Diagnostic("", "", message)], "error")
        sys.exit(EXIT_BAD_INPUT if error.errors else EXIT_FAILED)
    except (LogUnavailableError, RoadsUnavailableError, SolverCrashError, OSError) as error:
        report([Diagnostic("", "", str(error))], "error")
        sys.exit(EXIT_FAILED)
