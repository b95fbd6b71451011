"""A plan as GeoJSON (RFC 7946): straight lines between places, longitude first."""

from collections.abc import Collection, Iterator
from typing import Any

from haulage.formats.plans.tables import kind_name
from haulage.formats.tables.clock import format_time
from haulage.v1.network_pb2 import NetworkPlan
from haulage.v1.plans_pb2 import Plan, Problem
from haulage.v1.routing_pb2 import Route, RoutingPlan, RoutingProblem, Vehicle

Feature = dict[str, Any]


def is_on_earth(problem: Problem) -> bool:
    places: list[Any] = [*problem.routing.locations, *problem.network.sites]
    return all(place.HasField("lat_lng") for place in places)


def route_places(route: Route, vehicle: Vehicle, is_lost: bool = False) -> list[str]:
    """From its start to its end. A lost vehicle never gets home."""
    end = [] if vehicle.open_route or is_lost else [vehicle.end_location_id or vehicle.start_location_id]
    return [
        vehicle.start_location_id,
        *(visit.location_id for visit in route.visits if visit.location_id),
        *end,
    ]


def feature_collection(problem: Problem, plan: Plan, lost_vehicle_ids: Collection[str] = ()) -> Feature:
    features = (
        _network(plan.network)
        if plan.HasField("network")
        else _routing(problem.routing, plan.routing, lost_vehicle_ids)
    )
    return {"type": "FeatureCollection", "features": list(features)}


def _routing(problem: RoutingProblem, plan: RoutingPlan, lost: Collection[str]) -> Iterator[Feature]:
    at = {place.id: [place.lat_lng.longitude, place.lat_lng.latitude] for place in problem.locations}
    vehicles = {each.id: each for each in problem.vehicles}
    orders = {each.id: each for each in problem.orders}
    for route in plan.routes:
        line = [at[id] for id in route_places(route, vehicles[route.vehicle_id], route.vehicle_id in lost)]
        summary = {"distance_km": route.distance_km, "cost": route.costs.total}
        yield _feature(
            "LineString",
            line * (2 if len(line) == 1 else 1),
            kind="route",
            vehicle=route.vehicle_id,
            **summary,
        )
        for sequence, visit in enumerate(route.visits, 1):
            if visit.location_id:
                names = {"vehicle": route.vehicle_id, "stop": visit.location_id, "order": visit.order_id}
                arrival = format_time(visit.arrival_time)
                yield _feature(
                    "Point",
                    at[visit.location_id],
                    kind=kind_name(visit),
                    sequence=sequence,
                    arrival=arrival,
                    **names,
                )
    for id in dict.fromkeys(vehicles[route.vehicle_id].start_location_id for route in plan.routes):
        yield _feature("Point", at[id], kind="depot", stop=id)
    for left in plan.unassigned_orders:
        place = orders[left.order_id].delivery.location_id or orders[left.order_id].pickup.location_id
        yield _feature(
            "Point",
            at[place],
            kind="unassigned",
            stop=place,
            order=left.order_id,
            reason=left.reason,
            why=left.message,
        )


def _network(plan: NetworkPlan) -> Iterator[Feature]:
    at = {site.site_id: [site.lat_lng.longitude, site.lat_lng.latitude] for site in plan.sites}
    for lane in plan.lanes:
        ends = {"from": lane.from_site_id, "to": lane.to_site_id}
        yield _feature(
            "LineString",
            [at[id] for id in ends.values()],
            kind="lane",
            load=lane.load,
            cost=lane.cost,
            **ends,
        )
    for site in plan.sites:
        yield _feature(
            "Point",
            at[site.site_id],
            kind="site",
            site=site.site_id,
            open=site.open,
            sent=site.sent,
            received=site.received,
        )


def _feature(shape: str, coordinates: list[Any], **properties: Any) -> Feature:
    return {
        "type": "Feature",
        "geometry": {"type": shape, "coordinates": coordinates},
        "properties": properties,
    }
