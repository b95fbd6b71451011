"""The advice on a wave, for a terminal."""

from haulage.cli.live.status import show_faults
from haulage.cli.terminal import print_table, say
from haulage.formats.plans.summary import counted, number, zone_text
from haulage.formats.plans.tables import local_times
from haulage.formats.plans.wave_tables import MOST_NAMED, advice_rows, leaving_rows
from haulage.formats.tables.clock import has_date
from haulage.v1.live_pb2 import WavePlan
from haulage.v1.routing_pb2 import RoutingPlan


def progress_text(wave: WavePlan) -> str:
    return "  ".join([*_counts(wave), *[counted(wave.future_count, "future")] * bool(wave.future_count)])


def show_wave(wave: WavePlan) -> None:
    routing = RoutingPlan(time_zone=wave.time_zone, unassigned_orders=wave.unassigned_orders)
    when, zone = local_times(routing), f" {zone_text(routing)}" * has_date(wave.dispatch_time)
    say(f"wave of {when(wave.dispatch_time)}{zone}: {', '.join(_counts(wave))}", "bold")
    print_table(leaving_rows(wave, when))
    print_table(rows := list(advice_rows(wave)))
    if any(isinstance(count, int) and count > MOST_NAMED for _, _, count, _ in rows):
        say("--out FILE.csv lists every order")
    show_faults(routing)
    if not wave.HasField("next_dispatch_time"):
        return say("it is the last wave, so nothing is held")
    count = round(wave.expected_orders, 1)
    expected = f"; new orders expected by then: {number(count)}" * bool(count)
    say(f"the next wave is at {when(wave.next_dispatch_time)}{expected}")
    if wave.future_count:
        say(f'"sure" is the share of {counted(wave.future_count, "future")} from the forecast that agree')
    elif wave.orders:
        cause = "no futures were drawn from a forecast" if wave.final else "no futures had been planned yet"
        say(f"{cause}, so the advice is as if no more orders came")
        if wave.final and count:
            say("time was short, or no vehicle could serve a past order: check their places and skills")
    return None


def _counts(wave: WavePlan) -> list[str]:
    held = sum(each.held for each in wave.orders)
    return [
        counted(len(wave.routes), "route"),
        f"{len(wave.orders) - held:,} leaving",
        f"{held:,} held",
        *[f"{len(wave.unassigned_orders):,} unassigned"] * bool(wave.unassigned_orders),
    ]
