"""Pickup and delivery with the fewest vehicles, on Li and Lim's plane or in Sartori and Buriol's cities.

One unit is a kilometre and a minute.
"""

from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.referee import require
from benchmarks.referee.product import timestamp

_SLACK = 1e-4


class Node(NamedTuple):
    load: float
    opens: float
    closes: float
    service: float
    pickup: float  # the number of the other end, or 0
    delivery: float


class Shipments:
    def __init__(self, path: Path) -> None:
        lines = [line.split() for line in path.read_text().splitlines() if line.strip()]
        if lines[0][0] == "NAME:":
            size, self._capacity = int(lines[4][1]), float(lines[9][1])
            rows = np.array(lines[11 : 11 + size], float)
            self._legs = np.array(lines[12 + size : 12 + 2 * size], float)
        else:
            self._capacity, rows = float(lines[0][1]), np.array(lines[1:], float)
            self._legs = np.linalg.norm(rows[:, None, 1:3] - rows[:, 1:3], axis=2)
        self._nodes = [Node(*row[3:]) for row in rows.tolist()]

    def problem(self) -> dict:
        orders = [
            {
                "id": str(number),
                "pickup": self._stop(number),
                "delivery": self._stop(int(node.delivery)),
                "load": {"load": node.load},
            }
            for number, node in enumerate(self._nodes)
            if node.delivery
        ]
        van = {"start_location_id": "0", "capacity": {"load": self._capacity}, "speed_kmh": 60}
        return {
            "locations": [{"id": str(number)} for number in range(len(self._nodes))],
            "vehicles": [{"id": str(id), "shift": self._window(0), **van} for id in range(len(orders) // 2)],
            "orders": orders,
            "matrices": [{"distance_km": self._legs.ravel().tolist()}],
            "objective": "OBJECTIVE_FEWEST_VEHICLES",
        }

    def distance(self, routes: list[dict]) -> float:
        paths = [[int(visit["location_id"]) for visit in route["visits"]] for route in routes]
        served = sorted(number for path in paths for number in path)
        require(served == list(range(1, len(self._nodes))), "each stop once")
        return sum(map(self._length, paths))

    def _length(self, path: list[int]) -> float:
        time = load = length = 0.0
        seen = {0}
        for source, target in pairwise([0, *path, 0]):
            node, leg = self._nodes[target], self._legs[source, target]
            start, load = max(time + leg, node.opens), load + node.load
            require(start <= node.closes + _SLACK, "window")
            require(load <= self._capacity, "capacity")
            require(node.pickup in seen, "pickup first")
            seen.add(target)
            time, length = start + node.service, length + leg
        return length

    def _stop(self, number: int) -> dict:
        service = f"{60 * self._nodes[number].service:.3f}s"
        return {
            "location_id": str(number),
            "service_duration": service,
            "time_windows": [self._window(number)],
        }

    def _window(self, number: int) -> dict:
        node = self._nodes[number]
        return {"start_time": timestamp(60 * node.opens), "end_time": timestamp(60 * node.closes)}
