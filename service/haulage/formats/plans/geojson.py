"""A plan as GeoJSON (RFC 7946): longitude first, and along the roads where the plan has paths."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import polyline

from haulage.formats.plans.attributes import attribute_names
from haulage.formats.plans.depots import depot_rows
from haulage.formats.plans.network.shapes import network_shapes
from haulage.formats.plans.orders import order_of
from haulage.formats.plans.tables import kind_name, local_times
from haulage.formats.routing.shared_places import OWN_PLACE, own_place
from haulage.roads.paths import leg_paths, route_places
from haulage.v1.plans_pb2 import Plan, Problem
from haulage.v1.routing_pb2 import RoutingPlan, RoutingProblem

Feature = dict[str, Any]


def is_on_earth(problem: Problem) -> bool:
    # The plan gives a movable site its coordinates.
    sites = (site for site in problem.network.sites if not site.movable or site.HasField("point"))
    places: list[Any] = [*problem.routing.locations, *sites]
    return all(place.HasField("lat_lng") for place in places)


def path_points(path: str) -> list[tuple[float, float]]:
    """Longitudes and latitudes."""
    return list(polyline.decode(path, geojson=True))


def feature_collection(problem: Problem, plan: Plan, lost_vehicle_ids: Collection[str] = ()) -> Feature:
    features = (
        (_feature(shape, at, **properties) for shape, at, properties in network_shapes(plan.network))
        if plan.HasField("network")
        else _routing(problem.routing, plan.routing, lost_vehicle_ids)
    )
    return {"type": "FeatureCollection", "features": list(features)}


def _routing(problem: RoutingProblem, plan: RoutingPlan, lost: Collection[str]) -> Iterator[Feature]:
    at = {place.id: [place.lat_lng.longitude, place.lat_lng.latitude] for place in problem.locations}
    vehicles = {each.id: each for each in problem.vehicles}
    orders = {each.id: each for each in problem.orders}
    when = local_times(plan, with_offset=True)
    for route in plan.routes:
        places = route_places(route, vehicles[route.vehicle_id], route.vehicle_id in lost)
        if not places:
            continue
        line, ends = _line([at[id] for id in places], leg_paths(route))
        summary: dict[str, object] = {"distance_km": route.distance_km, "cost": route.costs.total}
        if route.rests:  # no points, since most are taken somewhere along a leg
            summary["rests"] = [
                {"rule": each.rule_id, "start": when(each.start_time), "end": when(each.end_time)}
                for each in route.rests
            ]
        yield _feature(
            "LineString", line, route.attributes, kind="route", vehicle=route.vehicle_id, **summary
        )
        placed = ((sequence, visit) for sequence, visit in enumerate(route.visits, 1) if visit.location_id)
        for (sequence, visit), end in zip(placed, ends, strict=False):
            names = {"vehicle": route.vehicle_id, "stop": own_place(visit), "order": visit.order_id}
            names |= {"part_of": visit.part_of} if visit.part_of else {}
            yield _feature(
                "Point",
                at[visit.location_id],
                visit.attributes,
                kind=kind_name(visit),
                sequence=sequence,
                arrival=when(visit.arrival_time),
                line_index=end,
                **names,
            )
    starts = (vehicles[route.vehicle_id].start_location_id for route in plan.routes)
    heading, *rows = depot_rows(plan, problem)
    uses = {
        use.location_id: dict(zip(map(str, heading[1:]), row[1:], strict=True)) | {"open": use.open}
        for use, row in zip(plan.depots, rows, strict=True)
    }
    for id in dict.fromkeys([*filter(None, starts), *uses]):
        yield _feature("Point", at[id], kind="depot", stop=id, **uses.get(id, {}))
    for left in plan.unassigned_orders:
        order = order_of(left, orders)
        stop = order.delivery if order.delivery.location_id else order.pickup
        standing = {"priority": order.priority, "part_of": left.part_of}
        yield _feature(
            "Point",
            at[stop.location_id],
            left.attributes,
            kind="unassigned",
            stop=stop.attributes.get(OWN_PLACE) or stop.location_id,
            order=left.order_id,
            reason=left.reason,
            why=left.message,
            **{name: value for name, value in standing.items() if value},
        )


def _line(places: Sequence[Sequence[float]], paths: Sequence[str]) -> tuple[list[Sequence[float]], list[int]]:
    """With the index at which each leg ends."""
    line: list[Sequence[float]] = [] if any(paths) else [places[0]]
    ends = []
    for (source, target), path in zip(pairwise(places), paths, strict=False):
        if points := path_points(path):
            line += points[line[-1:] == points[:1] :]
        elif source != target or not any(paths):
            line.append(target)
        ends.append(max(0, len(line) - 1))
    return line * (2 if len(line) == 1 else 1), ends


def _feature(
    shape: str, coordinates: list[Any], attributes: Mapping[str, str] | None = None, /, **properties: Any
) -> Feature:
    owner = "vehicle" if shape == "LineString" else "order"
    for name in attribute_names([attributes]) if attributes else ():
        properties[f"{name} ({owner})" if name in properties else name] = attributes and attributes[name]
    return {
        "type": "Feature",
        "geometry": {"type": shape, "coordinates": coordinates},
        "properties": properties,
    }
