"""Planning a year by the month, against HiGHS on the textbook model. Each seed has a year of its own."""

import json
import math
from concurrent.futures import ProcessPoolExecutor
from statistics import mean

from benchmarks.referee import RejectedError, product
from benchmarks.referee.scores import verdict
from benchmarks.referee.years import Year

SECONDS, FIRST_PLAN_SECONDS, GAP = 30, 2.0, 2.0


def plan_years(seeds: list[int], has_peer: bool, side_by_side: bool) -> bool:
    runs = []
    with ProcessPoolExecutor(1) as other_core:
        for seed in seeds:
            year = Year(seed)
            rival = other_core.submit(year.highs_cost, SECONDS, seed) if has_peer else None
            if rival and not side_by_side:
                rival.result()
            first_plan, from_command, cost, gap = _solve(year, seed)
            theirs = rival.result() if rival else math.inf
            against = f"HiGHS {theirs / cost - 1:+.2%}" if theirs < math.inf else "HiGHS has no plan"
            print(f"  year {seed}: cost {cost:,.0f}, {gap:.2f}% above its bound" + f", {against}" * has_peer)
            runs.append((first_plan, from_command, gap, cost > theirs * (1 + 1e-9)))
    first_plan, from_command, gap, _ = map(mean, zip(*runs, strict=True))
    print(f"  from the command to a first plan, with starting up and reading: {from_command:.1f} s")
    met = [
        verdict("seconds from the job's start to a first plan", first_plan, FIRST_PLAN_SECONDS),
        verdict(f"percent above its own bound at {SECONDS} s", gap, GAP),
        not has_peer or verdict("years in which HiGHS is better", sum(run[-1] for run in runs), 0),
    ]
    return all(met)


def _solve(year: Year, seed: int) -> tuple[float, float, float, float]:
    """The seconds to a first plan, from the job's start and from the command; the cost; and its gap."""
    with product.scratch_file("year.json") as path:
        path.write_text(json.dumps({"problem": {"network": year.problem()}}))
        try:
            usage = product.watch(path, path.with_name("job.json"), SECONDS, seed, "--threads", "1")
            job = json.loads(path.with_name("job.json").read_text())
            cost = year.price(job["plan"]["network"])
        except RejectedError as error:
            print(f"  year {seed} is rejected: {error}")
            return math.inf, math.inf, math.inf, math.inf
    first_plan = float(job["trace"][0]["elapsed"].removesuffix("s"))
    return first_plan, usage.first_plan, cost, 100 * (1 - job["progress"]["lower_bound"] / cost)
