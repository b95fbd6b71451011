"""A dispatcher's holds on the plan: an order pinned to a vehicle, or stops locked in order."""

from contextlib import suppress

from haulage.core.diagnostics import Findings, InvalidInputError, refuse
from haulage.live.routing.departures import IMPOSSIBLE
from haulage.live.routing.depot_checks import check_depots, orders_in_the_way, strain_on_depots
from haulage.live.routing.lookups import known_vehicle, open_order, open_parts, working_vehicle
from haulage.live.routing.outlook import outlook_of
from haulage.live.routing.state import WHOLE_ROUTE, RoutingState
from haulage.routing.model import Action, Order, Step, Vehicle
from haulage.routing.results import Limit
from haulage.routing.steps import Steps, first_trip, order_ids, without_empty_trips, without_orders
from haulage.v1 import live_pb2
from haulage.wire.routing_plans import steps_from_proto


def pin_order(state: RoutingState, pin: live_pb2.Pin, _: float | None) -> None:
    before, orders = state.copy(), open_parts(state, pin.order_id, "pin_order.order_id")
    for order in orders:
        _pin(state, order, pin)
    check_depots(before, state, "pin_order", (order.id for order in orders))
    if state.problem.max_open_depots < len(state.problem.depots):
        for order in orders:
            _claim_depot(state, order)


def _claim_depot(state: RoutingState, order: Order) -> None:
    """If another depot must shut for the pinned order, shuts it: a repair is too brief to find that."""
    if state.planner_of(order.id) or state.carrier_of(order.id) or order.id in state.failed:
        return
    vehicle, trial = state.problem.vehicle_by_id[state.pins[order.id]], state.copy()
    stops = (Step(Action.DELIVERY if order.delivery else Action.PICKUP, order.id),)
    trial.routes[vehicle.id] = _arranged(state, vehicle, stops, _place_to_reload(state, vehicle, stops))
    if ids := orders_in_the_way(trial):
        with suppress(InvalidInputError):  # it does not fit, and the search will say why
            _check_route(trial, vehicle, stops)
            check_depots(state, trial, "pin_order")
            state.routes[vehicle.id] = trial.routes[vehicle.id]
            state.unplan(*ids)


def _pin(state: RoutingState, order: Order, pin: live_pb2.Pin) -> None:
    present = state.carrier_of(order.id) or state.planner_of(order.id)
    if not (pin.vehicle_id or present):
        refuse("NOT_PLANNED", "pin_order", "has no vehicle now, so the pin must name one", order.id)
    vehicle = working_vehicle(state, pin.vehicle_id or present, "pin_order.vehicle_id")
    if vehicle.id != present:
        if state.locks.get(vehicle.id) == WHOLE_ROUTE:
            refuse("LOCKED", "pin_order", f"cannot join {vehicle.id!r}, whose route is locked", order.id)
        _check_move(state, order, vehicle, "pin_order")
        state.unplan(order.id)
    state.pins[order.id] = vehicle.id
    state.reasons.pop(order.id, None)


def unpin_order(state: RoutingState, id: str, time: float | None) -> None:
    if not [
        pin for order in open_parts(state, id, "unpin_order_id") if (pin := state.pins.pop(order.id, ""))
    ]:
        refuse("NOT_PINNED", "unpin_order_id", "is not pinned", id)


def lock_route(state: RoutingState, lock: live_pb2.RouteLock, _: float | None) -> None:
    vehicle = working_vehicle(state, lock.vehicle_id, "lock_route.vehicle_id")
    before = state.copy()
    state.locks.pop(vehicle.id, None)
    steps = _locked_steps(state, vehicle, lock)
    state.locks[vehicle.id], state.reasons = steps, {}
    if steps:
        state.unplan(*order_ids(steps), but_for=vehicle.id)
        state.routes[vehicle.id] = _arranged(state, vehicle, steps, _place_to_reload(state, vehicle, steps))
        _check_route(state, vehicle, steps)
        check_depots(before, state, "lock_route.visits")
        state.unplan(*orders_in_the_way(state))


def unlock_route(state: RoutingState, id: str, _: float | None) -> None:
    if state.locks.pop(known_vehicle(state, id, "unlock_vehicle_id").id, None) is None:
        refuse("NOT_LOCKED", "unlock_vehicle_id", "has no lock", id)
    state.reasons = {}


def _check_move(state: RoutingState, order: Order, vehicle: Vehicle, field: str) -> None:
    if holder := state.holder_of(order.id):
        refuse("ON_BOARD", field, f"is already in the hands of {holder!r}", order.id)
    if locker := state.locker_of(order.id):
        refuse("LOCKED", field, f"is locked on {locker!r}", order.id)
    if not order.allows(vehicle):
        refuse(
            "NOT_ALLOWED", field, f"does not allow {vehicle.id!r}, or needs skills that it lacks", order.id
        )
    if state.journeys[vehicle.id].start and not order.pickup and not vehicle.reload_location_ids:
        refuse("ALREADY_DISPATCHED", field, f"cannot be loaded on {vehicle.id!r}, which has left", order.id)


def _locked_steps(state: RoutingState, vehicle: Vehicle, lock: live_pb2.RouteLock) -> Steps:
    findings, field, on_board = Findings(), "lock_route.visits", state.journeys[vehicle.id].on_board
    steps = steps_from_proto(lock.visits, state.problem, findings, field)
    findings.raise_errors()
    # Visits copied from a revision may include breaks, reloads and stops that have been done since.
    stops = [step for step in steps if step.is_stop and state.server_of(step.id) != vehicle.id]
    if len(set(stops)) < len(stops):
        refuse("DUPLICATE_ID", field, "has a stop twice", vehicle.id)
    stops = list(
        dict.fromkeys(
            Step(Action.DELIVERY, step.id) if step.id in on_board else step for step in reversed(stops)
        )
    )[::-1]
    if lock.visits and not stops:
        refuse("NOTHING_TO_DO", field, "has no stop that is still to be served", vehicle.id)
    heading = state.heading(vehicle.id)
    if heading and heading in stops[1:]:
        refuse("UNDER_WAY", field, f"must come first, since {vehicle.id!r} is driving to it", heading.id)
    for id in dict.fromkeys(order_ids(stops)):
        order = open_order(state, id, field)
        if id in state.failed:
            refuse("NOT_PLANNED", field, "has failed, and change_order must give it another try", id)
        if state.pins.get(id, vehicle.id) != vehicle.id:
            refuse("PINNED", field, f"is pinned to {state.pins[id]!r}", id)
        if state.planner_of(id) != vehicle.id:
            _check_move(state, order, vehicle, field)
    return tuple(stops)


def _place_to_reload(state: RoutingState, vehicle: Vehicle, locked: Steps) -> str:
    """For a reload that the lock needs: the vehicle's first place, unless another suits the depots."""

    def strain(place: str) -> tuple[int, float]:
        trial = state.copy()
        trial.routes[vehicle.id] = _arranged(state, vehicle, locked, place)
        return strain_on_depots(trial)

    places = vehicle.reload_location_ids
    return min(places, key=strain) if state.problem.depots and len(places) > 1 else next(iter(places), "")


def _arranged(state: RoutingState, vehicle: Vehicle, locked: Steps, reload_id: str) -> Steps:
    """The vehicle's route with the locked stops in order, and otherwise changed as little as it can be."""
    route, journey = list(state.routes.get(vehicle.id, ())), state.journeys[vehicle.id]
    present = iter([step for step in locked if step in route])
    route = [next(present) if step in locked else step for step in route]
    for rank, step in enumerate(locked):
        if step in route:
            continue
        following = next((each for each in locked[rank:] if each in route), None)
        at = route.index(following) if following else len(route)
        order = state.problem.order_by_id[step.id]
        if journey.start and not order.pickup and at <= len(first_trip(tuple(route))):
            route.insert(at, Step(Action.RELOAD, reload_id))
            at += 1
        is_whole = order.pickup and order.delivery and order_ids(locked).count(step.id) == 1
        route[at:at] = [Step(Action.PICKUP, step.id), Step(Action.DELIVERY, step.id)] if is_whole else [step]
    return tuple(route)


def _check_route(state: RoutingState, vehicle: Vehicle, locked: Steps) -> None:
    """Other orders can make way, but not those that are committed to the vehicle."""
    route, heading = state.routes[vehicle.id], state.heading(vehicle.id)
    kept = {*order_ids(locked), *state.journeys[vehicle.id].on_board, *([heading.id] if heading else [])}
    kept |= {id for id, vehicle_id in state.pins.items() if vehicle_id == vehicle.id}
    due = (journey := state.journeys[vehicle.id]).on_board - state.kept_on_board(vehicle.id, journey)
    for step in route[len(first_trip(route)) :]:
        if step.is_stop and step.id in due:
            refuse("ON_BOARD", "lock_route.visits", "must be delivered before the vehicle reloads", step.id)
    trial = state.copy()
    trial.routes[vehicle.id] = without_empty_trips(without_orders(route, set(order_ids(route)) - kept))
    outlook = outlook_of(trial, vehicle)
    priced = outlook.whole_day(outlook.steps)
    for violation in priced.violations if priced else ():
        is_new = (violation.limit.name, vehicle.id, violation.order_id) not in state.violations
        if is_new and violation.limit in (*IMPOSSIBLE, Limit.ON_BOARD, Limit.UNREACHABLE):
            refuse(
                violation.limit.name, "lock_route.visits", violation.message, violation.order_id or vehicle.id
            )
