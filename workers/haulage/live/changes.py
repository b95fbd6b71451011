"""What differs between two revisions."""

from collections.abc import Iterable

from haulage.v1 import live_pb2, plans_pb2, routing_pb2

_Stop = tuple[str, routing_pb2.Visit.Kind.ValueType]


def write_changes(target: live_pb2.Changes, old: plans_pb2.Plan, new: plans_pb2.Plan) -> None:
    old_routes, routes = ({route.vehicle_id: route for route in plan.routing.routes} for plan in (old, new))
    differing = [id for id in old_routes | routes if old_routes.get(id) != routes.get(id)]
    old_vehicles, old_arrivals = _stops(old_routes[id] for id in differing if id in old_routes)
    vehicles, arrivals = _stops(routes[id] for id in differing if id in routes)
    for id in old_vehicles | vehicles:
        before, after = old_vehicles.get(id, ""), vehicles.get(id, "")
        if before != after:
            target.moved_orders.add(order_id=id, from_vehicle_id=before, to_vehicle_id=after)
    for stop, arrival in arrivals.items():
        if abs(shift := arrival - old_arrivals.get(stop, arrival)) >= 1e9:
            target.shifted_arrivals.add(order_id=stop[0], kind=stop[1]).shift.FromNanoseconds(shift)

    was_open = {depot.location_id: depot.open for depot in old.routing.depots}
    for depot in new.routing.depots:
        if depot.open != was_open.get(depot.location_id, depot.open):
            (target.opened_depot_ids if depot.open else target.shut_depot_ids).append(depot.location_id)

    old_flows, flows = _flows(old), _flows(new)
    for key in old_flows | flows:
        was, now = old_flows.get(key, 0.0), flows.get(key, 0.0)
        if was != now:
            sender, receiver, product, mode, period = key
            target.changed_flows.add(
                from_site_id=sender,
                to_site_id=receiver,
                product_id=product,
                mode=mode,
                period_id=period,
                old_quantity=was,
                new_quantity=now,
            )


def _stops(routes: Iterable[routing_pb2.Route]) -> tuple[dict[str, str], dict[_Stop, int]]:
    """Each order's vehicle, and each stop's arrival in nanoseconds."""
    vehicles, arrivals = {}, {}
    for route in routes:
        for visit in route.visits:
            if id := visit.order_id:
                arrival = visit.arrival_time
                vehicles[id] = route.vehicle_id
                arrivals[id, visit.kind] = arrival.seconds * 10**9 + arrival.nanos
    return vehicles, arrivals


def _flows(plan: plans_pb2.Plan) -> dict[tuple[str, ...], float]:
    return {
        (flow.from_site_id, flow.to_site_id, flow.product_id, flow.mode, flow.period_id): flow.quantity
        for flow in plan.network.flows
    }
