"""The sites, their territories and the lanes in use, on a map."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

from haulage.formats.plans.money import money
from haulage.formats.plans.network.totals import LaneTotal, Totals, when_open
from haulage.formats.plans.summary import counted, number
from haulage.report import figures, maps
from haulage.report.backdrop.layers import backdrop
from haulage.report.backdrop.sources import MapSources
from haulage.report.figures import INK, MUTED, PALETTE, RED, Trace, plain, translucent
from haulage.report.maps import Point, Projection
from haulage.report.panels import SiteMap
from haulage.v1.network_pb2 import SiteUse

_HEIGHT = 720
_MOST_SITES, _MOST_LANES = 12_000, 1500
_CROWD = 300
_WIDTHS = 5
_COAST_MARGIN = 2  # a network is wide, and eight times its width would be the whole world


def site_map(totals: Totals, sources: MapSources) -> Iterator[SiteMap]:
    """Of the sites that have coordinates, if any do."""
    located = [site for site in totals.plan.sites if site.WhichOneof("coordinates")]
    located.sort(key=lambda site: (not site.open, not site.demand.unmet, -site.demand.quantity, -site.sent))
    sites = located[:_MOST_SITES]
    points = maps.project({site.site_id: site for site in sites})
    if not points:
        return
    colours = territory_colours({id: points[id] for id in totals.territories if id in points})
    lanes = [lane for lane in totals.lanes if lane.from_site_id in points and lane.to_site_id in points]
    lanes.sort(key=lambda lane: -lane.load)
    trunks = [
        lane for lane in lanes if totals.sites[lane.to_site_id].open and lane.from_site_id != lane.to_site_id
    ]
    deliveries = [lane for lane in lanes if not totals.sites[lane.to_site_id].open]

    note = "A customer has the colour of the site that sends it the most."
    if len(deliveries) > _MOST_LANES:
        note += f" The {len(deliveries):,} lanes to customers are too many to draw."
        deliveries = []
    if trunks or deliveries:
        note += " A wider line carries more."
    if len(trunks) > _MOST_LANES:
        note += f" Drawn: the {_MOST_LANES:,} busiest of {len(trunks):,} trunk lanes."
    if len(sites) < len(totals.plan.sites):
        note += (
            f" Drawn: {len(sites):,} of {len(totals.plan.sites):,} sites, the largest that have coordinates."
        )
    heaviest = lanes[0].load if lanes else 0
    major = [(totals.name(site.site_id), points[site.site_id]) for site in sites if site.open]
    minor = [(totals.name(site.site_id), points[site.site_id]) for site in sites if not site.open]
    traces = [
        *_lanes("Delivery", deliveries, heaviest, points, colours),
        *_lanes("Trunk lane", trunks[:_MOST_LANES], heaviest, points, None),
        *_sites(sites, totals, points, colours),
        *maps.ranked_names(major, minor, _HEIGHT),
    ]
    ground = None
    if sites[0].HasField("lat_lng"):
        xs, ys = zip(*points.values(), strict=True)
        ground = _ground(Projection.around(sites), (min(xs), min(ys)), (max(xs), max(ys)), sources)
    figure = maps.map_figure(traces, _HEIGHT)
    yield SiteMap("Sites and territories", figure, f"{note} Hold Ctrl and scroll to zoom.", ground)


def territory_colours(sources: Mapping[str, Point]) -> dict[str, str]:
    """Once the palette is used up, each takes the colour whose nearest user is farthest away."""
    users: dict[str, list[Point]] = {colour: [] for colour in PALETTE}
    colours = {}
    for at, (id, point) in enumerate(sources.items()):
        if at < _CROWD:
            room = {
                colour: min((math.dist(point, other) for other in others), default=math.inf)
                for colour, others in users.items()
            }
            colours[id] = max(room, key=room.__getitem__)
            users[colours[id]].append(point)
        else:
            colours[id] = figures.colour(at)
    return colours


def _ground(projection: Projection, low: Point, high: Point, sources: MapSources) -> dict[str, Any]:
    if sources.extract or sources.tiles:
        return backdrop(projection, [low, high], sources, False, _COAST_MARGIN)
    return _coasts(projection, low, high)


@lru_cache(maxsize=4)  # the console asks again for each better plan
def _coasts(projection: Projection, low: Point, high: Point) -> dict[str, Any]:
    return backdrop(projection, [low, high], MapSources(), False, _COAST_MARGIN)


def _lanes(
    name: str,
    lanes: Sequence[LaneTotal],
    heaviest: float,
    points: Mapping[str, Point],
    colours: Mapping[str, str] | None,
) -> Iterator[Trace]:
    """A trace has one width and colour, so the lanes are sorted into a few. Trunk lanes have no colours."""
    paths = defaultdict(list)
    for lane in lanes:
        width = math.ceil(_WIDTHS * math.sqrt(lane.load / (heaviest or 1)))
        colour = INK if colours is None else colours.get(lane.from_site_id, MUTED)
        paths[colour, width].append((points[lane.from_site_id], points[lane.to_site_id]))
    for at, ((colour, width), each) in enumerate(paths.items()):
        trace = figures.lines(each, translucent(colour, 0.6), width * (0.5 if len(lanes) > _CROWD else 0.9))
        trace["line"]["dash"] = "5px,3px" if colours is None else "solid"
        yield trace | {"name": name, "legendgroup": name, "showlegend": at == 0}


def _sites(
    sites: Sequence[SiteUse], totals: Totals, points: Mapping[str, Point], colours: Mapping[str, str]
) -> Iterator[Trace]:
    """Later ones are drawn over earlier ones."""
    roles = defaultdict(list)
    for site in sites:
        roles[_role(site, totals)].append(site)
    is_crowded = len(sites) > _CROWD

    def trace(role: str, members: Sequence[SiteUse], **marker: object) -> Trace:
        places = [(points[site.site_id], _hover(site, totals)) for site in members]
        return figures.markers(role, places, **marker) | {"legendgroup": role}

    by_colour = defaultdict(list)
    for site in roles["Customer"]:
        by_colour[colours.get(site.demand.main_source_id, MUTED)].append(site)
    largest = max((site.demand.quantity for site in sites), default=0) or 1
    for at, (colour, members) in enumerate(by_colour.items()):
        sizes = [round(5 + 11 * math.sqrt(site.demand.quantity / largest), 1) for site in members]
        look = {"size": 4, "opacity": 0.7, "line": {"width": 0}} if is_crowded else {"size": sizes}
        yield trace("Customer", members, color=colour, **look) | {"showlegend": at == 0}
    faint = {"color": "white", "opacity": 0.75, "line": {"color": MUTED, "width": 1}}
    for role, symbol in (("Unused", "circle"), ("Left shut", "square")):
        yield trace(role, roles[role], symbol=symbol, size=6 if is_crowded else 9, **faint)
    yield trace(
        "Short", roles["Short"], symbol="x", color=RED, size=6 if len(roles["Short"]) > _CROWD else 11
    )
    size = 9 if len(totals.open_sites) > _CROWD / 3 else 15
    for role, symbol, extra in (("Open", "square", 0), ("Source", "triangle-up", 4), ("New site", "star", 7)):
        fills = [colours.get(site.site_id, INK) for site in roles[role]]
        edge = {"color": INK, "width": 1.5}
        yield trace(role, roles[role], symbol=symbol, color=fills, size=size + extra, line=edge)


def _role(site: SiteUse, totals: Totals) -> str:
    if site.open:
        is_source = site.sent and not site.received and not site.candidate
        return "New site" if site.site_id in totals.placed_ids else "Source" if is_source else "Open"
    if site.demand.quantity:
        return "Short" if site.demand.unmet else "Customer"
    return "Left shut" if site.candidate else "Unused"


def _hover(site: SiteUse, totals: Totals) -> str:
    demand, currency = site.demand, totals.plan.currency
    lines = [totals.name(site.site_id)]
    if site.open:
        territory = totals.territories.get(site.site_id)
        lines += [
            ", ".join(filter(None, (site.size_id, when_open(site)))),
            f"sends {number(site.sent)}",
            f"main source of {counted(len(territory), 'customer')}" if territory else "",
            f"{site.utilization:.0%} used" if site.HasField("utilization") else "",
            f"costs {money(site.costs.total, currency)}",
        ]
    if demand.quantity:
        source = f" from {totals.name(demand.main_source_id)}" if demand.main_source_id else ""
        lines += [
            f"needs {number(demand.quantity)}{source}",
            f"short of {number(demand.unmet)}" if demand.unmet else "",
            f"{money(demand.cost_to_serve, currency)} to serve",
        ]
    return plain(*lines)
