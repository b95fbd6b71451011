"""A day small enough to follow by hand. Vans drive 10 km an hour from 8:00, so places are an hour apart."""

from haulage.v1.live_pb2 import Expectation
from tests.live.playing import Played
from tests.support.problems import cross, delivery, hours, place, van, window

BREAK, RELOAD = {"kind": "KIND_BREAK"}, {"kind": "KIND_RELOAD", "location_id": "depot"}


def routes(**steps):
    def visits(steps):
        return [{"order_id": step} if isinstance(step, str) else step for step in steps]

    return {"routing": {"routes": [{"vehicle_id": id, "visits": visits(each)} for id, each in steps.items()]}}


def day(a=("east1", "east2"), b=("north1", "north2"), terms=None, **changes):
    return Played(cross(**changes), starting_plan=routes(a=a, b=b), **terms or {})


def lunch(opens, closes):
    return [{"start_window": window(opens, closes), "duration": "1800s"}]


def one_van(steps, orders, **vehicle):
    plan = day(steps, [], orders=orders, vehicles=[van("a", 4, **vehicle), van("b", 0)])
    plan.apply(8, dispatch_route={"vehicle_id": "a"})
    return plan


def new_order(id, x, y, **stop):
    return {"order": delivery(id, **stop), "locations": [{"location": place(id, x, y)}]}


def route(revision, vehicle="a"):
    (found,) = (route for route in revision.plan.routing.routes if route.vehicle_id == vehicle)
    return found


def arrivals(revision, vehicle="a"):
    return [
        (visit.order_id or visit.location_id or "break", round(hours(visit.arrival_time), 6))
        for visit in route(revision, vehicle).visits
    ]


def unassigned(revision):
    return {order.order_id: order.reason for order in revision.plan.routing.unassigned_orders}


def violations(revision):
    return [(each.reason, each.order_id, round(each.excess)) for each in revision.plan.routing.violations]


def status(revision, vehicle="a"):
    (found,) = (status for status in revision.vehicles if status.vehicle_id == vehicle)
    return found


def doing(revision, vehicle="a"):
    (found,) = (each for each in revision.expectations if each.vehicle_id == vehicle)
    activity = Expectation.Activity.Name(found.activity).removeprefix("ACTIVITY_").lower()
    return " ".join(filter(None, (activity, found.order_id, "overdue" * found.overdue)))
