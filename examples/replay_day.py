"""Replays a day against a running service: orders arrive while vans load, leave, deliver and reload.

haulage serve &
python examples/replay_day.py [HOST:PORT]
"""

import random
import sys
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from haulage.client import Client
from haulage.v1.live_pb2 import Event, LivePlan, LivePlanSpec, OrderDetails
from haulage.v1.routing_pb2 import Visit

MORNING = datetime(2030, 1, 1, 8, tzinfo=UTC)
TICK = timedelta(minutes=20)
chance = random.Random(1)


def empty_day() -> LivePlanSpec:
    van = {
        "start_location_id": "depot",
        "capacity": {"kg": 60},
        "speed_kmh": 30,
        "reload_location_ids": ["depot"],
    }
    vans = [
        {"id": f"van {number}", "shift": {"end_time": MORNING + timedelta(hours=10)}, **van}
        for number in (1, 2, 3)
    ]
    routing = {"start_time": MORNING, "locations": [{"id": "depot", "point": {}}], "vehicles": vans}
    return LivePlanSpec(problem={"routing": routing}, display_name="A replayed day")


def new_order(id: str, now: datetime) -> Event:
    point = {"x_km": chance.uniform(-12, 12), "y_km": chance.uniform(-12, 12)}
    stop = {
        "location_id": id,
        "service_duration": timedelta(minutes=5),
        "time_windows": [{"end_time": now + timedelta(hours=4)}],
    }
    order = {"id": id, "delivery": stop, "load": {"kg": chance.randint(2, 12)}}
    return Event(
        time=now, add_order=OrderDetails(order=order, locations=[{"location": {"id": id, "point": point}}])
    )


def drivers_reports(plan: LivePlan, now: datetime) -> Iterator[Event]:
    """Each driver does the next thing on the route, if its time has come."""
    done = {status.vehicle_id: status.completed_visits for status in plan.vehicles}
    for route in plan.plan.routing.routes:
        if route.vehicle_id not in done:
            if route.departure_time.ToDatetime(UTC) <= now:
                yield Event(dispatch_route={"vehicle_id": route.vehicle_id})
            continue
        for visit in route.visits[done[route.vehicle_id] :][:1]:
            if visit.departure_time.ToDatetime(UTC) <= now:
                is_reload = visit.kind == Visit.KIND_RELOAD
                yield (
                    Event(dispatch_route={"vehicle_id": route.vehicle_id})
                    if is_reload
                    else Event(complete_stop={"order_id": visit.order_id})
                )


def main() -> None:
    with Client(*sys.argv[1:]) as client:
        plan, orders = client.open_live_plan(empty_day()), 0
        for tick in range(31):
            now = MORNING + tick * TICK
            while reports := list(drivers_reports(plan, now)):
                response = client.send_events(plan.id, reports)
                plan = response.live_plan
                if all(result.HasField("refusal") for result in response.results):
                    break  # the plan had moved on; the drivers look again at the next tick
            count = 15 if tick == 0 else chance.randint(0, 3) if tick < 15 else 0
            if arrivals := [new_order(f"order {orders + number}", now) for number in range(count)]:
                plan, orders = client.send_events(plan.id, arrivals).live_plan, orders + count
                moved = sum(bool(move.from_vehicle_id) for move in plan.changes.moved_orders)
                print(f"{now:%H:%M}  {count:2} new, {moved} moved, {plan.plan.cost:.1f} km for the day")
        plan = client.close_live_plan(plan.id)
    done = {status.vehicle_id: status.completed_visits for status in plan.vehicles}
    delivered = sum(
        bool(visit.order_id)
        for route in plan.plan.routing.routes
        for visit in route.visits[: done.get(route.vehicle_id, 0)]
    )
    for order in plan.plan.routing.unassigned_orders:
        print(f"{order.order_id} was left out: {order.message}")
    print(f"{delivered} of {orders} orders delivered. Try: haulage live get {plan.id} --out day.html")


if __name__ == "__main__":
    main()
