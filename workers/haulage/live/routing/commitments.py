"""What a live plan owes to its orders, put in terms that the search knows.

Orders that are on board, pinned, locked or promised are served even if that breaks a limit. The search never
breaks one, so it is given limits that these orders can meet, a high price on their lateness, and a cap on it.
"""

from collections.abc import Container, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

from haulage.live.routing.outlook import Outlook, harm_of
from haulage.live.routing.weights import Standing
from haulage.routing.model import Action, Measure, Order, Step, Stop, Vehicle, Window
from haulage.routing.results import Limit, PricedRoute, Violation
from haulage.routing.steps import BREAK, Steps, next_place

_LATENESS_WEIGHT = 100  # an hour late costs as much as so many hours of driving
LATENESS_NOISE = 1e-3  # seconds
_STRETCHED = (
    Limit.SHIFT,
    Limit.MAX_DURATION,
    Limit.MAX_DISTANCE,
    Limit.MAX_STOPS,
    Limit.CAPACITY,
    Limit.BREAK,
    Limit.MAX_DRIVING,
    Limit.RELOAD,
    Limit.REST,
    Limit.DELIVERIES_FIRST,
)
_OF_THE_ORDER = (Limit.MAX_RIDE, Limit.DELIVERIES_FIRST, Limit.RELATION)  # which an earlier stop may keep


class Terms(NamedTuple):
    """How the search is to treat one order."""

    standing: Standing = Standing.NEW
    planned_vehicle_id: str = ""
    change_cost: float = 0.0
    only_vehicle_id: str = ""
    is_loaded: bool = False  # for the first trip of a vehicle that has yet to leave
    ranks: tuple[int, int] = (0, 0)  # of its pickup and its delivery
    lateness_cost_per_hour: float | None = None  # if it may be late although its windows are hard
    max_lateness: tuple[float, float] | None = None  # of its two stops, unless its vehicle has the cap
    waiting_price: float = 0.0


class Fit(NamedTuple):
    """A vehicle and its route, as the search can start from them."""

    vehicle: Vehicle | None  # None if it can do no more
    steps: Steps
    lateness: Mapping[Step, float] = MappingProxyType({})  # of committed stops, which nothing may add to
    is_broken: bool = False  # something that is not committed has to go elsewhere
    committed_steps: Steps | None = None  # None where the whole route keeps every limit
    long_rides: Mapping[str, float] = MappingProxyType({})  # the excess that each committed order is allowed
    untied_ids: frozenset[str] = frozenset()  # that can neither move nor keep their relations


def on_terms(order: Order, terms: Terms) -> Order:
    def stop(stop: Stop | None, index: int) -> Stop | None:
        if stop and terms.ranks[index]:
            stop = replace(stop, rank=terms.ranks[index])
        if stop and terms.lateness_cost_per_hour and stop.lateness_cost_per_hour is None:
            stop = replace(stop, lateness_cost_per_hour=terms.lateness_cost_per_hour)
            caps = terms.max_lateness
            return replace(stop, max_lateness=caps[index]) if caps else replace(stop, is_excused=True)
        return stop

    if terms.is_loaded and not order.pickup:
        order = replace(order, on_board_vehicle_id=terms.only_vehicle_id)
    is_optional = order.skip_cost is not None and terms.standing < Standing.COMMITTED
    return replace(
        order,
        pickup=stop(order.pickup, 0),
        delivery=stop(order.delivery, 1),
        allowed_vehicle_ids=frozenset([terms.only_vehicle_id])
        if terms.only_vehicle_id
        else order.allowed_vehicle_ids,
        # Dropping an optional order is a change too.
        skip_cost=(order.skip_cost or 0.0) + terms.change_cost if is_optional else None,
        planned_vehicle_id=terms.planned_vehicle_id if terms.change_cost else "",
        change_cost=terms.change_cost,
        weight=int(terms.standing),
        waiting_price=terms.waiting_price,
    )


def lateness_cost_per_hour(vehicles: tuple[Vehicle, ...]) -> float:
    return _LATENESS_WEIGHT * running_cost_per_hour(vehicles)


def running_cost_per_hour(vehicles: tuple[Vehicle, ...]) -> float:
    running = max(
        max(each.cost_per_hour, each.cost_per_driving_hour or 0.0)
        + each.overtime_cost_per_hour
        + each.cost_per_km * each.speed_kmh
        for each in vehicles
    )
    return running or 1.0


def fit(outlook: Outlook, vehicle: Vehicle, committed: Container[str], locked: Steps) -> Fit:
    """For a route that breaks some limit."""
    steps = outlook.without_idle_trips(outlook.steps) if vehicle.returns_empty else outlook.steps
    kept = outlook.with_timely_breaks(outlook.without_idle_trips(_committed_steps(steps, committed, vehicle)))
    kept = _in_better_order(outlook, kept, locked)
    least = outlook.rest_of_day(kept)
    if not next_place(kept) and vehicle.shift.start > vehicle.shift.end:
        return Fit(None, (), is_broken=any(step.is_stop for step in steps), committed_steps=())
    late_ids = frozenset(each.order_id for each in least.violations if each.limit is Limit.TIME_WINDOW)
    allowed = {each.limit: each.excess for each in least.violations if each.limit in _STRETCHED}
    rides = {
        each.order_id: each.excess + LATENESS_NOISE
        for each in least.violations
        if each.limit is Limit.MAX_RIDE
    }
    stuck = outlook.ahead.on_board.union(step.id for step in locked)
    untied = stuck.intersection(each.order_id for each in least.violations if each.limit is Limit.RELATION)

    def is_excused(violation: Violation) -> bool:
        if violation.limit is Limit.TIME_WINDOW:
            return violation.order_id in late_ids
        if violation.limit is Limit.RELATION:
            return violation.order_id in untied
        if violation.limit is Limit.MAX_RIDE:
            return violation.excess <= rides.get(violation.order_id, -1.0)
        return violation.excess <= allowed.get(violation.limit, -1.0)

    is_broken = not all(map(is_excused, outlook.rest_of_day(steps).violations))
    if is_broken:
        # The search keeps what fits of a route from its start on, so all must fit up to the last commitment.
        end = max(
            (at for at, step in enumerate(steps, 1) if step.is_stop and step.id in committed), default=0
        )
        head = outlook.rest_of_day(outlook.with_timely_breaks(steps[:end])) if end else None
        if head and not all(
            is_excused(each) or each.limit in (Limit.SHIPMENT, Limit.RETURNS_EMPTY)
            for each in head.violations
        ):
            steps = kept + steps[end:]
    if kept or vehicle.on_the_road:
        vehicle = _stretched(vehicle, least)
    # Where something has to go, the search may keep any part of the route, and must place its breaks in time.
    starts = (steps, kept, outlook.with_timely_breaks(steps)) if is_broken and late_ids else (steps,)
    lateness: dict[Step, float] = {}
    for step, _, times, *_ in (visit for each in starts for visit in outlook.rest_of_day(each).visits):
        if step.is_stop and step.id in late_ids:
            lateness[step] = max(lateness.get(step, 0.0), times.lateness + LATENESS_NOISE)
    return Fit(vehicle, steps, lateness, is_broken, kept, rides, untied)


def _in_better_order(outlook: Outlook, steps: Steps, locked: Steps) -> Steps:
    """The search has no reason to keep a stretched limit, so a stop first comes forward if that helps."""
    ids = {each.order_id for each in outlook.rest_of_day(steps).violations if each.limit in _OF_THE_ORDER}
    for step in [step for step in steps if step.is_stop and step.id in ids and step not in locked]:
        end, trials = steps.index(step), [steps]
        for at in reversed(range(end)):
            if steps[at].action is Action.RELOAD or steps[at].id == step.id:
                break
            trials.append((*steps[:at], step, *steps[at:end], *steps[end + 1 :]))
        steps = min(trials, key=lambda trial: harm_of(outlook.rest_of_day(trial)))
    return steps


def _committed_steps(steps: Steps, committed: Container[str], vehicle: Vehicle) -> Steps:
    """With the reloads that part them."""
    kept: list[Step] = []
    reload = None
    for step in steps:
        if step.action is Action.RELOAD:
            reload = step if kept or vehicle.on_the_road else None
        elif step != BREAK and step.id in committed:
            kept += [reload, step] if reload else [step]
            reload = None
    return tuple(kept)


def _stretched(vehicle: Vehicle, route: PricedRoute) -> Vehicle:
    """With limits that the route just meets."""
    for violation in route.violations:
        excess = violation.excess
        match violation.limit:
            case Limit.SHIFT:
                vehicle = replace(vehicle, shift=Window(vehicle.shift.start, vehicle.shift.end + excess))
            case Limit.MAX_DURATION:
                vehicle = replace(vehicle, max_duration=vehicle.max_duration + excess)
            case Limit.MAX_DISTANCE:
                vehicle = replace(vehicle, max_distance_km=vehicle.max_distance_km + excess)
            case Limit.MAX_STOPS:
                vehicle = replace(vehicle, max_stops=vehicle.max_stops + excess)
            case Limit.MAX_DRIVING:
                vehicle = replace(vehicle, max_driving=vehicle.max_driving + excess)
            case Limit.RELOAD:
                vehicle = replace(vehicle, max_reloads=vehicle.max_reloads + excess)
            case Limit.DELIVERIES_FIRST:
                vehicle = replace(vehicle, deliveries_first=False)
            case Limit.REST:  # a service that is longer than a rule allows
                times = (visit.times for visit in route.visits if visit.step != BREAK)
                longest = max([vehicle.loading_duration, *(each.departure - each.start for each in times)])
                rules = (
                    rule if rule.measure is Measure.DRIVING else rule._replace(limit=max(rule.limit, longest))
                    for rule in vehicle.rest_rules
                )
                vehicle = replace(vehicle, rest_rules=tuple(rules))
            case Limit.BREAK:
                later = (
                    replace(each, window=each.window._replace(end=each.window.end + excess))
                    if excess
                    else replace(each, max_load=())
                    for each in vehicle.breaks
                )
                vehicle = replace(vehicle, breaks=tuple(later))
            case Limit.CAPACITY:
                loads = [route.start_load, vehicle.capacity, *(visit.load for visit in route.visits)]
                peaks = {name: max(load.get(name, 0.0) for load in loads) for name in route.start_load}
                vehicle = replace(vehicle, capacity=peaks)
    return vehicle
