"""A dispatcher's commands, against a server. They run in this process, since there are many."""

import csv
import json

import pytest

from haulage.client import Client
from haulage.v1.live_pb2 import LivePlanSpec
from tests.report.results import routes
from tests.support.problems import EXAMPLES, at, cross, delivery, hours, place, spec, van, window

pytestmark = pytest.mark.slow


@pytest.fixture
def client(embedded_server):
    with Client(embedded_server.grpc) as client:
        yield client


def opened(client, **changes):
    """Van a goes east and b north, an hour to each stop."""
    plan = routes(a=["east1", "east2"], b=["north1", "north2"])
    problem = spec(cross(**changes)).problem
    return client.open_live_plan(LivePlanSpec(problem=problem, starting_plan=plan, change_cost=100)).id


def words(text):
    return " ".join(text.split())


def test_a_preview_shows_the_moves_and_their_cost(client, live, tmp_path):
    day = opened(client, vehicles=[van("a"), van("b", 3), van("c", 0)])
    shown = words(live(f"pin {day} east1 b --preview").out)
    assert shown.startswith("preview on revision 1: cost 92.36")
    assert shown.endswith("east1 a b the cost would rise by 12.36; nothing was changed")
    shown = words(live(f"pin {day} east2 c --preview").out)
    assert "east2 a unassigned" in shown
    assert "the cost would fall by 20" in shown
    (tmp_path / "events.json").write_text('{"cancel_order_id": "east2"}')
    assert json.loads(live(f"send {day} events.json --preview --json").out)["extra_cost"] == -20
    assert client.get_live_plan(day).revision == 1
    live(f"dispatch {day} a --at 8:00")
    assert "is already in the hands of 'a'" in words(live(f"pin {day} east2 b --preview", code=1).err)


def test_a_drivers_day(client, live, tmp_path):
    day = opened(client)
    live(f"dispatch {day} a --at 8:00")
    live(f"dispatch {day} b north1 north2 --at 15:00+07:00")
    live(f"position {day} a --point 5,0 --at 8:30")
    assert "overtaken" in live(f"position {day} a --location depot --at 8:10").err
    live(f"arrive {day} east1 --at 9:00")
    live(f"fail {day} east1 --retry 11:00/12:00 --at 9:05")
    live(f"lock {day} b")
    assert "overdue 1, clock 2030-01-01 09:30:00" in live(f"clock {day} --at 9:30").out
    status = words(live(f"status {day}").out)
    assert "b driving to north1 0 of 2 2030-01-01 09:00:00 overdue by 30 min, locked" in status
    assert "a driving to east2 0 of 2 2030-01-01 10:05:00 1 failed" in status

    live(f"complete {day} east2 --vehicle a --at 10:05 --event-id second")
    assert "was left out" in live(f"complete {day} east2 --event-id second").err
    live(f"complete {day} east1 --kind delivery --at 11:05")
    live(f"break {day} a --duration 15m --at 11:05")
    live(f"end {day} a --at 12:20")
    assert "a ended 2 of 2" in words(live(f"status {day}").out)
    assert "east1 (failed), east2, east1" in live(f"get {day} --out day.csv").out
    rows = csv.DictReader((tmp_path / "day.csv").read_text("utf-8-sig").splitlines())
    assert [row["kind"] for row in rows if row["order"] == "east1"] == ["failed_delivery", "delivery"]
    assert "east2" in live(f"cancel {day} east2", code=1).err


def test_a_dispatchers_morning(client, live, tmp_path):
    day, odd = opened(client), "[bold]c[/x]"
    live(f"add-vehicle {day} '{odd}' --like a --capacity kg=5 --shift 8:00/18:00")
    assert f"idle, with no route: {odd}" in live(f"status {day}").out
    live(f"add {day} west --delivery west=-10,0 --load kg=1 --window 9:00/12:00 --service 5m")
    live(f"change {day} west --window 10:00/13:00")
    live(f"shift {day} '{odd}' --end 23:00")
    problem = client.get_live_problem(day).routing
    order, vehicle = problem.orders[-1], problem.vehicles[-1]
    assert [hours(each.end_time) for each in order.delivery.time_windows] == [13]
    assert (order.load, order.delivery.service_duration.seconds) == ({"kg": 1}, 300)
    assert (vehicle.capacity, vehicle.speed_kmh, hours(vehicle.shift.end_time)) == ({"kg": 5}, 10, 23)

    for line in (
        "pin west",
        "unpin west",
        "relate sequence east1 west",
        "relate sequence east1 west --remove",
        "lock a east2 east1",
        "unlock a",
        "delay a 1h30m",
        "lose b",
        "restore b",
        "traffic 1.5",
        "cancel west",
    ):
        live(line.replace(" ", f" {day} ", 1))
    assert "FACTOR: must be from" in live(f"traffic {day} 50", code=1).err
    assert "1.5 times as long" in live(f"status {day}").out

    far = {"order": delivery("far"), "locations": [{"location": place("far", 0, 5)}]}
    (tmp_path / "order.json").write_text(json.dumps(far))
    answer = json.loads(live(f"quote {day} order.json --json --out quote.json").out)
    assert answer == json.loads((tmp_path / "quote.json").read_text())["quote"]
    live(f"accept {day} quote.json --margin 6m")
    [promise] = client.get_live_problem(day).routing.orders[-1].delivery.time_windows
    assert hours(promise.end_time) - hours(promise.start_time) == pytest.approx(0.2)
    live(f"close {day}")
    assert live(f"watch {day} --changed-routes-only").out.endswith("closed\n")


def test_a_quote_from_options_is_accepted_from_its_file(client, live, tmp_path):
    day = opened(client)
    line = f"quote {day} back --pickup mid=0,5 --window 8:00/18:00 --out quote.json"
    assert "pickup at" in live(f"{line} --load kg=1").out
    assert "does not fit" in live(f"{line} --load kg=9").out
    assert "does not fit" in live(f"accept {day} quote.json", code=2).err  # and is not the earlier quote
    live(f"{line} --load kg=1")
    assert len(client.get_live_problem(day).routing.orders) == 4
    live(f"accept {day} quote.json")
    order = client.get_live_problem(day).routing.orders[-1]
    assert (order.id, order.pickup.location_id, order.load) == ("back", "mid", {"kg": 1})

    (tmp_path / "two.json").write_text(json.dumps([{"order": delivery("east1") | {"id": id}} for id in "xy"]))
    assert len(live(f"quote {day} two.json --json").out.splitlines()) == 2
    assert "keeps one order" in live(f"quote {day} two.json --out quote.json", code=2).err


def test_status_says_what_is_overdue_in_hours_and_minutes(client, live):
    small = van("a", capacity={"kg": 1}, reload_location_ids=["depot"], shift=window(8, 17))
    problem = spec(cross(vehicles=[small])).problem
    del problem.routing.orders[1::2]  # east1 and north1 are left, with a reload between them at 10:00
    day = client.open_live_plan(LivePlanSpec(problem=problem)).id
    live(f"clock {day} --at 8:10")
    assert "dispatch overdue by 10 min" in live(f"status {day}").out
    live(f"dispatch {day} a --at 8:00")
    first = client.get_live_plan(day).plan.routing.routes[0].visits[0]
    live(f"complete {day} {first.order_id} --at 9:00")
    live(f"clock {day} --at 10:30")
    assert "reload overdue by 30 min" in live(f"status {day}").out

    live(f"end {day} a --at 21:20")
    assert "finishes 4 h 20 min after its shift" in live(f"status {day}").out
    assert "finishes 15600 s after its shift" in live(f"status {day} --json").out


@pytest.mark.parametrize(
    ("wrong", "options", "hour"),
    [
        ("19:00", "--at 7:00 --force", 7),
        ("23:00", "--at 7:00 --force", 7),  # though tomorrow's is nearer
        ("23:00", "--at 14:00+07:00 --force", 31),  # in that zone, it is already 6:00 tomorrow
        ("19:00", "--at 7:00", 19),  # a tie is in the past, and so moves nothing
        ("19:00", "--at 20:00 --force", 20),  # its last occurrence was not on the clock's date
        ("19:00", "--at 2030-01-02T07:00 --force", 31),
    ],
)
def test_a_wrong_hour_is_set_back(client, live, wrong, options, hour):
    day = opened(client, start_time=at(6))
    live(f"clock {day} --at {wrong}")
    live(f"clock {day} {options}")
    assert hours(client.get_live_plan(day).clock) == hour


def test_a_time_of_day_finds_its_date(client, live):
    def clock_after(options):
        live(f"clock {day} {options}")
        return hours(client.get_live_plan(day).clock)

    day = opened(client, start_time=at(0), vehicles=[van(id, shift=window(0, 40)) for id in "ab"])
    assert clock_after("--at 14:00") == 14  # and not yesterday's, which is nearer
    assert clock_after("--at 1:00") == 25
    assert clock_after("--at 23:00 --force") == 23
    assert "--force" in live(f"clock {day} --at 2030-01-09T08:00", code=1).err
    live(f"change {day} east1 --window 9:00/11:00")
    [retry] = client.get_live_problem(day).routing.orders[0].delivery.time_windows
    assert (hours(retry.start_time), hours(retry.end_time)) == (33, 35)


def test_tables_without_a_date_get_a_hint_and_odd_places_a_warning(live, tmp_path):
    (tmp_path / "stops.csv").write_text(
        "id,latitude,longitude,window_start,window_end\ndepot,52,5,8:00,18:00\nshop,52.1,5,,\n"
    )
    day = live("open stops.csv --grace 10m").out.strip()
    assert "need --date" in live(f"dispatch {day} 1 --at now", code=1).err
    assert "overdue" not in live(f"clock {day} --at 8:08").out
    assert "overdue 1, clock 08:11:00" in live(f"clock {day} --at 8:11").out
    island = {"id": "island", "lat_lng": {"latitude": 0, "longitude": 0}}
    order = {"order": {"id": "o", "delivery": {"location_id": "island"}}, "locations": [{"location": island}]}
    (tmp_path / "order.json").write_text(json.dumps(order))
    assert "warning: " in live(f"quote {day} order.json").err
    assert "warning: event 1: " in live(f"add {day} o --delivery island=0,0").err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("dispatch day a --at 25:00", "--at: '25:00' is not a time"),
        ("clock day", "--at: is required"),
        ("delay day a 20", "DURATION: '20' is not a duration"),
        ("fail day east1 --retry 14:00", "--retry: '14:00' is not a window"),
        ("position day a --lat-lng 52 --at now", "--lat-lng: '52' is not two numbers"),
        ("complete day east1 --kind '[/x]'", "--kind: must be pickup or delivery, but is '[/x]'"),
        ("add day o --delivery east1 --load kg=lots", "--load: 'kg=lots' is not an amount"),
        ("quote day o", "an id needs --delivery or --pickup"),
        ("quote day o --load kg=1", "--delivery: is required"),
        ("quote day o --pickup east1 --out quote.csv", "must end in .json"),
        (f"open {EXAMPLES / 'four-stops.json'} --grace soon", "--grace: 'soon' is not a duration"),
    ],
)
def test_a_bad_value_is_named(live, line, message):
    assert message in live(line, code=2).err


def test_times_of_day_are_typed_and_shown_in_the_plans_zone(live, client):
    problem = spec(cross(time_zone="Asia/Jakarta")).problem
    id = client.open_live_plan(LivePlanSpec(problem=problem, starting_plan=routes(a=["east1", "east2"]))).id
    assert "clock 2030-01-01 15:30:00" in live(f"dispatch {id} a --at 15:30").out
    assert hours(client.get_live_plan(id).clock) == 8.5
    live(f"add {id} crate --delivery north1 --window 17:00/18:00 --return-load kg=1 --attribute 'Note=a=b'")
    crate = client.get_live_problem(id).routing.orders[-1]
    assert (hours(crate.delivery.time_windows[0].start_time), crate.return_load, crate.attributes) == (
        10,
        {"kg": 1},
        {"Note": "a=b"},
    )
    assert "15:30:00 Asia/Jakarta" in live(f"status {id}").out
