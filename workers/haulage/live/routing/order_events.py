"""What events about orders do to a live routing plan."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from haulage.core.diagnostics import Findings, refuse
from haulage.live.routing.expectation import way_ahead
from haulage.live.routing.facts import Fact, Kind
from haulage.live.routing.loading import try_again
from haulage.live.routing.lookups import open_parts
from haulage.live.routing.parts import Part, in_parts, numbered, uncut
from haulage.live.routing.places import with_location
from haulage.live.routing.state import RoutingState
from haulage.live.routing.turns import turn_away
from haulage.routing.model import Action, Order, Vehicle, Window
from haulage.routing.parts import MOST_PARTS, part_sizes
from haulage.routing.validation import LONGEST_TIME, MOST, check_order
from haulage.v1 import live_pb2, routing_pb2
from haulage.wire.routing import write_window
from haulage.wire.routing_parts import part_of
from haulage.wire.routing_plans import KINDS
from haulage.wire.values import clone, seconds

DEFAULT_PROMISE_MARGIN = 900.0


def add_order(
    state: RoutingState, details: live_pb2.OrderDetails, _: float | None = None, field: str = "add_order"
) -> None:
    id = details.order.id
    if not id:
        refuse("REQUIRED", f"{field}.order.id", "is required")
    if id in state.order_messages or state.parts_of(id):
        refuse("DUPLICATE_ID", f"{field}.order.id", "is already an order of the plan", id)
    order = _checked(state, details, field)
    _add_parts(state, in_parts(details.order, order, _fleet(state)), field)


def change_order(state: RoutingState, details: live_pb2.OrderDetails, time: float | None) -> None:
    """Parts that can no longer change keep their units, and what is left of the order is cut again."""
    message, olds = details.order, open_parts(state, details.order.id, "change_order")
    whole = _checked(state, details, "change_order")
    if olds[0].id == whole.id and (message.unit_count <= 1 or _is_fixed(state, whole.id)):
        message = uncut(message)
        message.part_of = message.part_of or olds[0].part_of
        _change(state, message, time)
        return
    parts = state.parts_of(whole.id)
    count = sum(state.units.get(part.id, 1) for part in parts)
    is_same = count == message.unit_count and all(
        _goods(_as_part(state, message, old)[1]) == _goods(old) for old in olds
    )
    kept = [part for part in parts if is_same or state.server_of(part.id) or _is_fixed(state, part.id)]
    left = max(1, message.unit_count) - sum(state.units.get(part.id, 1) for part in kept)
    if left < 0 or (kept and message.unit_count <= 1):
        text = f"must count the parts that are served or can no longer change, such as {kept[0].id!r}"
        refuse("ON_BOARD", "change_order.order.unit_count", text, whole.id)
    loose = [old.id for old in olds if old not in kept]
    pins = {state.pins.get(id) for id in loose}
    for id in loose:
        cancel_order(state, id, time)
    before = 0
    for old in kept:
        if not state.server_of(old.id):
            _change(state, _as_part(state, message, old, before)[0], time)
        before += state.units.get(old.id, 1)
    if left:
        _add_parts(state, new_parts := _cut_again(state, message, whole, left), "change_order")
        if len(pins) == 1 and (pin := pins.pop()):
            _check_pin(state, whole, pin)
            state.pins |= {part.id: pin for part, _ in new_parts}


def _change(state: RoutingState, message: routing_pb2.Order, time: float | None) -> None:
    old, holder = state.problem.order_by_id[message.id], state.holder_of(message.id)
    state.set_order(message, new := state.reader.order(message))
    has_same_goods = _goods(old) == _goods(new)
    if holder and state.journeys[holder].stopped:  # the caller now says where the stranded goods are
        state.record(holder, Fact(Kind.TAKEN_OFF, state.journeys[holder].facts[-1].time, goods={old.id: {}}))
    elif holder:
        is_carried = old.id in state.journeys[holder].on_board
        heading = state.heading(holder)
        if heading and heading.id == old.id and (_places(old) != _places(new) or not has_same_goods):
            refuse("UNDER_WAY", "change_order", f"is the stop that {holder!r} is driving to", old.id)
        is_allowed = new.allows(state.problem.vehicle_by_id[holder])
        if not (has_same_goods and is_allowed and (old.pickup == new.pickup or not is_carried)):
            text = f"is on board {holder!r}, so its load, its pickup and its vehicle cannot change"
            refuse("ON_BOARD", "change_order", text, old.id)
        if heading and heading.id == old.id:
            arrival = way_ahead(
                state.driving(holder), state.journeys[holder], state.routes[holder]
            ).approach.ready
            now = max(state.clock, state.when(holder, time))
            if _opening(new, heading.action) > max(_opening(old, heading.action), arrival, now):
                turn_away(state, holder, now)  # it may have better things to do than to wait there
    elif not has_same_goods or _needs(old) != _needs(new):
        if locker := state.locker_of(old.id):
            refuse("LOCKED", "change_order", f"is locked on {locker!r}, so only its stops can change", old.id)
        state.unplan(old.id)
        state.set_aside(old.id)
    if old.id in state.failed:
        try_again(state, new, has_same_goods=has_same_goods and old.pickup == new.pickup)
    if old.id in state.pins:
        _check_pin(state, new, state.pins[old.id])


def cancel_order(state: RoutingState, id: str, time: float | None) -> None:
    ids = [order.id for order in open_parts(state, id, "cancel_order_id")]
    for vehicle_id in state.routes:
        if (step := state.heading(vehicle_id)) and step.id in ids:
            turn_away(state, vehicle_id, max(state.clock, state.when(vehicle_id, time)))
    for each in ids:
        state.set_aside(each)
        remove_order(state, each)


@contextmanager
def despite_cancellation(state: RoutingState, ids: Iterable[str]) -> Iterator[None]:
    """For a report that names cancelled orders. Those that it does not show as served stay cancelled."""
    messages = [state.cancelled[id] for id in dict.fromkeys(ids) if id in state.cancelled]
    for message in messages:
        state.set_order(message, state.reader.order(message))
    yield
    for message in messages:
        if not state.server_of(message.id):
            state.set_aside(message.id)
            remove_order(state, message.id)


def remove_order(state: RoutingState, id: str) -> None:
    state.unplan(id)
    state.release(id)
    state.promised, state.failed = state.promised - {id}, state.failed - {id}
    state.cancelled[id] = state.order_messages.pop(id)
    state.problem = state.problem.changed(
        orders=tuple(each for each in state.problem.orders if each.id != id)
    )


def accept_quote(state: RoutingState, acceptance: live_pb2.QuoteAcceptance, _: float | None) -> None:
    """Whether the plan can still keep the promise is for the search to say."""
    details, findings = acceptance.details, Findings()
    margin = seconds(acceptance.margin) if acceptance.HasField("margin") else DEFAULT_PROMISE_MARGIN
    findings.check_number(margin, "accept_quote.margin", high=LONGEST_TIME)
    findings.raise_errors()
    add_order(state, details, field="accept_quote.details")
    for order in open_parts(state, details.order.id, "accept_quote.details"):
        _promise(state, order, acceptance.quote, margin)


def _promise(state: RoutingState, order: Order, quote: live_pb2.Quote, margin: float) -> None:
    promised, visits = clone(state.order_messages[order.id]), quote.visits
    for action, message in ((Action.PICKUP, promised.pickup), (Action.DELIVERY, promised.delivery)):
        if not message.location_id:
            continue
        visit = next(
            (each for each in visits if (each.order_id, each.kind) == (order.id, KINDS[action])), None
        )
        if not (visit and visit.HasField("start_time")):
            text = f"must be a quote that found room for this order's {action.name.lower()}"
            refuse("REQUIRED", "accept_quote.quote", text, order.id)
        start, stop = state.reader.time(visit.start_time), order.stop(action)
        own = [window for window in stop.time_windows if window.start - 1 <= start <= window.end + 1]
        if stop.time_windows and not own and stop.lateness_cost_per_hour is None:
            refuse("OUT_OF_RANGE", "accept_quote.quote", "has a time outside the order's windows", order.id)
        # A time is written to the microsecond, so even no margin needs that much.
        earliest, latest = start - margin - 1e-6, start + margin + 1e-6
        promise = (
            Window(max(earliest, own[0].start), min(latest, own[0].end)) if own else Window(earliest, latest)
        )
        del message.time_windows[:]
        message.ClearField("lateness_cost_per_hour")
        write_window(message.time_windows.add(), Window(min(promise), promise.end), state.problem.origin)
    store_order(state, live_pb2.OrderDetails(order=promised), "accept_quote.details")
    state.promised |= {order.id}


def add_locations(state: RoutingState, locations: Iterable[live_pb2.NewLocation], field: str) -> None:
    for index, location in enumerate(locations):
        state.problem = with_location(state.problem, location, f"{field}.locations[{index}]", state.roads)


def store_order(state: RoutingState, details: live_pb2.OrderDetails, field: str) -> None:
    """As it is, without cutting it."""
    state.set_order(clone(details.order), _checked(state, details, field))


def _checked(state: RoutingState, details: live_pb2.OrderDetails, field: str) -> Order:
    add_locations(state, details.locations, field)
    order, findings = state.reader.order(details.order), Findings()
    check_order(order, state.problem, f"{field}.order", findings)
    findings.check_number(details.order.unit_count, f"{field}.order.unit_count", order.id)
    findings.raise_errors()
    return order


def _fleet(state: RoutingState) -> list[Vehicle]:
    """For which an order is cut."""
    return state.working_fleet() or list(state.problem.vehicles)


def _add_parts(state: RoutingState, parts: list[Part], field: str) -> None:
    id = parts[0].message.part_of if parts[0].units else parts[0].message.id
    if len(parts) > MOST_PARTS:
        text = f"would be cut into more than {MOST_PARTS:,} parts to fit the vehicles"
        refuse("TOO_MANY", f"{field}.order.unit_count", text, id)
    if len(state.order_messages) + len(parts) > MOST["orders"]:
        refuse("TOO_MANY", field, f"the plan has reached the limit of {MOST['orders']:,} orders", id)
    for message, units in parts:
        if message.id in state.order_messages:
            refuse(
                "DUPLICATE_ID",
                f"{field}.order.id",
                f"has a part {message.id!r}, which is another order's id",
                id,
            )
        state.set_order(message, state.reader.order(message))
        if units:
            state.units[message.id] = units


def _is_fixed(state: RoutingState, id: str) -> bool:
    return bool(state.holder_of(id) or state.locker_of(id)) or id in state.promised


def _as_part(
    state: RoutingState, whole: routing_pb2.Order, old: Order, before: int = 0
) -> tuple[routing_pb2.Order, Order]:
    """With the whole's new details."""
    message = part_of(whole, 0, state.units.get(old.id, 1), before)
    message.id = old.id
    for amounts, had in ((message.load, old.load), (message.return_load, old.return_load)):
        amounts.update({name: had[name] for name in had if math.isclose(amounts.get(name, -1), had[name])})
    return message, state.reader.order(message)


def _cut_again(state: RoutingState, message: routing_pb2.Order, whole: Order, units: int) -> list[Part]:
    """So many of its units. A late report may name a former part, so no number is used twice."""
    numbers = (id.removeprefix(f"{whole.id}#") for id in state.units if id.startswith(f"{whole.id}#"))
    last = max((int(number) for number in numbers if number.isdecimal()), default=0)
    if not last or message.unit_count <= 1:
        return in_parts(message, whole, _fleet(state))
    share = state.reader.order(part_of(message, 0, units))
    return numbered(message, part_sizes(share, units, _fleet(state)), last + 1)


def _check_pin(state: RoutingState, order: Order, vehicle_id: str) -> None:
    if not order.allows(state.problem.vehicle_by_id[vehicle_id]):
        refuse(
            "PINNED", "change_order", f"is pinned to {vehicle_id!r}, which could no longer serve it", order.id
        )


def _goods(order: Order) -> object:
    return order.load, bool(order.pickup), bool(order.delivery)


def _needs(order: Order) -> object:
    return order.required_skills, order.allowed_vehicle_ids, order.return_load


def _places(order: Order) -> object:
    return [stop and stop.location_id for stop in (order.pickup, order.delivery)]


def _opening(order: Order, action: Action) -> float:
    return min((window.start for window in order.stop(action).time_windows), default=0.0)
