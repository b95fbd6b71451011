"""Generates problems of shapes that public benchmarks lack, as VROOM's JSON for `days.price`.

A name such as flats-1 gives the shape and the seed.

    flats     20 addresses of 15 orders each
    villages  300 houses in 15 tight villages
    grid      a grid of streets, on which many plans tie
    far       one stop lies 60 km from a town that has all the others
    unequal   most loads are tiny, and a few fill most of a van
    huge      600 stops for three vans
    tight     the orders fill the vans to within a hundredth
"""

import numpy as np

from benchmarks.referee.days import HOUR, with_matrix

SHAPES = ("flats", "villages", "grid", "far", "unequal", "huge", "tight")


def generate(name: str) -> dict:
    shape, seed = name.split("-")
    random = np.random.default_rng(int(seed))
    points = _points(shape, random)
    size = len(points)
    loads, vans, spare_vans = random.integers(5, 60, size), 3 if shape == "huge" else 12, 3
    if shape == "unequal":
        loads, vans = np.where(random.random(size) < 0.1, random.integers(300, 700, size), loads // 5), 20
    elif shape == "tight":
        loads, vans, spare_vans = random.integers(100, 400, size), 25, 0
    capacity = int(loads.sum() / vans * (1.01 if shape == "tight" else 1.05))
    van = {"start_index": 0, "end_index": 0, "capacity": [capacity, 1], "time_window": [0, 100 * HOUR]}
    day = {
        "vehicles": [{"id": id + 1, "costs": {"fixed": HOUR}, **van} for id in range(vans + spare_vans)],
        "jobs": [
            {"id": id, "location_index": id, "service": 60, "delivery": [load, 0]}
            for id, load in enumerate(loads.tolist(), 1)
        ],
        "shipments": [],
    }
    return with_matrix(day, np.vstack([np.zeros(2), points]))


def _points(shape: str, random: np.random.Generator) -> np.ndarray:
    match shape:
        case "flats":
            return random.uniform(-15, 15, (20, 2)).repeat(15, axis=0)
        case "villages":
            return random.uniform(-15, 15, (15, 2)).repeat(20, axis=0) + random.normal(0, 0.1, (300, 2))
        case "grid":
            return np.indices((17, 17)).reshape(2, -1).T - 8.5
        case "far":
            return np.vstack([random.normal(0, 1.5, (299, 2)), [60, 0]])
        case _:
            return random.uniform(-15, 15, ({"huge": 600, "tight": 100}.get(shape, 300), 2))
