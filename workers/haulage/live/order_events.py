"""What events about orders do to a live routing plan. Each raises InvalidInputError if it cannot apply."""

from collections.abc import Iterable
from dataclasses import replace

from haulage.core.diagnostics import Findings, refuse
from haulage.live.places import with_location
from haulage.live.routing_state import RoutingState
from haulage.routing.model import Order, Vehicle
from haulage.routing.validation import MOST, check_order
from haulage.v1 import live_pb2
from haulage.wire.values import clone


def add_order(state: RoutingState, details: live_pb2.OrderDetails, field: str = "add_order") -> None:
    id = details.order.id
    if not id:
        refuse("REQUIRED", f"{field}.order.id", "is required")
    if id in state.order_messages:
        refuse("DUPLICATE_ID", f"{field}.order.id", "is already an order of the plan", id)
    if len(state.order_messages) >= MOST["orders"]:
        refuse("TOO_MANY", field, f"the plan has reached the limit of {MOST['orders']:,} orders", id)
    _store(state, details, field)


def change_order(state: RoutingState, details: live_pb2.OrderDetails) -> None:
    old = _open_order(state, details.order.id, "change_order")
    new = _store(state, details, "change_order")
    carrier = state.carrier_of(old.id)
    same_goods = (old.load, bool(old.pickup), bool(old.delivery)) == (
        new.load,
        bool(new.pickup),
        bool(new.delivery),
    )
    same_needs = (old.required_skills, old.allowed_vehicle_ids) == (
        new.required_skills,
        new.allowed_vehicle_ids,
    )
    if carrier and state.journeys[carrier].lost:  # the caller now says where the stranded goods are
        journey = state.journeys[carrier]
        state.journeys[carrier] = replace(journey, on_board=journey.on_board - {old.id})
    elif carrier:
        if not (same_goods and old.pickup == new.pickup and new.allows(state.problem.vehicle_by_id[carrier])):
            message = f"is on board {carrier!r}, so its load, its pickup and its vehicle cannot change"
            refuse("ON_BOARD", "change_order", message, old.id)
    elif not (same_goods and same_needs):
        state.unplan(old.id)
    if old.id in state.pins and not new.allows(state.problem.vehicle_by_id[state.pins[old.id]]):
        refuse(
            "PINNED",
            "change_order",
            f"is pinned to {state.pins[old.id]!r}, which could no longer serve it",
            old.id,
        )


def cancel_order(state: RoutingState, id: str) -> None:
    order = _open_order(state, id, "cancel_order_id")
    if carrier := state.carrier_of(id):
        journey = state.journeys[carrier]
        state.journeys[carrier] = replace(journey.carrying(order.load), on_board=journey.on_board - {id})
    state.unplan(id)
    state.pins.pop(id, None)
    del state.order_messages[id]
    state.problem = state.problem.changed(
        orders=tuple(other for other in state.problem.orders if other is not order)
    )


def pin_order(state: RoutingState, pin: live_pb2.Pin) -> None:
    order = known_order(state, pin.order_id, "pin_order.order_id")
    present = state.vehicle_of(order.id)
    if not (pin.vehicle_id or present):
        refuse("NOT_PLANNED", "pin_order", "has no vehicle now, so the pin must name one", order.id)
    vehicle = usable_vehicle(state, pin.vehicle_id or present, "pin_order.vehicle_id")
    if vehicle.id != present:
        if carrier := state.carrier_of(order.id):
            refuse("ON_BOARD", "pin_order", f"is already in the hands of {carrier!r}", order.id)
        if not order.allows(vehicle):
            refuse(
                "NOT_ALLOWED",
                "pin_order",
                f"does not allow {vehicle.id!r}, or needs skills that it lacks",
                order.id,
            )
        if vehicle.id in state.journeys and not order.pickup and not vehicle.reload_location_ids:
            refuse(
                "ALREADY_DISPATCHED",
                "pin_order",
                f"cannot be loaded on {vehicle.id!r}, which has left",
                order.id,
            )
        state.unplan(order.id)
    state.pins[order.id] = vehicle.id
    state.reasons.pop(order.id, None)


def unpin_order(state: RoutingState, id: str) -> None:
    if state.pins.pop(known_order(state, id, "unpin_order_id").id, None) is None:
        refuse("NOT_PINNED", "unpin_order_id", "is not pinned", id)


def known_order(state: RoutingState, id: str, field: str) -> Order:
    if id not in state.order_messages:
        refuse("UNKNOWN_ID", field, f"there is no order {id!r}")
    if any(id in journey.served for journey in state.journeys.values()):
        refuse("ALREADY_COMPLETED", field, "has been served", id)
    return state.problem.order_by_id[id]


def usable_vehicle(state: RoutingState, id: str, field: str) -> Vehicle:
    if id not in state.vehicle_messages:
        refuse("UNKNOWN_ID", field, f"there is no vehicle {id!r}")
    if id in state.journeys and state.journeys[id].lost:
        refuse("VEHICLE_LOST", field, "has been lost", id)
    return state.problem.vehicle_by_id[id]


def add_locations(state: RoutingState, locations: Iterable[live_pb2.NewLocation], field: str) -> None:
    for index, location in enumerate(locations):
        state.problem = with_location(state.problem, location, f"{field}.locations[{index}]", state.roads)


def _open_order(state: RoutingState, id: str, field: str) -> Order:
    order = known_order(state, id, field)
    for vehicle_id, journey in state.journeys.items():
        if journey.is_heading_to(id):
            refuse("UNDER_WAY", field, f"is the stop that {vehicle_id!r} is driving to", id)
    return order


def _store(state: RoutingState, details: live_pb2.OrderDetails, field: str) -> Order:
    add_locations(state, details.locations, field)
    order, findings = state.reader.order(details.order), Findings()
    check_order(order, state.problem, f"{field}.order", findings)
    findings.raise_errors()
    state.order_messages[order.id] = clone(details.order)
    state.set_order(order)
    return order
