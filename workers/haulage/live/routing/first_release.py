"""Opens a routing plan that the first release stored.

Its events about vehicles meant other things, and some would now be refused, so they are not applied again.
The last revision says what came of them, and is turned into facts that give the same visits.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from haulage.live.routing.driving import WAYPOINT_PREFIX, is_mapped
from haulage.live.routing.facts import Fact, Kind, Load, place_of
from haulage.live.routing.journey import Journey
from haulage.live.routing.order_events import remove_order, store_order
from haulage.live.routing.positions import move_start
from haulage.live.routing.state import RoutingState
from haulage.live.routing.vehicle_events import add_vehicle
from haulage.routing.model import Action, Location, Step, Stop, Window
from haulage.routing.steps import BREAK
from haulage.routing.travel import straight_km
from haulage.v1 import routing_pb2
from haulage.v1.live_pb2 import Event, LivePlan, VehiclePosition, VehicleStatus
from haulage.v1.records_pb2 import PlanRecord
from haulage.wire.routing import location_from_proto
from haulage.wire.routing_plans import step_of
from haulage.wire.values import seconds

_Sighting = tuple[float, Location]


def migrate(state: RoutingState, records: Sequence[PlanRecord]) -> None:
    """`state` is that of the problem in the first record, which opens the plan or is a snapshot."""
    snapshot, before = records[0].snapshot, LivePlan()
    if snapshot.HasField("clock"):
        state.clock = state.reader.time(snapshot.clock)
    state.pins = dict(snapshot.pins)
    sightings: dict[str, _Sighting] = {
        each.done.vehicle_id: (state.reader.time(each.time), location_from_proto(each.place))
        for each in snapshot.journeys
    }
    for record in records:
        has_left = {status.vehicle_id for status in before.vehicles}
        vehicles = _vehicles_by_order(before) | _vehicles_by_order(record.live_plan)
        for event in record.events:
            _replay(state, event, has_left, vehicles, sightings)
        before = record.live_plan

    routes = {route.vehicle_id: route for route in before.plan.routing.routes}
    done = {status.vehicle_id: status.completed_visits for status in before.vehicles}
    # Of the pickups that were made, those that finished an order. The others were of shipments.
    collected = {order.id for order in state.problem.orders if not order.delivery}
    collected -= {visit.order_id for id, route in routes.items() for visit in route.visits[done.get(id, 0) :]}
    collected -= {order.order_id for order in before.plan.routing.unassigned_orders}
    for status in before.vehicles:
        id = status.vehicle_id
        facts = list(_facts(state, routes[id], status, sightings.get(id), collected)) if id in routes else []
        last = max((fact.time for fact in facts), default=0.0)
        facts += [Fact(Kind.LOST, max(last, state.clock))] * status.lost
        state.journeys[id] = journey = Journey.of(state.driving(id), facts)
        if gone := journey.on_board.difference(status.on_board_order_ids):
            state.record(id, Fact(Kind.SET_ASIDE, journey.facts[-1].time, goods={each: {} for each in gone}))
    for id, route in routes.items():
        state.routes[id] = tuple(map(step_of, route.visits[len(state.journeys[id].done) :]))
    state.pins = {id: vehicle_id for id, vehicle_id in state.pins.items() if not state.server_of(id)}


def _vehicles_by_order(revision: LivePlan) -> dict[str, str]:
    return {
        visit.order_id: route.vehicle_id for route in revision.plan.routing.routes for visit in route.visits
    }


def _replay(
    state: RoutingState,
    event: Event,
    has_left: set[str],
    vehicles: dict[str, str],
    sightings: dict[str, _Sighting],
) -> None:
    """What the event did to the problem, the pins and the clock."""
    if event.HasField("time") and not (event.HasField("open") or event.close):
        state.clock = max(state.clock, state.reader.time(event.time))
    match kind := event.WhichOneof("kind"):
        case "add_order" | "change_order":
            store_order(state, getattr(event, kind), kind)
        case "cancel_order_id":
            remove_order(state, event.cancel_order_id)
        case "add_vehicle":
            add_vehicle(state, event.add_vehicle)
        case "pin_order":
            id = event.pin_order.order_id
            if vehicle_id := event.pin_order.vehicle_id or vehicles.get(id):
                state.pins[id] = vehicle_id
        case "unpin_order_id":
            state.pins.pop(event.unpin_order_id, None)
        case "lose_vehicle_id":
            state.pins = {id: each for id, each in state.pins.items() if each != event.lose_vehicle_id}
        case "dispatch_route" | "complete_stop":
            id = event.dispatch_route.vehicle_id or vehicles.get(event.complete_stop.order_id, "")
            has_left.add(id)
            sightings.pop(id, None)
        case "report_position":
            report, time = event.report_position, state.reader.time(event.time)
            if (id := report.vehicle_id) in has_left:
                sightings[id] = (
                    max(time, sightings[id][0]) if id in sightings else time,
                    _place(state, report),
                )
            elif report.location_id:
                vehicle = state.problem.vehicle_by_id[report.vehicle_id]
                move_start(state, vehicle, place_of(state.problem, report.location_id))


def _place(state: RoutingState, report: VehiclePosition) -> Location:
    if (kind := str(report.WhichOneof("place"))) == "location_id":
        return place_of(state.problem, report.location_id)
    message = routing_pb2.Location(id=WAYPOINT_PREFIX + report.vehicle_id, **{kind: getattr(report, kind)})
    position = location_from_proto(message)
    if not state.problem.matrices:
        return position
    return min(filter(is_mapped, state.problem.locations), key=lambda place: straight_km(place, position))


def _facts(
    state: RoutingState,
    route: routing_pb2.Route,
    status: VehicleStatus,
    sighting: _Sighting | None,
    collected: set[str],
) -> Iterator[Fact]:
    problem, time, done = state.problem, state.reader.time, route.visits[: status.completed_visits]
    start = problem.vehicle_by_id[route.vehicle_id].start_location_id
    first = routing_pb2.Visit(kind=routing_pb2.Visit.KIND_RELOAD, location_id=start, load=route.start_load)
    first.departure_time.CopyFrom(route.departure_time)
    visits, left, place = [first, *done], -math.inf, place_of(problem, start)
    picked_up = {visit.order_id for visit in done if visit.kind == routing_pb2.Visit.KIND_PICKUP}
    cargo: dict[str, Load] = {}
    for at, (before, visit) in enumerate(pairwise([first, *visits])):
        step = step_of(visit)
        if step == BREAK:
            yield Fact(Kind.RESTED, max(left, time(visit.start_time)), until=time(visit.departure_time))
            continue
        left, place = max(left, time(visit.departure_time)), place_of(problem, visit.location_id)
        times = (time(visit.arrival_time), time(visit.start_time)) if at else ()
        fact = Fact(Kind.SERVED, left, step, place, distance_km=visit.distance_km, times=times)
        if step.action is Action.RELOAD:
            kept = {id for id in cargo.keys() & picked_up if _is_still_carried(id, visits[at:], status)}
            if unloaded := {id: cargo.pop(id) for id in cargo.keys() - kept}:
                yield Fact(Kind.SET_ASIDE, left, goods=unloaded)
            goods = _goods(state, visits[at:], status, picked_up, cargo)
            yield fact._replace(kind=Kind.LOADED, stop=Stop(place.id), goods=goods)
            cargo |= goods
            continue
        load, is_shipment = _difference(visit.load, before.load), step.id in picked_up - collected
        yield fact._replace(stop=_stop(state, visit), goods={step.id: load}, is_shipment=is_shipment)
        if step.action is Action.PICKUP:
            cargo[step.id] = load
    if sighting and (sighting[0] > left or sighting[1] != place):
        yield _turn(state, route, status, max(left, sighting[0]), sighting[1])


def _stop(state: RoutingState, visit: routing_pb2.Visit) -> Stop:
    """One that the visit was just as late for. The order may have been changed or cancelled since."""
    order, price = state.problem.order_by_id.get(visit.order_id), None
    if order and (stop := order.pickup if visit.kind == routing_pb2.Visit.KIND_PICKUP else order.delivery):
        price = stop.lateness_cost_per_hour
    end = state.reader.time(visit.start_time) - seconds(visit.lateness)
    return Stop(visit.location_id, 0.0, (Window(min(0.0, end), end),) * visit.HasField("lateness"), price)


def _is_still_carried(id: str, visits: Sequence[routing_pb2.Visit], status: VehicleStatus) -> bool:
    return id in status.on_board_order_ids or any(
        step_of(each) == Step(Action.DELIVERY, id) for each in visits
    )


def _goods(
    state: RoutingState,
    visits: Sequence[routing_pb2.Visit],
    status: VehicleStatus,
    picked_up: set[str],
    kept: dict[str, Load],
) -> dict[str, Load]:
    """What was loaded at the first of the visits. Orders that are gone since are one lot without a name."""
    goods: dict[str, Load] = {}
    for before, visit in pairwise(visits):
        if visit.kind == routing_pb2.Visit.KIND_RELOAD:
            break
        if visit.kind == routing_pb2.Visit.KIND_DELIVERY and visit.order_id not in picked_up:
            goods[visit.order_id] = _difference(before.load, visit.load)
    else:
        ids = (id for id in status.on_board_order_ids if id not in picked_up)
        goods |= {id: state.problem.order_by_id[id].load for id in ids}
    loads = [*goods.values(), *kept.values()]
    rest = {
        name: amount - math.fsum(each.get(name, 0.0) for each in loads)
        for name, amount in visits[0].load.items()
    }
    return goods | {WAYPOINT_PREFIX: rest} if any(amount > 1e-9 for amount in rest.values()) else goods


def _difference(more: Load, less: Load) -> Load:
    return {name: abs(amount - less.get(name, 0.0)) for name, amount in more.items()}


def _turn(
    state: RoutingState, route: routing_pb2.Route, status: VehicleStatus, time: float, place: Location
) -> Fact:
    """The position that its times were counted from, and the distance that it had driven to there."""
    driving, ahead = state.driving(route.vehicle_id), route.visits[status.completed_visits :]
    following = next((visit for visit in ahead if visit.location_id), None)
    km = (
        following.distance_km
        if following
        else route.distance_km - math.fsum(each.distance_km for each in route.visits)
    )
    target = following.location_id if following else None if status.lost else driving.vehicle.end_location_id
    km_left = driving.leg(place, place_of(state.problem, target))[0] if target else 0.0
    return Fact(Kind.TURNED, time, place=place, distance_km=max(0.0, km - km_left))
