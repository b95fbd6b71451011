"""Checks and prices routes from coordinates alone, where there is one depot and no rule but a capacity.

It needs no distance matrix, which for 30,000 stops would not fit in memory.
"""

import math
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from benchmarks.referee import RejectedError


class Instance(NamedTuple):
    points: list[tuple[float, float]]  # the depot is the first
    demands: list[float]
    capacity: float


def total_distance(instance: Path, plan: Path) -> float:
    """With each leg rounded to a whole number."""
    return sum(round(leg) for route in _legs(instance, plan) for leg in route)


def longest_route(instance: Path, plan: Path, vehicles: int) -> float:
    """With no rounding."""
    routes = _legs(instance, plan)
    if len(routes) > vehicles:
        raise RejectedError(f"{len(routes)} routes for {vehicles} vehicles")
    return max(map(sum, routes))


def read_routes(plan: Path) -> list[list[int]]:
    """Of a `.sol` file, with the empty ones, since route k is vehicle k."""
    try:
        lines = [line for line in plan.read_text().splitlines() if line.startswith("Route")]
        return [[int(stop) for stop in line.partition(":")[2].split()] for line in lines]
    except (OSError, ValueError) as error:
        raise RejectedError(f"unreadable plan: {error}") from error


def _legs(path: Path, plan: Path) -> list[list[float]]:
    points, demands, capacity = _read_instance(path)
    routes = [route for route in read_routes(plan) if route]
    if sorted(stop for route in routes for stop in route) != list(range(1, len(points))):
        raise RejectedError("the plan does not serve each stop once")
    if any(sum(demands[stop] for stop in route) > capacity for route in routes):
        raise RejectedError("a route is over capacity")
    return [[math.dist(points[at], points[to]) for at, to in pairwise([0, *route, 0])] for route in routes]


def _read_instance(path: Path) -> Instance:
    rows, keyword = defaultdict[str, list[list[str]]](list), ""
    for words in filter(None, (line.replace(":", " ").split() for line in path.read_text().splitlines())):
        if words[0][0].isalpha():
            keyword = words[0]
        if words[1:]:
            rows[keyword].append(words[1:])
    points = [(float(x), float(y)) for x, y in rows["NODE_COORD_SECTION"]]
    demands = [float(demand) for (demand,) in rows["DEMAND_SECTION"]] or [0.0] * len(points)
    return Instance(points, demands, float(rows["CAPACITY"][0][0]) if rows["CAPACITY"] else math.inf)
