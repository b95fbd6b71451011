"""What every call passes through, over gRPC or HTTP: who is calling, what is held, and what is counted."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager
from contextvars import ContextVar
from typing import Protocol

import grpc

from haulage.api.errors import ApiError, invalid, unavailable
from haulage.api.intake import Intake
from haulage.api.keys import KeyFile
from haulage.core.diagnostics import InvalidInputError
from haulage.core.names import DEFAULT_TENANT, Name, is_name
from haulage.log.interface import LogRefusedError, LogUnavailableError
from haulage.ops import metrics
from haulage.ops.logs import logger
from haulage.ops.settings import Settings
from haulage.roads.engine import RoadsUnavailableError

_tenant: ContextVar[str] = ContextVar("tenant")
_request_bytes: ContextVar[int] = ContextVar("request_bytes")


class Context(Protocol):
    """All that a handler knows of how its call came."""

    def time_remaining(self) -> float | None: ...


def callers(id: str) -> Name:
    """The calling tenant's job or live plan of this id. No other tenant's can be named."""
    return Name(_tenant.get(), id)


def request_bytes() -> int:
    """Of the call in hand. To ask a message for its size would copy it twice."""
    return _request_bytes.get()


@asynccontextmanager
async def within_deadline(
    context: Context, seconds: float, waiting_for: str = "the log"
) -> AsyncIterator[None]:
    """Gives up just before the caller would, so that it hears UNAVAILABLE and knows to try again."""
    remaining = context.time_remaining()
    try:
        async with asyncio.timeout(
            seconds if remaining is None else min(seconds, max(0.8 * remaining, remaining - 1))
        ):
            yield
    except TimeoutError as error:
        raise unavailable(f"{waiting_for} did not answer in time", "NO_ANSWER") from error


class Gate:
    def __init__(self, settings: Settings) -> None:
        self._keys = KeyFile(settings.api_keys) if settings.api_keys else None
        if self._keys and (strangers := settings.limited_tenants - self._keys.tenants):
            logger.warning("a limit names a tenant that has no key", tenants=sorted(strangers))
        self.intake = Intake(settings.max_request_bytes)
        self._checks_certificates = settings.tls_client_ca is not None

    def refuses(self, key: str) -> bool:
        return self._keys is not None and self._keys.tenant_of(key) is None

    def admit(self, key: str, common_names: Sequence[str]) -> None:
        """Makes the call its tenant's, by the API key or else by the client's certificate."""
        if self._keys:
            tenant = self._keys.tenant_of(key)
            message = "send a valid API key, as the header `authorization: Bearer KEY`"
        elif self._checks_certificates:
            tenant = common_names[0] if len(common_names) == 1 and is_name(common_names[0]) else None
            message = "the client certificate's common name must be the name of a tenant"
        else:
            tenant = DEFAULT_TENANT
        if tenant is None:
            raise ApiError(grpc.StatusCode.UNAUTHENTICATED, "UNAUTHENTICATED", message)
        _tenant.set(tenant)

    @contextmanager
    def holding(self, size: int) -> Iterator[None]:
        """The call's request, of so many bytes."""
        with self.intake.holding(_tenant.get(), size):
            _request_bytes.set(size)
            yield


@contextmanager
def counted(method: str, is_stream: bool) -> Iterator[None]:
    """Around a whole call. Whatever goes wrong comes out as an ApiError."""
    code, started = grpc.StatusCode.CANCELLED, time.monotonic()
    metrics.OPEN_STREAMS.inc(is_stream)
    try:
        yield
        code = grpc.StatusCode.OK
    except Exception as error:
        failure = _as_api_error(error, method)
        code = failure.code
        raise failure from None
    finally:
        metrics.OPEN_STREAMS.dec(is_stream)
        metrics.GRPC_CALLS.labels(method, code.name).inc()
        if not is_stream:
            metrics.GRPC_SECONDS.labels(method).observe(time.monotonic() - started)


def _as_api_error(error: Exception, method: str) -> ApiError:
    match error:
        case ApiError():
            return error
        case InvalidInputError():
            return invalid(error.errors)
        case LogRefusedError():  # whose words a caller would take to be about its own key
            return unavailable("Kafka refuses the front end; its log has the cause")
        case LogUnavailableError():
            return unavailable(str(error))
        case RoadsUnavailableError():
            return unavailable(str(error), "ROADS_UNAVAILABLE")
    logger.error("a call failed", method=method, exc_info=error)
    return ApiError(grpc.StatusCode.INTERNAL, "INTERNAL", "the front end failed; its log has the cause")
