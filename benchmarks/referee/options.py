"""The options that the benchmarks on public instances share."""

import argparse
from pathlib import Path

from benchmarks.referee.instances import Instances


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "--instances",
        type=Path,
        default="../shared/data",
        metavar="FOLDER",
        help="laid out as in docs/instances.md (default: %(default)s)",
    )
    parser.add_argument(
        "--shared",
        type=lambda folder: Path(folder, "data"),
        dest="instances",
        metavar="FOLDER",
        help="means --instances FOLDER/data",
    )
    parser.add_argument("--as-found", action="store_true", help="run whatever each family's folder holds")
    seeds = parser.add_mutually_exclusive_group()
    seeds.add_argument("--seeds", type=_count, metavar="N", help="take the mean of seeds 1 to N (default: 3)")
    seeds.add_argument("--seed", type=int, metavar="N", help="run only this seed")
    return parser


def race_parser_for(description: str | None, rows: list[str]) -> argparse.ArgumentParser:
    parser = parser_for(description)
    parser.add_argument("--row", choices=rows, action="append", help="run only this row")
    parser.add_argument("--side-by-side", action="store_true", help="run the peer at once, on another core")
    return parser


def instances_of(args: argparse.Namespace) -> Instances:
    return Instances(args.instances, args.as_found)


def seeds_of(args: argparse.Namespace) -> list[int]:
    return list(range(1, (args.seeds or 3) + 1)) if args.seed is None else [args.seed]


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("must be a whole number, 1 or more")
    return int(text)
