"""How full the sites, lanes and vehicles are."""

import math
from collections.abc import Iterator, Sequence

from haulage.formats.plans.network.totals import Totals
from haulage.report import figures
from haulage.report.figures import AMBER, BLUE, RED, Trace
from haulage.report.panels import Chart, Figure

_MOST_NAMED = 15
_MOST_COLUMNS = 300
_NOISE = 1e-9


def utilization_charts(totals: Totals) -> Iterator[Chart]:
    name, vehicles = totals.name, dict[str, float]()
    for each in totals.plan.vehicles:
        vehicles[each.vehicle_id] = max(each.utilization, vehicles.get(each.vehicle_id, 0.0))
    shares = {
        "open sites": [
            (name(site.site_id), site.utilization)
            for site in totals.open_sites
            if site.HasField("utilization")
        ],
        "vehicles": list(vehicles.items()),
        "lanes": [
            (f"{name(lane.from_site_id)} → {name(lane.to_site_id)} {lane.mode}".strip(), lane.utilization)
            for lane in totals.lanes
            if lane.utilization is not None
        ],
    }
    when = ", each in its busiest period" * (len(totals.plan.period_ids) > 1)
    for noun, named in shares.items():
        if named:
            ranked = sorted(named, key=lambda each: -each[1])
            figure = _named_bars(ranked) if len(ranked) <= _MOST_NAMED else _columns(ranked)
            full = sum(share >= 1 - _NOISE for _, share in named)
            note = f"The fullest first{when}. At their limit: {full:,} of {len(named):,}."
            yield Chart(f"Utilisation of {noun}", [("", figure)], note)


def _named_bars(ranked: Sequence[tuple[str, float]]) -> Figure:
    names, shares = zip(*ranked, strict=True)
    trace = figures.bars("", shares, (f"{share:.0%}" for share in shares), list(map(_fill, shares)))
    return figures.bar_figure(list(map(figures.label, names)), [trace], _share_axis(shares))


def _columns(ranked: Sequence[tuple[str, float]]) -> Figure:
    """Of very many, an even sample has the same outline."""
    step = math.ceil(len(ranked) / _MOST_COLUMNS)
    sample = ranked[::step]
    shares = [share for _, share in sample]
    trace = {
        "type": "bar",
        "x": list(range(1, len(ranked) + 1, step)),
        "y": shares,
        "marker": {"color": list(map(_fill, shares))},
        **figures.hovering(figures.plain(name, f"{share:.0%}") for name, share in sample),
    }
    return figures.figure([trace], 260, figures.titled("rank"), _share_axis(shares), bargap=0.15)


def _fill(share: float) -> str:
    return RED if share > 1 + _NOISE else AMBER if share >= 1 - _NOISE else BLUE


def _share_axis(shares: Sequence[float]) -> Trace:
    return {"tickformat": ".0%", "range": [0, 1.02 * max(1, *shares)]}
