"""Location-routing instances: which depots open, and the routes from them."""

import json
import math
from collections import Counter
from collections.abc import Collection
from pathlib import Path

import numpy as np

from benchmarks.referee import require


class Depots:
    """Nodes are the depots and then the customers. A leg costs a hundred times its length, rounded up."""

    def __init__(self, path: Path) -> None:
        read = _read_json if path.suffix == ".json" else _read_numbers
        points, self._rooms, self._rents, demands, self._capacity, self._fixed_cost = read(path.read_text())
        self._demands = dict(enumerate(demands, len(self._rooms)))
        self._legs = np.array([[math.ceil(100 * math.dist(a, b)) for b in points] for a in points], float)

    def problem(self, chosen: Collection[int] | None = None) -> dict:
        """With a choice, the other depots are closed."""
        depots, vehicles = [], []
        for node, (room, rent) in enumerate(zip(self._rooms, self._rents, strict=True)):
            status = "STATUS_OPTIONAL" if chosen is None or node in chosen else "STATUS_CLOSED"
            depots.append({"location_id": str(node), "open_cost": rent, "capacity": {"load": room}})
            depots[-1]["status"] = status
            van = {"start_location_id": str(node), "capacity": {"load": self._capacity}}
            count = 2 + int(1.3 * min(room, sum(self._demands.values())) / self._capacity)
            vehicles += [{"id": f"{node}-{n}", "fixed_cost": self._fixed_cost, **van} for n in range(count)]
        orders = [
            {"id": str(node), "delivery": {"location_id": str(node)}, "load": {"load": load}}
            for node, load in self._demands.items()
        ]
        return {
            "locations": [{"id": str(node)} for node in range(len(self._legs))],
            "depots": depots,
            "vehicles": vehicles,
            "orders": orders,
            "matrices": [{"distance_km": self._legs.ravel().tolist()}],
        }

    def network(self, *, shares_trucks: bool) -> dict:
        """Each customer costs a truck out and back, or its share of a full one."""
        sites = [
            {"id": str(node), "open_cost": rent, "products": [{"product_id": "goods", "supply": room}]}
            for node, (room, rent) in enumerate(zip(self._rooms, self._rents, strict=True))
        ]
        sites += [
            {"id": str(node), "products": [{"product_id": "goods", "demand": load}]}
            for node, load in self._demands.items()
        ]
        trips = 2 * self._legs + self._fixed_cost
        lanes = [
            {"from_site_id": str(depot), "to_site_id": str(node)}
            | {"unit_cost": trips[depot, node] / (self._capacity if shares_trucks else load)}
            for depot in range(len(self._rooms))
            for node, load in self._demands.items()
        ]
        return {"products": [{"id": "goods"}], "sites": sites, "lanes": lanes}

    def cost(self, routes: list[dict]) -> float:
        cost, served, sent = 0.0, [], Counter()
        for route in routes:
            depot = int(route["vehicle_id"].partition("-")[0])
            path = [int(visit["location_id"]) for visit in route["visits"]]
            load = sum(self._demands[node] for node in path)
            require(load <= self._capacity, "a vehicle's capacity")
            cost += self._fixed_cost + self._legs[[depot, *path], [*path, depot]].sum()
            served += path
            sent[depot] += load
        require(sorted(served) == list(self._demands), "each stop once")
        require(all(load <= self._rooms[depot] for depot, load in sent.items()), "a depot's capacity")
        return cost + sum(self._rents[depot] for depot in sent)


def _read_json(text: str) -> tuple:
    data = json.loads(text)
    depots, customers = data["depots"], data["customers"]
    return (
        [(site["x"], site["y"]) for site in depots + customers],
        [depot["capacity"] for depot in depots],
        [depot["costs"] for depot in depots],
        [customer["demand"] for customer in customers],
        data["vehicle_capacity"],
        data["vehicle_costs"],
    )


def _read_numbers(text: str) -> tuple:
    numbers = np.array(text.split(), float)
    customers, depots = numbers[:2].astype(int)
    ends = np.cumsum([2, 2 * (depots + customers), 1, depots, customers, depots, 1])
    _, points, capacity, rooms, demands, rents, fixed_cost, _ = map(list, np.split(numbers, ends))
    return np.reshape(points, (-1, 2)), rooms, rents, demands, capacity[0], fixed_cost[0]
