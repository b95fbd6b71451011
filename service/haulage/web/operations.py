"""An operation is a method on a path. One definition both serves it and describes it."""

from collections.abc import Awaitable, Callable, Sequence
from typing import Any, NamedTuple

from grpc import StatusCode
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from haulage.api.errors import ApiError
from haulage.api.gate import counted
from haulage.web.calls import Call, Host
from haulage.web.event_streams import end_with_failure
from haulage.web.failures import failure_response


class Operation(NamedTuple):
    name: str  # in the metrics and in OpenAPI
    method: str
    path: str
    handle: Callable[[Call], Awaitable[Response | None]]  # None once it has streamed its answer
    description: Callable[[], dict[str, Any]]  # OpenAPI's operation object
    is_long: bool = False  # it counts as an open stream, and is not timed
    fail: Callable[[ApiError], Response] = failure_response


class Endpoint:
    """The ASGI application of one path."""

    def __init__(self, host: Host, operations: Sequence[Operation]) -> None:
        self._host, self._operations = host, {each.method: each for each in operations}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if operation := self._operations.get(scope["method"]):
            response = await _answer(operation, Call(self._host, Request(scope, receive), send))
        else:
            response = method_not_allowed(", ".join(self._operations))
        if response:
            await response(scope, receive, send)


def method_not_allowed(allowed: str) -> Response:
    error = ApiError(StatusCode.UNIMPLEMENTED, "METHOD_NOT_ALLOWED", f"this path takes {allowed}")
    response = failure_response(error)
    response.headers["Allow"] = allowed
    return response


async def _answer(operation: Operation, call: Call) -> Response | None:
    try:
        with counted(operation.name, operation.is_long), call.held:
            call.admit()
            return await operation.handle(call)
    except ApiError as error:
        if not call.is_streaming:
            return operation.fail(error)
        await end_with_failure(call, error)
        return None
