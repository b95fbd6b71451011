"""Where the money goes: by item, by site and by customer."""

from collections.abc import Iterator, Sequence

from haulage.formats.plans.money import money, rounded_money
from haulage.formats.plans.network.totals import COST_ITEMS, Totals, cost_items
from haulage.report import figures
from haulage.report.figures import BLUE, PALE, Trace
from haulage.report.panels import Chart, Figure
from haulage.v1.plans_pb2 import Plan

_MOST_BARS = 10
_NO_AXIS: Trace = {"visible": False}  # each bar has its amount at its end


def item_chart(totals: Totals, current: Plan | None) -> Iterator[Chart]:
    plan = totals.plan
    series = [
        ("This plan", plan.costs, BLUE),
        *([("Your plan", current.network.costs, PALE)] if current else []),
    ]
    items = list(dict.fromkeys(item for _, costs, _ in series for item in cost_items(costs)))
    traces = []
    for name, costs, fill in series:
        amounts = [getattr(costs, item) for item in items]
        texts = (
            _amount(each, plan.currency) + (f" · {_share(each / costs.total)}" if costs.total > 0 else "")
            for each in amounts
        )
        traces.append(figures.bars(name, amounts, texts, fill))
    if items:
        yield Chart(
            "Cost by item", [("", figures.bar_figure([COST_ITEMS[item] for item in items], traces, _NO_AXIS))]
        )


def site_chart(totals: Totals) -> Iterator[Chart]:
    currency = totals.plan.currency
    sites = [site for site in totals.plan.sites if site.costs.total > site.costs.unmet]
    if len(sites) < 2:
        return
    shown = sorted(sites, key=lambda site: -site.costs.total)[:_MOST_BARS]
    names = [totals.name(site.site_id) for site in shown]
    items = [
        item for item in cost_items(totals.plan.costs) if any(getattr(site.costs, item) for site in shown)
    ]
    parts = []
    for at, item in enumerate(items):
        amounts = [getattr(site.costs, item) for site in shown]
        hovers = (
            figures.plain(name, f"{COST_ITEMS[item]}: {money(each, currency)}")
            for name, each in zip(names, amounts, strict=True)
        )
        parts.append(
            figures.bars(COST_ITEMS[item], amounts, (), figures.colour(at)) | figures.hovering(hovers)
        )
    # A bar of no length on top of the stack carries the sum.
    sums = figures.bars("", [0] * len(shown), (_amount(site.costs.total, currency) for site in shown), PALE)
    figure = figures.bar_figure(list(map(figures.label, names)), [sums | {"showlegend": False}], _NO_AXIS)
    figure["data"][:0] = parts
    figure["layout"] |= {"barmode": "stack", "showlegend": True}
    yield Chart("Cost by site", [("", figure)], _cut_note(len(sites), "sites"))


def customer_chart(totals: Totals) -> Iterator[Chart]:
    customers = [site for site in totals.customers if site.demand.cost_to_serve > 0]
    if len(customers) < 2:
        return
    named = [(totals.name(site.site_id), site) for site in customers]
    views = [
        (
            "For each unit",
            _ranked([(name, totals.unit_cost_to_serve(site) or 0) for name, site in named], totals),
        ),
        ("In total", _ranked([(name, site.demand.cost_to_serve) for name, site in named], totals)),
    ]
    note = f"A customer's share of every cost on the way to it. {_cut_note(len(customers), 'customers')}"
    yield Chart("Cost to serve", views, note.strip())


def _ranked(amounts: Sequence[tuple[str, float]], totals: Totals) -> Figure:
    names, shown = zip(*sorted(amounts, key=lambda each: -each[1])[:_MOST_BARS], strict=True)
    trace = figures.bars("", shown, (_amount(each, totals.plan.currency) for each in shown), BLUE)
    return figures.bar_figure(list(map(figures.label, names)), [trace], _NO_AXIS)


def _amount(amount: float, currency: str) -> str:
    """The currency is the user's text."""
    return figures.plain(rounded_money(amount, currency))


def _cut_note(count: int, noun: str) -> str:
    return f"The {_MOST_BARS} dearest of {count:,} {noun}." if count > _MOST_BARS else ""


def _share(share: float) -> str:
    return "under 1%" if 0 < share < 0.005 else f"{share:.0%}"
