"""What the vehicles of a live routing plan are doing at its clock."""

from haulage.formats.clock import format_time
from haulage.formats.plan_tables import Rows, is_stop
from haulage.v1.live_pb2 import Expectation, LivePlan, VehicleStatus
from haulage.v1.routing_pb2 import Route
from haulage.wire.values import seconds

_WITH_AN_ORDER = {
    Expectation.ACTIVITY_DRIVING: "driving to",
    Expectation.ACTIVITY_WAITING: "waiting for",
    Expectation.ACTIVITY_SERVING: "serving",
    Expectation.ACTIVITY_RESTING: "resting before",
}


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
        done, failed = (
            sum(map(is_stop, visits[: status.completed_visits])),
            sum(visit.failed for visit in visits),
        )
        notes = [_overdue(each, revision)] if each.overdue else []
        notes += ["locked"] * each.locked + [f"{failed:,} failed"] * bool(failed)
        yield (
            each.vehicle_id,
            "ended" if status.ended else _activity(each),
            f"{done:,} of {sum(map(is_stop, visits)):,}",
            format_time(each.due_time) if each.HasField("due_time") else "",
            ", ".join(notes),
        )


def _activity(expectation: Expectation) -> str:
    if expectation.order_id and expectation.activity in _WITH_AN_ORDER:
        return f"{_WITH_AN_ORDER[expectation.activity]} {expectation.order_id}"
    return Expectation.Activity.Name(expectation.activity).removeprefix("ACTIVITY_").lower()


def _overdue(expectation: Expectation, revision: LivePlan) -> str:
    minutes = (seconds(revision.clock) - seconds(expectation.due_time)) / 60
    return f"{'overdue' if expectation.order_id else 'dispatch overdue'} by {max(1, round(minutes)):,} min"
