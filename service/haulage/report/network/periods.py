"""Production, stock and open sites, period by period."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from haulage.formats.plans.network.totals import Totals
from haulage.formats.plans.summary import number
from haulage.report import figures
from haulage.report.figures import BLUE, GRID, PALE, Trace, plain
from haulage.report.panels import Chart, Figure, pages
from haulage.v1.network_pb2 import SiteQuantity, SiteUse

_MOST_SERIES, _MOST_TICKS, _SITES_IN_A_VIEW, _MOST_SITES = 8, 24, 25, 200


def quantity_charts(totals: Totals) -> Iterator[Chart]:
    plan = totals.plan
    if len(plan.period_ids) < 2:
        return
    # A site has one colour in both charts.
    shown: dict[str, int] = {}
    for title, quantities, note in (
        ("Production over time", plan.production, "What is drawn from the supplies in each period."),
        ("Stock over time", plan.stock, "At the end of each period."),
    ):
        if not any(each.quantity for each in quantities):
            continue
        views = [("By site", _stacked(totals, quantities, lambda each: totals.name(each.site_id), shown))]
        if len({each.product_id for each in quantities}) > 1:
            views.append(("By product", _stacked(totals, quantities, lambda each: each.product_id, {})))
        yield Chart(title, views, note)


def opening_chart(totals: Totals) -> Iterator[Chart]:
    """Only if a site opens or closes along the way."""
    sites = [site for site in totals.open_sites if site.candidate and site.periods]
    if all(each.open for site in sites for each in site.periods):
        return
    sites.sort(key=lambda site: [not each.open for each in site.periods])
    views = [
        (name, _calendar(totals, page))
        for name, page in pages("Sites", sites[:_MOST_SITES], _SITES_IN_A_VIEW)
    ]
    note = "Blue is open. A figure is the share of the site's tightest limit that is used."
    if len(sites) > _MOST_SITES:
        note += f" The first {_MOST_SITES} of {len(sites):,} sites."
    yield Chart("Open sites over time", views, note, wide=True)


def _stacked(
    totals: Totals,
    quantities: Sequence[SiteQuantity],
    name_of: Callable[[SiteQuantity], str],
    colours: dict[str, int],
) -> Figure:
    period_ids = totals.plan.period_ids
    position = {id: at for at, id in enumerate(period_ids)}
    sums: dict[str, list[float]] = defaultdict(lambda: [0.0] * len(period_ids))
    for each in quantities:
        sums[name_of(each)][position[each.period_id]] += each.quantity
    ranked = sorted(sums.items(), key=lambda each: -sum(each[1]))
    series = [
        (name, values, figures.colour(colours.setdefault(name, len(colours))))
        for name, values in ranked[:_MOST_SERIES]
    ]
    if rest := [values for _, values in ranked[_MOST_SERIES:]]:
        series.append((f"{len(rest):,} more", list(map(sum, zip(*rest, strict=True))), PALE))
    traces = [
        {
            "type": "bar",
            "name": figures.label(name),
            "x": list(range(len(values))),
            "y": values,
            "marker": {"color": colour},
            **figures.hovering(
                plain(name, f"{id}: {number(each)}") for id, each in zip(period_ids, values, strict=True)
            ),
        }
        for name, values, colour in series
    ]
    return figures.figure(
        traces, 340, _period_axis(period_ids), figures.titled("units"), barmode="stack", showlegend=True
    )


def _calendar(totals: Totals, sites: Sequence[SiteUse]) -> Figure:
    names = [totals.name(site.site_id) for site in sites]
    has_room = len(totals.plan.period_ids) <= _MOST_TICKS
    trace = {
        "type": "heatmap",
        "z": [[int(each.open) for each in site.periods] for site in sites],
        "text": [
            [
                f"{each.utilization:.0%}" * (has_room and each.open and each.HasField("utilization"))
                for each in site.periods
            ]
            for site in sites
        ],
        "texttemplate": "%{text}",
        "textfont": {"color": "white", "size": 11},
        "colorscale": [[0, GRID], [1, BLUE]],
        "zmin": 0,
        "zmax": 1,
        "showscale": False,
        "xgap": 2 * has_room,
        "ygap": 4,
        "hoverinfo": "text",
        "hovertext": [
            [
                plain(name, each.period_id, f"sends {number(each.sent)}" if each.open else "closed")
                for each in site.periods
            ]
            for name, site in zip(names, sites, strict=True)
        ],
    }
    rows = figures.named_rows(list(map(figures.label, names)))
    return figures.figure([trace], 60 + 28 * len(sites), _period_axis(totals.plan.period_ids), rows)


def _period_axis(period_ids: Sequence[str]) -> Trace:
    """Numeric, or plotly would read an id such as 2027-01 as a date."""
    ticks = range(0, len(period_ids), -(-len(period_ids) // _MOST_TICKS))
    return {
        "tickvals": list(ticks),
        "ticktext": [figures.label(period_ids[at]) for at in ticks],
        "range": [-0.5, len(period_ids) - 0.5],
        "autotickangles": [0, -45, -90],
        "showgrid": False,
        "fixedrange": True,
    }
