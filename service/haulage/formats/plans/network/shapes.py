"""A network plan's lanes, sites and territories, as shapes in longitude and latitude."""

from collections.abc import Iterator
from typing import Any

from haulage.formats.plans.network.totals import Totals
from haulage.v1.network_pb2 import NetworkPlan, SiteUse

Shape = tuple[str, list[Any], dict[str, Any]]  # GeoJSON's type, coordinates and properties


def network_shapes(plan: NetworkPlan) -> Iterator[Shape]:
    totals = Totals(plan)
    at = {
        site.site_id: [site.lat_lng.longitude, site.lat_lng.latitude]
        for site in plan.sites
        if site.HasField("lat_lng")
    }
    for lane in totals.lanes:
        ends = {"from": lane.from_site_id, "to": lane.to_site_id}
        if all(id in at for id in ends.values()):
            more = _given(mode=lane.mode, distance_km=lane.distance_km, co2_kg=lane.co2_kg or None)
            properties = {"kind": "lane", "load": lane.load, "cost": lane.cost, **ends, **more}
            yield "LineString", [at[id] for id in ends.values()], properties
    for id, place in at.items():
        yield "Point", place, _site_properties(totals.sites[id], totals)
    for id, customers in totals.territories.items():
        members = [id, *(site.site_id for site in customers)]
        if ring := _hull([at[each] for each in members if each in at]):
            demand = sum(site.demand.quantity for site in customers)
            size = {"customers": len(customers), "demand": demand}
            yield "Polygon", [ring], {"kind": "territory", "territory": id, "name": totals.name(id), **size}


def _site_properties(site: SiteUse, totals: Totals) -> dict[str, Any]:
    id, demand = site.site_id, site.demand
    properties = {"kind": "site", "site": id, "open": site.open, "sent": site.sent, "received": site.received}
    properties |= _given(
        name=totals.name(id),
        candidate=site.candidate or None,
        placed=id in totals.placed_ids or None,
        size=site.size_id,
        open_periods=[each.period_id for each in site.periods if each.open] or None,
        cost=site.costs.total or None,
        territory=id if id in totals.territories else demand.main_source_id,
    )
    if demand.quantity:
        properties |= {
            "demand": demand.quantity,
            "unmet": demand.unmet,
            "cost_to_serve": demand.cost_to_serve,
        }
    return properties


def _given(**properties: object) -> dict[str, Any]:
    return {name: value for name, value in properties.items() if value is not None and value != ""}


def _hull(points: list[list[float]]) -> list[list[float]]:
    """Anticlockwise, as RFC 7946 asks. Empty for points in a line, or on both sides of the date line."""
    import shapely  # slow to import, and most runs write no shapes

    hull = shapely.MultiPoint(points).convex_hull
    if hull.geom_type != "Polygon" or hull.bounds[2] - hull.bounds[0] > 180:
        return []
    return list(map(list, shapely.orient_polygons(hull).exterior.coords))
