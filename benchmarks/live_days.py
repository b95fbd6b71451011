"""Live plans over many simulated days: do the rules hold, and is following the day better than not?"""

import argparse
from collections import defaultdict

from benchmarks.harness import Verdict
from tests.live.world.day import KINDS, Day
from tests.live.world.outcome import Outcome, total
from tests.live.world.plans import InProcess
from tests.live.world.world import LiveWorld, World

DAYS = 200


def measure_days(verdict: Verdict, days: int = DAYS) -> None:
    """Shares the days equally among the kinds."""
    for kind in KINDS:
        live, kept, broken, revisions = [], [], defaultdict(list), 0
        for seed in range(max(1, days // len(KINDS))):
            day = Day(kind, seed)
            world = LiveWorld(day, InProcess(day)).play()
            live.append(world.outcome)
            revisions += world.referee.revisions
            for check in world.referee.faults:
                broken[check].append(seed)
            if kind == "compared":
                kept.append(World(day, world.plan.morning).play().outcome)
        verdict.holds(f"{len(live)} {kind} days keep the rules in {revisions:,} revisions", not broken)
        for check, seeds in broken.items():
            print(f"       {check} fails: python -m tests.live.world {kind}", *seeds)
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
    verdict = Verdict()
    measure_days(verdict, parser.parse_args().days)
    verdict.exit()


if __name__ == "__main__":
    main()
