"""On PYTHONPATH, this makes a solver process die of a real fault on any problem with the order `poison`."""

import os
import signal
import sys
from functools import partial

if "haulage.solver.process" in sys.orig_argv:
    from haulage.solver import engines

    def start_or_crash(start, problem, *arguments):
        if "poison" in getattr(problem, "order_by_id", ()):
            os.kill(os.getpid(), signal.SIGKILL)
        return start(problem, *arguments)

    engines.start_hybrid = partial(start_or_crash, engines.start_hybrid)
    engines.start_live = partial(start_or_crash, engines.start_live)
