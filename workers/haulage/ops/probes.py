"""The HTTP endpoint for Prometheus and for Kubernetes' probes."""

import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http.server import ThreadingHTTPServer
from typing import Any

from prometheus_client import MetricsHandler

from haulage.core.diagnostics import Diagnostic, InvalidInputError
from haulage.ops import metrics
from haulage.ops.settings import split_address

USUAL_PORT = 9464
_STUCK_SECONDS = 120


class Health:
    """The event loop reports here every second, so silence means that it is stuck."""

    def __init__(self) -> None:
        self.ready = False
        self._reported = time.monotonic()

    def report(self, ready: bool) -> None:
        self.ready, self._reported = ready, time.monotonic()
        metrics.READY.set(ready)

    @property
    def alive(self) -> bool:
        return time.monotonic() - self._reported < _STUCK_SECONDS


@contextmanager
def serve_probes(address: str, health: Health) -> Iterator[str]:
    """Yields where it listens. With no address, that is the usual port, or a free one if that is taken."""
    probes: dict[str, Callable[[], bool]] = {"/readyz": lambda: health.ready, "/livez": lambda: health.alive}

    class Handler(MetricsHandler):
        timeout = 10

        def do_GET(self) -> None:
            if self.path in probes:
                self.send_response(200 if probes[self.path]() else 503)
                self.end_headers()
            else:
                super().do_GET()

        def log_message(self, format: str, *args: Any) -> None:
            pass

    host, port = split_address(address) or ("127.0.0.1", USUAL_PORT)

    class Server(ThreadingHTTPServer):
        address_family = socket.AF_INET6 if ":" in host else socket.AF_INET

    try:
        server = Server((host, port), Handler)
    except OSError as error:
        if address:
            fault = Diagnostic(
                "BAD_SETTING", "--metrics-listen", f"cannot listen on {address}: {error.strerror}"
            )
            raise InvalidInputError([fault]) from error
        server = Server((host, 0), Handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield f"{host}:{server.server_port}"
    finally:
        server.shutdown()
        server.server_close()
