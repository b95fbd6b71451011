"""Live plans over many simulated days: do the rules hold, and is following the day better than not?"""

import argparse
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import NamedTuple

from benchmarks.harness import Verdict
from tests.live.world.day import KINDS, Day
from tests.live.world.outcome import Outcome, total
from tests.live.world.plans import InProcess
from tests.live.world.world import LiveWorld, World

DAYS = 200


class Played(NamedTuple):
    live: Outcome
    kept: Outcome | None  # with the morning plan
    revisions: int
    failed_checks: list[str]


def play(kind: str, seed: int) -> Played:
    day = Day(kind, seed)
    world = LiveWorld(day, InProcess(day)).play()
    kept = World(day, world.plan.morning).play().outcome if kind == "compared" else None
    return Played(world.outcome, kept, world.referee.revisions, list(world.referee.faults))


def measure_days(verdict: Verdict, days: int = DAYS, first_seed: int = 0) -> None:
    """Shares the days equally among the kinds."""
    seeds = range(first_seed, first_seed + max(1, days // len(KINDS)))
    for kind in KINDS:
        with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:  # gRPC does not survive a fork
            played = list(pool.map(partial(play, kind), seeds))
        live, kept = [day.live for day in played], [day.kept for day in played if day.kept]
        revisions, broken = sum(day.revisions for day in played), defaultdict(list)
        for seed, day in zip(seeds, played, strict=True):
            for check in day.failed_checks:
                broken[check].append(seed)
        verdict.holds(f"{len(live)} {kind} days keep the rules in {revisions:,} revisions", not broken)
        for check, failing in broken.items():
            print(f"       {check} fails: python -m tests.live.world {kind}", *failing)
        print(f"     {total(live)}")
        if kept:
            compare(verdict, live, kept)


def compare(verdict: Verdict, live_days: list[Outcome], kept_days: list[Outcome]) -> None:
    live, kept = total(live_days), total(kept_days)
    print(f"     keeping the morning plan: {kept}")
    gains = [ours.in_window - theirs.in_window for ours, theirs in zip(live_days, kept_days, strict=True)]
    better, worse = sum(gain > 0 for gain in gains), sum(gain < 0 for gain in gains)
    print(f"     the live plan has more orders within their windows on {better} days, and fewer on {worse}")
    verdict.holds(f"orders served: {live.served:,} against {kept.served:,}", live.served >= kept.served)
    verdict.holds(
        f"within their windows: {live.in_window:,} against {kept.in_window:,}",
        live.in_window > kept.in_window,
    )
    verdict.holds(
        f"minutes late: {live.minutes_late:,.0f} against {kept.minutes_late:,.0f}",
        live.minutes_late < kept.minutes_late,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=DAYS)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments, verdict = parser.parse_args(), Verdict()
    measure_days(verdict, arguments.days, arguments.first_seed)
    verdict.exit()


if __name__ == "__main__":
    main()
