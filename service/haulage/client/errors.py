"""A failed call, and whether to make it again."""

import random
import time
from collections.abc import Sequence
from typing import Any

import grpc
from google.rpc import error_details_pb2, status_pb2

from haulage.core.diagnostics import Diagnostic
from haulage.wire.values import seconds

# gRPC itself reports a connection that breaks in mid-call as any of these.
_BROKEN_CONNECTION = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED, grpc.StatusCode.INTERNAL)


class HaulageError(Exception):
    def __init__(
        self,
        code: grpc.StatusCode,
        message: str,
        reason: str = "",
        errors: Sequence[Diagnostic] = (),
        retry_seconds: float | None = None,
    ) -> None:
        super().__init__(message)
        self.code = code
        self.reason = reason  # a stable name for the cause; empty if the call never reached Haulage
        self.errors = errors  # for bad input, each error
        self.retry_seconds = retry_seconds  # set where the server asks for the call to be made again

    @staticmethod
    def from_rpc(error: Any) -> "HaulageError":
        info = error_details_pb2.ErrorInfo()
        bad_request = error_details_pb2.BadRequest()
        retry = error_details_pb2.RetryInfo()
        trailers = dict(iter(error.trailing_metadata() or ()))
        for detail in status_pb2.Status.FromString(trailers.get("grpc-status-details-bin", b"")).details:
            for target in (info, bad_request, retry):
                if detail.Is(target.DESCRIPTOR):
                    detail.Unpack(target)
        errors = [
            Diagnostic(
                violation.reason, violation.field, violation.description, info.metadata.get(f"id{index}", "")
            )
            for index, violation in enumerate(bad_request.field_violations)
        ]
        delay = seconds(retry.retry_delay) if retry.HasField("retry_delay") else None
        return HaulageError(error.code(), error.details() or error.code().name, info.reason, errors, delay)


class Patience:
    """How long to go on trying. It starts afresh whenever the server is heard from."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self.renew()

    def renew(self) -> None:
        self._first_failure: float | None = None
        self._pause = 0.05

    def pause_after(self, error: grpc.RpcError) -> float:
        """Seconds to wait before the next try. Raises HaulageError if there should be none."""
        failure, now = HaulageError.from_rpc(error), time.monotonic()
        self._first_failure = self._first_failure or now
        self._pause = min(2 * self._pause, 2.0)
        pause = (failure.retry_seconds or self._pause) * random.uniform(1, 1.3)
        may_pass = failure.retry_seconds is not None or (
            not failure.reason and failure.code in _BROKEN_CONNECTION
        )
        if not may_pass or now + pause > self._first_failure + self._seconds:
            raise failure from None
        return pause
