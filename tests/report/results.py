"""Results to draw. Their plans are given here and priced by the evaluator, so no search runs."""

import math
import random

from haulage.core.diagnostics import Findings
from haulage.formats.plans.result import Result
from haulage.jobs.assessment import assess
from haulage.v1.jobs_pb2 import JOB_STATE_SUCCEEDED, EvaluatePlanResponse, Job
from haulage.v1.live_pb2 import LivePlan
from haulage.v1.plans_pb2 import Plan, Problem
from haulage.wire.problems import plan_from_proto, problem_from_proto
from haulage.wire.values import duration, timestamp
from tests.support.town import in_town

HOUR = 3600
# Markup for each thing that reads a name: HTML, a script element, plotly's text and its templates.
HOSTILE = '<a href="x">%{x}</a></script><img src=x onerror=alert(1)><!--&amp;'


def priced(problem, plan):
    findings = Findings()
    model = problem_from_proto(problem, findings)
    findings.raise_errors()
    decisions = plan_from_proto(plan, model, findings, "plan")
    findings.raise_errors()
    return assess(model, decisions)


def evaluated(problem, plan):
    return Result(EvaluatePlanResponse(plan=priced(problem, plan)), problem)


def routes(**visits_by_vehicle):
    """A visit is an order's id, or None for a break."""
    listed = [
        {
            "vehicle_id": id,
            "visits": [{"order_id": each} if each else {"kind": "KIND_BREAK"} for each in visits],
        }
        for id, visits in visits_by_vehicle.items()
    ]
    return Plan(routing={"routes": listed})


def trace(*costs):
    return [{"elapsed": duration(at), "best_cost": cost} for at, cost in enumerate(costs, 1)]


def day_problem(prefix="", midnight=0):
    """Two vans at 60 km/h from 08:00. `far` is 60 km east, and the first van must rest at 09:00."""

    def window(start, end):
        return {
            "start_time": timestamp(midnight + start * HOUR),
            "end_time": timestamp(midnight + end * HOUR),
        }

    def order(place, kg, **stop):
        delivery = {"location_id": prefix + place, "service_duration": duration(600), **stop}
        return {"id": prefix + place, "delivery": delivery, "load": {prefix + "kg": kg}}

    van = {
        "start_location_id": prefix + "depot",
        "capacity": {prefix + "kg": 100},
        "speed_kmh": 60,
        "shift": window(8, 18),
    }
    rest = {"start_window": window(9, 9), "duration": duration(1800)}
    places = {"depot": (0, 0), "near": (20, 0), "far": (60, 0), "north": (0, 30), "heavy": (30, 20)}
    return Problem(
        routing={
            "locations": [
                {"id": prefix + id, "point": {"x_km": x, "y_km": y}} for id, (x, y) in places.items()
            ],
            "vehicles": [{"id": prefix + "first", "breaks": [rest], **van}, {"id": prefix + "second", **van}],
            "orders": [
                order("near", 30, time_windows=[window(8, 8 + 1 / 3)]),
                order("far", 50, time_windows=[window(10, 11)]),
                order("north", 10),
                order("heavy", 500),
            ],
        }
    )


def day(prefix="", midnight=0):
    """A solved job, beside the caller's own plan. It costs 180, and leaves out the order that fits no van."""
    problem = day_problem(prefix, midnight)
    first, second, near, far, north = (prefix + id for id in ("first", "second", "near", "far", "north"))
    plan = priced(problem, routes(**{first: [near, None, far], second: [north]}))
    current = priced(problem, routes(**{first: [near, None, north], second: [far]}))
    job = Job(state=JOB_STATE_SUCCEEDED, plan=plan, trace=trace(current.cost, plan.cost))
    job.warnings.add(id=near, message=f"{near} looks odd")
    return Result(job, problem, current, name=prefix + "Monday")


def live_day():
    """The first van is driving to `far`. The second was lost after its stop, whose order is cancelled."""
    solved = day()
    del solved.problem.routing.orders[2]
    vehicles = [
        {"vehicle_id": "first", "completed_visits": 1, "fixed_visits": 3},
        {"vehicle_id": "second", "completed_visits": 1, "fixed_visits": 1, "lost": True},
    ]
    return Result(LivePlan(plan=solved.plan, vehicles=vehicles, event_count=5), solved.problem)


def without_coordinates(result, keep_distances):
    routing = result.problem.routing
    points = [(place.point.x_km, place.point.y_km) for place in routing.locations]
    if keep_distances:
        routing.matrices.add(distance_km=[math.dist(a, b) for a in points for b in points])
    for place in routing.locations:
        place.ClearField("point")
    return result


def large_day(stops=5000, vehicles=250):
    """Each vehicle has a slice of a disc."""
    chance = random.Random(1)
    locations, orders = [{"id": "depot", "point": {}}], []
    for at in range(stops):
        angle, km = math.tau * at / stops, 40 * math.sqrt(chance.random())
        locations.append(
            {"id": f"s{at}", "point": {"x_km": km * math.cos(angle), "y_km": km * math.sin(angle)}}
        )
        window = {"start_time": timestamp(km / 10 * HOUR), "end_time": timestamp((km / 10 + 4) * HOUR)}
        delivery = {"location_id": f"s{at}", "service_duration": duration(480), "time_windows": [window]}
        orders.append({"id": f"s{at}", "delivery": delivery, "load": {"kg": chance.randint(1, 9)}})
    fleet = [
        {"id": f"v{at}", "start_location_id": "depot", "capacity": {"kg": 160}} for at in range(vehicles)
    ]
    problem = Problem(
        routing={"locations": locations, "orders": orders, "vehicles": fleet, "start_time": timestamp(0)}
    )
    opens = {order["id"]: order["delivery"]["time_windows"][0]["start_time"].seconds for order in orders}
    ids, share = list(opens), stops // vehicles
    slices = {f"v{at}": sorted(ids[at * share : (at + 1) * share], key=opens.get) for at in range(vehicles)}
    return evaluated(problem, routes(**slices))


def network_of(sites, flows, product="rice"):
    """A flow is (from, to, quantity). Each has a lane with room for 100."""
    lanes = [{"from_site_id": a, "to_site_id": b, "unit_cost": 2, "capacity": 100} for a, b, _ in flows]
    problem = Problem(network={"products": [{"id": product}], "sites": sites, "lanes": lanes})
    moved = [{"from_site_id": a, "to_site_id": b, "quantity": quantity} for a, b, quantity in flows]
    return evaluated(problem, Plan(network={"flows": moved}))


def network(prefix=""):
    """The plant's 80 go through the hub to two shops, which leaves one of them 20 short."""
    rice = prefix + "rice"
    sites = {
        "plant": {"products": [{"product_id": rice, "supply": 80}]},
        "hub": {"capacity": 160, "open_cost": 50, "vehicles": [{"id": prefix + "truck", "capacity": 200}]},
        "spare": {"open_cost": 70},
        "shop": {"products": [{"product_id": rice, "demand": 50}]},
        "kiosk": {"products": [{"product_id": rice, "demand": 50}]},
    }
    located = [
        {"id": prefix + id, "lat_lng": {"latitude": 52 + at % 2, "longitude": at}, **site}
        for at, (id, site) in enumerate(sites.items())
    ]
    flows = [("plant", "hub", 80), ("hub", "shop", 50), ("hub", "kiosk", 30)]
    return network_of(located, [(prefix + a, prefix + b, quantity) for a, b, quantity in flows], rice)


def large_network(hubs=100, shops=4000):
    chance = random.Random(1)
    places = {f"hub{at}": (100 * (at % 10), 60 * (at // 10)) for at in range(hubs)}
    sites = [
        {"id": id, "point": {"x_km": x, "y_km": y}, "products": [{"product_id": "rice", "supply": 4000}]}
        for id, (x, y) in places.items()
    ]
    flows = []
    for at in range(shops):
        hub, demand = chance.choice(list(places)), chance.randint(1, 100)
        x, y = (chance.gauss(centre, 20) for centre in places[hub])
        needs = [{"product_id": "rice", "demand": demand}]
        sites.append({"id": f"shop{at}", "point": {"x_km": x, "y_km": y}, "products": needs})
        flows.append((hub, f"shop{at}", demand))
    return network_of(sites, flows)


def study(prefix=""):
    """The cheapest variant leaves demand unmet, and one variant has no plan."""

    def row(site, factor, cost, **more):
        variant = {"closed_site_id": prefix + site, "demand_factor": factor}
        figures = {"best_cost": cost, "mean_cost": cost + 5, "coefficient_of_variation": 0.02}
        runs = {"finished_runs": 2, "feasible_runs": 2, "mean_elapsed": duration(2)}
        return {"variant": variant, "trace": trace(2 * cost, cost), **figures, **runs, **more}

    failed = {
        "variant": {"closed_site_id": prefix + "hub"},
        "finished_runs": 2,
        "failure": {"message": "crashed"},
    }
    rows = [
        row("east", 1, 120, saving=30),
        row("east", 2, 230),
        row("west", 1, 90, unserved=7),
        row("west", 2, 250),
        failed,
    ]
    table = {"rows": rows, "total_runs": 10, "finished_runs": 10, "current_cost": 150}
    return Result(Job(state=JOB_STATE_SUCCEEDED, study_result=table))


def long_haul(prefix="", midnight=1_893_456_000):
    """The rules of real fleets at once, on the equator, where a degree takes two hours.

    The truck is away for three days. The courier starts at its first stop, and the tired van must rest
    before it loads. Of the 26 pallets of `bulk`, 6 are left, and so is `urgent`.
    """

    def at(hours):
        return timestamp(midnight + hours * HOUR)

    def stop(place, address, minutes=30, **more):
        texts = {"Name": f"{prefix}{place.title()} Ltd", "Address": prefix + address}
        return {"location_id": place, "service_duration": duration(60 * minutes), "attributes": texts, **more}

    places = {"depot": (0, 0), "mill": (3, 0), "port": (8, 0), "lab": (1, 0.5), "clinic": (1.5, 0.5)}
    third_day = {"start_time": at(54), "end_time": at(60)}
    orders = [
        {
            "id": "bulk",
            "delivery": stop(
                "mill",
                "1 Mill Lane",
                52,
                setup_duration=duration(900),
                time_windows=[{"end_time": at(14.25)}],
            ),
            "load": {"kg": 13_000},
            "unit_count": 26,
            "attributes": {"COD (EUR)": "1480.5"},
        },
        {"id": "crate", "delivery": stop("port", "2 Quay", time_windows=[third_day]), "load": {"kg": 100}},
        {
            "id": "sample",
            "pickup": stop("lab", "3 Lab Road"),
            "delivery": stop("clinic", "4 Clinic Street"),
            "load": {"kg": 1},
            "attributes": {"Cash on delivery": prefix + "20"},
        },
        {"id": "urgent", "delivery": stop("lab", "3 Lab Road"), "load": {"kg": 99_000}, "priority": 7},
    ]
    usual = {"capacity": {"kg": 15_000}, "speed_kmh": 111.195 / 2, "shift": {"start_time": at(6)}}
    hours = {
        "start_location_id": "depot",
        "hours_preset": "HOURS_PRESET_EU",
        "loading_duration": duration(1800),
    }
    truck = {
        "id": "truck",
        "breaks": [{"start_window": {"start_time": at(11), "end_time": at(11)}, "duration": duration(900)}],
        "regular_duration": duration(40 * HOUR),
        "overtime_cost_per_hour": 10,
        "attributes": {"Plate": prefix + "FL 1234", "Driver": prefix + "Ada", "Cost": prefix + "centre 4"},
    }
    tired = {"id": "tired", "spent_durations": {"work_break": duration(6 * HOUR)}}
    problem = Problem(
        routing={
            "locations": [
                {"id": id, "lat_lng": {"longitude": 10 + x, "latitude": y}} for id, (x, y) in places.items()
            ],
            "orders": orders,
            "vehicles": [
                usual | hours | truck,
                usual | hours | tired,
                usual | {"id": "courier", "open_start": True},
            ],
            "objective": "OBJECTIVE_LONGEST_DURATION",
        }
    )
    return evaluated(
        problem, routes(truck=[None, "bulk#1", "crate"], tired=["bulk#2"], courier=["sample", "sample"])
    )


def in_the_town(stops=4, prefix=""):
    """One van's round of the made-up town, with an address for each stop, in Tokyo's time."""
    spots = {"depot": (0, 0)} | {f"s{at}": (1 + at % 8, 8 - at // 8 % 8) for at in range(stops)}
    orders = [
        {
            "id": id,
            "delivery": {"location_id": id, "service_duration": duration(120)},
            "load": {"kg": 2},
            "attributes": {
                "Name": f"{prefix}Shop {id}",
                "Address": f"{prefix}{at} High Street",
                f"{prefix}Phone": "0123",
            },
        }
        for at, id in enumerate(list(spots)[1:], 1)
    ]
    problem = Problem(
        routing={
            "locations": [in_town(id, *spot) for id, spot in spots.items()],
            "orders": orders,
            "vehicles": [
                {"id": id, "start_location_id": "depot", "capacity": {"kg": 500}} for id in ("Van 1", "Van 2")
            ],
            "start_time": timestamp(1_893_456_000),
            "time_zone": "Asia/Tokyo",
        }
    )
    first, *rest = (order["id"] for order in orders)
    return evaluated(problem, routes(**{"Van 1": rest, "Van 2": [first]}))


def two_depots(east="east"):
    """On a line: a small dear depot at 0, the orders `a` at 2 and `b` at 8, and a cheap depot at 10."""
    places = {"west": 0, "a": 2, "b": 8, east: 10}
    routing = {
        "locations": [
            {"id": id, "lat_lng": {"latitude": 50, "longitude": x / 100}} for id, x in places.items()
        ],
        "orders": [{"id": id, "delivery": {"location_id": id}, "load": {"kg": 3}} for id in "ab"],
        "vehicles": [
            {"id": f"{id}-1", "start_location_id": id, "capacity": {"kg": 10}} for id in ("west", east)
        ],
        "depots": [
            {"location_id": "west", "open_cost": 100, "capacity": {"kg": 8}},
            {"location_id": east, "open_cost": 30},
        ],
    }
    return Problem(routing=routing)
