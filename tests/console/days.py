"""A day that can be checked by hand, and the ways in which tests look at a page."""

import uuid
from datetime import datetime, timedelta
from pathlib import Path
from urllib.parse import quote
from zoneinfo import ZoneInfo

from google.protobuf.json_format import Parse

from haulage.v1.jobs_pb2 import JobSpec
from haulage.v1.live_pb2 import LivePlanSpec
from haulage.v1.plans_pb2 import Problem

ZONE = ZoneInfo("Europe/Amsterdam")
PLACES = {"depot": (0, 0), "east1": (10, 0), "east2": (20, 0), "north1": (0, 10), "north2": (0, 20)}


def at(hour, minute=0):
    return datetime(2030, 7, 1, hour, minute, tzinfo=ZONE)


def problem(prefix=""):
    """Two vans leave at 8:00 and drive at 10 km/h, so each collects at 9:00 and at 10:00."""
    places = [{"id": prefix + id, "point": {"x_km": x, "y_km": y}} for id, (x, y) in PLACES.items()]
    orders = [
        {
            "id": place["id"],
            "pickup": {"location_id": place["id"], "time_windows": [{"end_time": at(16)}]},
            "load": {f"{prefix}kg": 1},
            "attributes": {f"{prefix}Note": f"{prefix}ring twice"},
        }
        for place in places[1:]
    ]
    van = {"start_location_id": f"{prefix}depot", "speed_kmh": 10, "capacity": {f"{prefix}kg": 3}}
    vans = [{"id": f"{prefix}van {name}", **van} for name in "ab"]
    routing = {"locations": places, "orders": orders, "vehicles": vans}
    return Problem(routing={**routing, "start_time": at(8), "time_zone": ZONE.key})


def example(name):
    return Parse((Path(__file__).parents[2] / "examples" / name).read_text(), JobSpec())


def two_shops():
    return example("network/two-shops.json")


def open_day(client, prefix="", given=None):
    """Returns its id, which is like an ERP's, and its page. The search leaves the routes as they are."""
    routes = [
        {"vehicle_id": f"{prefix}van {van}", "visits": [{"order_id": f"{prefix}{way}{n}"} for n in (1, 2)]}
        for van, way in (("a", "east"), ("b", "north"))
    ]
    spec = LivePlanSpec(
        problem=given or problem(prefix),
        starting_plan={"routing": {"routes": routes}},
        display_name=f"{prefix}Monday",
        change_cost=1000,
        search_limit=timedelta(seconds=0.1),
    )
    id = client.open_live_plan(spec, f"WH/{uuid.uuid4().hex[:6]}#1:watch").id
    return id, f"live/{quote(id, safe='')}"


def send(client, id, *news):
    assert not [each.refusal for each in client.send_events(id, news).results if each.HasField("refusal")]


def routes(client, id):
    plan = client.get_live_plan(id).plan.routing
    return {route.vehicle_id: {each.order_id for each in route.visits} for route in plan.routes}


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def figure(page, label):
    return page.locator(".headline div").filter(has=page.get_by_text(label, exact=True)).locator("dd")


def panel(page, title):
    return page.locator(".panels section").filter(has=page.get_by_role("heading", name=title, exact=True))


def find(page, text):
    button(page, "Find").click()
    page.get_by_role("searchbox").fill(text)
    page.keyboard.press("Enter")


def tab_to(page, target):
    """By the Tab key alone."""
    target.wait_for()
    for _ in range(60):
        if target.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab never reaches {target}")
