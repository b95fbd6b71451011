"""Plays seeded days, and prints what the checks find."""

import argparse
import sys

from tests.live.world.day import KINDS, Day
from tests.live.world.plans import InProcess
from tests.live.world.rules import RULES
from tests.live.world.trace import print_trace
from tests.live.world.world import LiveWorld, World


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=KINDS, help="; ".join(map(": ".join, KINDS.items())))
    parser.add_argument("seeds", type=int, nargs="+")
    parser.add_argument("--trace", action="store_true", help="print the events, and the routes at each fault")
    parser.add_argument("--van", help="leave other vans' reports out of the trace")
    parser.add_argument("--orders", type=int)
    parser.add_argument("--vans", type=int)
    parser.add_argument("--rules", nargs="+", default=(), choices=(*RULES, "depots"), help="of real fleets")
    arguments, faults = parser.parse_args(), 0
    for seed in arguments.seeds:
        day = Day(arguments.kind, seed, arguments.orders, arguments.vans, arguments.rules)
        world = LiveWorld(day, InProcess(day))
        try:
            world.play()
        finally:
            if arguments.trace:
                print_trace(world, arguments.van)
        print(f"{day} ({type(day.geography).__name__}, {world.referee.revisions} revisions): {world.outcome}")
        if day.kind == "compared":
            print(f"  keeping the morning plan: {World(day, world.plan.morning).play().outcome}")
        for fault in world.referee.faults.values():
            print(f"  {fault}", flush=True)
        faults += len(world.referee.faults)
    sys.exit(1 if faults else 0)


if __name__ == "__main__":
    main()
