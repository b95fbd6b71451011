"""The plan that an event is for, which gives a time of day its date."""

from datetime import UTC, datetime, timedelta
from functools import cached_property

from haulage.cli.live.times import TimeOfDay, parse_time
from haulage.client import Client
from haulage.core.diagnostics import refuse
from haulage.core.zones import zone_named
from haulage.formats.tables.clock import has_date
from haulage.v1.live_pb2 import LivePlan
from haulage.v1.routing_pb2 import Order, RoutingProblem, Vehicle
from haulage.wire.values import timestamp


class PlanContext:
    """Asks the server only for what the command's values need."""

    def __init__(self, client: Client, id: str, at: str | None, is_forced: bool = False) -> None:
        self._client, self._id = client, id
        self.event_time = None if at is None else self.time(at, "--at", is_forced)

    @cached_property
    def problem(self) -> RoutingProblem:
        problem = self._client.get_live_problem(self._id)
        if not problem.HasField("routing"):
            refuse(
                "BAD_OPTION", "PLAN", "is a network plan, which has no orders, vehicles or clock", self._id
            )
        return problem.routing

    @property
    def zone_name(self) -> str:
        """Times that have no date have no zone either."""
        plan = self.revision.plan.routing
        return plan.time_zone if plan.time_zone and has_date(timestamp(self.present.timestamp())) else ""

    def order(self, id: str, option: str) -> Order:
        found = next((each for each in self.problem.orders if each.id == id), None)
        return found or refuse("UNKNOWN_ID", option, f"there is no order {id!r}")

    def vehicle(self, id: str, option: str) -> Vehicle:
        found = next((each for each in self.problem.vehicles if each.id == id), None)
        return found or refuse("UNKNOWN_ID", option, f"there is no vehicle {id!r}")

    def required_time(self) -> datetime:
        return self.event_time or refuse("REQUIRED", "--at", "is required; give a time, or now")

    def time(self, text: str, option: str, is_forced: bool = False) -> datetime:
        """A time of day is the one nearest to the clock, but is on no day before the plan's first.

        A forced one undoes a wrong hour, so it stays on the clock's date however far back that is.
        """
        time = self._parse(text, option)
        if isinstance(time, datetime):
            return time
        if self.revision.plan.HasField("network"):
            refuse("BAD_OPTION", option, "needs a date, or now, since a network plan has no clock")
        today = self.present.astimezone(time.zone).date()
        if is_forced and (past := time.before(self.present)).date() == today:
            return past
        found = time.nearest(self.present)
        # Else, on a plan that starts at midnight, the whole afternoon would be that of the day before.
        if found.date() < today and found.date() < self._start.astimezone(time.zone).date():
            return found + timedelta(days=1)
        return found

    def window(self, text: str, option: str) -> tuple[datetime, datetime]:
        """FROM/TO. With times of day, it is the first such window that has not closed."""
        if text.count("/") != 1:
            refuse("BAD_OPTION", option, f"{text!r} is not a window; write FROM/TO, such as 14:00/16:00")
        start, end = (self._parse(part, option) for part in text.split("/"))
        if isinstance(end, TimeOfDay):
            end = end.after(start if isinstance(start, datetime) else self.event_time or self.present)
        if isinstance(start, TimeOfDay):
            start = start.before(end)
        if end < start:
            refuse("BAD_OPTION", option, f"{text!r} ends before it starts")
        return start, end

    def shift_end(self, vehicle_id: str, start: datetime | None, text: str, option: str) -> datetime:
        """A time of day follows the shift's start, or in a shift of days, is the nearest to its end."""
        end = self._parse(text, option)
        if isinstance(end, datetime):
            return end
        shift = self.vehicle(vehicle_id, "VEHICLE").shift
        start = start or (shift.start_time.ToDatetime(UTC) if shift.HasField("start_time") else self._start)
        last = shift.end_time.ToDatetime(UTC) if shift.HasField("end_time") else self.present
        return end.nearest(last) if last - start > timedelta(days=1) else end.after(start)

    def _parse(self, text: str, option: str) -> datetime | TimeOfDay:
        time = parse_time(text, option)  # so that a mistake is named before the server is asked
        return time if text.strip().lower() == "now" else parse_time(text, option, zone_named(self.zone_name))

    @cached_property
    def revision(self) -> LivePlan:
        return self._client.get_live_plan(self._id)

    @cached_property
    def present(self) -> datetime:
        revision = self.revision
        if revision.HasField("clock"):
            return revision.clock.ToDatetime(UTC)
        starts = [route.start_time.ToDatetime(UTC) for route in revision.plan.routing.routes]
        return min(starts) if starts else self._start

    @property
    def _start(self) -> datetime:
        return self.problem.start_time.ToDatetime(UTC)
