"""Measures routing against its targets, through `haulage solve`, racing PyVRP in the same run.

    python -m benchmarks.routing [--shared FOLDER] [--row NAME]... [--seed N]

FOLDER holds `referee/routing.py`, which has PyVRP check and price each plan, and the public instances in
`data/routing`. All rows take about 45 minutes. Exits with 1 if a target is missed.
"""

import argparse
import csv
import math
import os
import re
import select
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

import numpy as np
import psutil
import vrplib

HAULAGE = str(Path(sys.executable).with_name("haulage"))

# The highest share of PyVRP's mean gap, by family, our seconds and its seconds.
RACES = {
    "CVRP": ("CVRP", 10, 10, 0.3),
    **{name: (name, 10, 10, 0.5) for name in ("VRPTW", "HFVRP", "MDVRPTW", "MTVRPTWR", "PCVRPTW")},
    "CVRP-1s": ("CVRP", 1, 10, 1.0),
    "VRPTW-1s": ("VRPTW", 1, 10, 1.0),
    "CVRP-60s": ("CVRP", 60, 60, 0.5),
}
# Gaps are to the best known, in percent.
SITE_DEPENDENT_GAP, MIN_MAX_GAP = 3.0, 0.3
XXL_GAPS = {"Leuven1": 1.5, "Ghent1": 3.0, "Flanders2": 8.0}
XXL_GIGABYTES, XXL_FIRST_PLAN_SECONDS = 1.5, 5.0
THREADS_SECONDS, THREADS_RATIO = 5, 0.95


class Run(NamedTuple):
    routes: list[list[int]]
    first_plan: float  # seconds after the command started
    gigabytes: float


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    rows: dict[str, Callable[[Bench], bool]] = {name: partial(race, *terms) for name, terms in RACES.items()}
    rows |= {"SDVRPTW": site_dependent, "min-max": min_max, "XXL": very_large, "threads": threads}
    parser.add_argument("--shared", type=Path, default=Path("../shared"), metavar="FOLDER")
    parser.add_argument("--row", choices=list(rows), action="append", help="run only this row")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    bench = Bench(args.shared, args.seed)
    if not bench.referee.is_file():
        parser.error(f"there is no {bench.referee}")

    bench.solve(bench.instances("CVRP")[0], 0.1)  # compiles the kernels, if that is still to do
    missed = []
    for name in args.row or rows:
        print(f"\n{name}", flush=True)
        if not rows[name](bench):
            missed.append(name)
    print(f"\nMissed: {', '.join(missed)}" if missed else "\nEvery target is met.")
    return 1 if missed else 0


class Bench:
    def __init__(self, shared: Path, seed: int) -> None:
        self.data, self.referee, self._seed = shared / "data/routing", shared / "referee/routing.py", seed
        self._gaps: dict[tuple[Path, float, float], float] = {}

    def instances(self, family: str) -> list[Path]:
        return sorted((self.data / family).glob("*.vrp"))

    def gap(self, path: Path, *, ours: float = 0, theirs: float = 0) -> float:
        """Of one side, given its seconds. Infinite without a valid plan. Each run is made only once."""
        if (path, ours, theirs) not in self._gaps:
            command = [sys.executable, str(self.referee), str(path), "--command", shlex.quote(HAULAGE)]
            command += ["--seconds", str(ours), "--peer-seconds", str(theirs), "--seed", str(self._seed)]
            done = subprocess.run(command, capture_output=True, text=True)
            line = done.stdout.partition("\n")[0]
            if done.returncode:
                print(line or done.stderr, file=sys.stderr)
            found = re.search(rf"{'haulage' if ours else 'PyVRP'} +(-?[\d.]+)%", line)
            self._gaps[path, ours, theirs] = float(found[1]) if found else math.inf
        return self._gaps[path, ours, theirs]

    def solve(self, path: Path, seconds: float, *options: str) -> Run:
        """For what the referee does not measure."""
        with tempfile.TemporaryDirectory() as folder:
            out, peak, began = Path(folder, "plan.sol"), 0.0, time.perf_counter()
            command = [HAULAGE, "solve", str(path), "--time-limit", str(seconds), "--seed", str(self._seed)]
            command += [*options, "--out", str(out)]
            with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
                first_plan = math.inf
                while process.poll() is None:
                    peak = max(peak, resident_gigabytes(process.pid))
                    has_printed, _, _ = select.select([process.stdout], [], [], 0.05)
                    if has_printed and b" cost " in os.read(has_printed[0].fileno(), 1 << 16):
                        first_plan = min(first_plan, time.perf_counter() - began)
            if process.returncode:
                raise subprocess.CalledProcessError(process.returncode, command)
            return Run(vrplib.read_solution(out)["routes"], first_plan, peak)


def race(family: str, seconds: float, peer_seconds: float, ratio: float, bench: Bench) -> bool:
    gaps = []
    for path in bench.instances(family):
        gaps.append((bench.gap(path, ours=seconds), bench.gap(path, theirs=peer_seconds)))
        print(f"  {path.stem:16} haulage {gaps[-1][0]:6.2f}%   PyVRP {gaps[-1][1]:6.2f}%", flush=True)
    is_valid = all(math.isfinite(ours) for ours, _ in gaps)
    paired = [pair for pair in gaps if math.isfinite(pair[1])]
    if not paired:
        return verdict("PyVRP gave no valid plan: ratio", math.inf, ratio)
    ours, theirs = (mean(side) for side in zip(*paired, strict=True))
    figures = f"mean gap {ours:.2f}% at {seconds} s against PyVRP's {theirs:.2f}% at {peer_seconds} s: ratio"
    return verdict(figures, ours / max(theirs, 0.01) if is_valid else math.inf, ratio)


def site_dependent(bench: Bench) -> bool:
    gaps = [report(path.stem, bench.gap(path, ours=10)) for path in bench.instances("SDVRPTW")]
    return verdict("mean gap in percent at 10 s", mean(gaps), SITE_DEPENDENT_GAP)


def min_max(bench: Bench) -> bool:
    gaps = []
    for row in csv.DictReader((bench.data / "min-max/best-known.csv").read_text().splitlines()):
        path, vehicles = bench.data / "min-max" / f"{row['instance']}.tsp", row["vehicles"]
        options = ["--round", "none", "--vehicles", vehicles, "--objective", "longest-route"]
        routes = bench.solve(path, 5, *options).routes
        longest = max(leg.sum() for leg in legs(path, routes)) if len(routes) <= int(vehicles) else math.inf
        gaps.append(report(f"{path.stem}, {vehicles}", 100 * (longest / float(row["longest_route"]) - 1)))
    return verdict("mean gap in percent at 5 s", mean(gaps), MIN_MAX_GAP)


def very_large(bench: Bench) -> bool:
    met = []
    for name, target in XXL_GAPS.items():
        path, options = bench.data / "XXL" / f"{name}.vrp", ["--round", "round", "--threads", "1"]
        run = bench.solve(path, 60, *options)
        met += [
            verdict(f"{name}: gap in percent at 60 s", capacitated_gap(path, run.routes), target),
            verdict(f"{name}: gigabytes, all processes together", run.gigabytes, XXL_GIGABYTES),
            verdict(
                f"{name}: seconds from the command to its first plan", run.first_plan, XXL_FIRST_PLAN_SECONDS
            ),
        ]
    return all(met)


def threads(bench: Bench) -> bool:
    gaps: dict[str, list[float]] = {"1": [], "2": []}
    for path in [*bench.instances("CVRP"), bench.data / "XXL/Leuven1.vrp"]:
        for count, found in gaps.items():
            run = bench.solve(path, THREADS_SECONDS, "--round", "round", "--threads", count)
            found.append(capacitated_gap(path, run.routes))
        print(f"  {path.stem:16} one {gaps['1'][-1]:6.2f}%   two {gaps['2'][-1]:6.2f}%", flush=True)
    one, two = mean(gaps["1"]), mean(gaps["2"])
    figures = f"mean gap at {THREADS_SECONDS} s {two:.2f}% on two threads against {one:.2f}% on one: ratio"
    return verdict(figures, two / max(one, 0.01), THREADS_RATIO)


def legs(path: Path, routes: list[list[int]]) -> list[Any]:
    """The lengths of each route's legs. Infinite unless every stop is served once, within any capacity."""
    instance = vrplib.read_instance(path, compute_edge_weights=False)
    is_complete = sorted(stop for route in routes for stop in route) == list(range(1, instance["dimension"]))
    loads = [instance["demand"][route].sum() for route in routes] if "demand" in instance else []
    if not is_complete or any(load > instance["capacity"] for load in loads):
        return [np.array([math.inf])]
    return [np.hypot(*np.diff(instance["node_coord"][[0, *route, 0]], axis=0).T) for route in routes]


def capacitated_gap(path: Path, routes: list[list[int]]) -> float:
    best_known = vrplib.read_solution(path.with_suffix(".sol"))["routes"]
    ours, best = (sum(np.rint(leg).sum() for leg in legs(path, plan)) for plan in (routes, best_known))
    return float(100 * (ours / best - 1))


def resident_gigabytes(pid: int) -> float:
    """Of a process and its descendants."""
    with suppress(psutil.NoSuchProcess):  # one has just ended
        process = psutil.Process(pid)
        return sum(member.memory_info().rss for member in (process, *process.children(recursive=True))) / 1e9
    return 0.0


def report(name: str, gap: float) -> float:
    print(f"  {name:16} haulage {gap:6.2f}%", flush=True)
    return gap


def verdict(figures: str, value: float, target: float) -> bool:
    print(f"  {figures} {value:.2f}, target {target:g}: {'met' if value <= target else 'MISSED'}", flush=True)
    return value <= target


if __name__ == "__main__":
    sys.exit(main())
