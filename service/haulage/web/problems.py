"""A problem that is posted as a file: read as `haulage solve` reads it, with its flags as parameters."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from starlette.responses import Response

from haulage.core.diagnostics import Diagnostic, Findings, InvalidInputError
from haulage.formats.inputs import read_plan, read_problem
from haulage.formats.plans.summary import problem_size
from haulage.formats.routing.adjustments import Adjustments
from haulage.formats.routing.road_choice import RoadsAtHand
from haulage.formats.search_options import Search
from haulage.formats.study_options import StudyOptions, add_scenarios
from haulage.formats.tables.columns import Reading
from haulage.jobs.specs import MOST_ERRORS
from haulage.jobs.studies.checks import check_job
from haulage.ops.settings import Settings, option
from haulage.roads.osrm import Roads
from haulage.v1.http_pb2 import ProblemReading
from haulage.v1.jobs_pb2 import JobSpec
from haulage.web.calls import Call
from haulage.web.messages import json_response
from haulage.web.operations import Operation
from haulage.web.options import option_parameters, read_options, without_flags
from haulage.web.schemas import BINARY, Json, json_content
from haulage.web.uploads import (
    FILE_TYPES,
    MULTIPART,
    PLAN_FIELD,
    PROBLEM_FIELD,
    SCENARIOS_FIELD,
    Upload,
    uploaded,
)
from haulage.wire.values import diagnostics_to_proto


@dataclass(frozen=True)
class _Submission:
    request_id: str | None = option("Becomes the job's id, and makes the call safe to repeat.")
    display_name: str | None = option("For people. The default is the file's name.")


_GROUPS = (_Submission, Search, Adjustments, StudyOptions)


def operations() -> Iterator[Operation]:
    yield Operation("ReadProblem", "POST", "/v1/problems:read", _read, _describe)


async def submission(call: Call, body: bytes) -> dict[str, Any]:
    """The fields of a request to submit the posted problem. Raises InvalidInputError."""
    async with uploaded(call, body) as upload:
        named, *options = read_options(upload.fields, *_GROUPS)
        spec, _ = await call.work_on_file(
            partial(_job, upload, call.settings, lambda _: None, Findings(), named, *options)
        )
    return {"spec": spec, "request_id": named.request_id}


def servers_roads(settings: Settings) -> RoadsAtHand:
    return RoadsAtHand(servers=settings.road_servers, connect=lambda _: Roads(settings))


async def _read(call: Call) -> Response:
    columns, findings = list[Reading](), Findings()
    async with uploaded(call, await call.body()) as upload:
        options = read_options(upload.fields, *_GROUPS)
        job = partial(_job, upload, call.settings, columns.extend, findings, *options)
        try:
            spec, warnings = await call.work_on_file(job)
            reading = ProblemReading(spec=spec, summary=problem_size(spec.problem))
        except InvalidInputError as error:
            reading = ProblemReading(errors=diagnostics_to_proto(error.errors[:MOST_ERRORS]))
            warnings = list(dict.fromkeys(findings.warnings))
        reading.warnings.extend(diagnostics_to_proto(warnings[:MOST_ERRORS]))
    for each in columns:
        name, example = each.name.removesuffix(":load"), each.example[:200]
        reading.columns.add(
            table=each.source, heading=each.heading, read_as=name, unit=each.unit, example=example
        )
    return await json_response(reading)


def _job(
    upload: Upload,
    settings: Settings,
    show_columns: Callable[[list[Reading]], None],
    findings: Findings,
    named: _Submission,
    search: Search,
    adjustments: Adjustments,
    study: StudyOptions,
) -> tuple[JobSpec, list[Diagnostic]]:
    """With all its warnings. It is checked here, where each fault can still be traced to its cell.

    If it has errors, `findings` is left with the warnings of reading.
    """

    def for_caller(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
        return without_flags(upload.without_paths(diagnostics), _GROUPS)

    locate: Callable[[Iterable[Diagnostic]], list[Diagnostic]] = list
    try:
        methods = study.method_names() or [search.method or ""]
        roads = servers_roads(settings)
        loaded = read_problem(
            upload.problem, adjustments, roads, show_columns, methods, findings, upload.plan
        )
        spec, locate = loaded.spec, loaded.located
        spec.display_name = named.display_name or spec.display_name
        search.apply(spec.options)
        if study != StudyOptions() or upload.scenarios:
            study.apply(spec)
            add_scenarios(loaded, upload.problem, upload.scenarios, adjustments.encoding)
        if upload.plan:
            plan = read_plan(
                upload.plan, spec.problem, loaded.vroom, adjustments.renames(), findings.warnings
            )
            spec.starting_plan.CopyFrom(plan)
        loaded.findings.warnings = for_caller(loaded.findings.warnings)
        warnings = loaded.pass_on_warnings()
        return spec, list(dict.fromkeys([*warnings, *locate(check_job(spec, settings).warnings)]))
    except InvalidInputError as error:
        findings.warnings = for_caller(findings.warnings)
        raise InvalidInputError(for_caller(locate(error.errors))) from None


def parameters() -> list[Json]:
    return option_parameters(*_GROUPS, prefix="With a file: ")


def file_content() -> Json:
    form = {
        PROBLEM_FIELD: {
            "type": "array",
            "items": BINARY,
            "description": "Any file that `haulage solve` reads, or the CSV tables of a folder.",
        },
        PLAN_FIELD: BINARY | {"description": "A plan of your own, to start from and compare with."},
        SCENARIOS_FIELD: BINARY | {"description": "A table of scenarios, or JSON. It makes the job a study."},
    }
    return {MULTIPART: {"schema": {"type": "object", "properties": form, "required": [PROBLEM_FIELD]}}} | {
        media_type: {"schema": BINARY} for media_type in FILE_TYPES
    }


def _describe() -> Json:
    return {
        "tags": ["Files"],
        "description": "Says how a file is read and what is wrong with it. Stores nothing.",
        "parameters": option_parameters(*_GROUPS),
        "requestBody": {"required": True, "content": file_content()},
        "responses": {
            "200": {
                "description": "Also if the file has errors.",
                "content": json_content(ProblemReading.DESCRIPTOR),
            }
        },
    }
