"""Serves the application with uvicorn, in the front end's own event loop."""

import asyncio
import socket
import ssl
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from haulage.api.server import MOST_CALLS
from haulage.core.diagnostics import refuse
from haulage.core.tasks import running
from haulage.ops.settings import Settings, split_address
from haulage.web.app import application
from haulage.web.calls import COMMON_NAMES, Host

_GRACE_SECONDS = 5
_IDLE_SECONDS = 75  # longer than a proxy keeps a connection, or it would reuse one that we are closing


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # the service stops it, once its jobs have been handed over


class _Protocol(H11Protocol):
    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        # ASGI has no settled way to show a client's certificate, so its names go in the requests' state.
        subject = (transport.get_extra_info("peercert") or {}).get("subject", ())
        names = [value for part in subject for key, value in part if key == "commonName"]
        self.app_state = {COMMON_NAMES: names}
        self._check = self.loop.call_later(_IDLE_SECONDS, self._close_if_idle_since, None)

    def connection_lost(self, exc: Exception | None) -> None:
        self._check.cancel()
        super().connection_lost(exc)

    def _close_if_idle_since(self, answered: object) -> None:
        """Uvicorn would wait for headers for ever, and so let a stranger hold every connection."""
        is_idle = self.cycle is None or self.cycle.response_complete
        if is_idle and self.cycle is answered and not self.transport.get_write_buffer_size():
            self.transport.close()
        else:
            last = self.cycle if is_idle else None
            self._check = self.loop.call_later(_IDLE_SECONDS, self._close_if_idle_since, last)


@asynccontextmanager
async def serving_http(host: Host) -> AsyncIterator[str]:
    """Yields its URL."""
    context = _tls_context(host.settings)
    config = uvicorn.Config(
        application(host),
        http=_Protocol,
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        limit_concurrency=MOST_CALLS,
        timeout_keep_alive=_IDLE_SECONDS,
        timeout_graceful_shutdown=_GRACE_SECONDS,
        ssl_context_factory=(lambda *_: context) if context else None,
    )
    server, address = _Server(config), host.settings.http_listen
    with _listen(address) as listener:
        async with running() as group:
            serving = group.create_task(server.serve([listener]))
            yield f"http{'s' * bool(context)}://{address.rpartition(':')[0]}:{listener.getsockname()[1]}"
            host.stopping.set()
            server.should_exit = True
            await serving


def _listen(address: str) -> socket.socket:
    host_and_port = split_address(address)
    assert host_and_port
    try:
        found = socket.getaddrinfo(*host_and_port, type=socket.SOCK_STREAM)
        family, *_, place = min(found, key=lambda each: each[0])  # IPv4 first, for a name such as localhost
        listener = socket.create_server(place[:2], family=family, dualstack_ipv6=place[0] == "::")
    except OSError as error:
        refuse("BAD_SETTING", "--http-listen", f"cannot listen on {address}: {error.strerror}")
    # Connections inherit it. Without it, an answer's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _tls_context(settings: Settings) -> ssl.SSLContext | None:
    if not settings.tls_cert:
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        context.load_cert_chain(settings.tls_cert, settings.tls_key)
        if settings.tls_client_ca:
            context.load_verify_locations(settings.tls_client_ca)
            context.verify_mode = ssl.CERT_REQUIRED
    except OSError as error:
        refuse("BAD_SETTING", "--tls-cert", f"or a file that goes with it cannot be used for HTTP: {error}")
    return context
