"""Replays a day against a running service: orders arrive while vans load, leave, deliver, rest and reload.

One van is held up, and one customer is out.

haulage serve &
python examples/replay_day.py [HOST:PORT]
"""

import random
import sys
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from haulage.client import Client, events
from haulage.v1.live_pb2 import Event, LivePlan, LivePlanSpec
from haulage.v1.routing_pb2 import Location, Order, Visit

MORNING = datetime(2030, 1, 1, 8, tzinfo=UTC)
HOUR, TICK = timedelta(hours=1), timedelta(minutes=20)
HELD_UP_AT, NOT_AT_HOME = MORNING + 2 * TICK, "order 3"
chance = random.Random(1)


def empty_day() -> LivePlanSpec:
    lunch = {"start_time": MORNING + 3 * HOUR, "end_time": MORNING + 5 * HOUR}
    van = {
        "start_location_id": "depot",
        "capacity": {"kg": 60},
        "speed_kmh": 30,
        "reload_location_ids": ["depot"],
        "breaks": [{"start_window": lunch, "duration": HOUR / 2}],
    }
    vans = [
        {"id": f"van {number}", "shift": {"end_time": MORNING + 10 * HOUR}, **van} for number in (1, 2, 3)
    ]
    routing = {"start_time": MORNING, "locations": [{"id": "depot", "point": {}}], "vehicles": vans}
    return LivePlanSpec(problem={"routing": routing}, display_name="A replayed day")


def new_order(id: str, now: datetime) -> Event:
    point = {"x_km": chance.uniform(-12, 12), "y_km": chance.uniform(-12, 12)}
    stop = {
        "location_id": id,
        "service_duration": timedelta(minutes=5),
        "time_windows": [{"end_time": now + 4 * HOUR}],
    }
    order = Order(id=id, delivery=stop, load={"kg": chance.randint(2, 12)})
    return events.add_order(order, [Location(id=id, point=point)], time=now)


def drivers_reports(plan: LivePlan, now: datetime) -> Iterator[Event]:
    """What each driver has done next, at the time when it happened."""
    done = {status.vehicle_id: status.completed_visits for status in plan.vehicles}
    for route in plan.plan.routing.routes:
        van = route.vehicle_id
        if van not in done:
            if (time := route.departure_time.ToDatetime(UTC)) <= now:
                yield events.dispatch_route(van, time=time)
            continue
        # Breaks need no report: the next stop's time shows that they were taken.
        visit = next((each for each in route.visits[done[van] :] if each.kind != Visit.KIND_BREAK), None)
        if visit is None or (time := visit.departure_time.ToDatetime(UTC)) > now:
            continue
        if visit.kind == Visit.KIND_RELOAD:
            yield events.dispatch_route(van, time=time)
        elif visit.order_id == NOT_AT_HOME and not any(each.failed for each in route.visits):
            print(f"{time:%H:%M}  nobody is in for {visit.order_id}, so {van} will try again")
            retry = (time + HOUR / 2, time + 4 * HOUR)
            yield events.fail_stop(visit.order_id, retry_windows=[retry], vehicle_id=van, time=time)
        else:
            yield events.complete_stop(visit.order_id, vehicle_id=van, time=time)


def send(client: Client, plan: LivePlan, news: list[Event]) -> LivePlan:
    response = client.send_events(plan.id, news)
    for result in response.results:
        if result.HasField("refusal"):
            sys.exit(f"an event was refused: {result.refusal.message}")
    return response.live_plan


def main() -> None:
    with Client(*sys.argv[1:]) as client:
        plan, orders = client.open_live_plan(empty_day()), 0
        for tick in range(31):
            now = MORNING + tick * TICK
            while reports := list(drivers_reports(plan, now)):
                plan = send(client, plan, reports)
            plan = send(client, plan, [events.move_clock(now)])
            if now == HELD_UP_AT:
                van = plan.vehicles[0].vehicle_id
                plan = send(client, plan, [events.delay_vehicle(van, timedelta(minutes=15), time=now)])
                shifted = len(plan.changes.shifted_arrivals)
                print(f"{now:%H:%M}  {van} is held up, which shifts {shifted} arrivals")
            count = 15 if tick == 0 else chance.randint(0, 3) if tick < 15 else 0
            if arrivals := [new_order(f"order {orders + number}", now) for number in range(count)]:
                plan, orders = send(client, plan, arrivals), orders + count
                moved = sum(bool(move.from_vehicle_id) for move in plan.changes.moved_orders)
                print(f"{now:%H:%M}  {count:2} new, {moved} moved, {plan.plan.cost:.1f} km for the day")
        plan = client.close_live_plan(plan.id)
    done = {status.vehicle_id: status.completed_visits for status in plan.vehicles}
    delivered = sum(
        bool(visit.order_id) and not visit.failed
        for route in plan.plan.routing.routes
        for visit in route.visits[: done.get(route.vehicle_id, 0)]
    )
    for order in plan.plan.routing.unassigned_orders:
        print(f"{order.order_id} was left out: {order.message}")
    print(f"{delivered} of {orders} orders delivered. Try: haulage live get {plan.id} --out day.html")


if __name__ == "__main__":
    main()
