"""One HTTP request in hand: its caller, its body, and the wait for its answer."""

import asyncio
import base64
import zlib
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager, suppress
from dataclasses import dataclass, field
from typing import TypeVar
from urllib.parse import unquote

from grpc import StatusCode
from starlette.requests import ClientDisconnect, Request
from starlette.types import Send

from haulage.api.errors import ApiError, cancelled, unavailable
from haulage.api.server import FrontEnd
from haulage.core.diagnostics import refuse
from haulage.core.tasks import running
from haulage.ops.settings import Settings
from haulage.web.failures import too_large

T = TypeVar("T")

COMMON_NAMES = "common_names"  # in a request's state, from the client's certificate
_SILENCE_SECONDS = 60  # in the middle of a body
_GZIP = zlib.MAX_WBITS | 16
_FILE_THREADS = 2


@dataclass(frozen=True)
class Host:
    """What all calls share."""

    front_end: FrontEnd
    settings: Settings
    is_ready: Callable[[], bool]
    stopping: asyncio.Event = field(default_factory=asyncio.Event)
    file_turns: asyncio.Semaphore = field(default_factory=lambda: asyncio.Semaphore(_FILE_THREADS))


class Call:
    """It is also the context that the services' handlers get."""

    def __init__(self, host: Host, request: Request, send: Send) -> None:
        self._host, self.request, self.send = host, request, send
        self.jobs, self.live_plans = host.front_end.jobs, host.front_end.live_plans
        self.settings = host.settings
        self.held = ExitStack()  # closing it lets go of the request
        self.is_streaming = False

    def time_remaining(self) -> float | None:
        return None

    @property
    def id(self) -> str:
        """Paths are matched before they are decoded, so an id may hold anything."""
        return unquote(self.request.path_params["id"])

    @property
    def media_type(self) -> str:
        return self.request.headers.get("content-type", "").partition(";")[0].strip().lower()

    def admit(self) -> None:
        key = _key_in(self.request.headers.get("authorization", ""))
        self._host.front_end.gate.admit(key, self.request.scope["state"].get(COMMON_NAMES, ()))

    async def body(self) -> bytes:
        """It counts against the front end's room from here on."""
        gate, most = self._host.front_end.gate, self.settings.max_request_bytes
        if int(self.request.headers.get("content-length", 0)) > most:
            raise too_large("a request", most)
        data = await gate.intake.receive(self._read)
        self.held.enter_context(gate.holding(len(data)))
        return data

    async def work_on_file(self, work: Callable[[], T]) -> T:
        """Files are slow to read and write, and must not take all the threads that other calls need."""
        async with self._host.file_turns:
            return await asyncio.to_thread(work)

    @asynccontextmanager
    async def long_wait(self) -> AsyncIterator[None]:
        """Ends when the caller leaves or the front end stops. The body must have been read."""

        async def notice_leaving() -> None:
            while (await self.request.receive())["type"] != "http.disconnect":
                pass
            raise cancelled()

        async def notice_stopping() -> None:
            await self._host.stopping.wait()
            raise unavailable("the front end is stopping; call again", "WATCH_INTERRUPTED")

        async with running(notice_leaving(), notice_stopping()):
            yield

    async def _read(self) -> bytes:
        encoding = self.request.headers.get("content-encoding", "identity").lower()
        if encoding not in ("identity", "gzip"):
            raise ApiError(StatusCode.INVALID_ARGUMENT, "UNSUPPORTED_ENCODING", "use gzip, or no compression")
        unpacker = zlib.decompressobj(_GZIP) if encoding == "gzip" else None
        parts, room = [], self.settings.max_request_bytes
        try:
            async with asyncio.timeout(_SILENCE_SECONDS) as patience:
                async for chunk in self.request.stream():
                    patience.reschedule(asyncio.get_running_loop().time() + _SILENCE_SECONDS)
                    parts.append(unpacker.decompress(chunk, room + 1) if unpacker else chunk)
                    if (room := room - len(parts[-1])) < 0:
                        raise too_large("a request", self.settings.max_request_bytes)
                    if unpacker and unpacker.unused_data:
                        raise zlib.error
            if unpacker and not unpacker.eof:
                raise zlib.error
        except (ClientDisconnect, TimeoutError):
            raise cancelled("the request did not arrive") from None
        except zlib.error:
            refuse("UNREADABLE_RECORD", "", "the body is not one whole gzip stream")
        return b"".join(parts)


def _key_in(authorization: str) -> str:
    """Some callers can be given only a URL, or only a user and a password. The key is then the password."""
    scheme, _, credentials = authorization.partition(" ")
    if scheme.lower() == "basic":
        with suppress(ValueError):
            return base64.b64decode(credentials).decode().partition(":")[2]
    return credentials if scheme.lower() == "bearer" else ""
