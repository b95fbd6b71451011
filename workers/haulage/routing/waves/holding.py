"""Which of a plan's trips leave with the present wave, as the evaluator judges it."""

import math
from collections.abc import Iterator
from dataclasses import replace

from haulage.routing.evaluation import price_route
from haulage.routing.model import Action, Order, Plan, Problem, Vehicle, Window
from haulage.routing.results import PricedRoute
from haulage.routing.schedule import TOLERANCE
from haulage.routing.steps import Steps, first_trip, order_ids

_NOISE = 1e-9  # of a cost


def held_orders(problem: Problem, plan: Plan) -> frozenset[str]:
    """A trip waits if it starts that late anyway, or if that is free and its orders' prices allow it."""
    return frozenset(
        id
        for vehicle_id, steps in plan
        for id in order_ids(_waiting_part(problem, problem.vehicle_by_id[vehicle_id], steps))
    )


def starting_from(vehicle: Vehicle, time: float) -> Vehicle:
    return replace(vehicle, shift=vehicle.shift._replace(start=max(time, vehicle.shift.start)))


def not_before(order: Order, time: float) -> Order:
    """Goods that are collected have no release, but a vehicle cannot come for them sooner."""
    if not (pickup := order.pickup):
        return replace(order, release_time=max(time, order.release_time))
    windows = [each._replace(start=max(time, each.start)) for each in pickup.time_windows if each.end >= time]
    if pickup.time_windows and not windows:
        return order
    return replace(order, pickup=replace(pickup, time_windows=tuple(windows) or (Window(time),)))


def trip_starts(route: PricedRoute, *, is_out: bool, visits_done: int = 0) -> Iterator[tuple[int, float]]:
    """The first visit of each trip that has yet to be loaded, and when that begins."""
    if not is_out:
        yield 0, route.start.start
    for at, visit in enumerate(route.visits[visits_done:], visits_done + 1):
        if visit.step.action is Action.RELOAD:
            yield at, visit.times.start


def _waiting_part(problem: Problem, vehicle: Vehicle, steps: Steps) -> Steps:
    if problem.next_wave == math.inf:
        return ()
    usual = price_route(problem, vehicle, steps)
    for at, start in trip_starts(usual, is_out=vehicle.on_the_road):
        if start >= problem.next_wave - TOLERANCE:
            return steps[at:]
        price = sum(problem.order_by_id[id].waiting_price for id in set(order_ids(first_trip(steps[at:]))))
        if price <= 0 and _waits_freely(problem, vehicle, usual, at):
            return steps[at:]
    return ()


def _waits_freely(problem: Problem, vehicle: Vehicle, usual: PricedRoute, at: int) -> bool:
    steps, time = tuple(visit.step for visit in usual.visits), problem.next_wave
    orders, trip = {id: problem.order_by_id[id] for id in order_ids(steps)}, first_trip(steps[at:])
    orders |= {id: not_before(orders[id], time) for id in order_ids(trip) if not orders[id].pickup}
    later = vehicle if at else starting_from(vehicle, time)
    route = price_route(problem.changed(orders=tuple(orders.values())), later, steps)
    has_waited = dict(trip_starts(route, is_out=vehicle.on_the_road))[at] >= time - TOLERANCE
    return has_waited and not route.violations and route.costs.total <= usual.costs.total * (1 + _NOISE)
