"""Checks and prices the flows of a network plan."""

import math
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from benchmarks.referee import RejectedError
from benchmarks.referee.tables import Network, number, read_table, unit_cost

TOLERANCE = 1e-6


class Flow(NamedTuple):
    lane: tuple[str, str]
    product: str
    quantity: float


def price(network: Network, plan: Path) -> float:
    flows = _read(plan)
    _check(network, flows)
    cost, carried = 0.0, defaultdict[tuple[str, str], float](float)
    for lane, product, quantity in flows:
        cost += quantity * unit_cost(network.lanes[lane], product)
        carried[lane] += quantity
    used = [lane for lane, quantity in carried.items() if quantity > 0]
    for lane in used:
        row = network.lanes[lane]
        trips = math.ceil(carried[lane] / number(row, "trip_capacity", math.inf) - TOLERANCE)
        cost += number(row, "fixed_cost") + trips * number(row, "trip_cost")
    return cost + sum(network.open_cost[site] for site in {source for source, _ in used})


def _read(plan: Path) -> list[Flow]:
    try:
        return [
            Flow((row["from"], row["to"]), row["product"], float(row["quantity"])) for row in read_table(plan)
        ]
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise RejectedError(f"unreadable plan: {error}") from error


def _check(network: Network, flows: list[Flow]) -> None:
    sent, received = (defaultdict[tuple[str, str], float](float) for _ in range(2))
    for (source, target), product, quantity in flows:
        if (source, target) not in network.lanes:
            raise RejectedError(f"there is no lane from {source} to {target}")
        if quantity < 0:
            raise RejectedError(f"a negative flow from {source} to {target}")
        sent[source, product] += quantity
        received[target, product] += quantity
    for key in sorted({*network.stock, *sent, *received}):
        (site, product), stock = key, network.stock.get(key, {})
        drawn = sent[key] + number(stock, "demand") - received[key]
        if not -TOLERANCE <= drawn <= number(stock, "supply") + TOLERANCE:
            raise RejectedError(f"{product} does not balance at {site}")
        if sent[key] > number(stock, "capacity", math.inf) + TOLERANCE:
            raise RejectedError(f"{product} is over capacity at {site}")
