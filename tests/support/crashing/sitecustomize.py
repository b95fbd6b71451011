"""On PYTHONPATH, this makes a solver process die of a real fault on any problem with the order `poison`."""

import os
import signal
import sys

if "haulage.worker.solver_process" in sys.orig_argv:
    from haulage.worker import engines

    start_hybrid = engines.start_hybrid

    def start_or_crash(problem, *arguments):
        if "poison" in getattr(problem, "order_by_id", ()):
            os.kill(os.getpid(), signal.SIGKILL)
        return start_hybrid(problem, *arguments)

    engines.start_hybrid = start_or_crash
