"""Starts a server with its console, and plays a wholesaler's day on it until Ctrl-C.

python examples/console_day.py [--listen HOST:PORT] [--speed N]

Orders arrive while the vans are out. Some vans are held up, one falls silent, and some customers are
closed. The drivers follow the latest plan, so they also follow whatever is done on the board.
"""

import argparse
import itertools
import random
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import IO
from zoneinfo import ZoneInfo

import httpx

from haulage.client import Client, HaulageError, events
from haulage.v1.jobs_pb2 import JobSpec
from haulage.v1.live_pb2 import Event, LivePlan, LivePlanSpec
from haulage.v1.routing_pb2 import Location, Order, Visit

EXAMPLES = Path(__file__).parent
ZONE = ZoneInfo("Europe/Amsterdam")
MINUTE, HOUR = timedelta(minutes=1), timedelta(hours=1)
TOWNS = {
    "Amsterdam": (52.345, 4.885),
    "Haarlem": (52.381, 4.646),
    "Hoofddorp": (52.302, 4.690),
    "Leiden": (52.160, 4.497),
    "Den Haag": (52.060, 4.335),
    "Zoetermeer": (52.060, 4.494),
    "Gouda": (52.017, 4.711),
    "Alphen": (52.129, 4.656),
    "Utrecht": (52.091, 5.112),
    "Zeist": (52.088, 5.243),
    "Amersfoort": (52.156, 5.388),
    "Hilversum": (52.224, 5.176),
    "Woerden": (52.086, 4.883),
    "Weesp": (52.290, 5.040),
}
TRADES = ("Bakkerij", "Café", "Hotel", "Bistro", "Slagerij", "Eethuis", "Lunchroom", "Brasserie")
NAMES = ("De Linde", "Het Anker", "Jansen", "De Molen", "Visser", "De Zwaan", "Bakker", "De Brug", "Smit")
NAMES += ("Het Plein", "De Vries", "Mulder", "De Haven", "Bos", "De Kroon", "Dekker", "De Ster", "Vos")
DRIVERS = ("Sanne", "Murat", "Joris", "Fatima", "Daan", "Lotte", "Pieter")


class Day:
    """The world outside the plan: its customers, its drivers and its bad luck."""

    def __init__(self, client: Client, day: date) -> None:
        self.client, self.chance = client, random.Random(3)
        self.morning = self.now = datetime(day.year, day.month, day.day, 7, tzinfo=ZONE)
        self.customers = self.chance.sample(list(itertools.product(TRADES, NAMES)), len(TRADES) * len(NAMES))
        self.name = f"Randstad deliveries, {day:%A}"
        job = client.solve(self.morning_job(), f"morning-{day}")
        self.plan = client.open_live_plan(LivePlanSpec(display_name=self.name), f"day-{day}", job.id)

    def morning_job(self) -> JobSpec:
        windows = [(0, 10), (0, 10), (0, 3), (1, 4), (2, 5), (4, 7), (5, 9)]
        made = [self.order("delivery", *self.chance.choice(windows), self.morning) for _ in range(98)]
        made[7] = self.order("delivery", 0, 0.25, self.morning)  # which no van can reach in time
        lunch = {"start_time": self.morning + 4.5 * HOUR, "end_time": self.morning + 6.5 * HOUR}
        vans = [
            {
                "id": f"Van {number}",
                "attributes": {"Driver": driver, "Plate": f"V-{number}{number + 2}7-HL"},
                "start_location_id": "Depot",
                "reload_location_ids": ["Depot"],
                "loading_duration": 15 * MINUTE,
                "capacity": {"kg": 800},
                "shift": {"end_time": self.morning + 11 * HOUR},
                "breaks": [{"start_window": lunch, "duration": HOUR / 2}],
                "speed_kmh": 34,
                "cost_per_km": 0.45,
                "cost_per_hour": 32,
            }
            for number, driver in enumerate(DRIVERS, 1)
        ]
        depot = Location(id="Depot", lat_lng={"latitude": 52.205, "longitude": 4.865})
        routing = {
            "start_time": self.morning,
            "time_zone": ZONE.key,
            "locations": [depot, *(place for _, place in made)],
            "orders": [order for order, _ in made],
            "vehicles": vans,
            "use_all_vehicles": True,
        }
        return JobSpec(
            problem={"routing": routing}, options={"time_limit": timedelta(seconds=2)}, display_name=self.name
        )

    def order(self, kind: str, opens: float, closes: float, since: datetime) -> tuple[Order, Location]:
        id, town = f"SO-{1200 - len(self.customers)}", self.chance.choice(list(TOWNS))
        latitude, longitude = TOWNS[town]
        place = {
            "latitude": latitude + self.chance.uniform(-0.022, 0.022),
            "longitude": longitude + self.chance.uniform(-0.04, 0.04),
        }
        stop = {
            "location_id": id,
            "service_duration": self.chance.randint(8, 16) * MINUTE,
            "time_windows": [{"start_time": since + opens * HOUR, "end_time": since + closes * HOUR}],
        }
        attributes = {"Customer": " ".join(self.customers.pop()), "Town": town}
        load = {"kg": 5 * self.chance.randint(3, 18)}
        return Order(id=id, load=load, attributes=attributes, **{kind: stop}), Location(id=id, lat_lng=place)

    def move_on(self, minutes: int) -> None:
        self.now += minutes * MINUTE
        self.plan = self.client.get_live_plan(self.plan.id)
        news = [*self.drivers_reports(self.plan), events.move_clock(self.now), *self.surprises()]
        # Some may be refused, after what a dispatcher has done meanwhile.
        self.plan = self.client.send_events(self.plan.id, news).live_plan

    def surprises(self) -> Iterator[Event]:
        minutes = (self.now - self.morning) // MINUTE
        if minutes % 12 == 0 and minutes < 330:
            order, place = self.order(self.chance.choice(("pickup", "pickup", "delivery")), 0, 6, self.now)
            yield events.add_order(order, [place], time=self.now)
        if minutes % 72 == 66 and (out := [each for each in self.plan.vehicles if each.on_board_order_ids]):
            yield events.delay_vehicle(self.chance.choice(out).vehicle_id, 50 * MINUTE, time=self.now)

    def drivers_reports(self, plan: LivePlan) -> Iterator[Event]:
        """What each driver has done next, at the time when it happened."""
        statuses = {status.vehicle_id: status for status in plan.vehicles}
        for route in plan.plan.routing.routes:
            van = route.vehicle_id
            if van not in statuses:
                if (left := route.departure_time.ToDatetime(UTC)) <= self.now:
                    yield events.dispatch_route(van, time=left)
                continue
            # Breaks need no report: the next stop's time shows that they were taken.
            ahead = route.visits[statuses[van].completed_visits :]
            visit = next((each for each in ahead if each.kind != Visit.KIND_BREAK), None)
            is_silent = van == "Van 5" and 2 * HOUR < self.now - self.morning < 2.75 * HOUR
            if visit is None or is_silent or statuses[van].lost:
                continue
            # An overdue visit slips with the clock, so it would never fall due.
            is_overdue = any(each.overdue for each in plan.expectations if each.vehicle_id == van)
            left = self.now if is_overdue else visit.departure_time.ToDatetime(UTC)
            if left > self.now:
                continue
            if visit.kind == Visit.KIND_RELOAD:
                yield events.dispatch_route(van, time=left)
            elif self.chance.random() < 0.04:
                retry = (left + HOUR, left + 5 * HOUR)
                yield events.fail_stop(visit.order_id, retry_windows=[retry], vehicle_id=van, time=left)
            else:
                yield events.complete_stop(visit.order_id, vehicle_id=van, time=left)


def submit_examples(url: str) -> None:
    """So that the list of jobs has a network and a study to look at."""
    network = EXAMPLES / "network" / "flexible-4-7-10-30"
    study = {"demand_factors": "0.8,0.9,1", "time_limit": 0.5}
    for name, options in (("Supply network", {"time_limit": 2}), ("Supply network with less demand", study)):
        files = [("file", (each.name, each.read_bytes())) for each in network.glob("*.csv")]
        fields = {"display_name": name, "request_id": name.lower().replace(" ", "-"), **options}
        httpx.post(f"{url}/v1/jobs", files=files, data=fields, timeout=60, trust_env=False).raise_for_status()


def play(client: Client, url: str, speed: float) -> None:
    for count in itertools.count():
        day = Day(client, date.today() + timedelta(days=count))
        while day.now < day.morning + 2.5 * HOUR:  # so that the board opens with the vans out
            day.move_on(3)
        if not count:
            submit_examples(url)
            print(f"The console is at {url}/ until you press Ctrl-C.")
        print(f"{day.name}: {url}/#/live/{day.plan.id}", flush=True)
        while day.now < day.morning + 11 * HOUR and not day.plan.closed:
            time.sleep(60 / speed)
            day.move_on(1)
        client.close_live_plan(day.plan.id)


def free_address(address: str) -> str:
    """Raises OSError if it is taken. Port 0 picks one."""
    host, _, port = address.rpartition(":")
    with socket.create_server((host, int(port))) as listener:
        return f"{host}:{listener.getsockname()[1]}"


@contextmanager
def serving(address: str, folder: str, log: IO[str]) -> Iterator[Client]:
    grpc = free_address("127.0.0.1:0")
    flags = ["--data-dir", folder, "--listen", grpc, "--http-listen", address, "--metrics-listen", ""]
    command = [sys.executable, "-m", "haulage.cli.main", "serve", "--solvers", "2", *flags]
    # In a session of its own, so that Ctrl-C reaches only this program, which then stops it.
    server = subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True)
    try:
        while True:
            with suppress(OSError), socket.create_connection(("127.0.0.1", int(grpc.rpartition(":")[2]))):
                break
            if server.poll() is not None:
                log.seek(0)
                sys.exit(f"The server did not start:\n{log.read()}")
            time.sleep(0.1)
        with Client(grpc) as client:
            yield client
    finally:
        for each in (signal.SIGINT, signal.SIGTERM):  # a second one must not leave the server behind
            signal.signal(each, signal.SIG_IGN)
        server.terminate()
        server.wait()


def main() -> None:
    parser = argparse.ArgumentParser(description="Serves the console, with a simulated day playing.")
    parser.add_argument(
        "--listen", default="127.0.0.1:8080", metavar="HOST:PORT", help="port 0 picks a free one"
    )
    parser.add_argument("--speed", type=float, default=40, help="how many times as fast as life the day runs")
    arguments = parser.parse_args()
    if not arguments.speed > 0:
        parser.error("--speed must be above 0")
    try:
        address = free_address(arguments.listen)
    except (OSError, ValueError, OverflowError) as error:
        parser.error(f"cannot listen on {arguments.listen}: {error}. Try --listen 127.0.0.1:0")
    for each in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(each, signal.default_int_handler)
    print("Starting the server and planning the morning.", flush=True)
    with (
        suppress(KeyboardInterrupt),
        tempfile.TemporaryDirectory(prefix="haulage-") as folder,
        tempfile.TemporaryFile("w+") as log,
        serving(address, folder, log) as client,
    ):
        try:
            play(client, f"http://{address}", arguments.speed)
        except HaulageError as error:
            sys.exit(f"The day cannot go on: {error}")


if __name__ == "__main__":
    main()
