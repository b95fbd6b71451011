"""Says which limit of the depots keeps an order from a vehicle."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import product

from haulage.routing.depots import brings_back, depot_uses
from haulage.routing.model import Order, Plan, Problem, Vehicle
from haulage.routing.results import Reason
from haulage.routing.route_walk import exceeds

# From the one that says least about an order to the one that says most.
_NAMES = ("DEPOT_CLOSED", "MAX_OPEN", "DEPOT_FULL")


def most_telling(reasons: Iterable[Reason]) -> Reason:
    by_name = {reason.name: reason for reason in reversed(list(reasons))}
    name, message = by_name[max(by_name, key=_NAMES.index)]
    is_capped = name == "DEPOT_FULL" and "MAX_OPEN" in by_name
    return Reason(name, message + "; no more depots may open" * is_capped)


class DepotBars:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._uses = {use.depot.location_id: use for use in depot_uses(problem, plan)}
        self._needed = {id for id, use in self._uses.items() if use.vehicle_ids or use.depot.must_open}
        self._most = problem.max_open_depots

    def reason(self, vehicle: Vehicle, order: Order) -> Reason | None:
        """None if some trip of the vehicle could load and unload the order."""
        reasons = []
        for sender, receiver in _trips(vehicle, order) if self._uses else ():
            start = "" if vehicle.on_the_road else vehicle.start_location_id
            reason = (
                self._opening({start, sender, receiver})
                or self._room(sender, "send", order.load)
                or self._room(receiver, "receive", order.return_load if order.delivery else order.load)
            )
            if not reason:
                return None
            reasons.append(reason)
        return most_telling(reasons) if reasons else None

    def _opening(self, places: set[str]) -> Reason | None:
        shut = sorted((places & self._uses.keys()) - self._needed)
        if closed := [id for id in shut if self._uses[id].depot.is_closed]:
            return Reason(
                "DEPOT_CLOSED", f"it could be served only from a closed depot, such as {closed[0]!r}"
            )
        if shut and len(self._needed) + len(shut) > self._most:
            message = f"it needs another depot, such as {shut[0]!r}, and at most {self._most:g} may be open"
            return Reason("MAX_OPEN", message)
        return None

    def _room(self, place: str, verb: str, amounts: Mapping[str, float]) -> Reason | None:
        if not (use := self._uses.get(place)):
            return None
        to_send, to_receive = use.depot.rooms
        taken, rooms = (use.sent, to_send) if verb == "send" else (use.received, to_receive)
        for name, room in rooms.items():
            if (amount := amounts.get(name, 0.0)) and exceeds(taken[name] + amount, room):
                left = f"{place!r} can {verb} {max(0.0, room - taken[name]):g} more {name}, not {amount:g}"
                return Reason("DEPOT_FULL", f"every depot that could serve it is full: for example, {left}")
        return None


def _trips(vehicle: Vehicle, order: Order) -> Iterator[tuple[str, str]]:
    """Where it could be loaded, and where what it collects could be unloaded. Empty if there is no need."""
    reloads = vehicle.reload_location_ids if vehicle.max_reloads else ()
    senders = reloads if vehicle.on_the_road else (vehicle.start_location_id, *reloads)
    receivers = reloads if vehicle.returns_empty else (vehicle.end_location_id or "", *reloads)
    is_loaded = not (order.pickup or order.on_board_vehicle_id)
    return product(senders if is_loaded else ("",), receivers if brings_back(order) else ("",))
