"""Measures network planning against its targets, through `haulage solve` on one thread.

    python -m benchmarks.network [--shared FOLDER] [--row NAME]... [--no-peer]

FOLDER holds `referee/network.py`, which prices each plan itself and races HiGHS, and the public instances in
`data/network`. Exits with 1 if a target is missed.
"""

import argparse
import json
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.network_million import million_lanes

HAULAGE = str(Path(sys.executable).with_name("haulage"))
EXAMPLES = Path(__file__).parents[1] / "examples" / "network"

# The highest mean gap to the best known at 10 s, in percent.
FAMILIES = {"warehouse": 0.5, "two-stage": 0.5, "per-trip": 0.5, "multi-product": 1.0, "fixed-charge": 1.0}
GAP_AT_ONE_SECOND = 5.0
EXAMPLE_SECONDS, EXAMPLE_GAP = 5, 0.005


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    names = [*FAMILIES, "one-second", "examples", "million"]
    parser.add_argument("--shared", type=Path, default=Path("../shared"), metavar="FOLDER")
    parser.add_argument("--row", choices=names, action="append", help="run only this row")
    parser.add_argument("--no-peer", action="store_true", help="do not run HiGHS on the textbook model")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()

    rows: dict[str, Callable[[], bool]] = {
        **{family: partial(race, args, [family], 10, gap) for family, gap in FAMILIES.items()},
        "one-second": partial(race, args, list(FAMILIES), 1, GAP_AT_ONE_SECOND),
        "examples": partial(prove_examples, args.seed),
        "million": partial(million_lanes, HAULAGE),
    }
    subprocess.run([HAULAGE, "compile"], check=True)
    missed = []
    for name in args.row or names:
        print(f"\n{name}", flush=True)
        if not rows[name]():
            missed.append(name)
    print(f"\nmissed: {', '.join(missed)}" if missed else "\nall targets met")
    return 1 if missed else 0


def race(args: argparse.Namespace, families: list[str], seconds: float, most_gap: float) -> bool:
    referee, data = args.shared / "referee" / "network.py", args.shared / "data" / "network"
    instances = [folder for family in families for folder in sorted((data / family).glob("*/"))]
    if not referee.exists() or not instances:
        print(f"needs {referee} and instances under {data}")
        return False
    command = [
        sys.executable,
        referee,
        *instances,
        "--command",
        shlex.quote(HAULAGE),
        "--seed",
        str(args.seed),
    ]
    command += ["--seconds", str(seconds), "--max-gap", str(most_gap)]
    command += ["--peer-seconds", "0"] if args.no_peer else []
    return subprocess.run(command).returncode == 0


def prove_examples(seed: int) -> bool:
    met = []
    for folder in sorted(path.parent for path in EXAMPLES.glob("*/sites.csv")):
        with tempfile.TemporaryDirectory() as scratch:
            out = Path(scratch, "job.json")
            options = [
                "--threads",
                "1",
                "--time-limit",
                str(EXAMPLE_SECONDS),
                "--seed",
                str(seed),
                "--out",
                out,
            ]
            subprocess.run([HAULAGE, "solve", folder, *options], check=True, capture_output=True)
            job = json.loads(out.read_text())
        gap, seconds = job["progress"]["gap"], float(job["progress"]["elapsed"].removesuffix("s"))
        verdict = "proven optimal" if job["stop_reason"] == "STOP_REASON_OPTIMAL" else f"gap {gap:.2%}"
        print(
            f"{folder.name:34} cost {job['plan']['cost']:9,.0f}  {verdict} after {seconds:.2f} s", flush=True
        )
        met.append(job["plan"]["complete"] and gap < EXAMPLE_GAP)
    return all(met)


if __name__ == "__main__":
    sys.exit(main())
