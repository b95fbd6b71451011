"""How smooth the dispatcher's board is while a plan of 1,000 stops is revised ten times a second.

A real server makes the revisions. Its stream is recorded and then played to the page, so that the rate is
exact and the server takes no core from the browser.

python -m benchmarks.console [--seconds 10] [--runs 3]
"""

import argparse
import itertools
import json
import random
import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

import httpx
from playwright.sync_api import Browser, Page

from haulage.client import Client, events
from haulage.v1.jobs_pb2 import JobSpec
from haulage.v1.live_pb2 import Event, LivePlan, LivePlanSpec
from tests.report.browser import chromium
from tests.support.processes import Process

STOPS, VANS, RATE = 1000, 50, 10
MORNING = datetime(2030, 1, 1, 8, tzinfo=UTC)

_TAKE_THE_WATCH = """{
  const real = fetch;
  const watch = () => new Response(new ReadableStream({ start: (stream) => (window.stream = stream) }));
  window.fetch = async (path, options) => (path.includes(":watch") ? watch() : real(path, options));
}"""
_ADD_INPUT = (
    "document.head.append(Object.assign(document.createElement('input'), { type: 'file', id: 'tape' }))"
)
_LOAD = """async () => {
  window.messages = JSON.parse(await tape.files[0].text()).map((each) => new TextEncoder().encode(each));
}"""
# Records the time of each frame, the tasks of over 50 ms, and the revisions that reached the screen.
_PLAY = """(rate) => {
  const record = (window.record = { frames: [], longTasks: [], revisions: new Set(), isOver: false });
  messages.forEach((bytes, at) => setTimeout(() => stream.enqueue(bytes), (1000 * at) / rate));
  setTimeout(() => (record.isOver = true), (1000 * messages.length) / rate);
  new PerformanceObserver((list) => record.longTasks.push(...list.getEntries().map((each) => each.duration)))
    .observe({ type: "longtask" });
  const step = (now) => {
    record.frames.push(now);
    record.revisions.add(document.querySelector("main").dataset.revision);
    if (!record.isOver) requestAnimationFrame(step);
  };
  requestAnimationFrame(step);
}"""


def morning_job() -> JobSpec:
    chance = random.Random(1)
    places = [
        {
            "id": f"SO-{at}",
            "lat_lng": {"latitude": chance.gauss(52, 0.1), "longitude": chance.gauss(5.2, 0.2)},
        }
        for at in range(STOPS)
    ]
    orders = [
        {
            "id": each["id"],
            "delivery": {"location_id": each["id"], "service_duration": timedelta(minutes=8)},
            "load": {"kg": 1},
            "attributes": {"Customer": f"Customer {at}", "Address": f"{at} High Street"},
        }
        for at, each in enumerate(places)
    ]
    van = {"start_location_id": "depot", "capacity": {"kg": STOPS // VANS + 1}, "speed_kmh": 30}
    routing = {
        "start_time": MORNING,
        "locations": [{"id": "depot", "lat_lng": {"latitude": 52, "longitude": 5.2}}, *places],
        "orders": orders,
        "vehicles": [{"id": f"Van {at + 1}", **van} for at in range(VANS)],
        "use_all_vehicles": True,
    }
    return JobSpec(problem={"routing": routing}, options={"time_limit": timedelta(seconds=3)})


def one_van(plan: LivePlan, count: int) -> Event:
    van = plan.plan.routing.routes[count % VANS].vehicle_id
    return events.delay_vehicle(van, timedelta(minutes=2), time=MORNING + timedelta(seconds=count + 1))


def every_van(_: LivePlan, count: int) -> Event:
    return events.set_traffic(1 + count % 7 / 20 + 0.01, time=MORNING + timedelta(seconds=count + 1))


def recorded(
    client: Client, url: str, plan: LivePlan, news: Callable[[LivePlan, int], Event], count: int
) -> list[str]:
    """The messages of a watch. The first is the plan as it is."""
    with httpx.stream("GET", f"{url}:watch?changed_routes_only=true", timeout=60, trust_env=False) as answer:
        lines = (line for line in answer.iter_lines() if line.startswith("data:"))
        messages = [next(lines)]
        for at in range(count):
            (result,) = client.send_events(plan.id, [news(plan, at)], omit_plan=True).results
            assert not result.HasField("refusal"), result
            messages.append(next(lines))
    return [f"{each}\n\n" for each in messages]


def open_board(browser: Browser, site: str, id: str, messages: list[str]) -> Page:
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    page.add_init_script(_TAKE_THE_WATCH)
    page.route(f"**/livePlans/{id}", lambda route: route.fulfill(body=messages[0].removeprefix("data:")))
    page.goto(f"{site}/#/live/{id}")
    page.wait_for_selector(".vehicle")
    with tempfile.NamedTemporaryFile("w") as tape:  # as an argument, they would take minutes to get there
        json.dump(messages[1:], tape)
        tape.flush()
        page.evaluate(_ADD_INPUT)
        page.set_input_files("#tape", tape.name)
        page.evaluate(_LOAD)
    return page


def measure(page: Page, is_dragged: bool) -> dict[str, float]:
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def busy_seconds() -> float:
        metrics = session.send("Performance.getMetrics")["metrics"]
        return next(each["value"] for each in metrics if each["name"] == "TaskDuration")

    page.mouse.move(800, 350)
    if is_dragged:
        page.mouse.down()
    before, step = busy_seconds(), 0
    page.evaluate(_PLAY, RATE)
    while not page.evaluate("record.isOver"):
        for _ in range(20 * is_dragged):
            page.mouse.move(800 + 5 * abs((step := step + 1) % 40 - 20), 350)
        time.sleep(0 if is_dragged else 0.2)
    busy = busy_seconds() - before
    record = page.evaluate("({ ...record, revisions: [...record.revisions].map(Number) })")
    gaps = [after - frame for frame, after in itertools.pairwise(record["frames"])]
    seconds, revisions = sum(gaps) / 1000, record["revisions"]
    return {
        "revisions drawn a second": (len(revisions) - 1) / seconds,
        "frames a second": len(gaps) / seconds,
        "95th percentile of a frame, ms": statistics.quantiles(gaps, n=20)[-1],
        "longest frame, ms": max(gaps),
        "tasks of over 50 ms": len(record["longTasks"]),
        "share of a core for the page's thread, %": 100 * busy / seconds,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    cases = {
        "one route changes": (one_van, False),
        "every route changes": (every_van, False),
        "one route changes, and the map is dragged": (one_van, True),
    }
    with (
        tempfile.TemporaryDirectory(prefix="haulage-bench-") as folder,
        Process("serve", data_dir=folder, http=True) as server,
        Client(server.wait_until_ready().grpc) as client,
        chromium() as browser,
    ):
        job = client.solve(morning_job())
        for name, (news, is_dragged) in cases.items():
            plan = client.open_live_plan(LivePlanSpec(search_limit=timedelta(seconds=0.1)), job_id=job.id)
            vans = [each.vehicle_id for each in plan.plan.routing.routes]
            client.send_events(plan.id, [events.dispatch_route(each, time=MORNING) for each in vans])
            url = f"{server.http}/v1/livePlans/{plan.id}"
            messages = recorded(client, url, plan, news, round(RATE * arguments.seconds))
            runs = defaultdict(list)
            for _ in range(arguments.runs):
                with open_board(browser, server.http, plan.id, messages) as page:
                    for what, value in measure(page, is_dragged).items():
                        runs[what].append(value)
            print(f"{name}, in {statistics.mean(map(len, messages[1:])) / 1000:.0f} kB a revision")
            for what, values in runs.items():
                each = ", ".join(f"{value:.1f}" for value in values)
                print(f"  {what}: {statistics.mean(values):.1f} (runs: {each})", flush=True)


if __name__ == "__main__":
    main()
