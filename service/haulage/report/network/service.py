"""How much of the demand is served from how near."""

from collections.abc import Iterator, Sequence

import numpy as np

from haulage.formats.plans.network.decision import km_text, misses_target, percent
from haulage.formats.plans.network.totals import Totals, mean_km
from haulage.report import figures
from haulage.report.figures import INK, RED, Trace, plain
from haulage.report.panels import Chart

_MOST_STEPS = 300


def service_chart(totals: Totals) -> Iterator[Chart]:
    reach = totals.last_legs(totals.customers)
    if not any(km for km, _ in reach):
        return
    traces = [_curve("All demand", reach, totals.demand, 0)]
    groups = dict.fromkeys(filter(None, (each.level.group_id for each in totals.plan.service_levels)))
    for at, group in enumerate(groups, 1):
        members = [site for site in totals.customers if group in site.group_ids]
        members = members or [site for site in totals.customers if site.site_id == group]
        if legs := totals.last_legs(members):
            traces.append(_curve(group, legs, sum(site.demand.quantity for site in members), at))
    traces += _levels(totals)
    figure = figures.figure(
        traces,
        400,
        figures.titled("km on the last lane") | {"rangemode": "tozero"},
        figures.titled("share of demand") | {"tickformat": ".0%", "range": [0, 1.04]},
        showlegend=len(traces) > 1,
    )
    mean, longest = km_text(mean_km(reach)), km_text(reach[-1][0])
    note = f"A unit's last lane is {mean} long on average, and {longest} at most."
    deliveries = (lane for lane in totals.lanes if totals.sites[lane.to_site_id].demand.quantity)
    if unknown := sum(lane.distance_km is None for lane in deliveries):
        note += f" Left out, since their length is not known: {unknown:,} of the lanes to customers."
    yield Chart("Distance and service", [("", figure)], note)


def _curve(name: str, legs: Sequence[tuple[float, float]], demand: float, index: int) -> Trace:
    km, quantities = np.array([(0.0, 0.0), *legs]).T
    kept = np.unique(np.linspace(0, len(legs), _MOST_STEPS).round().astype(int))
    xs, shares = km[kept].round(2).tolist(), (quantities.cumsum() / demand)[kept].tolist()
    return {
        "type": "scatter",
        "mode": "lines",
        "name": figures.label(name),
        "x": xs,
        "y": [round(share, 5) for share in shares],
        "line": {"color": figures.colour(index), "width": 2.5, "shape": "hv"},
        **figures.hovering(
            f"{percent(share)} within {km_text(x)}" for x, share in zip(xs, shares, strict=True)
        ),
    }


def _levels(totals: Totals) -> Iterator[Trace]:
    levels = totals.plan.service_levels
    if not levels:
        return
    reached = [
        ((each.level.within_km, each.share), plain(each.level.group_id, percent(each.share)))
        for each in levels
    ]
    yield figures.markers("", reached, color=INK, size=9) | {
        "mode": "markers+text",
        "text": [f"{percent(each.share)} within {km_text(each.level.within_km)}" for each in levels],
        "textposition": ["top left" if 0.15 < each.share < 0.97 else "middle right" for each in levels],
        "textfont": {"shadow": "0 0 3px white, 0 0 3px white"},
        "cliponaxis": False,
    }
    for name, colour, is_missed in (("Target", figures.colour(2), False), ("Target missed", RED, True)):
        targets = [each.level for each in levels if each.level.min_share and misses_target(each) == is_missed]
        places = [
            ((each.within_km, each.min_share), plain(each.group_id, f"target {100 * each.min_share:g}%"))
            for each in targets
        ]
        if places:
            yield figures.markers(
                name, places, symbol="diamond-open", color=colour, size=14, line={"width": 2}
            )
