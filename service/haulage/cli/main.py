"""The entry point. What must be set before the libraries load is set here."""

import gc
import io
import os
import sys


def main() -> None:
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # its C core would write between our own lines
    os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")  # solvers start afresh, and inherit nothing
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A problem is many small objects with no cycles, and collecting at the usual pace triples their cost.
    gc.set_threshold(100_000)
    if isinstance(sys.stdout, io.TextIOWrapper):  # as on stderr, what the locale lacks is escaped
        sys.stdout.reconfigure(errors="backslashreplace")

    from haulage.cli.app import run

    run()


if __name__ == "__main__":
    main()
