"""A routed last stage for a terminal."""

from collections.abc import Collection, Sequence
from functools import partial

from haulage.cli.last_stage.advice import advice_on_unrouted
from haulage.cli.terminal import Amount, print_table, say
from haulage.formats.last_stage import tables
from haulage.formats.last_stage.comparison import figures_of
from haulage.formats.last_stage.jobs import SenderDay
from haulage.formats.last_stage.options import LastStageOptions
from haulage.formats.plans.money import money
from haulage.formats.plans.summary import number
from haulage.formats.plans.tables import Row
from haulage.v1.plans_pb2 import Plan

_MOST_SENDERS, _MOST_UNROUTED = 40, 10
_SHORT = {"distance_km": "km", "difference_percent": "%"}


def show_comparison(
    days: Sequence[SenderDay], network: Plan, implied_rates: Collection[float], options: LastStageOptions
) -> None:
    figures, written = figures_of(days), partial(money, currency=network.network.currency)
    print_table(_senders(days, has_unrouted=figures.unrouted > 0))
    print_table(tables.unrouted_rows(days), _MOST_UNROUTED)
    if len({day.when for day in days}) > 1:
        say("Vehicles: the most that a sender uses on one day. The total adds up the senders.")
    if options.days > 1:
        say(_visits(days, options), "" if options.limits_visits else "yellow")
    say("Lane cost: what the network's plan pays for lanes, trips and vehicles to carry the routed goods.")
    if implied_rates:
        rates = " to ".join(dict.fromkeys(written(each(implied_rates)) for each in (min, max)))
        say(
            f"Route cost: at {rates} a kilometre, at which a full vehicle, out and back, "
            "costs what the lanes charge, plus any prices for hours and vehicles. "
            "--vehicle-cost-per-km gives your own rate."
        )
    else:
        say("Route cost: at the vehicles' own prices, taken to be in the network's money.")
    if figures.unrouted:
        advice = "".join(f" {each}" for each in advice_on_unrouted(days, options))
        say(
            f"Unrouted: {number(figures.unrouted)} units are in neither cost. "
            f"The lanes carry them for {written(figures.unrouted_lane_cost)}.{advice}",
            "yellow",
        )
    if unmet := sum(each.quantity for each in network.network.shortfalls):
        say(f"Unmet: the network's plan does not deliver {number(unmet)} units, so no route does.", "yellow")
    routed = network.cost + figures.difference
    say(f"Network: {written(network.cost)} as planned, and {written(routed)} with these routes.")
    share = "" if figures.share is None else f" ({abs(figures.share):.1%})"
    verdict = f"{written(abs(figures.difference))}{share} {'less' if figures.difference < 0 else 'more'}"
    if round(figures.difference, 2) == 0:
        verdict = "the same"
    if figures.unrouted:
        goods = figures.quantity + figures.unrouted
        verdict += f", but {number(figures.unrouted)} of {number(goods)} units are unrouted"
    real, assumed = written(figures.route_cost), written(figures.lane_cost)
    say(f"the routes cost {real} where the lanes assumed {assumed}: {verdict}", "bold")


def _visits(days: Sequence[SenderDay], options: LastStageOptions) -> str:
    """How often customers are visited weighs more on the cost than any search."""
    calls = {
        (day.sender.id, day.sender.period, each.customer, day.day)
        for day in days
        for each in day.drops.values()
    }
    mean = len(calls) / len({call[:-1] for call in calls})
    often = f"{mean:.1f} of the {options.days} days on average"
    if options.limits_visits:
        return f"Visits: a customer has a delivery on {often}."
    return (
        f"Visits: each customer's goods are spread over all days, with a delivery on {often}. "
        "Fewer visits usually cost less: see --visits and --min-drop."
    )


def _senders(days: Sequence[SenderDay], has_unrouted: bool) -> list[Row]:
    """Each over all its periods and days."""
    heading, *rows, total = tables.comparison_rows(days, by_period=False, total=True)
    if len(rows) > _MOST_SENDERS:
        rows[_MOST_SENDERS:] = [(f"and {len(rows) - _MOST_SENDERS:,} more", *[None] * (len(heading) - 1))]
    kept = [str(name) for name in heading[: -1 if has_unrouted else -2]]

    def shown(name: str, cell: str | float | None) -> str | float | None:
        if not isinstance(cell, float | int):
            return cell
        if name.startswith("difference"):
            return Amount(f"{cell:+,.{2 if name == 'difference' else 1}f}")
        if name.endswith("cost"):
            return Amount(f"{cell:,.2f}")
        return Amount(f"{cell:,.1f}") if name == "distance_km" else cell

    return [
        [_SHORT.get(name, name) for name in kept],
        *(list(map(shown, kept, row)) for row in (*rows, total)),
    ]
