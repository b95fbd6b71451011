"""What is left of the depots for the rest of the day.

Whatever the search does not see has used them up already: what has happened, goods that are on board or
being loaded, and routes that are not searched. Commitments are served even if that breaks a limit, so the
limits are then stretched until those just fit.
"""

from collections import Counter
from collections.abc import Container, Mapping
from dataclasses import replace

from haulage.live.routing.depot_loads import DepotLoads, Routes, totals
from haulage.live.routing.facts import Load, Transfer
from haulage.live.routing.outlook import Outlook
from haulage.routing.depots import Handled, depot_uses, uses_of
from haulage.routing.model import Action, Depot, Problem, Route, Step, Vehicle
from haulage.routing.results import DepotUse
from haulage.routing.route_walk import exceeds
from haulage.routing.steps import Steps, order_ids


def with_depots_left(
    rest: Problem, loads: DepotLoads, outlooks: Mapping[str, Outlook], routes: Routes, firm: Container[str]
) -> Problem:
    """`rest` has the day's depots as they were given. The `firm` orders are served whatever that breaks."""
    used = uses_of(rest, {id: _unseen(rest, loads, id, steps) for id, steps in routes.items()})
    needed = depot_uses(rest, (Route(id, loads.cut_to(firm, id, routes[id])) for id in rest.vehicle_by_id))
    depots, count, shut = [], 0, 0
    for use, need in zip(used, needed, strict=True):
        depot, is_used, is_needed = use.depot, bool(use.vehicle_ids), bool(need.vehicle_ids)
        stays_closed = depot.is_closed and not is_needed
        must_open = (depot.must_open or is_used) and not stays_closed
        depot_left = _with_room_left(use, need, rest.dimensions)
        depots.append(replace(depot_left, must_open=must_open, is_closed=stays_closed))
        count += depot.must_open or is_used or is_needed
        shut += is_used and stays_closed  # it counts as open, but not for the search
    by_place = {use.depot.location_id: use for use in used}
    return rest.changed(
        vehicles=tuple(
            _able_to_unload(each, outlooks[each.id].ahead.leftovers, routes[each.id], by_place)
            for each in rest.vehicles
        ),
        depots=tuple(depots),
        min_open_depots=max(0, rest.min_open_depots - shut),
        max_open_depots=max(rest.max_open_depots, count) - shut,
    )


def _unseen(rest: Problem, loads: DepotLoads, vehicle_id: str, steps: Steps) -> Handled:
    if not (vehicle := rest.vehicle_by_id.get(vehicle_id)):
        return loads.handled(vehicle_id, steps)
    orders = map(rest.order_by_id.get, () if vehicle.on_the_road else order_ids(steps))
    goods = tuple(order.load for order in orders if order and order.on_board_vehicle_id)
    loading = [Transfer(vehicle.start_location_id, goods)] if goods else []
    return totals([*loads.settled(vehicle_id, steps), *loading])


def _with_room_left(use: DepotUse, need: DepotUse, dimensions: tuple[str, ...]) -> Depot:
    capacity = dict.fromkeys(dimensions, 0.0) if use.depot.is_closed else use.depot.capacity

    def left(used: Counter[str], needed: Counter[str]) -> Load:
        return {
            name: max(capacity[name] - used[name], needed[name]) for name in dimensions if name in capacity
        }

    return replace(
        use.depot, capacity=left(use.sent, need.sent), receiving_capacity=left(use.received, need.received)
    )


def _able_to_unload(
    vehicle: Vehicle, goods: tuple[Load, ...], steps: Steps, uses: Mapping[str, DepotUse]
) -> Vehicle:
    """The search does not see what it has collected, so it gets no new reload that lacks room for that."""

    def has_room(use: DepotUse) -> bool:
        return not any(
            exceeds(use.received[name] + sum(load.get(name, 0.0) for load in goods), most)
            for name, most in use.depot.capacity.items()
        )

    if not goods:
        return vehicle
    places = vehicle.reload_location_ids
    able = tuple(
        id for id in places if id not in uses or Step(Action.RELOAD, id) in steps or has_room(uses[id])
    )
    return vehicle if able == places else replace(vehicle, reload_location_ids=able)
