"""The entry point. What must be set before the libraries load is set here."""

import gc
import io
import os
import sys
from contextlib import nullcontext

from haulage.solver.launch import head_start


def main() -> None:
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # its C core would write between our own lines
    os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")  # solvers start afresh, and inherit nothing
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A problem is many small objects with no cycles, and collecting at the usual pace triples their cost.
    gc.set_threshold(100_000)
    if isinstance(sys.stdout, io.TextIOWrapper):  # as on stderr, what the locale lacks is escaped
        sys.stdout.reconfigure(errors="backslashreplace")

    try:
        with head_start() if _solves_privately(sys.argv[1:]) else nullcontext():
            gc.disable()  # imports make next to no garbage
            from haulage.cli.app import run

            gc.freeze()
            gc.enable()
            run()
    finally:
        gc.freeze()  # or Python would search every module for garbage as it exits


def _solves_privately(arguments: list[str]) -> bool:
    """A guess, made before the parser has loaded. A wrong one costs only time."""
    return (
        arguments[:1] in (["solve"], ["route"], ["study"])
        and not os.environ.get("HAULAGE_SERVER")
        and not any(each.partition("=")[0] in ("--server", "--help") for each in arguments)
    )


if __name__ == "__main__":
    main()
