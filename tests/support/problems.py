"""Small problems that tests share."""

import random
from pathlib import Path

from google.protobuf.json_format import ParseDict

from haulage.v1.jobs_pb2 import JobSpec
from haulage.v1.live_pb2 import Event
from haulage.wire.values import timestamp

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
MIDNIGHT = 1_893_456_000  # of 1 January 2030


def at(hours):
    return timestamp(MIDNIGHT + 3600 * hours).ToJsonString()


def hours(time):
    return (time.ToNanoseconds() / 1e9 - MIDNIGHT) / 3600


def window(start, end):
    return {"start_time": at(start), "end_time": at(end)}


def place(id, x, y):
    return {"id": id, "point": {"x_km": x, "y_km": y}}


def on_earth(id, latitude, longitude):
    return {"id": id, "lat_lng": {"latitude": latitude, "longitude": longitude}}


def delivery(id, kg=1, where=None, **stop):
    return {"id": id, "delivery": {"location_id": where or id, **stop}, "load": {"kg": kg}}


def van(id, kg=2, **more):
    return {"id": id, "start_location_id": "depot", "capacity": {"kg": kg}, "speed_kmh": 10, **more}


def cross(**changes):
    """Two stops east of the depot and two north, 10 and 20 km out, an hour apart.

    Each van holds two, so the best plan drives 40 km each way: 80 in all.
    """
    places = {"depot": (0, 0), "east1": (10, 0), "east2": (20, 0), "north1": (0, 10), "north2": (0, 20)}
    return {
        "start_time": at(8),
        "locations": [place(id, *point) for id, point in places.items()],
        "orders": [delivery(id) for id in places if id != "depot"],
        "vehicles": [van("a"), van("b")],
    } | changes


def scattered(stops, seed=0, windows=False):
    """Deliveries around a depot, for vans that hold about ten."""
    chance = random.Random(seed)
    orders = [scattered_order(f"s{number}", chance, windows) for number in range(stops)]
    fleet = [van(f"v{number}", 55, speed_kmh=40) for number in range(stops // 7 + 2)]
    return {
        "start_time": at(6),
        "locations": [place("depot", 0, 0), *(order["locations"][0]["location"] for order in orders)],
        "orders": [order["order"] for order in orders],
        "vehicles": fleet,
    }


def scattered_order(id, chance, windows=False, earliest=7):
    """As an event's `add_order`."""
    opens = chance.uniform(earliest, 15)
    stop = {"time_windows": [{"start_time": at(opens), "end_time": at(opens + 2)}]} if windows else {}
    return {
        "order": delivery(id, chance.randint(1, 10), service_duration="300s", **stop),
        "locations": [{"location": place(id, chance.uniform(-30, 30), chance.uniform(-30, 30))}],
    }


def two_plants(**changes):
    """The shop needs 10. The near plant has 6 at 1 each, and the far one the rest at 3: 18 in all."""
    stock = {"near": {"supply": 6}, "far": {"supply": 20}, "shop": {"demand": 10}}
    return {
        "products": [{"id": "milk"}],
        "sites": [{"id": id, "products": [{"product_id": "milk", **amount}]} for id, amount in stock.items()],
        "lanes": [
            {"from_site_id": "near", "to_site_id": "shop", "unit_cost": 1},
            {"from_site_id": "far", "to_site_id": "shop", "unit_cost": 3},
        ],
    } | changes


def spec(problem, seconds=None, **options):
    """A few generations, unless `seconds` or the options say otherwise."""
    options = {"time_limit": f"{seconds}s", **options} if seconds else {"generation_limit": 2, **options}
    return ParseDict(
        {"problem": {"network" if "sites" in problem else "routing": problem}, "options": options}, JobSpec()
    )


def event(id, time=None, **kind):
    return ParseDict({"id": id, **({"time": at(time)} if time else {}), **kind}, Event())


def orders_by_vehicle(plan):
    return {
        route.vehicle_id: [visit.order_id for visit in route.visits if visit.order_id]
        for route in plan.routing.routes
    }
