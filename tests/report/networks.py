"""A network over three months whose figures can be checked by hand. Its plan is given, so no search runs."""

from haulage.formats.plans.result import Result
from haulage.v1.jobs_pb2 import JOB_STATE_SUCCEEDED, STOP_REASON_TIME_LIMIT, Job
from haulage.v1.plans_pb2 import Plan, Problem
from tests.report.results import priced

MONTHS = ("Jan", "Feb", "Mar")


def quarter(prefix="", currency="EUR", min_share=0.5, **job):
    """The plant makes for three months in two, and Lille takes over from Kassel. Berlin misses 5 in March."""

    def site(id, latitude, longitude, **more):
        place = {"latitude": latitude, "longitude": longitude}
        return {"id": id, "display_name": prefix + id.title(), "lat_lng": place, **more}

    def lane(source, target, cost, km, mode="road"):
        return {
            "from_site_id": source,
            "to_site_id": target,
            "unit_cost": cost,
            "distance_km": km,
            "mode": prefix + mode,
        }

    def flow(source, target, quantity, month, mode="road"):
        ends = {"from_site_id": source, "to_site_id": target}
        return {**ends, "quantity": quantity, "period_id": prefix + month, "mode": prefix + mode}

    def at_the_plant(**by_month):
        return [
            {"site_id": "plant", "period_id": prefix + id, "quantity": each} for id, each in by_month.items()
        ]

    sizes = [{"id": prefix + "small", "capacity": 10}, {"id": prefix + "large", "open_cost": 50}]
    network = {
        "products": [{"id": "rice"}],
        "periods": [{"id": prefix + id} for id in MONTHS],
        "currency": currency,
        "service_levels": [{"within_km": 300, "min_share": min_share}],
        "sites": [
            site("plant", 49.1, 6.2, holding_cost=1, products=[{"product_id": "rice", "supply": 45}]),
            site("kassel", 51.3, 9.5, open_cost=100, initially_open=True, closing_cost=7),
            site("lille", 50.6, 3.1, open_cost=100, sizes=sizes),
            site("dijon", 47.3, 5.0, open_cost=900),
            site("paris", 48.9, 2.4, products=[{"product_id": "rice", "demand": 20}]),
            site("berlin", 52.5, 13.4, products=[{"product_id": "rice", "demand": 10}]),
        ],
        "lanes": [
            lane("plant", "kassel", 1, 330),
            lane("plant", "lille", 2, 280),
            lane("plant", "lille", 1, 280, "rail") | {"co2_kg": 50},
            *(lane("kassel", "paris", 5, 570), lane("kassel", "berlin", 3, 300)),
            *(lane("lille", "paris", 2, 200), lane("lille", "berlin", 8, 740)),
        ],
    }
    flows = [
        flow("plant", "kassel", 30, "Jan"),
        *(flow("kassel", "paris", 20, "Jan"), flow("kassel", "berlin", 10, "Jan")),
        *(flow("plant", "lille", 10, "Feb"), flow("plant", "lille", 20, "Feb", "rail")),
        *(flow("lille", "paris", 20, "Feb"), flow("lille", "berlin", 10, "Feb")),
        flow("plant", "lille", 25, "Mar", "rail"),
        *(flow("lille", "paris", 20, "Mar"), flow("lille", "berlin", 5, "Mar")),
    ]
    plan = {"flows": flows, "production": at_the_plant(Jan=45, Feb=40), "stock": at_the_plant(Jan=15, Feb=25)}
    problem = Problem(network=network)
    ended = {"state": JOB_STATE_SUCCEEDED, "stop_reason": STOP_REASON_TIME_LIMIT} | job
    return Result(Job(plan=priced(problem, Plan(network=plan)), **ended), problem)
