"""The sites and the lanes in use, on a map."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from haulage.formats.plans.summary import number
from haulage.report import figures, maps
from haulage.report.figures import BLUE, INK, MUTED, RED, WASH, Trace, plain, translucent
from haulage.report.maps import Point
from haulage.report.panels import Chart
from haulage.v1.network_pb2 import LaneUse, NetworkPlan, SiteUse

_MOST_DRAWN = 10_000  # of sites, and of lanes
_CROWD = 300
_WIDTHS = 6
# Later ones are drawn over earlier ones.
_MARKERS: dict[str, Trace] = {
    "Unused": {"symbol": "square", "color": "white", "line": {"color": MUTED, "width": 1.5}},
    "Supplied": {"color": BLUE},
    "Open": {"symbol": "square", "color": INK},
    "Short": {"symbol": "diamond", "color": RED},
}


def site_map(plan: NetworkPlan) -> Iterator[Chart]:
    """Of the sites that have coordinates, if any do."""
    located = [site for site in plan.sites if site.WhichOneof("coordinates")]
    points = maps.project({site.site_id: site for site in located})
    if not points:
        return
    unmet: dict[str, float] = defaultdict(float)
    for shortfall in plan.shortfalls:
        unmet[shortfall.site_id] += shortfall.quantity
    located.sort(key=lambda site: (not site.open, -unmet[site.site_id], -site.received))
    sites = located[:_MOST_DRAWN]
    points = {site.site_id: points[site.site_id] for site in sites}
    lanes = [lane for lane in plan.lanes if lane.from_site_id in points and lane.to_site_id in points]
    lanes = sorted(lanes, key=lambda lane: -lane.load)[:_MOST_DRAWN]

    note = "A line's width shows the quantity on its lane."
    if len(sites) < len(plan.sites) or len(lanes) < len(plan.lanes):
        note += (
            f" Drawn: {len(sites):,} of {len(plan.sites):,} sites and {len(lanes):,} of {len(plan.lanes):,}"
            " lanes, the largest that have coordinates."
        )
    traces = [*_lanes(lanes, points), *_sites(sites, points, unmet), maps.names(points)]
    yield Chart("Sites and lanes", [("", maps.map_figure(traces, plot_bgcolor=WASH))], note, wide=True)


def _lanes(lanes: Sequence[LaneUse], points: Mapping[str, Point]) -> Iterator[Trace]:
    """A trace has one width, so the lanes are sorted into a few."""
    heaviest = max((lane.load for lane in lanes), default=0) or 1
    by_width = defaultdict(list)
    for lane in lanes:
        width = math.ceil(_WIDTHS * math.sqrt(lane.load / heaviest))
        by_width[width].append((points[lane.from_site_id], points[lane.to_site_id]))
    for width, paths in by_width.items():
        yield figures.lines(paths, translucent(BLUE, 0.4), width * (0.6 if len(lanes) > _CROWD else 1.3))


def _sites(
    sites: Sequence[SiteUse], points: Mapping[str, Point], unmet: Mapping[str, float]
) -> Iterator[Trace]:
    by_role = defaultdict(list)
    for site in sites:
        short = unmet[site.site_id]
        role = "Short" if short else "Open" if site.open else "Supplied" if site.received else "Unused"
        hover = plain(
            site.site_id,
            f"receives {number(site.received)}" if site.received else "",
            f"sends {number(site.sent)}" if site.sent else "",
            f"{site.utilization:.0%} used" if site.HasField("utilization") else "",
            f"short of {number(short)}" if short else "",
        )
        by_role[role].append((points[site.site_id], hover))
    for role, marker in _MARKERS.items():
        yield figures.markers(role, by_role[role], size=5 if len(by_role[role]) > _CROWD else 12, **marker)
