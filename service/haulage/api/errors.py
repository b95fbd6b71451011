"""Failures, as gRPC statuses with Google's standard details."""

from collections.abc import Sequence

import grpc
from google.protobuf.message import Message
from google.rpc import error_details_pb2, status_pb2

from haulage.core.diagnostics import Diagnostic
from haulage.wire.values import duration

DOMAIN = "haulage"


class ApiError(Exception):
    def __init__(
        self,
        code: grpc.StatusCode,
        reason: str,
        message: str,
        errors: Sequence[Diagnostic] = (),
        retry_seconds: float | None = None,
    ) -> None:
        super().__init__(message)
        self.code, self.reason, self.errors, self.retry_seconds = code, reason, errors, retry_seconds

    def status(self, details_bytes: int) -> status_pb2.Status:
        """The ErrorInfo holds the number of errors, and as `id0`, `id1` and so on the id behind each."""
        info = error_details_pb2.ErrorInfo(reason=self.reason, domain=DOMAIN)
        bad_request = error_details_pb2.BadRequest()
        for index, error in enumerate(self.errors):
            field, message, id = (text[:300] for text in (error.field, error.message, error.id))
            details_bytes -= len(f"{error.reason}{field}{message}{id}".encode()) + 20
            if details_bytes < 0:
                break
            bad_request.field_violations.add(field=field, description=message, reason=error.reason)
            if id:
                info.metadata[f"id{index}"] = id
        details: list[Message] = [info]
        if self.errors:
            info.metadata["errorCount"] = str(len(self.errors))
            details.append(bad_request)
        if self.retry_seconds is not None:
            details.append(error_details_pb2.RetryInfo(retry_delay=duration(self.retry_seconds)))
        status = status_pb2.Status(
            code=self.code.value[0], message=str(self).encode()[:500].decode(errors="ignore")
        )
        for detail in details:
            status.details.add().Pack(detail)
        return status


def invalid(errors: Sequence[Diagnostic]) -> ApiError:
    more = f" (and {len(errors) - 1:,} more)" if errors[1:] else ""
    return ApiError(
        grpc.StatusCode.INVALID_ARGUMENT, "INVALID_INPUT", f"{str(errors[0])[:400]}{more}", errors
    )


def not_found(noun: str, id: str) -> ApiError:
    return ApiError(grpc.StatusCode.NOT_FOUND, "NOT_FOUND", f"there is no {noun} {id[:120]!r}")


def unavailable(message: str, reason: str = "LOG_UNAVAILABLE") -> ApiError:
    return ApiError(grpc.StatusCode.UNAVAILABLE, reason, message, retry_seconds=1)


def cancelled(message: str = "the caller has gone") -> ApiError:
    return ApiError(grpc.StatusCode.CANCELLED, "", message)
