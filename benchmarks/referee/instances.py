"""Which public instances the figures are of, and where their files lie. See docs/instances.md."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

ROUTING = {
    "CVRP": "X-n101-k25 X-n153-k22 X-n214-k11 X-n303-k21 X-n401-k29 X-n502-k39 X-n599-k92 X-n701-k44 "
    "X-n837-k142 X-n1001-k43",
    "VRPTW": "C1_10_2 C2_10_4 R1_10_3 R2_10_1 RC1_10_5 RC2_10_2",
    "HFVRP": "X115-HVRP X200-HD X303-FSMFD X480-FSMD X670-FSMF",
    "MDVRPTW": "PR11A PR17B PR22A",
    "SDVRPTW": "PR05 PR14 PR18A",
    "MTVRPTWR": "C201R0.25 R205R0.5 R2_2_03R0.75",
    "PCVRPTW": "C1_10_1 RC2_10_3",
    "XXL": "Leuven1 Ghent1 Flanders2",
}
SHIPMENTS = {
    "shipments": "lr1_2_3 lrc2_2_4 lc1_4_9 lr2_4_6 lrc1_6_2 lr1_10_5 lrc2_10_3",
    "city-shipments": "bar-n200-3 nyc-n200-2 ber-n400-4 poa-n400-1 nyc-n600-3 bar-n1000-1",
}
RUSH_HOUR = "C103 C207 R102 R106 R111 R201"
DEPOTS = "50-5-2 100-5-1 100-10-1 100-10-3b 200-10-2 300-15-1a 400-20-4c 600-30-2a"
NETWORK = {
    "warehouse": "cap124 capa_10000 capc_5750 i300_1 i300_11",
    "two-stage": "PSC1-C1-50 PSC1-C2-100 PSC1-C3-50 PSC1-C4-100 PSC1-C5-50",
    "per-trip": "fs15-0 fs15-1 fs15-10",
    "multi-product": "PSC1-C1-50-5 PSC1-C2-100-5 PSC1-C3-50-10 PSC1-C4-50-5",
    "fixed-charge": "N3004 N3204 N3404 N370E",
}
NETWORK_FILES = ("sites.csv", "quantities.csv", "lanes.csv", "best-known.txt")
ROUNDING = {"CVRP": "round", "XXL": "round", "VRPTW": "dimacs", "PCVRPTW": "dimacs", "MTVRPTWR": "dimacs"}


class MissingError(Exception):
    def __init__(self, path: Path) -> None:
        super().__init__(f"there is no {path}. docs/instances.md says where to get it, and where to put it")


class Case(NamedTuple):
    """An instance with its best known plan in a table."""

    path: Path
    vehicles: int
    best_known: float


@dataclass(frozen=True)
class Instances:
    """Each method raises MissingError unless every file of its instances is there."""

    folder: Path
    as_found: bool = False  # whatever a family's folder holds, instead of the instances named above

    def routing(self, family: str, pattern: str = "*") -> list[Path]:
        folder, pattern = self.folder / "routing" / family, f"{pattern}.vrp"
        named = (folder / f"{name}.vrp" for name in ROUTING[family].split())
        paths = sorted(folder.glob(pattern)) if self.as_found else [at for at in named if at.match(pattern)]
        if not paths:
            raise MissingError(folder / pattern)
        _require(file for path in paths for file in (path, path.with_suffix(".sol")))
        return paths

    def min_max(self) -> list[Case]:
        return _cases(self.folder / "routing/min-max", "instance", ".tsp", "longest_route")

    def shipments(self, family: str) -> list[Case]:
        cases = _cases(self.folder / "fleets" / family, "name", ".txt", "cost")
        return [case for case in cases if self.as_found or case.path.stem in SHIPMENTS[family].split()]

    def rush_hour(self) -> list[Case]:
        cases = _cases(self.folder / "fleets" / "rush-hour", "name", ".json", "cost")
        return [case for case in cases if self.as_found or case.path.stem in RUSH_HOUR.split()]

    def depots(self) -> list[Case]:
        cases = _cases(self.folder / "fleets" / "depots", "name", ".dat .json", "cost")
        return [case for case in cases if self.as_found or case.path.stem in DEPOTS.split()]

    def network(self, family: str) -> list[Path]:
        folder = self.folder / "network" / family
        named = [folder / name for name in NETWORK[family].split()]
        paths = sorted(folder.glob("*/")) if self.as_found else named
        if not paths:
            raise MissingError(folder / "*" / NETWORK_FILES[0])
        _require(path / name for path in paths for name in NETWORK_FILES)
        return paths


def rounding(path: Path) -> str:
    """The custom of a routing instance's family, by the name that both PyVRP and `--round` give it."""
    return ROUNDING.get(path.parent.name, "exact")


def _cases(folder: Path, name: str, suffixes: str, cost: str) -> list[Case]:
    table = folder / "best-known.csv"
    _require([table])
    cases = [
        Case(_file(folder, row[name], suffixes), int(row["vehicles"] or 0), float(row[cost]))
        for row in csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines())
    ]
    _require(case.path for case in cases)
    return cases


def _file(folder: Path, name: str, suffixes: str) -> Path:
    paths = [folder / (name + suffix) for suffix in suffixes.split()]
    return next(filter(Path.is_file, paths), paths[0])


def _require(files: Iterable[Path]) -> None:
    for file in files:
        if not file.is_file():
            raise MissingError(file)
