"""Turns the costs of runs into mean gaps and verdicts. A run without a valid plan has an infinite gap."""

import math
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from statistics import mean

import psutil

from benchmarks.referee import RejectedError

LEAST_GAP = 0.01  # a ratio divides by no less

Cost = Callable[[int], float]  # of a run with a seed


def gaps(cost: Cost, best_known: float, seeds: Sequence[int]) -> list[float]:
    """In percent, one for each seed."""
    found = []
    for seed in seeds:
        try:
            found.append(100 * (cost(seed) / best_known - 1))
        except RejectedError as error:
            print(f"  seed {seed} is rejected: {error}", file=sys.stderr, flush=True)
            found.append(math.inf)
    return found


def raced(
    ours: Cost, theirs: Cost, best_known: float, seeds: Sequence[int], *, side_by_side: bool
) -> tuple[list[float], list[float]]:
    """The gaps of both solvers, which run in turn or on a core each."""
    if not side_by_side:
        return gaps(ours, best_known, seeds), gaps(theirs, best_known, seeds)
    their_gaps = _other_core().submit(gaps, theirs, best_known, seeds)
    return gaps(ours, best_known, seeds), their_gaps.result()


@cache
def _other_core() -> ProcessPoolExecutor:
    """One process for all races, so that a peer can remember its runs."""
    return ProcessPoolExecutor(1)


def ratio(ours: Sequence[float], theirs: Sequence[float]) -> float:
    """Of the mean gaps, over the runs in which the peer has a plan. Infinite if we lack one in any run."""
    paired = [pair for pair in zip(ours, theirs, strict=True) if math.isfinite(pair[1])]
    if not paired or math.inf in ours:
        return math.inf
    our_mean, their_mean = map(mean, zip(*paired, strict=True))
    return our_mean / max(their_mean, LEAST_GAP)


def summary(runs: Sequence[float]) -> str:
    """The mean gap of the runs that have a plan, and how many have none."""
    planned = [gap for gap in runs if math.isfinite(gap)]
    if not planned:
        return "no plan"
    lacking = len(runs) - len(planned)
    return f"{mean(planned):.2f}%" + (f" (no plan in {lacking} of {len(runs)} runs)" if lacking else "")


def report(name: str, **sides: Sequence[float]) -> None:
    figures = "   ".join(f"{side} {summary(runs):>7}" for side, runs in sides.items() if runs)
    print(f"  {name:16} {figures}", flush=True)


def verdict(figures: str, value: float, target: float) -> bool:
    print(f"  {figures} {value:.2f}, target {target:g}: {'met' if value <= target else 'MISSED'}", flush=True)
    return value <= target


def judge(rows: dict[str, Callable[[], bool]], seeds: Sequence[int]) -> int:
    """Runs each row, and returns the exit code."""
    print(f"Each figure is the mean over the seeds: {', '.join(map(str, seeds))}")
    missed, _ = [], psutil.cpu_times_percent()
    for name, row in rows.items():
        print(f"\n{name}", flush=True)
        if not row():
            missed.append(name)
    print(f"\nMissed: {', '.join(missed)}" if missed else "\nEvery target is met.")
    print(f"The host of this machine kept back {psutil.cpu_times_percent().steal:g}% of its processor time.")
    return 1 if missed else 0
