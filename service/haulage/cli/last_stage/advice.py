"""What might get unrouted goods on a route."""

from collections.abc import Iterator, Sequence

from haulage.formats.last_stage.jobs import SenderDay
from haulage.formats.last_stage.options import LastStageOptions

_FLEET_IS_FULL = {"NO_ROOM", "NO_TIME", "NO_DISTANCE", "NO_STOPS", "FLEET_BUSY"}
_OUT_OF_REACH = {
    "SHIFT": "a longer shift",
    "MAX_DURATION": "a higher limit on a route's time",
    "MAX_DISTANCE": "a higher limit on a route's length",
    "MAX_DRIVING": "a higher limit on driving",
    "MAX_RIDE": "a higher limit on the ride",
    "BREAK": "other breaks",
    "REST": "more time for rests",
    "UNREACHABLE": "a road that leads there",
    "TOO_LARGE": "a larger vehicle",
}


def advice_on_unrouted(days: Sequence[SenderDay], options: LastStageOptions) -> Iterator[str]:
    reasons = {each.reason for day in days for each in day.job.plan.routing.unassigned_orders}
    if needs := [need for reason, need in _OUT_OF_REACH.items() if reason in reasons]:
        yield f"Some cannot be delivered even on a route of their own, and need {' or '.join(needs)}."
    if reasons & _FLEET_IS_FULL:
        means = ["More vehicles"]
        means += ["longer working days"] * ("NO_TIME" in reasons)
        means += ["--max-reloads"] * ("NO_ROOM" in reasons and options.max_reloads is None)
        means += ["--delivery-days"] * (options.delivery_days is None)
        means += ["smaller and more frequent drops"] * ("NO_ROOM" in reasons and options.limits_visits)
        yield f"{' or '.join(means)} may make room."
