"""Failures, as HTTP statuses with gRPC's codes and reasons."""

import math

from grpc import StatusCode
from starlette.responses import Response

from haulage.api.errors import ApiError
from haulage.jobs.specs import MOST_ERRORS
from haulage.v1.http_pb2 import HttpError
from haulage.wire.json import to_json
from haulage.wire.values import diagnostics_to_proto

JSON = "application/json"
TOO_LARGE = 413

# As in google.rpc.Code.
_STATUSES = {
    StatusCode.INVALID_ARGUMENT: 400,
    StatusCode.FAILED_PRECONDITION: 400,
    StatusCode.UNAUTHENTICATED: 401,
    StatusCode.PERMISSION_DENIED: 403,
    StatusCode.NOT_FOUND: 404,
    StatusCode.ALREADY_EXISTS: 409,
    StatusCode.RESOURCE_EXHAUSTED: 429,
    StatusCode.CANCELLED: 499,
    StatusCode.UNAVAILABLE: 503,
}
# Where HTTP has a closer word than the code's.
_STATUSES_BY_REASON = {"METHOD_NOT_ALLOWED": 405, "TOO_LARGE": TOO_LARGE, "UNSUPPORTED_ENCODING": 415}


def status_of(error: ApiError) -> int:
    return _STATUSES_BY_REASON.get(error.reason) or _STATUSES.get(error.code, 500)


def headers_of(error: ApiError) -> dict[str, str]:
    if error.retry_seconds is not None:
        return {"Retry-After": str(math.ceil(error.retry_seconds))}
    # Not Basic, which a browser would remember and send by itself.
    return {"WWW-Authenticate": "Bearer"} if error.code == StatusCode.UNAUTHENTICATED else {}


def failure_json(error: ApiError) -> str:
    errors = diagnostics_to_proto(error.errors[:MOST_ERRORS])
    return to_json(HttpError(code=error.code.name, reason=error.reason, message=str(error), errors=errors))


def failure_response(error: ApiError) -> Response:
    return Response(failure_json(error), status_of(error), headers_of(error), JSON)


def too_large(what: str, most_bytes: int) -> ApiError:
    message = f"{what} may have at most {most_bytes >> 20:,} MiB"
    return ApiError(StatusCode.RESOURCE_EXHAUSTED, "TOO_LARGE", message)
