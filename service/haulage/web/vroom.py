"""Answers as vroom-express does, so that its callers change only a URL."""

import json
import math
from collections.abc import Iterator
from contextlib import aclosing, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from grpc import StatusCode
from starlette.responses import Response

from haulage.api.errors import ApiError, unavailable
from haulage.core.diagnostics import Findings, InvalidInputError, refuse
from haulage.formats.routing.vroom.job import VroomJob, vroom_job
from haulage.formats.routing.vroom.reading import is_vroom, read_request
from haulage.formats.routing.vroom.solution import (
    INPUT_ERROR,
    INTERNAL_ERROR,
    ROUTING_ERROR,
    failure,
    solution,
)
from haulage.formats.search_options import Search
from haulage.jobs.specs import MOST_ERRORS, MOST_WARNINGS
from haulage.ops.settings import Settings, option
from haulage.v1 import jobs_pb2 as pb
from haulage.v1.plans_pb2 import Plan
from haulage.web.calls import Call
from haulage.web.failures import JSON, TOO_LARGE, headers_of, status_of
from haulage.web.operations import Operation
from haulage.web.options import option_parameters, read_options, without_flags
from haulage.web.problems import servers_roads
from haulage.web.schemas import Json
from haulage.wire.json import parse
from haulage.wire.values import diagnostics_from_proto, diagnostics_to_proto, seconds

PATH = "/vroom"
_TOO_LARGE_ERROR = 4  # vroom-express's own code
_DEEPEST = 5  # of VROOM's levels of exploration, and its default
# VROOM has no time limit, and its callers expect a small request back at once.
_SECONDS_A_TASK, _LEAST_SECONDS, _MOST_SECONDS = 0.01, 0.5, 60.0


@dataclass(frozen=True)
class _Options:
    time_limit: float | None = option("Seconds to search. The default goes by the number of tasks.")
    seed: int | None = option("Seeds the search's random numbers.")


def operations() -> Iterator[Operation]:
    yield Operation("SolveForVroom", "POST", PATH, _solve, _describe, is_long=True, fail=_failure_response)


async def _solve(call: Call) -> Response:
    (options,) = read_options(call.request.query_params.multi_items(), _Options)
    vroom, findings = await call.work_on_file(partial(_read, await call.body(), options, call.settings))
    headers, elapsed = {}, 0.0
    try:
        if vroom.request.is_plan_mode:
            plan, warnings = await _price(call, vroom.spec)
        else:
            job = await _search(call, vroom.spec)
            plan, warnings, elapsed = job.plan, job.warnings, seconds(job.progress.elapsed)
            headers["Haulage-Job"] = job.id
    except InvalidInputError as error:
        raise InvalidInputError(map(vroom.locate, error.errors)) from None
    # VROOM's output has no place for them, and a strict reader would refuse one more key.
    if reasons := sorted({each.reason for each in (*findings.warnings, *warnings)}):
        headers["Haulage-Warnings"] = ", ".join(reasons)

    def write() -> str:
        vroom.add_paths(plan.routing)
        return json.dumps(solution(vroom.request, plan.routing, elapsed))

    return Response(await call.work_on_file(write), headers=headers, media_type=JSON)


def _read(body: bytes, options: _Options, settings: Settings) -> tuple[VroomJob, Findings]:
    data, findings = parse(body), Findings()
    if not is_vroom(data):
        refuse("REQUIRED", "", "the body must be an object with `vehicles`, and `jobs` or `shipments`")
    flags = data["options"] if isinstance(data.get("options"), dict) else {}
    threads, depth, limit = (_take_number(flags, key, findings) for key in "txl")
    is_plan_mode = bool(flags.pop("c", False))
    vroom = vroom_job(read_request(data, findings), findings, servers_roads(settings))
    if any(each.field == "options.g" for each in findings.warnings):
        raise unavailable(
            "options.g: a geometry needs coordinates, and roads on the server", "ROADS_UNAVAILABLE"
        )
    vroom.spec.display_name = "VROOM request"
    vroom.spec.warnings.extend(diagnostics_to_proto(findings.warnings[: MOST_WARNINGS // 2]))

    usual = min(max(_SECONDS_A_TASK * len(list(vroom.request.tasks())), _LEAST_SECONDS), _MOST_SECONDS)
    usual *= (min(_DEEPEST if depth is None else depth, _DEEPEST) + 1) / (_DEEPEST + 1)
    wanted = min(usual, settings.max_time_limit_seconds) if options.time_limit is None else options.time_limit
    search = Search(
        time_limit=min(wanted, limit or math.inf),
        threads=min(max(int(threads or 1), 1), settings.max_threads),
        seed=options.seed,
    )
    search.apply(vroom.spec.options)
    return vroom.in_plan_mode() if is_plan_mode else vroom, findings


def _take_number(flags: dict[str, Any], key: str, findings: Findings) -> float | None:
    if (value := flags.pop(key, None)) is None:
        return None
    if type(value) not in (int, float) or not 0 <= value <= 1e9:
        findings.error("WRONG_TYPE", f"options.{key}", "must be a number from 0 on")
        return None
    return float(value)


async def _price(call: Call, spec: pb.JobSpec) -> tuple[Plan, Any]:
    request = pb.EvaluatePlanRequest(
        problem=spec.problem, plan=Plan(routing=spec.starting_plan.routing), include_paths=spec.include_paths
    )
    priced = await call.jobs.EvaluatePlan(request, call)
    return priced.plan, priced.warnings


async def _search(call: Call, spec: pb.JobSpec) -> pb.Job:
    job = await call.jobs.SubmitJob(pb.SubmitJobRequest(spec=spec), call)
    call.held.close()
    watch = call.jobs.WatchJob(pb.WatchJobRequest(id=job.id), call)
    try:
        async with call.long_wait(), aclosing(watch):
            async for news in watch:
                job = news
    except ApiError:  # nobody else knows the job's id, so nobody would fetch its plan
        with suppress(ApiError):
            await call.jobs.CancelJob(pb.CancelJobRequest(id=job.id), call)
        raise
    if job.failure.errors:
        raise InvalidInputError(diagnostics_from_proto(job.failure.errors))
    if not job.HasField("plan"):
        raise ApiError(
            StatusCode.INTERNAL, job.failure.reason, job.failure.message or "the job was cancelled"
        )
    return job


def _failure_response(error: ApiError) -> Response:
    status, headers = status_of(error), headers_of(error)
    code = {400: INPUT_ERROR, TOO_LARGE: _TOO_LARGE_ERROR}.get(status, INTERNAL_ERROR)
    if error.reason == "ROADS_UNAVAILABLE" or any(each.reason == "OFF_ROAD" for each in error.errors):
        code, status, headers = ROUTING_ERROR, 500, {}
    faults = without_flags(error.errors[:MOST_ERRORS], [_Options])
    return Response(json.dumps(failure(code, faults or [str(error)])), status, headers, JSON)


def _describe() -> Json:
    entries = {"type": "array", "items": {"type": "object"}}

    def answer(description: str, **types: str) -> Json:
        properties = {name: entries if kind == "array" else {"type": kind} for name, kind in types.items()}
        schema = {"type": "object", "properties": properties, "required": list(types)}
        return {"description": description, "content": {JSON: {"schema": schema}}}

    lists = dict.fromkeys(("vehicles", "jobs", "shipments"), entries)
    flags = {key: {"type": "boolean" if key in "gc" else "number"} for key in "gclxt"}
    objects = {"matrices": {"type": "object"}, "options": {"type": "object", "properties": flags}}
    request = {"type": "object", "properties": lists | objects, "required": ["vehicles"]}
    return {
        "tags": ["VROOM"],
        "description": "Solves a request in VROOM's format, and answers as VROOM's own server does.",
        "parameters": option_parameters(_Options),
        "requestBody": {"required": True, "content": {JSON: {"schema": request}}},
        "responses": {
            "200": answer(
                "VROOM's output.", code="integer", summary="object", unassigned="array", routes="array"
            ),
            "default": answer("VROOM's form of an error.", code="integer", error="string"),
        },
    }
