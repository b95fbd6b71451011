"""VROOM's output on the command line."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from haulage.cli.terminal import report
from haulage.client import HaulageError
from haulage.core.diagnostics import Diagnostic, Findings, InvalidInputError
from haulage.formats.inputs import Input
from haulage.formats.plans.result import Result
from haulage.formats.routing.adjustments import Adjustments
from haulage.formats.routing.vroom.job import VroomJob
from haulage.formats.routing.vroom.solution import (
    INPUT_ERROR,
    INTERNAL_ERROR,
    ROUTING_ERROR,
    failure,
    solution,
)
from haulage.ops.settings import flag
from haulage.report.outputs import NEEDS_VROOM, vroom_text
from haulage.roads.engine import RoadsUnavailableError

# With these a plan would have vehicles, ends, times, rests or loads that the request does not.
_CHANGES_THE_REQUEST = ("vehicles", "open_routes", "loading_minutes", "capacity", "hours_preset")


def wants_vroom(outputs: list[Path] | None, as_vroom: bool) -> bool:
    return as_vroom or any(path.suffix.lower() == ".vroom" for path in outputs or ())


def check_vroom_output(
    loaded: Input, adjustments: Adjustments, outputs: list[Path] | None, as_json: bool, as_vroom: bool
) -> None:
    """Before the search. Raises InvalidInputError."""
    findings = Findings()
    if as_vroom and (as_json or not loaded.vroom):
        findings.error("BAD_OPTION", "--vroom", "cannot go with --json" if as_json else NEEDS_VROOM)
    if loaded.vroom and wants_vroom(outputs, as_vroom):
        for name in filter(_CHANGES_THE_REQUEST.__contains__, adjustments.given()):
            findings.error("BAD_OPTION", flag(name), "cannot go with VROOM's output; change the file instead")
    findings.raise_errors()


def add_geometry(result: Result, job: VroomJob) -> None:
    """The plan is worth more than its picture."""
    try:
        job.add_paths(result.plan.routing)
    except (InvalidInputError, RoadsUnavailableError) as error:
        report([Diagnostic("ROADS_UNAVAILABLE", "", f"the routes have no geometry: {error}")], "warning")


def has_violations(result: Result, job: VroomJob) -> bool:
    """Plan mode may find some where the evaluator does not. Raises InvalidInputError, as `solution` does."""
    found = solution(job.request, result.plan.routing)["summary"]["violations"]
    if found and result.plan.feasible:
        causes = ", ".join(each["cause"] for each in found)
        report([Diagnostic("PLAN_MODE", "", f"the routes, taken exactly as given, have {causes}")], "warning")
    return bool(found)


def print_solution(result: Result, job: VroomJob) -> None:
    fault = result.job.failure if result.job and result.job.HasField("failure") else None
    if fault and fault.errors:
        return  # they are raised, and printed then
    if fault:
        _print_failure(
            ROUTING_ERROR if fault.reason == "ROADS_UNAVAILABLE" else INTERNAL_ERROR, fault.message
        )
    elif result.kind:
        print(vroom_text(result, job), flush=True)
    else:
        _print_failure(INTERNAL_ERROR, "the job has no plan")


@contextmanager
def printing_failures(as_vroom: bool) -> Iterator[None]:
    """A program that reads VROOM's output looks for the error there."""
    try:
        yield
    except (InvalidInputError, HaulageError) as error:
        if as_vroom and error.errors:
            _print_failure(INPUT_ERROR, *map(str, error.errors))
        elif as_vroom:
            _print_failure(INTERNAL_ERROR, str(error))
        raise
    except RoadsUnavailableError as error:
        if as_vroom:
            _print_failure(ROUTING_ERROR, str(error))
        raise


def _print_failure(code: int, *messages: str) -> None:
    print(json.dumps(failure(code, messages)), flush=True)
