"""The live plans in `mid-day.sqlite`. The first release wrote it, by serving this script's calls."""

import sys

from google.protobuf.json_format import ParseDict

from haulage.client import Client
from haulage.v1.live_pb2 import LivePlanSpec
from tests.support.problems import cross, delivery, event, place, van, window

LUNCH = {"start_window": window(9, 10), "duration": "1800s"}
PARCEL = {"id": "parcel", "pickup": {"location_id": "north1"}, "delivery": {"location_id": "east2"}}
PROBLEM = cross(
    vehicles=[
        van("a", reload_location_ids=["depot"], loading_duration="900s", breaks=[LUNCH]),
        van("b", 3),
        van("c"),
    ],
    orders=[
        delivery("east1", time_windows=[window(8, 9.5)]),
        *(delivery(id) for id in ("east2", "north1", "north2")),
        delivery("second trip", where="east1"),
        delivery("cancelled", where="east2"),
        PARCEL,
    ],
)
RELOAD = {"kind": "KIND_RELOAD", "location_id": "depot"}
STEPS = {
    "a": ["east1", {"kind": "KIND_BREAK"}, "east2", RELOAD, "second trip", "cancelled"],
    "b": ["north1", "parcel", "north2", "parcel"],
}
WEST = {"order": delivery("west"), "locations": [{"location": place("west", -10, 0)}]}


def dispatch(id):
    visits = [{"order_id": step} if isinstance(step, str) else step for step in STEPS[id]]
    return {"dispatch_route": {"vehicle_id": id, "visits": visits}}


MORNING = [
    (8, {"pin_order": {"order_id": "parcel", "vehicle_id": "b"}}),
    (8.25, dispatch("a")),
    (8.25, dispatch("b")),
    (8.25, {"report_position": {"vehicle_id": "c", "location_id": "north1"}}),
    (9.25, {"complete_stop": {"order_id": "north1"}}),
    (9.25, {"complete_stop": {"order_id": "parcel"}}),
    (9.75, {"complete_stop": {"order_id": "east1"}}),
    (9.75, {"lose_vehicle_id": "b"}),
    (11.25, {"complete_stop": {"order_id": "east2"}}),
    (13.5, {"dispatch_route": {"vehicle_id": "a", "visits": [{"order_id": id} for id in STEPS["a"][-2:]]}}),
    (13.5, {"cancel_order_id": "cancelled"}),
    (13.75, {"add_order": WEST}),
    (13.75, {"pin_order": {"order_id": "west", "vehicle_id": "c"}}),
    (14, {"report_position": {"vehicle_id": "a", "point": {"x_km": 4, "y_km": 3}}}),
]
# Enough revisions for a snapshot to be taken.
TICKS = [(14, {"report_position": {"vehicle_id": "c", "point": {}}})] * 30
WRONG_DATE = [(14 + 30 * 24, {"report_position": {"vehicle_id": "c", "point": {}}})]
PLANS = {"records": MORNING, "snapshot": MORNING + TICKS, "wrong-date": MORNING + WRONG_DATE}


def main():
    with Client(sys.argv[1]) as client:
        for id, events in PLANS.items():
            terms = {"problem": {"routing": PROBLEM}, "search_limit": "0s"}
            client.open_live_plan(ParseDict(terms, LivePlanSpec()), id)
            for number, (time, kind) in enumerate(events):
                (result,) = client.send_events(id, [event(f"{number}", time, **kind)]).results
                assert not result.HasField("refusal"), result


if __name__ == "__main__":
    main()
