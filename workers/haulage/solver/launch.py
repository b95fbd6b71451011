"""Starts solver processes. It imports little, so that a command can start one before its own imports."""

import os
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1")
_started_ahead: list[tuple[subprocess.Popen[bytes], socket.socket]] = []


def launch() -> tuple[subprocess.Popen[bytes], socket.socket]:
    """A process that awaits its settings and engines on standard input, and the socket to it."""
    if _started_ahead:
        return _started_ahead.pop()
    ours, theirs = socket.socketpair()
    with theirs:
        process = subprocess.Popen(
            (sys.executable, "-P", "-m", "haulage.solver.process", str(theirs.fileno())),
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            env=os.environ | _ONE_THREAD,
            start_new_session=True,  # Ctrl-C is for the worker, which then asks for the best plans
        )
    return process, ours


@contextmanager
def head_start() -> Iterator[None]:
    """Starts a process now for the next `launch`, and ends it if none comes."""
    _started_ahead.append(launch())
    try:
        yield
    finally:
        if _started_ahead:
            process, connection = _started_ahead.pop()
            with process, connection:
                process.kill()
