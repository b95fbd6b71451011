"""Checks a plan's waves and its forecast."""

from collections.abc import Sequence

from haulage.core.diagnostics import Findings
from haulage.ops.settings import DAY
from haulage.routing.model import Problem
from haulage.routing.validation import CoordinateNeeds, check_order
from haulage.v1.live_pb2 import Forecast, Wave
from haulage.wire.routing import Reader, location_from_proto
from haulage.wire.values import LAST_SECOND, seconds

MOST_WAVES, MOST_PAST_ORDERS, MOST_EXPECTED_ORDERS = 500, 50_000, 10_000
_FURTHEST_DAYS = 366


def check_waves(
    waves: Sequence[Wave], forecast: Forecast, start: float | None, prefix: str, findings: Findings
) -> None:
    """`start` is the problem's, in Unix time, if it names any time."""
    if len(waves) > MOST_WAVES:
        findings.error("TOO_MANY", f"{prefix}waves", f"has {len(waves):,}, and the limit is {MOST_WAVES}")
        return
    if forecast.past_orders and not (waves or prefix):
        findings.error("REQUIRED", "waves", "is required, since there is a forecast")
    needs_counts = forecast.past_orders and not any(
        each.HasField("create_time") for each in forecast.past_orders
    )
    earliest, latest = (
        (0, LAST_SECOND - DAY) if start is None else (start - DAY, start + _FURTHEST_DAYS * DAY)
    )
    for index, wave in enumerate(waves):
        field = f"{prefix}waves[{index}]"
        if not wave.HasField("dispatch_time"):
            findings.error("REQUIRED", f"{field}.dispatch_time", "is required")
        elif not earliest <= wave.dispatch_time.seconds < latest:
            message = f"must be from a day before the problem's start to {_FURTHEST_DAYS} days after it"
            hint = "; the problem's times have no date" if earliest < DAY and start is not None else ""
            findings.error("OUT_OF_RANGE", f"{field}.dispatch_time", message + hint)
        elif index and seconds(wave.dispatch_time) < seconds(waves[index - 1].dispatch_time) + 1:
            findings.error("OUT_OF_RANGE", f"{field}.dispatch_time", "must be later than the wave before")
        if wave.HasField("expected_orders"):
            findings.check_number(wave.expected_orders, f"{field}.expected_orders", high=MOST_EXPECTED_ORDERS)
        elif index and needs_counts:
            message = "is required, since no past order says when it came in"
            findings.error("REQUIRED", f"{field}.expected_orders", message)


def check_forecast(
    forecast: Forecast, problem: Problem, reader: Reader, field: str, findings: Findings
) -> None:
    for name in ("past_orders", "locations"):
        if (count := len(getattr(forecast, name))) > (most := MOST_PAST_ORDERS * (1 + (name == "locations"))):
            findings.error("TOO_MANY", f"{field}.{name}", f"has {count:,}, and the limit is {most:,}")
            return
    if not (forecast.past_orders or forecast.locations):
        return
    problem = _with_places(problem, forecast, f"{field}.locations", findings)
    for index, past in enumerate(forecast.past_orders):
        path = f"{field}.past_orders[{index}]"
        check_order(reader.order(past.order), problem, f"{path}.order", findings)
        findings.check_number(past.order.unit_count, f"{path}.order.unit_count", past.order.id)
        if not 0 <= past.create_time.seconds < LAST_SECOND - DAY:
            message = "must be in the years 1970 to 9999"
            findings.error("OUT_OF_RANGE", f"{path}.create_time", message, past.order.id)


def _with_places(problem: Problem, forecast: Forecast, field: str, findings: Findings) -> Problem:
    needs, seen, new = CoordinateNeeds(problem, is_valid=True), set[str](), []
    bare = next((each.id for each in problem.locations if not (each.lat_lng or each.point)), None)
    for index, location in enumerate(map(location_from_proto, forecast.locations)):
        path, has_coordinates = f"{field}[{index}]", bool(location.lat_lng or location.point)
        if not location.id:
            findings.error("REQUIRED", f"{path}.id", "is required")
        elif location.id in seen:
            findings.error("DUPLICATE_ID", f"{path}.id", "is the id of an earlier location", location.id)
        elif location.id in problem.location_index:
            if has_coordinates and bare is None:
                needs.check(location, path, findings)
        elif bare is not None:
            message = (
                f"is not in the plan's matrix, and cannot be estimated since {bare!r} has no coordinates"
            )
            findings.error("UNKNOWN_ID", path, message, location.id)
        elif not has_coordinates:
            findings.error(
                "REQUIRED", path, "needs coordinates, since the plan lacks this place", location.id
            )
        else:
            needs.check(location, path, findings)
        if location.id not in problem.location_index and location.id not in seen:
            new.append(location)
        seen.add(location.id)
    return problem.with_locations(new)
