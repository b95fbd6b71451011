"""Reads a network instance. It knows only the columns that docs/instances.md lists."""

import csv
from pathlib import Path
from typing import NamedTuple

Row = dict[str, str]


class Network(NamedTuple):
    open_cost: dict[str, float]
    stock: dict[tuple[str, str], Row]  # by site and product
    lanes: dict[tuple[str, str], Row]


def read_network(folder: Path) -> Network:
    sites, stock, lanes = (read_table(folder / f"{name}.csv") for name in ("sites", "quantities", "lanes"))
    return Network(
        {row["id"]: number(row, "open_cost") for row in sites},
        {(row["site"], row["product"]): row for row in stock},
        {(row["from"], row["to"]): row for row in lanes},
    )


def best_known(folder: Path) -> float:
    return float((folder / "best-known.txt").read_text())


def read_table(path: Path) -> list[Row]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def number(row: Row, column: str, default: float = 0.0) -> float:
    return float(row[column]) if row.get(column) else default


def unit_cost(lane: Row, product: str) -> float:
    return number(lane, f"unit_cost:{product}", number(lane, "unit_cost"))
