"""What the command line can say of a problem, over whatever its file says."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from google.protobuf.duration_pb2 import Duration

from haulage.core.diagnostics import Findings, refuse
from haulage.core.zones import zone_named
from haulage.formats.network.options import FOR_NETWORKS, NetworkOptions
from haulage.formats.routing.drivers_hours import parse_preset
from haulage.formats.routing.loads import UNNAMED_DIMENSION
from haulage.formats.routing.traffic import parse_hourly_factors
from haulage.formats.tables.clock import has_date, local_time, parse_time_of_day
from haulage.formats.tables.columns import plain_name
from haulage.formats.tables.numbers import parse_number
from haulage.formats.text import check_encoding
from haulage.jobs.studies.fleets import fleet_count, resize_routing_fleet
from haulage.ops.settings import flag, option
from haulage.routing.validation import MOST
from haulage.v1 import routing_pb2 as pb
from haulage.wire.values import duration, seconds, timestamp

OBJECTIVES = {
    "cost": pb.OBJECTIVE_COST,
    "fewest-vehicles": pb.OBJECTIVE_FEWEST_VEHICLES,
    "longest-route": pb.OBJECTIVE_LONGEST_ROUTE,
    "longest-duration": pb.OBJECTIVE_LONGEST_DURATION,
}


@dataclass(frozen=True)
class Adjustments(NetworkOptions):
    depot: str | None = option("For a table of stops: the depot's row, or its place.", metavar="ID|LAT,LNG")
    column: list[str] | None = option(
        "What a heading means, as in 'Tel=attribute' or 'Bis=window_end'. May be repeated.",
        metavar="THEIRS=OURS",
    )
    encoding: str | None = option("Of text files, such as cp1250. The default is UTF-8, or else a guess.")
    date: str | None = option("For tables: the day of their times of day.", metavar="YYYY-MM-DD")
    time_zone: str | None = option("Of the tables' times and of what is shown, such as Europe/Amsterdam.")
    start: str | None = option("No route starts before this time of day.", metavar="HH:MM")
    round: str | None = option("For benchmark files: round, dimacs, exact or none (the default).")
    vehicles: int | None = option(
        "The number of vehicles, at each depot if the plan chooses depots. "
        "The default is the file's, or as many as needed."
    )
    capacity: list[str] | None = option(
        "Every vehicle's room, or an OR-Library warehouse's. Repeat for more names.", metavar="[NAME=]AMOUNT"
    )
    use_all_vehicles: bool = option("Every vehicle serves at least one order.", False)
    open_routes: bool = option("Routes end at their last stop.", False)
    objective: str | None = option("cost (the default), fewest-vehicles, longest-route or longest-duration.")
    speed_kmh: float | None = option("Every vehicle's speed. The default is the file's, or 50.")
    loading_minutes: float | None = option("Spent at the start of each route.")
    service_minutes: float | None = option("Spent at each stop.")
    setup_minutes: float | None = option("Spent once at each place, however many orders it has.")
    max_ride_minutes: float | None = option("The longest from loading goods to delivering them.")
    max_minutes: float | None = option("The longest that a route may take.")
    hours_preset: str | None = option("Drivers rest as the core of this law asks.", metavar="eu|us|none")
    traffic: str | None = option(
        "Factors on speed by the hour of the day, as in '7-9=0.6, 16-18=0.7'.", metavar="HOURS=FACTOR,..."
    )
    deliveries_first: bool = option("Each trip makes its deliveries before its first pickup.", False)
    road_profile: str | None = option("Drive on the roads of this name, such as car, bicycle or truck.")

    @property
    def limits_depots(self) -> bool:
        return self.min_open is not None or self.max_open is not None

    @property
    def has_routing_flags(self) -> bool:
        return not FOR_NETWORKS.issuperset(self.given())

    def given(self) -> list[str]:
        return [each.name for each in fields(self) if getattr(self, each.name) is not each.default]

    def check(self) -> None:
        """Those that nothing can be read without. Raises InvalidInputError."""
        self.check_network()
        if self.encoding is not None:
            check_encoding(self.encoding)
        parsers: dict[str, Callable[[str], object]] = {
            "time_zone": zone_named,
            "hours_preset": parse_preset,
            "traffic": parse_hourly_factors,
        }
        for name in filter(parsers.__contains__, self.given()):
            try:
                parsers[name](getattr(self, name))
            except ValueError as error:
                refuse("BAD_OPTION", flag(name), str(error))

    def day(self) -> datetime.date | None:
        try:
            return None if self.date is None else datetime.date.fromisoformat(self.date)
        except ValueError:
            refuse("BAD_OPTION", "--date", f"{self.date!r} is not a date such as 2030-01-31")

    def renames(self) -> dict[str, str]:
        """Our names for columns, by the plain names of their headings."""
        pairs = [[part.strip() for part in entry.rpartition("=")[::2]] for entry in self.column or ()]
        for entry, pair in zip(self.column or (), pairs, strict=True):
            if not all(pair):
                refuse("BAD_OPTION", "--column", f"{entry!r} is not THEIRS=OURS, such as Bis=window_end")
        return {plain_name(theirs).casefold(): ours for theirs, ours in pairs}

    def capacities(self, findings: Findings) -> dict[str, float]:
        amounts = {}
        for entry in self.capacity or ():
            name, _, amount = entry.rpartition("=")
            try:
                amounts[name.strip() or UNNAMED_DIMENSION] = parse_number(amount.strip(), ".")
            except ValueError as error:
                findings.error("BAD_OPTION", "--capacity", str(error))
        return amounts

    def apply(self, problem: pb.RoutingProblem, findings: Findings) -> None:
        most = MOST["vehicles"] // fleet_count(problem)
        if self.vehicles is not None and not 1 <= self.vehicles <= most:
            findings.error("BAD_OPTION", "--vehicles", f"must be from 1 to {most:,}, but is {self.vehicles}")
        elif self.vehicles is not None and problem.vehicles:
            resize_routing_fleet(problem, self.vehicles)
        if problem.depots and self.min_open is not None:
            problem.min_open_depots = self.min_open
        if problem.depots and self.max_open is not None:
            problem.max_open_depots = self.max_open
        if self.objective is not None and self.objective not in OBJECTIVES:
            findings.error("BAD_OPTION", "--objective", f"must be one of {', '.join(OBJECTIVES)}")
        problem.objective = OBJECTIVES.get(self.objective or "", problem.objective)
        problem.use_all_vehicles |= self.use_all_vehicles
        problem.time_zone = self.time_zone or problem.time_zone
        if self.start is not None:
            _start_at(problem, self.start, findings)

        own = {each.road_profile for each in problem.vehicles} - {"", self.road_profile}
        if self.road_profile and own:
            message = f"is for all vehicles, also those that have their own: {', '.join(sorted(own))}"
            findings.warn("IGNORED", "--road-profile", message)

        self._change_vehicles(problem, findings)
        self.change_orders(problem, findings)

    def _change_vehicles(self, problem: pb.RoutingProblem, findings: Findings) -> None:
        capacities = self._named_capacities(problem, findings)
        loading, longest = (self._duration(name, findings) for name in ("loading", "max"))
        fields: dict[str, Any] = {"open_route": self.open_routes or None, "road_profile": self.road_profile}
        changes = pb.Vehicle(speed_kmh=self.speed_kmh, deliveries_first=self.deliveries_first, **fields)
        factors = None if self.traffic is None else parse_hourly_factors(self.traffic)
        for vehicle in problem.vehicles:
            vehicle.capacity.update(capacities)
            vehicle.MergeFrom(changes)
            for name, value in (("loading_duration", loading), ("max_duration", longest)):
                if value is not None:
                    getattr(vehicle, name).CopyFrom(value)
            if self.hours_preset is not None:
                vehicle.hours_preset = parse_preset(self.hours_preset)
            if factors:
                vehicle.hourly_speed_factors[:] = factors

    def change_orders(self, problem: pb.RoutingProblem, findings: Findings) -> None:
        for name in ("service", "setup"):
            length = self._duration(name, findings)
            for order in problem.orders if length is not None else ():
                for stop in (getattr(order, end) for end in ("pickup", "delivery") if order.HasField(end)):
                    getattr(stop, f"{name}_duration").CopyFrom(length)
                    stop.ClearField(f"{name}_duration_by_type")
        if (ride := self._duration("max_ride", findings)) is not None:
            for order in problem.orders:
                if order.HasField("delivery"):
                    order.max_ride_duration.CopyFrom(ride)

    def _named_capacities(self, problem: pb.RoutingProblem, findings: Findings) -> dict[str, float]:
        capacities = self.capacities(findings)
        loads = (
            {name for order in problem.orders for name in (*order.load, *order.return_load)}
            if capacities
            else set()
        )
        if UNNAMED_DIMENSION in capacities and len(loads) == 1:
            capacities[next(iter(loads))] = capacities.pop(UNNAMED_DIMENSION)
        for name in sorted(capacities.keys() - loads):
            has = (
                f"their loads are {', '.join(sorted(loads))}"
                if loads
                else "in a table, name its column with --column THEIRS=load:NAME"
            )
            findings.error("BAD_OPTION", "--capacity", f"no order has a load {name!r}; {has}")
        return capacities

    def _duration(self, name: str, findings: Findings) -> Duration | None:
        minutes = getattr(self, f"{name}_minutes")
        if minutes is None:
            return None
        findings.check_number(minutes, flag(f"{name}_minutes"), high=1e8)
        return duration(60 * minutes) if 0 <= minutes <= 1e8 else None


def _start_at(problem: pb.RoutingProblem, text: str, findings: Findings) -> None:
    """On the day that the problem starts."""
    shifts = [
        vehicle.shift.start_time for vehicle in problem.vehicles if vehicle.shift.HasField("start_time")
    ]
    first = min(
        [*shifts, *[problem.start_time] * problem.HasField("start_time")] or [timestamp(0)], key=seconds
    )
    try:
        midnight = local_time(first, problem.time_zone * has_date(first)).replace(hour=0, minute=0, second=0)
        start = timestamp((midnight + datetime.timedelta(seconds=parse_time_of_day(text))).timestamp())
    except (ValueError, OverflowError) as error:
        return findings.error("BAD_OPTION", "--start", str(error))
    problem.start_time.CopyFrom(start)
    for shift in shifts:
        shift.CopyFrom(max(shift, start, key=seconds))
    return None
