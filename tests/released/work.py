"""The calls that fill a release's `log.sqlite`, with a little of each kind of record.

Tests go on from every release's log by these ids, so add to them, and leave the others as they are.
"""

from datetime import timedelta

from google.protobuf.json_format import MessageToDict, ParseDict

from haulage.v1.live_pb2 import LivePlanSpec
from tests.support.problems import at, cross, delivery, event, place, spec, two_plants, van, window

OWED = "design"  # the job whose webhook is never taken
QUEUED = "queued"

_PAY = {"regular_duration": "7200s", "overtime_cost_per_hour": 3, "attributes": {"Plate": "FL 1"}}
_REST = {"id": "pause", "max_duration": "5400s", "rest_duration": "900s"}
DEPOTS = cross(
    time_zone="Europe/Amsterdam",
    depots=[
        {"location_id": "depot", "open_cost": 10, "capacity": {"kg": 8}},
        {"location_id": "north2", "open_cost": 500},
    ],
    max_open_depots=2,
    vehicles=[
        van("a", 3, hours_preset="HOURS_PRESET_EU", rest_rules=[_REST], **_PAY),
        van("b", 3, hourly_speed_factors=[1] * 9 + [0.5] + [1] * 14),
        van("c", 3, start_location_id="north2"),
    ],
    orders=[
        delivery("east1", setup_duration="300s") | {"priority": 2, "return_load": {"kg": 1}},
        delivery("east2") | {"max_ride_duration": "14400s", "attributes": {"Address": "4 High St"}},
        delivery("north1", 4) | {"unit_count": 4},
    ],
    relations=[{"kind": "KIND_SEQUENCE", "members": ["east2", "east1"]}],
)


def _site(id, x, **more):
    return {"id": id, "point": {"x_km": x}, **more}


_SIZES = [{"id": "small", "capacity": 6, "open_cost": 5}, {"id": "large", "open_cost": 9}]
DESIGN = {
    "products": [{"id": "milk"}],
    "periods": [{"id": "Jan"}, {"id": "Feb"}],
    "sites": [
        _site(
            "plant", 0, holding_cost=1, products=[{"product_id": "milk", "period_id": "Jan", "supply": 30}]
        ),
        _site("near", 10, group_ids=["centres"], sizes=_SIZES),
        _site("far", 40, group_ids=["centres"], open_cost=1),
        _site("shop", 20, products=[{"product_id": "milk", "demand": 10}]),
    ],
    "groups": [{"id": "centres", "max_open": 1}],
    "lane_rules": [
        {"from_group_id": "plant", "to_group_id": "centres", "cost_per_km": 0.1, "terms": {"mode": "rail"}},
        {"from_group_id": "centres", "cost_per_km": 0.2, "co2_kg_per_km": 0.1},
    ],
    "service_levels": [{"within_km": 15}],
    "unmet_cost": 100,
    "currency": "EUR",
}
STUDY = {"scenarios": [{"name": "dear", "changes": [{"field": "lanes.unit_cost", "multiply_by": 2}]}]}

DAY = {
    "problem": {
        "routing": cross(
            depots=[{"location_id": "depot", "open_cost": 10}],
            vehicles=[van("a", 4, rest_rules=[_REST]), van("b"), van("c")],
            orders=[delivery(id, time_windows=[window(8, 11)]) for id in ("east1", "east2")],
        )
    },
    "waves": [{"dispatch_time": at(8)}, {"dispatch_time": at(12), "expected_orders": 1}],
    "forecast": {"past_orders": [{"order": delivery("north1")}]},
}
_WEST = {"order": delivery("west"), "locations": [{"location": place("west", -10, 0)}]}
MORNING = [
    (8.5, {"add_order": _WEST}),
    (8.5, {"add_order": {"order": delivery("north1")}}),
    (8.5, {"pin_order": {"order_id": "west", "vehicle_id": "c"}}),
    (9, {"arrive_at_stop": {"order_id": "east1"}}),
    (9, {"complete_stop": {"order_id": "east1"}}),
    (9.25, {"set_traffic": {"factor": 1.1}}),
    (9.5, {"cancel_order_id": "north1"}),
]
# Enough revisions for a snapshot to be taken.
TICKS = [(9.5, {"report_position": {"vehicle_id": "c", "point": {}}})] * 26
LATER = [(10.5, {"fail_stop": {"order_id": "east2"}})]
FLOW_EVENTS = [
    (None, {"set_demand": {"site_id": "shop", "product_id": "milk", "quantity": 5, "period_id": "Feb"}}),
    (None, {"set_lane": {"from_site_id": "plant", "to_site_id": "near", "mode": "rail", "closed": True}}),
]


def do_the_work(client):
    study = spec(two_plants())
    ParseDict(STUDY, study.study)
    for id, each in {"depots": spec(DEPOTS), OWED: spec(DESIGN), "study": study}.items():
        job = client.solve(each, id)
        assert not job.HasField("failure"), job.failure

    _open(client, "day", DAY)
    wave = MessageToDict(client.plan_wave("day", time_limit=timedelta(seconds=0.3)))
    _send(client, "day", [(8, {"dispatch_wave": wave}), *MORNING, *TICKS, *LATER])
    _open(client, "flows", {"problem": {"network": DESIGN}})
    _send(client, "flows", FLOW_EVENTS)


def queue_a_job(client):
    client.submit_job(spec(DEPOTS), QUEUED)


def _open(client, id, terms):
    client.open_live_plan(ParseDict(terms | {"search_limit": "0s"}, LivePlanSpec()), id)


def _send(client, id, events):
    for number, (time, kind) in enumerate(events):
        (result,) = client.send_events(id, [event(f"{number}", time, **kind)]).results
        assert not result.HasField("refusal"), result


def answers(client):
    """What a server says of the work that was done."""
    found = {}
    for id in {job.id for job in client.list_jobs()} - {QUEUED}:
        found |= {f"job {id}": client.get_job(id), f"spec {id}": client.get_job_spec(id)}
    for plan in client.list_live_plans():
        found[f"live plan {plan.id}"] = client.get_live_plan(plan.id)
        found[f"problem {plan.id}"] = client.get_live_problem(plan.id)
    return {name: MessageToDict(each, preserving_proto_field_name=True) for name, each in found.items()}
