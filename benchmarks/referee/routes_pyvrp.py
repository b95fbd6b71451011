"""PyVRP, as the judge of plans under every rule of its VRPLIB dialect, and as the peer to race."""

import math
import multiprocessing
from functools import cache, lru_cache
from pathlib import Path

import pyvrp
import pyvrp.stop

from benchmarks.referee import RejectedError
from benchmarks.referee.instances import rounding


def price(instance: Path, plan: Path) -> float:
    """In PyVRP's whole units, whose size depends on the family's rounding."""
    problem = _read(instance)
    try:
        solution = pyvrp.read_solution(plan, problem)
    except (OSError, ValueError, RuntimeError, IndexError) as error:
        raise RejectedError(f"unreadable plan: {error}") from error
    if not solution.is_feasible():
        raise RejectedError("the plan is infeasible or incomplete")
    return pyvrp.CostEvaluator([0] * problem.num_load_dimensions, 0, 0).cost(solution)


@cache  # several rows race the same run
def peer_cost(instance: Path, seconds: float, seed: int) -> float:
    """Infinite without a plan. In a process of its own, as PyVRP 0.14.1 does not always return."""
    with multiprocessing.Pool(1) as pool:
        try:
            return pool.apply_async(_solve, [instance, seconds, seed]).get(3 * seconds + 30)
        except multiprocessing.TimeoutError:
            return math.inf


def _solve(instance: Path, seconds: float, seed: int) -> float:
    result = pyvrp.solve(_read(instance), pyvrp.stop.MaxRuntime(seconds), seed=seed, collect_stats=False)
    return result.cost() if result.is_feasible() else math.inf


@lru_cache(maxsize=1)
def _read(instance: Path) -> pyvrp.ProblemData:
    return pyvrp.read(instance, rounding(instance))
