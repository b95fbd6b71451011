"""A solver process's entry point. Every private solve waits for it to load."""

import gc
import importlib
import json
import socket
import sys


def main() -> None:
    # A problem is many small objects with no cycles, and collecting at the usual pace triples their cost.
    gc.set_threshold(100_000)
    gc.disable()  # imports make next to no garbage
    _import_without("structlog", "rich")  # for coloured logs, and ours are JSON
    _import_without("numba.np.arraymath", "scipy.linalg.cython_blas")  # for np.convolve and np.correlate

    from haulage.ops.settings import Settings
    from haulage.solver.serving import serve

    gc.freeze()
    gc.enable()
    # Read last, since a process with a head start gets these late, or never if the command is killed.
    if text := sys.stdin.read():
        given = json.loads(text)
        serve(socket.socket(fileno=int(sys.argv[1])), Settings(**given["settings"]), given["engines"])


def _import_without(module: str, extra: str) -> None:
    """Spares a library the slow import of an optional extra, which others can still import later."""
    if extra not in sys.modules:
        sys.modules[extra] = None  # type: ignore[assignment]
        try:
            importlib.import_module(module)
        finally:
            del sys.modules[extra]


if __name__ == "__main__":
    main()
