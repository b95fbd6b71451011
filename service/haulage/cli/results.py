"""The last step of every command that ends with a result."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import typer

from haulage.cli.roads import Maps
from haulage.cli.show import show
from haulage.cli.terminal import print_json, report, say
from haulage.cli.vroom import add_geometry, has_violations, print_solution, printing_failures, wants_vroom
from haulage.client import HaulageError
from haulage.core.diagnostics import Diagnostic, InvalidInputError
from haulage.formats.plans.result import Result
from haulage.formats.routing.vroom.job import VroomJob
from haulage.report.outputs import ENDINGS_THAT_NEED_THE_PROBLEM, check_output, write_output
from haulage.wire.values import diagnostics_from_proto

SourceT = TypeVar("SourceT")

EXIT_FAILED, EXIT_BAD_INPUT, EXIT_INTERRUPTED = 1, 2, 130


def needs_problem(outputs: list[Path] | None) -> bool:
    return any(path.suffix.lower() in ENDINGS_THAT_NEED_THE_PROBLEM for path in outputs or ())


def with_paths(plain: SourceT, fetch: Callable[[], SourceT]) -> SourceT:
    """A plan with straight lines is better than none."""
    try:
        return fetch()
    except HaulageError as error:
        report([Diagnostic(error.reason, "", f"the legs have no paths along the roads: {error}")], "warning")
        return plain


def deliver(
    result: Result,
    outputs: list[Path] | None,
    as_json: bool,
    maps: Maps,
    vroom: VroomJob | None = None,
    as_vroom: bool = False,
) -> None:
    """Writes the files first, since a pipe's reader may leave. Exits with 1 for a job that failed.

    Of a plan that was only priced, VROOM's output is that of its plan mode, and a violation is a failure.
    """
    written, is_violated = [], False
    if vroom and not result.job and wants_vroom(outputs, as_vroom):
        with printing_failures(as_vroom):
            is_violated = has_violations(result, vroom := vroom.in_plan_mode())
    if vroom and result.kind == "routing":
        add_geometry(result, vroom)
    if result.kind:
        for path in outputs or ():
            check_output(path, result.kind, result.problem, vroom)
            written += write_output(path, result, maps.sources(), vroom)
    if vroom and as_vroom:
        print_solution(result, vroom)
    elif as_json:
        print_json(result.source, indent=1)
    else:
        show(result)
        for path in written:
            say(f"wrote {path}")
    if result.job and result.job.HasField("failure"):
        failure = result.job.failure
        if failure.errors:
            raise InvalidInputError(diagnostics_from_proto(failure.errors))
        report([Diagnostic(failure.reason, "", failure.message)], "error")
        raise typer.Exit(EXIT_FAILED)
    if is_violated:
        raise typer.Exit(EXIT_FAILED)
    if outputs and not result.kind:
        report([Diagnostic("NO_PLAN", "", "there is no plan to write")], "error")
        raise typer.Exit(EXIT_FAILED)
