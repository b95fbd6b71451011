"""A job or a live plan as a file, in any format of `--out`, or as the parts of its report."""

import re
from collections.abc import Awaitable, Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from urllib.parse import quote

from grpc import StatusCode
from starlette.responses import Response

from haulage.api.errors import ApiError, unavailable
from haulage.core.diagnostics import refuse
from haulage.formats.plans.geojson import is_on_earth
from haulage.formats.plans.orders import orders_of
from haulage.formats.plans.result import Result
from haulage.formats.routing.vroom.job import VroomJob
from haulage.formats.vroom_requests import job_of_request
from haulage.ops.settings import Settings, option
from haulage.report.backdrop.sources import MapSources
from haulage.report.outputs import DEPOTS_ENDING, ENDINGS, NEEDS_EARTH, UNDONE_ENDINGS, content_of
from haulage.roads.engine import RoadsUnavailableError
from haulage.roads.extracts import Extract
from haulage.roads.osrm import Roads
from haulage.roads.paths import add_paths
from haulage.v1 import jobs_pb2, live_pb2
from haulage.v1.plans_pb2 import Problem
from haulage.web.calls import Call
from haulage.web.failures import JSON
from haulage.web.operations import Operation
from haulage.web.options import read_options
from haulage.web.problems import servers_roads
from haulage.web.schemas import BINARY, Json, id_parameter, parameter
from haulage.web.uploads import uploaded

_MEDIA_TYPES = {
    "sol": "application/octet-stream",  # first, so that generated clients take every format as bytes
    "json": JSON,
    "csv": "text/csv",
    "unassigned.csv": "text/csv",
    "depots.csv": "text/csv",
    "shortfalls.csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "geojson": "application/geo+json",
    "html": "text/html",
    "vroom": JSON,
    "panels": JSON,
    "map": JSON,
}
_DRAWN = ("html", "geojson")  # along the roads
_WITHOUT_THE_PROBLEM = ("json", "csv", "shortfalls.csv")  # which the log may no longer hold
_MOST_READS = 5  # of a live plan whose problem keeps changing


@dataclass(frozen=True)
class _Export:
    format: str | None = option("The file's ending.")


def operations() -> Iterator[Operation]:
    jobs, live_plans = "/v1/jobs/{id}:export", "/v1/livePlans/{id}:export"
    yield Operation("ExportJob", "GET", jobs, partial(_export, _job), partial(_describe, "job"))
    yield Operation("ExportJobForVroom", "POST", jobs, _export_for_vroom, _describe_for_vroom)
    yield Operation(
        "ExportLivePlan", "GET", live_plans, partial(_export, _live_plan), partial(_describe, "live plan")
    )


async def _export(fetch: Callable[[Call, str], Awaitable[Result]], call: Call) -> Response:
    if (format := _format(call)) == "vroom":
        refuse("BAD_OPTION", "format", "needs the VROOM request that the job came from: POST it to this URL")
    result = await fetch(call, format)
    return await (_part if format in ("panels", "map") else _file)(call, result, format)


async def _export_for_vroom(call: Call) -> Response:
    if _format(call) != "vroom":
        refuse("BAD_OPTION", "format", "must be vroom; GET the others")
    async with uploaded(call, await call.body()) as upload:
        spec = await call.jobs.GetJobSpec(jobs_pb2.GetJobSpecRequest(id=call.id), call)
        read = partial(job_of_request, upload.problem, spec, servers_roads(call.settings), "the request")
        vroom = await call.work_on_file(read)
    request = jobs_pb2.GetJobRequest(id=call.id, include_paths=vroom.request.wants_geometry)
    job = await call.jobs.GetJob(request, call)
    await call.work_on_file(partial(vroom.add_paths, job.plan.routing))
    return await _file(call, Result(job, spec.problem), "vroom", vroom)


def _format(call: Call) -> str:
    (export,) = read_options(call.request.query_params.multi_items(), _Export)
    if (format := (export.format or "").lower().lstrip(".")) not in _MEDIA_TYPES:
        refuse(
            "UNKNOWN_VALUE" if format else "REQUIRED", "format", f"must be one of {', '.join(_MEDIA_TYPES)}"
        )
    return format


async def _job(call: Call, format: str) -> Result:
    job = await call.jobs.GetJob(jobs_pb2.GetJobRequest(id=call.id), call)
    if format in _DRAWN:
        with suppress(RoadsUnavailableError):  # a plan with straight lines is better than none
            job = await call.jobs.GetJob(jobs_pb2.GetJobRequest(id=call.id, include_paths=True), call)
    result = Result(job, name=job.display_name or job.id)
    if format not in _WITHOUT_THE_PROBLEM and (job.HasField("plan") or format == "map"):
        spec = await call.jobs.GetJobSpec(jobs_pb2.GetJobSpecRequest(id=job.id), call)
        result.problem = spec.problem
        if format in ("html", "panels") and spec.HasField("starting_plan"):
            own = jobs_pb2.EvaluatePlanRequest(problem=spec.problem, plan=spec.starting_plan)
            result.current_plan = (await call.jobs.EvaluatePlan(own, call)).plan
    return result


async def _live_plan(call: Call, format: str) -> Result:
    revision = await call.live_plans.GetLivePlan(live_pb2.GetLivePlanRequest(id=call.id), call)
    problem = Problem()
    if format == "map":
        problem = await call.live_plans.GetLiveProblem(live_pb2.GetLiveProblemRequest(id=call.id), call)
    elif format not in _WITHOUT_THE_PROBLEM:
        revision, problem = await _with_its_problem(call, revision)
    if format in _DRAWN:
        lost_ids = {each.vehicle_id for each in revision.vehicles if each.lost}
        draw = partial(add_paths, revision.plan.routing, problem.routing, Roads(call.settings), lost_ids)
        with suppress(RoadsUnavailableError):
            await call.work_on_file(draw)
    return Result(
        revision, problem, name=f"{revision.display_name or revision.id}, revision {revision.revision}"
    )


async def _with_its_problem(call: Call, revision: live_pb2.LivePlan) -> tuple[live_pb2.LivePlan, Problem]:
    """They are two reads. On a busy day events fall between them, but most leave the orders as they are."""
    for _ in range(_MOST_READS):
        problem = await call.live_plans.GetLiveProblem(live_pb2.GetLiveProblemRequest(id=call.id), call)
        latest = await call.live_plans.GetLivePlan(live_pb2.GetLivePlanRequest(id=call.id), call)
        if latest.event_count == revision.event_count:
            return latest, problem
        for each in (latest, revision):
            if _has_all_that_is_named(problem, each):
                return each, problem
        revision = latest
    raise unavailable("the plan's orders changed each time that it was read", "NO_ANSWER")


def _has_all_that_is_named(problem: Problem, revision: live_pb2.LivePlan) -> bool:
    plan, routing = revision.plan.routing, problem.routing
    visits = [visit for route in plan.routes for visit in route.visits]
    order_ids = {each.order_id for each in visits if not each.failed}  # or it may have been cancelled since
    order_ids |= {each.order_id for each in plan.unassigned_orders}
    named = (
        (orders_of(routing), order_ids),
        ({each.id for each in routing.vehicles}, {each.vehicle_id for each in plan.routes}),
        ({each.id for each in routing.locations}, {each.location_id for each in visits}),
    )
    return all(id in known for known, ids in named for id in ids if id)


async def _part(call: Call, result: Result, format: str) -> Response:
    if format == "map" and not result.problem.HasField("routing"):
        refuse("WRONG_KIND", "format", "can be map only for a routing problem")
    return Response(
        await call.work_on_file(partial(_part_json, result, format, call.settings)), media_type=JSON
    )


def _part_json(result: Result, format: str, settings: Settings) -> bytes:
    from haulage.report.parts import map_json, panels_json  # with plotly, which is slow to import

    return map_json(result, _map_sources(settings)) if format == "map" else panels_json(result)


def _map_sources(settings: Settings) -> MapSources:
    return MapSources(Extract(settings.roads, settings.roads_cache) if settings.roads else None)


async def _file(call: Call, result: Result, format: str, vroom: VroomJob | None = None) -> Response:
    if not (kind := result.kind):
        raise ApiError(StatusCode.FAILED_PRECONDITION, "JOB_HAS_NO_PLAN", f"the job {call.id!r} has no plan")
    formats = [each[1:] for each in (*ENDINGS[kind], UNDONE_ENDINGS.get(kind)) if each]
    formats += [DEPOTS_ENDING[1:]] * (kind == "routing")
    if format not in formats:
        refuse("WRONG_KIND", "format", f"must be one of {', '.join(formats)} for this {kind} result")
    if format == "geojson" and not is_on_earth(result.problem):
        refuse("BAD_OPTION", "format", NEEDS_EARTH)
    content = await call.work_on_file(
        lambda: content_of(
            f".{format}", result, _map_sources(call.settings) if format == "html" else None, vroom
        )
    )
    headers = {"Content-Disposition": _attachment(f"{call.id}.{format}")}
    return Response(content, headers=headers, media_type=_MEDIA_TYPES[format])


def _attachment(name: str) -> str:
    name = re.sub(r"[^\w.-]", "-", name).lstrip(".-")
    plain = re.sub(r"[^\w.-]", "-", name, flags=re.ASCII)
    return f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name)}"


def _describe(noun: str) -> Json:
    formats = {"type": "string", "enum": [each for each in _MEDIA_TYPES if each != "vroom"]}
    meaning = (
        "The file's ending. `csv` is the main table, `depots.csv` has a routing plan's depots, and the two "
        "other tables have what a plan leaves undone. "
        "`panels` is JSON with the report's headline, tables and plotly figures, and `map` is JSON with what "
        "lies beneath a routing problem's map. Those two are for the console, and may change with it."
    )
    content = {each: {"schema": {} if each.endswith("json") else BINARY} for each in _MEDIA_TYPES.values()}
    return {
        "tags": ["Files"],
        "description": f"Returns the {noun} as the file that `--out` writes.",
        "parameters": [
            id_parameter(f"The {noun}."),
            parameter("format", meaning, formats) | {"required": True},
        ],
        "responses": {"200": {"description": "The file.", "content": content}},
    }


def _describe_for_vroom() -> Json:
    format = parameter("format", "VROOM's output.", {"type": "string", "enum": ["vroom"]})
    content = {JSON: {"schema": {"type": "object"}}}
    return {
        "tags": ["Files"],
        "description": "Returns the plan as VROOM would. The body is the VROOM request behind the job.",
        "parameters": [id_parameter("The job."), format | {"required": True}],
        "requestBody": {"required": True, "content": content},
        "responses": {"200": {"description": "VROOM's output.", "content": content}},
    }
