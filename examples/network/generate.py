"""Writes the example networks beside this file.

The papers do not publish their data, so these have the papers' shapes and made-up numbers: sites lie at
random on a plane, and a lane's costs grow with its length.
"""

import csv
import math
import random
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

Row = dict[str, str | int]
Tables = dict[str, list[Row]]

PRODUCTS = ("rice", "flour", "sugar")
SIDE_KM = 100


class Builder:
    def __init__(self, stages: dict[str, int], products: int, seed: int) -> None:
        self.random = random.Random(seed)
        self.products = PRODUCTS[:products]
        self.stages = [[f"{name}-{number + 1}" for number in range(count)] for name, count in stages.items()]
        ids = [id for stage in self.stages for id in stage]
        self.places = {id: (self.between(0, SIDE_KM), self.between(0, SIDE_KM)) for id in ids}
        self.sites: dict[str, Row] = {id: {"id": id, "x": x, "y": y} for id, (x, y) in self.places.items()}
        self.quantities: list[Row] = []
        self.lanes: list[Row] = []
        self.fleet: list[Row] = []
        self.demand = dict.fromkeys(self.products, 0)
        for customer in self.stages[-1]:
            for product in self.products:
                demand = self.between(10, 60)
                self.demand[product] += demand
                self.quantities.append({"site": customer, "product": product, "demand": demand})

    def between(self, low: float, high: float) -> int:
        # Of the generator's methods, only `random` is promised to repeat across versions of Python.
        return round(low + (high - low) * self.random.random())

    def limit_stages(self, slack: float) -> None:
        """Plants get supplies and later stages capacities, each stage about `slack` times the demand."""
        for stage in self.stages[:-1]:
            column = "supply" if stage is self.stages[0] else "capacity"
            for site in stage:
                for product, demand in self.demand.items():
                    share = slack * demand / len(stage)
                    self.quantities.append(
                        {"site": site, "product": product, column: self.between(0.8 * share, 1.2 * share)}
                    )

    def connect(
        self, senders: Iterable[str], receivers: Sequence[str], rate: float, fixed_rate: float = 0
    ) -> None:
        for sender in senders:
            for receiver in receivers:
                km = 10 + math.dist(self.places[sender], self.places[receiver])
                lane: Row = {"from": sender, "to": receiver}
                for product in self.products:
                    column = f"unit_cost:{product}" if len(self.products) > 1 else "unit_cost"
                    lane[column] = self.between(0.85 * rate * km, 1.15 * rate * km)
                self.lanes.append(lane | ({"fixed_cost": round(fixed_rate * km)} if fixed_rate else {}))

    def add_fleets(self, vehicles_by_stage: Sequence[int], cost_per_unit: float = 0) -> None:
        """Each stage's vehicles are dealt out to its sites, and hold about 1.5 times the demand."""
        for stage, count in zip(self.stages, vehicles_by_stage, strict=False):
            share = 1.5 * sum(self.demand.values()) / count
            for number in range(count):
                site, capacity = stage[number % len(stage)], self.between(0.75 * share, 1.25 * share)
                vehicle: Row = {"id": f"truck-{len(self.fleet) + 1}", "site": site, "capacity": capacity}
                if cost_per_unit:
                    vehicle["fixed_cost"] = round(cost_per_unit * (share + capacity) / 2)
                self.fleet.append(vehicle)

    def tables(self) -> Tables:
        sites = list(self.sites.values())
        return {"sites": sites, "quantities": self.quantities, "lanes": self.lanes, "fleet": self.fleet}


def multi_level(seed: int = 1) -> Tables:
    """Sarwani et al.: several products, stock, and vehicles and lanes with fixed costs."""
    network = Builder({"plant": 2, "distributor": 4, "agent": 6, "retailer": 12}, products=3, seed=seed)
    network.limit_stages(slack=1.6)
    for senders, receivers in pairwise(network.stages):
        network.connect(senders, receivers, rate=0.2, fixed_rate=3)
    network.add_fleets((4, 8, 12), cost_per_unit=2)
    return network.tables()


def multi_stage(stages: dict[str, int], vehicles_by_stage: Sequence[int], seed: int = 1) -> Tables:
    """Mahmudy et al.: one product, unit costs only, and vehicles at every sender."""
    network = Builder(stages, products=1, seed=seed)
    network.limit_stages(slack=1.6)
    for senders, receivers in pairwise(network.stages):
        network.connect(senders, receivers, rate=0.2)
    network.add_fleets(vehicles_by_stage)
    return network.tables()


def flexible(counts: Sequence[int], products: int, seed: int = 1) -> Tables:
    """Bozorgirad et al.: dearer lanes that skip stages, and centres and retailers that cost to open."""
    network = Builder(
        dict(zip(("plant", "centre", "retailer", "customer"), counts, strict=True)), products, seed
    )
    network.limit_stages(slack=1.8)
    for first, senders in enumerate(network.stages):
        for last in range(first + 1, len(network.stages)):
            rate = {0: 0.04, 1: 0.07, 2: 0.15}[first] if last == first + 1 else 0.2 * (last - first)
            network.connect(senders, network.stages[last], rate)
    for stage in network.stages[1:3]:
        share = sum(network.demand.values()) / len(stage)
        for site in stage:
            network.sites[site]["open_cost"] = network.between(share, 3 * share)
    return network.tables()


def examples() -> dict[str, Tables]:
    five_stages = {"plant": 1, "hub": 2, "distributor": 6, "agent": 18, "retailer": 54}
    return {
        "multi-level-2-4-6-12": multi_level(),
        "multi-stage-3-7-9": multi_stage({"plant": 3, "distributor": 7, "retailer": 9}, (6, 14)),
        "multi-stage-1-2-6-18-54": multi_stage(five_stages, (6, 8, 12, 54)),
        "flexible-2-2-2-2": flexible((2, 2, 2, 2), products=2),
        "flexible-2-4-7-25": flexible((2, 4, 7, 25), products=2),
        "flexible-4-7-10-30": flexible((4, 7, 10, 30), products=3),
    }


def write(tables: Tables, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in tables.items():
        if rows:
            with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
                columns = list(dict.fromkeys(column for row in rows for column in row))
                writer = csv.DictWriter(file, columns, lineterminator="\n")
                writer.writeheader()
                writer.writerows(rows)


if __name__ == "__main__":
    for name, tables in examples().items():
        write(tables, Path(__file__).parent / name)
