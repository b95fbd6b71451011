"""Gives a plan its waves and its forecast, when it opens or later."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields, replace
from datetime import timedelta
from pathlib import Path
from typing import Annotated

import typer

from haulage.cli.live.context import PlanContext
from haulage.cli.live.sending import At, EventId, PlanId, Preview, in_flags, send_and_tell, stamped
from haulage.cli.live.status import show_waves
from haulage.cli.live.wave_times import PlanDay, expect, keep_counts, parse_waves
from haulage.cli.options import AsJson, Connection, with_groups
from haulage.cli.terminal import print_json, report
from haulage.client import events
from haulage.core.diagnostics import Diagnostic, Findings, refuse
from haulage.formats.forecast.files import FORECAST_OPTIONS, PastOrders, read_forecast
from haulage.formats.routing.adjustments import Adjustments
from haulage.ops.settings import flag, option
from haulage.v1.live_pb2 import Forecast, Wave, WaveChange
from haulage.v1.routing_pb2 import RoutingProblem
from haulage.wire.values import clone

_NOT_FOR_FORECASTS = {each.name for each in fields(Adjustments)} - set(FORECAST_OPTIONS)


@dataclass(frozen=True)
class WaveOptions:
    waves: str | None = option(
        "When vehicles are sent out: 8:00,10:00,13:00, or FROM/TO/EVERY as in 8:00/15:00/1h.", metavar="TIMES"
    )
    forecast: Path | None = option(
        "Past orders to draw from: a table like that of the stops, perhaps with order times, or JSON.",
        metavar="FILE",
    )
    expect: str | None = option(
        "The new orders before each wave: one number for all, or one for each. "
        "The default, auto, is the forecast's mean for that time of day.",
        metavar="COUNTS",
    )

    def given(self) -> bool:
        return any(value is not None for value in vars(self).values())


@dataclass
class Schedule:
    waves: Sequence[Wave] = ()
    past: PastOrders | None = None

    def locate(self, diagnostic: Diagnostic) -> Diagnostic:
        """Turns a field of the waves into a flag, and one of the forecast into a place in its file."""
        path = diagnostic.field.removeprefix("set_waves.")
        if self.past and path.startswith("forecast."):
            return self.past.locate(replace(diagnostic, field=path.removeprefix("forecast.")))
        if not re.match(r"waves\b", path):
            return diagnostic
        if not path.endswith("expected_orders"):
            return replace(diagnostic, field="--waves")
        advice = "; if a column says when, name it with --column THEIRS=order_time"
        return replace(diagnostic, field="--expect", message=diagnostic.message + advice * bool(self.past))


def read_schedule(
    options: WaveOptions,
    problem: RoutingProblem,
    day: PlanDay,
    adjustments: Adjustments,
    former: Sequence[Wave] = (),
    elsewhere: Collection[str] = (),
) -> Schedule:
    """--column may also be meant for the plain headings `elsewhere`."""
    waves = list(map(clone, former)) if options.waves is None else parse_waves(options.waves, day)
    keep_counts(waves, former)
    if options.expect is not None:
        expect(waves, options.expect)
    if not options.forecast:
        return Schedule(waves)
    findings, yesterday = Findings(), day.start.date() - timedelta(days=1)
    try:
        # A plan without a date is in 1970, and no order can have come in before that.
        usual_day = max(yesterday, yesterday.replace(year=1971, day=1))
        past = read_forecast(options.forecast, problem, usual_day, adjustments, findings, elsewhere)
        if past.lacks_days and not all(each.HasField("expected_orders") for each in waves[1:]):
            message = (
                "has order times, but no dates were read, so all its orders count as one day's; "
                "if a column has the dates, say --column THEIRS=order_date, or else give --expect"
            )
            findings.warn("MISSING_COLUMN", options.forecast.name, message)
    finally:
        report(list(dict.fromkeys(findings.warnings)), "warning")
    return Schedule(waves, past)


@with_groups(leave_out=lambda each: each.name in _NOT_FOR_FORECASTS)
def schedule(
    id: PlanId,
    options: WaveOptions,
    adjustments: Adjustments,
    connection: Connection,
    no_waves: Annotated[bool, typer.Option("--no-waves", help="Remove the waves.")] = False,
    no_forecast: Annotated[bool, typer.Option("--no-forecast", help="Remove the forecast.")] = False,
    at: At = None,
    event_id: EventId = "",
    preview: Preview = False,
    as_json: AsJson = False,
) -> None:
    """Show the waves, or change them or the forecast. What is not given stays as it is."""
    if no_waves and (options.waves is not None or options.expect is not None):
        refuse("BAD_OPTION", "--no-waves", "does not go with --waves or --expect")
    if no_forecast and options.forecast:
        refuse("BAD_OPTION", "--no-forecast", "does not go with --forecast")
    if adjustments.given() and not options.forecast:
        refuse("BAD_OPTION", flag(adjustments.given()[0]), "is for the file of --forecast")
    with connection.connect() as client:
        plan = PlanContext(client, id, at)
        problem, revision = plan.problem, plan.revision
        if not (options.given() or no_waves or no_forecast):
            print_json(WaveChange(waves=revision.waves), indent=1) if as_json else show_waves(revision)
            raise typer.Exit
        day = PlanDay.of(problem, plan.event_time or plan.present)
        new = read_schedule(options, problem, day, adjustments, () if no_waves else revision.waves)
        forecast = Forecast() if no_forecast else new.past.forecast if new.past else None
        event = stamped(events.set_waves(new.waves, forecast), plan, event_id)
        send_and_tell(client, id, [event], as_json, lambda each: in_flags(new.locate(each)), preview=preview)
