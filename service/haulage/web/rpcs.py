"""Every call of both services, on its path."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from google.protobuf.message_factory import GetMessageClass
from starlette.responses import Response

from haulage.core.diagnostics import refuse
from haulage.jobs.states import has_ended
from haulage.v1 import jobs_pb2, live_pb2
from haulage.web import problems
from haulage.web.calls import Call
from haulage.web.event_streams import event_content, send_events, start_stream
from haulage.web.messages import json_response, message_of
from haulage.web.operations import Operation
from haulage.web.schemas import Json, comment_on, field_schema, id_parameter, json_content, parameter
from haulage.web.uploads import FILE_TYPES, MULTIPART, is_upload

_JOBS = jobs_pb2.DESCRIPTOR.services_by_name["JobService"]
_LIVE_PLANS = live_pb2.DESCRIPTOR.services_by_name["LivePlanService"]

# Here, and not as options in the protos, which would then not compile without Google's annotations.
_PATHS = {
    "SubmitJob": "POST /v1/jobs",
    "Solve": "POST /v1/jobs:solve",
    "ListJobs": "GET /v1/jobs",
    "GetJob": "GET /v1/jobs/{id}",
    "DeleteJob": "DELETE /v1/jobs/{id}",
    "GetJobSpec": "GET /v1/jobs/{id}:spec",
    "WatchJob": "GET /v1/jobs/{id}:watch",
    "CancelJob": "POST /v1/jobs/{id}:cancel",
    "EvaluatePlan": "POST /v1/plans:evaluate",
    "OpenLivePlan": "POST /v1/livePlans",
    "ListLivePlans": "GET /v1/livePlans",
    "GetLivePlan": "GET /v1/livePlans/{id}",
    "GetLiveProblem": "GET /v1/livePlans/{id}:problem",
    "WatchLivePlan": "GET /v1/livePlans/{id}:watch",
    "SendEvents": "POST /v1/livePlans/{id}:sendEvents",
    "PreviewEvents": "POST /v1/livePlans/{id}:previewEvents",
    "QuoteOrder": "POST /v1/livePlans/{id}:quoteOrder",
    "PlanWave": "POST /v1/livePlans/{id}:planWave",
    "CloseLivePlan": "POST /v1/livePlans/{id}:close",
}
_TAKE_FILES = ("SubmitJob", "Solve")


class _Stream(NamedTuple):
    position: str  # the field of a message that a watch resumes from
    get: str  # the call that gives the latest message, if the stream can be resumed
    is_last: Callable[[Any], bool]


_STREAMS = {
    "Job": _Stream("sequence", "GetJob", has_ended),
    "LivePlan": _Stream("revision", "GetLivePlan", lambda plan: plan.closed),
    "WavePlan": _Stream("sequence", "", lambda plan: plan.final),
}


def operations() -> Iterator[Operation]:
    for rpc in (*_JOBS.methods, *_LIVE_PLANS.methods):
        method, path = _PATHS[rpc.name].split()
        handle = partial(_stream if rpc.server_streaming else _unary, rpc)
        yield Operation(rpc.name, method, path, handle, partial(_describe, rpc), rpc.server_streaming)


async def _unary(rpc: Any, call: Call) -> Response:
    return await json_response(await _handler(rpc, call)(await _request(rpc, call), call))


async def _stream(rpc: Any, call: Call) -> Response | None:
    request, stream = await _request(rpc, call), _STREAMS[rpc.output_type.name]
    if hasattr(request, after := f"after_{stream.position}"):
        if last_seen := _last_event_id(call):
            setattr(request, after, last_seen)
        if getattr(request, after):
            get = rpc.containing_service.methods_by_name[stream.get]
            latest = await _handler(get, call)(_request_type(get)(id=request.id), call)
            if stream.is_last(latest) and last_seen >= getattr(latest, stream.position):
                return Response(status_code=204)  # which alone stops a browser from coming back for ever
            await start_stream(call)
    messages = _handler(rpc, call)(request, call)
    del request  # which may be large, and the stream long
    await send_events(call, messages, stream.position)
    return None


def _handler(rpc: Any, call: Call) -> Any:
    return getattr(call.jobs if rpc.containing_service is _JOBS else call.live_plans, rpc.name)


def _request_type(rpc: Any) -> Any:
    return GetMessageClass(rpc.input_type)


async def _request(rpc: Any, call: Call) -> Any:
    kind, body = _request_type(rpc), await call.body()
    if rpc.name in _TAKE_FILES and is_upload(call, body):
        return kind(**await problems.submission(call, body))
    if call.media_type in (MULTIPART, *FILE_TYPES):
        refuse(
            "UNREADABLE_JSON", "", "this call takes JSON; post a file to /v1/jobs, and go on from that job"
        )
    return await message_of(call, kind, body)


def _last_event_id(call: Call) -> int:
    text = call.request.headers.get("last-event-id") or "0"
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        refuse("WRONG_TYPE", "Last-Event-ID", "must be the id of an event of this stream")
    return int(text)


def _describe(rpc: Any) -> Json:
    method, path = _PATHS[rpc.name].split()
    fields = {each.name: each for each in rpc.input_type.fields}
    parameters = [id_parameter(comment_on(fields.pop("id").full_name))] if "{id}" in path else []
    answer = {"description": comment_on(rpc.output_type.full_name), "content": json_content(rpc.output_type)}
    operation: Json = {
        "tags": [rpc.containing_service.name],
        "description": comment_on(rpc.full_name),
        "parameters": parameters,
        "responses": {"200": answer},
    }
    if method != "POST":
        parameters += [
            parameter(name, comment_on(f.full_name), field_schema(f)) for name, f in fields.items()
        ]
    elif fields:
        operation["requestBody"] = {"required": True, "content": json_content(rpc.input_type)}
    if rpc.name in _TAKE_FILES:
        operation["requestBody"]["content"] |= problems.file_content()
        parameters += problems.parameters()
    if rpc.server_streaming:
        answer["description"] = (
            f"Server-sent events. The data of each is a `{rpc.output_type.name}`, and its id is that "
            f"message's `{_STREAMS[rpc.output_type.name].position}`. "
            "An event of the type `failure` has an `HttpError`."
        )
        answer["content"] = event_content(rpc.output_type)
    if rpc.server_streaming and method == "GET":
        digits = {"type": "string", "pattern": "^[0-9]{0,18}$"}
        parameters.append(parameter("Last-Event-ID", "Resumes after this event.", digits, "header"))
        operation["responses"]["204"] = {
            "description": "`Last-Event-ID` was that of the stream's last event."
        }
    return operation
