"""Generates working days as VROOM's JSON, and checks and prices their plans.

A name such as full-300-1 gives the kind, the number of orders and the seed. Each kind adds one feature to
`windows`, and `full` has them all, and skills:

    windows    a window for most orders, two load dimensions, a fixed cost for each van
    breaks     a lunch break for each driver
    split      shops that close at noon, so two windows
    shipments  a third of the orders are carried from one place to another
"""

import math
from collections.abc import Callable
from datetime import datetime

import numpy as np

from benchmarks.referee import require
from benchmarks.referee.product import timestamp

HOUR = 3600
LEFT_OUT = 20_000  # the price of an unserved order, well above that of serving any
LUNCH = {"id": 1, "time_windows": [[11 * HOUR + 1800, 13 * HOUR]], "service": 2700}
_SLACK = 0.01  # seconds

Seconds = Callable[[int, int], float]  # of driving from one place to another


def generate(name: str) -> dict:
    day, points = _draw(name)
    return with_matrix(day, points)


def with_matrix(day: dict, points: np.ndarray) -> dict:
    km = 1.3 * np.linalg.norm(points[:, None] - points, axis=2)
    uphill = np.maximum(0, points[:, 1] - points[:, None, 1])  # makes the times asymmetric
    return day | {"matrices": {"car": {"durations": np.ceil(km * 100 + uphill * 12).astype(int).tolist()}}}


def on_a_plane(name: str) -> tuple[dict, dict, Seconds]:
    """A day of deliveries that is too large for a matrix, Haulage's JSON for it, and its driving times."""
    day, points = _draw(name)
    places = (1.3 * points).tolist()
    request = {
        "start_time": timestamp(0),
        "locations": [{"id": str(id), "point": {"x_km": x, "y_km": y}} for id, (x, y) in enumerate(places)],
        "vehicles": [_vehicle(van) for van in day["vehicles"]],
        "orders": [_order(job) for job in day["jobs"]],
    }
    return (
        day,
        {"problem": {"routing": request}},
        lambda source, target: 100 * math.dist(places[source], places[target]),
    )


def _vehicle(van: dict) -> dict:
    rests = van.get("breaks", [])
    return {
        "id": str(van["id"]),
        "start_location_id": "0",
        "capacity": dict(zip("ab", van["capacity"], strict=True)),
        "shift": _window(van["time_window"]),
        "breaks": [
            {"start_window": _window(*r["time_windows"]), "duration": f"{r['service']}s"} for r in rests
        ],
        "speed_kmh": 36,
        "cost_per_km": 100,
        "fixed_cost": van["costs"]["fixed"],
    }


def _order(job: dict) -> dict:
    stop = {"location_id": str(job["location_index"]), "service_duration": f"{job['service']}s"}
    stop["time_windows"] = [_window(window) for window in job.get("time_windows", [])]
    return {"id": str(job["id"]), "delivery": stop, "load": dict(zip("ab", job["delivery"], strict=True))}


def _window(seconds: list[int]) -> dict:
    return {"start_time": timestamp(seconds[0]), "end_time": timestamp(seconds[1])}


def _draw(name: str) -> tuple[dict, np.ndarray]:
    kind, size, seed = name.split("-")
    features = {"breaks", "split", "shipments", "skills"} if kind == "full" else {kind}
    random = np.random.default_rng(int(seed))
    towns, points = random.uniform(-14, 14, (8, 2)), [np.zeros(2)]

    def stop(window_share: float, earliest: int = 8, latest: int = 15) -> dict:
        town, is_in_town = towns[random.integers(len(towns))], random.random() < 0.8
        points.append(town + random.normal(0, 2.2, 2) if is_in_town else random.uniform(-18, 18, 2))
        number = len(points) - 1
        task = {"id": number, "location_index": number, "service": 60 * int(random.integers(3, 11))}
        draw, opens = random.random(), int(random.integers(earliest, latest)) * HOUR
        if "split" in features and window_share < 1 and draw > 0.7:
            task["time_windows"] = [[9 * HOUR, 12 * HOUR], [14 * HOUR, 17 * HOUR]]
        elif draw < window_share:
            task["time_windows"] = [[opens, opens + int(random.integers(2, 4)) * HOUR]]
        return task

    jobs, shipments = [], []
    for _ in range(int(size)):
        amount = [int(random.integers(5, 60)), int(random.integers(1, 9))]
        skills = {"skills": [1]} if "skills" in features and random.random() < 0.15 else {}
        if "shipments" in features and random.random() < 1 / 3:
            shipments.append(
                {"amount": amount, "pickup": stop(1, 8, 11), "delivery": stop(1, 12, 15), **skills}
            )
        else:
            jobs.append({**stop(0.6), "delivery": amount, **skills})
    vehicles = [_van(number, features) for number in range(int(size) // 12 + 3)]
    return {"vehicles": vehicles, "jobs": jobs, "shipments": shipments}, np.array(points)


def _van(number: int, features: set[str]) -> dict:
    van = {"id": number + 1, "start_index": 0, "end_index": 0, "capacity": [1200, 170]}
    van |= {"costs": {"fixed": 2 * HOUR}, "time_window": [8 * HOUR, 17 * HOUR + 1800]}
    if "breaks" in features:
        van["breaks"] = [LUNCH]
    if "skills" in features and number % 3 == 0:
        van["skills"] = [1]
    return van


def price(day: dict, routes: list[dict], seconds: Seconds | None = None) -> float:
    """Seconds of driving, and the fixed costs."""
    seconds = seconds or (lambda source, target: day["matrices"]["car"]["durations"][source][target])
    orders = {str(job["id"]): job for job in day["jobs"]}
    orders |= {f"{each['pickup']['id']}>{each['delivery']['id']}": each for each in day["shipments"]}
    vans, cost = {str(van["id"]): van for van in day["vehicles"]}, 0.0
    for route in routes:
        require(route["vehicle_id"] in vans, "each van once")
        van = vans.pop(route["vehicle_id"])
        tasks = _tasks(orders, van, route["visits"])
        cost += van["costs"]["fixed"] + _driving(seconds, van, route, tasks)
    return cost + LEFT_OUT * len(orders)


def _tasks(orders: dict[str, dict], van: dict, visits: list[dict]) -> list[dict | None]:
    """What is done at each visit, or None for a break. Takes the orders that are served out of `orders`."""
    tasks, aboard, changes, loaded = [], set(), [np.zeros(2)], np.zeros(2)
    for visit in visits:
        if visit["kind"] == "KIND_BREAK":
            tasks.append(None)
            continue
        id, is_pickup = visit["order_id"], visit["kind"] == "KIND_PICKUP"
        require(
            id in orders and is_pickup == (">" in id and id not in aboard), "each order once, pickup first"
        )
        order = orders[id] if is_pickup else orders.pop(id)
        require(set(order.get("skills", [])) <= set(van.get("skills", [])), "skills")
        (aboard.add if is_pickup else aboard.discard)(id)
        if ">" in id:
            tasks.append(order["pickup" if is_pickup else "delivery"])
            changes.append((1 if is_pickup else -1) * np.array(order["amount"]))
        else:
            tasks.append(order)
            changes.append(-np.array(order["delivery"]))
            loaded += order["delivery"]
    require(not aboard, "a shipment is delivered")
    require((loaded + np.cumsum(changes, axis=0) <= van["capacity"]).all(), "capacity")
    return tasks


def _driving(seconds: Seconds, van: dict, route: dict, tasks: list[dict | None]) -> float:
    """Checks the times that the plan states. A break may interrupt a drive."""
    began = ready = rested = _clock(route["start_time"])
    place = driven = resting = 0
    require(began >= van["time_window"][0], "shift")
    for visit, task in zip(route["visits"], tasks, strict=True):
        start = _clock(visit["start_time"])
        require(_is_within(start, task or LUNCH), "window")
        if task is None:
            require(start + _SLACK >= ready and "breaks" in van, "break")
            resting, rested = LUNCH["service"], start + LUNCH["service"]
            continue
        drive = seconds(place, task["location_index"])
        require(start + _SLACK >= max(ready + drive + resting, rested), "travel")
        place, ready, resting, driven = task["location_index"], start + task["service"], 0, driven + drive
    end = max(ready + seconds(place, 0) + resting, rested)
    require(end <= van["time_window"][1] + _SLACK, "shift")
    owes_break = "breaks" in van and began + _SLACK < LUNCH["time_windows"][0][1] < end - _SLACK
    require(None in tasks or not owes_break, "break not taken")
    return driven + seconds(place, 0)


def _is_within(start: float, task: dict) -> bool:
    windows = task.get("time_windows", [[0, math.inf]])
    return any(opens - _SLACK <= start <= closes + _SLACK for opens, closes in windows)


def _clock(timestamp: str) -> float:
    return datetime.fromisoformat(timestamp).timestamp()
