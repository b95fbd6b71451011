"""A whole service for one command, so that solving without a server takes no second path."""

import asyncio
import os
import tempfile
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from haulage.cli.service import Service
from haulage.ops.logs import configure_logs
from haulage.ops.settings import Settings
from haulage.worker.pool import Pool

_LONGEST_SOCKET_PATH = 100


@contextmanager
def private_service(
    engines: Sequence[str] = ("routing",),
    solvers: int | None = None,
    on_compile: Callable[[str], None] = lambda _: None,
    settings: Settings | None = None,
) -> Iterator[str]:
    """Yields its address. `engines` start to load at once, and any others when a job needs them."""
    configure_logs("error")
    with tempfile.TemporaryDirectory(prefix="haulage-") as folder:
        socket = Path(folder, "grpc")  # which other users of the machine cannot reach
        listen = f"unix:{socket}" if len(os.fsencode(socket)) < _LONGEST_SOCKET_PATH else "127.0.0.1:0"
        settings = replace(
            settings or Settings(), data_dir=Path(folder), listen=listen, solvers=solvers, partitions=1
        )
        address: Future[str] = Future()
        service = Service(
            settings, Pool(settings, engines, on_compile), True, lambda at: address.set_result(at.grpc)
        )
        loop = asyncio.new_event_loop()

        def run() -> None:
            try:
                with asyncio.Runner(loop_factory=lambda: loop) as runner:
                    runner.run(service.run())
            except Exception as error:
                if address.done():
                    raise
                address.set_exception(error)

        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        try:
            yield address.result()
        finally:
            if not loop.is_closed():
                loop.call_soon_threadsafe(service.stopping.set)
            thread.join()
