"""What the vehicles of a live routing plan are doing at its clock."""

import re

from haulage.formats.plans.stops import stop_runs
from haulage.formats.plans.tables import Rows, local_times, violation_rows
from haulage.formats.tables.clock import format_duration
from haulage.v1.live_pb2 import Expectation, LivePlan, VehicleStatus
from haulage.v1.routing_pb2 import Route, RoutingPlan
from haulage.wire.values import seconds

_WITH_AN_ORDER = {
    Expectation.ACTIVITY_DRIVING: "driving to",
    Expectation.ACTIVITY_WAITING: "waiting for",
    Expectation.ACTIVITY_SERVING: "serving",
    Expectation.ACTIVITY_RESTING: "resting before",
}
# Only these limits' messages hold seconds. In another, "3 s" could be a load in a dimension named s.
_TIME_LIMITS = ("TIME_WINDOW", "BREAK", "SHIFT", "MAX_DURATION", "MAX_DRIVING", "MAX_RIDE")
_SECONDS = re.compile(r"([0-9]+(?:\.[0-9]+)?(?:e[-+][0-9]+)?) s\b")


def overdue_ids(revision: LivePlan) -> list[str]:
    return [each.vehicle_id for each in revision.expectations if each.overdue]


def activity_rows(revision: LivePlan) -> Rows:
    """Overdue vehicles first. One that is idle and has no route has no row."""
    routes = {route.vehicle_id: route for route in revision.plan.routing.routes}
    statuses = {status.vehicle_id: status for status in revision.vehicles}
    yield "vehicle", "doing", "stops_done", "report_due", "notes"
    for each in sorted(revision.expectations, key=lambda each: not each.overdue):
        visits = routes.get(each.vehicle_id, Route()).visits
        status = statuses.get(each.vehicle_id, VehicleStatus())
        stops = stop_runs(visits)
        done, failed = (
            sum(run[-1] < status.completed_visits for run in stops),
            sum(visit.failed for visit in visits),
        )
        notes = [_overdue(each, revision, has_left=each.vehicle_id in statuses)] if each.overdue else []
        notes += ["locked"] * each.locked + [f"{failed:,} failed"] * bool(failed)
        yield (
            each.vehicle_id,
            "ended" if status.ended else _activity(each),
            f"{done:,} of {len(stops):,}",
            local_times(revision.plan.routing)(each.due_time) if each.HasField("due_time") else "",
            ", ".join(notes),
        )


def readable_violation_rows(plan: RoutingPlan) -> Rows:
    """With hours and minutes. Files and JSON keep the messages' own seconds, which programs may read."""
    for vehicle, order, reason, why, *depot in violation_rows(plan):
        if reason in _TIME_LIMITS:
            why = _SECONDS.sub(lambda found: format_duration(float(found[1])), str(why))
        yield vehicle, order, reason, why, *depot


def _activity(expectation: Expectation) -> str:
    if expectation.order_id and expectation.activity in _WITH_AN_ORDER:
        return f"{_WITH_AN_ORDER[expectation.activity]} {expectation.order_id}"
    return Expectation.Activity.Name(expectation.activity).removeprefix("ACTIVITY_").lower()


def _overdue(expectation: Expectation, revision: LivePlan, has_left: bool) -> str:
    # Neither a dispatch nor a reload has an order, but only a vehicle that has left can reload.
    what = "" if expectation.order_id else "reload " if has_left else "dispatch "
    late = seconds(revision.clock) - seconds(expectation.due_time)
    return f"{what}overdue by {format_duration(max(60, late))}"
