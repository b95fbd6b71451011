"""What the command line can say of a routing problem, over whatever its file says."""

import datetime
from calendar import timegm
from dataclasses import dataclass, fields
from typing import Any

from google.protobuf.duration_pb2 import Duration

from haulage.core.diagnostics import Findings
from haulage.formats.routing.vehicle_table import UNNAMED_DIMENSION
from haulage.formats.tables.numbers import parse_number
from haulage.jobs.studies.runs import resize_fleet
from haulage.ops.settings import flag, option
from haulage.routing.validation import MOST
from haulage.v1 import routing_pb2 as pb
from haulage.wire.values import duration

OBJECTIVES = {
    "cost": pb.OBJECTIVE_COST,
    "fewest-vehicles": pb.OBJECTIVE_FEWEST_VEHICLES,
    "longest-route": pb.OBJECTIVE_LONGEST_ROUTE,
}


@dataclass(frozen=True)
class Adjustments:
    depot: str | None = option("For a table of stops: the id of the depot.")
    date: str | None = option("For tables: the day of their times of day.", metavar="YYYY-MM-DD")
    round: str | None = option("For VRPLIB and TSPLIB: round, dimacs, exact or none (the default).")
    vehicles: int | None = option("The number of vehicles. The default is the file's, or as many as needed.")
    capacity: list[str] | None = option(
        "Every vehicle's room. Repeat for more names.", metavar="[NAME=]AMOUNT"
    )
    use_all_vehicles: bool = option("Every vehicle serves at least one order.", False)
    open_routes: bool = option("Routes end at their last stop.", False)
    objective: str | None = option("cost (the default), fewest-vehicles or longest-route.")
    speed_kmh: float | None = option("Every vehicle's speed. The default is the file's, or 50.")
    loading_minutes: float | None = option("Spent at the start of each route.")
    service_minutes: float | None = option("Spent at each stop.")
    max_minutes: float | None = option("The longest that a route may take.")
    road_profile: str | None = option("Take distances from the OSRM server of this name.")

    def given(self) -> list[str]:
        return [each.name for each in fields(self) if getattr(self, each.name) is not each.default]

    def midnight(self, findings: Findings) -> float | None:
        """Of the date, as Unix time."""
        try:
            return (
                None
                if self.date is None
                else float(timegm(datetime.date.fromisoformat(self.date).timetuple()))
            )
        except ValueError:
            findings.error("BAD_OPTION", "--date", f"{self.date!r} is not a date such as 2030-01-31")
            return None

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
        if self.vehicles is not None and not 1 <= self.vehicles <= MOST["vehicles"]:
            findings.error(
                "BAD_OPTION", "--vehicles", f"must be from 1 to {MOST['vehicles']:,}, but is {self.vehicles}"
            )
        elif self.vehicles is not None and problem.vehicles:
            resize_fleet(problem.vehicles, self.vehicles)
        if self.objective is not None and self.objective not in OBJECTIVES:
            findings.error("BAD_OPTION", "--objective", f"must be one of {', '.join(OBJECTIVES)}")
        problem.objective = OBJECTIVES.get(self.objective or "", problem.objective)
        problem.use_all_vehicles |= self.use_all_vehicles

        capacities = self._named_capacities(problem, findings)
        loading, service, longest = (self._duration(name, findings) for name in ("loading", "service", "max"))
        fields: dict[str, Any] = {"open_route": self.open_routes or None, "road_profile": self.road_profile}
        changes = pb.Vehicle(speed_kmh=self.speed_kmh, **fields)
        for vehicle in problem.vehicles:
            vehicle.capacity.update(capacities)
            vehicle.MergeFrom(changes)
            for name, value in (("loading_duration", loading), ("max_duration", longest)):
                if value is not None:
                    getattr(vehicle, name).CopyFrom(value)
        for order in problem.orders if service is not None else ():
            for end in ("pickup", "delivery"):
                if order.HasField(end):
                    getattr(order, end).service_duration.CopyFrom(service)

    def _named_capacities(self, problem: pb.RoutingProblem, findings: Findings) -> dict[str, float]:
        capacities = self.capacities(findings)
        loads = {name for order in problem.orders for name in order.load} if capacities else set()
        if UNNAMED_DIMENSION in capacities and len(loads) == 1:
            capacities[next(iter(loads))] = capacities.pop(UNNAMED_DIMENSION)
        for name in sorted(capacities.keys() - loads):
            has = (
                f"their loads are {', '.join(sorted(loads))}"
                if loads
                else "in a table, name its column load:NAME"
            )
            findings.error("BAD_OPTION", "--capacity", f"no order has a load {name!r}; {has}")
        return capacities

    def _duration(self, name: str, findings: Findings) -> Duration | None:
        minutes = getattr(self, f"{name}_minutes")
        if minutes is None:
            return None
        findings.check_number(minutes, flag(f"{name}_minutes"), high=1e8)
        return duration(60 * minutes) if 0 <= minutes <= 1e8 else None
