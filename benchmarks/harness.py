"""What the service benchmarks share: real processes to measure, and a verdict."""

import math
import statistics
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil

from tests.support.processes import Process, kafka_flags

SEEDS = (1, 2, 3)  # one for each run


class Verdict:
    """A figure is judged by the median of its runs. Anything else must hold in every run."""

    def __init__(self) -> None:
        self._misses = 0
        self._runs = defaultdict[tuple[str, float, str], list[float]](list)
        psutil.cpu_times_percent()  # starts the count

    def at_most(self, what: str, value: float, target: float, unit: str = "") -> None:
        self._runs[what, target, unit].append(value)

    def note(self, what: str, value: float, unit: str = "") -> None:
        """A figure that has no target."""
        self.at_most(what, value, math.inf, unit)

    def holds(self, what: str, is_met: object) -> None:
        self._misses += not is_met
        print("ok  " if is_met else "MISS", what, flush=True)

    def exit(self) -> None:
        for (what, target, unit), runs in self._runs.items():
            median, each = statistics.median(runs), ", ".join(f"{run:.4g}" for run in runs)
            goal = f"; target: at most {target:,g}{unit}" if target < math.inf else ""
            self.holds(f"{what}: {median:,.4g}{unit} (runs: {each}{goal})", median <= target)
        print(
            f"the host of this machine kept back {psutil.cpu_times_percent().steal:g}% of its processor time"
        )
        sys.exit(1 if self._misses else 0)


class Deployment:
    """Front ends and workers, each a process of its own, on one set of topics."""

    def __init__(self, stack: ExitStack, flags: Sequence[object]) -> None:
        self._stack, self.flags = stack, flags
        self._folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="haulage-bench-")))
        self.processes: list[Process] = []

    def front_end(self, *flags: object) -> Process:
        return self._start("serve", "--solvers", 0, *flags)

    def worker(self, *flags: object, env: dict[str, str] | None = None) -> Process:
        return self._start("worker", *flags, env=env)

    def _start(self, command: str, *flags: object, env: dict[str, str] | None = None) -> Process:
        # Processes on the embedded log meet in its folder.
        folder = self._folder / str(len(self.processes) if "--kafka" in self.flags else 0)
        process = Process(command, *self.flags, *flags, data_dir=folder, env=env)
        self.processes.append(self._stack.enter_context(process))
        return process


@contextmanager
def deployment(servers: str, *flags: object) -> Iterator[Deployment]:
    """With no servers, on the embedded log."""
    with ExitStack() as stack:
        yield Deployment(stack, [*(kafka_flags(servers, partitions=12) if servers else ()), *flags])


def percentile(values: Sequence[float], rank: float) -> float:
    return sorted(values)[math.ceil(rank / 100 * len(values)) - 1]
