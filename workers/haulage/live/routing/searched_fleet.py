"""Which vehicles the search gets, and what it starts from with each."""

from collections.abc import Mapping

from haulage.live.routing.commitments import Fit, fit
from haulage.live.routing.open_orders import OpenOrders
from haulage.live.routing.outlook import Outlook
from haulage.live.routing.state import WHOLE_ROUTE, RoutingState


class SearchedFleet:
    def __init__(self, state: RoutingState, outlooks: Mapping[str, Outlook], orders: OpenOrders) -> None:
        self._state, self._outlooks, self._open = state, outlooks, orders
        self._has_newcomers = bool(orders.new_ids)
        self.fits: dict[str, Fit] = {}  # those that have been asked for
        self.scope: set[str] | None = None  # the only vehicles that are searched, while it is narrowed

    def is_searched(self, vehicle_id: str) -> bool:
        if self.scope is not None and vehicle_id not in self.scope:
            return False
        outlook = self._outlooks[vehicle_id]
        if outlook.may_have_left and not self._has_newcomers:  # nothing less is worth making it leave again
            route = outlook.whole_day(outlook.steps)
            if route and not route.violations:
                return False
        return self._state.locks.get(vehicle_id) != WHOLE_ROUTE and outlook.is_free

    def fit(self, vehicle_id: str) -> Fit:
        if vehicle_id not in self.fits:
            outlook = self._outlooks[vehicle_id]
            vehicle = outlook.vehicle
            if not outlook.is_sound(outlook.steps):
                self.fits[vehicle_id] = fit(
                    outlook, vehicle, self._open.committed, self._state.locks.get(vehicle_id, ())
                )
            else:
                self.fits[vehicle_id] = Fit(
                    vehicle if vehicle.shift.start <= vehicle.shift.end else None, outlook.steps
                )
        return self.fits[vehicle_id]
