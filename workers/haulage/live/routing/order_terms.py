"""On what terms the search gets each open order."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial

from haulage.live.routing.commitments import Terms, lateness_cost_per_hour, on_terms, running_cost_per_hour
from haulage.live.routing.open_orders import OpenOrders
from haulage.live.routing.outlook import Outlook
from haulage.live.routing.searched_fleet import SearchedFleet
from haulage.live.routing.state import RoutingState
from haulage.live.routing.ties import Ties
from haulage.live.routing.weights import Standing, Weights
from haulage.routing.model import Action, Order, Step, Vehicle
from haulage.routing.steps import Steps, order_ids

_FIRM_HOURS = 5  # of driving


class OrderTerms:
    """For one plan to start from. Each part is worked out when it is asked for."""

    def __init__(
        self,
        state: RoutingState,
        outlooks: Mapping[str, Outlook],
        orders: OpenOrders,
        fleet: SearchedFleet,
        change_cost: float | None,
    ) -> None:
        self._state, self._outlooks, self._open, self._fleet = state, outlooks, orders, fleet
        self._change_cost = change_cost

    def order(self, id: str) -> Order:
        """As the search is to treat it."""
        return self._among_the_others(self._on_its_terms(id))

    def orders(self, present: set[str]) -> Iterator[Order]:
        state, orders = self._state, []
        commitments = (state.pins, state.locks, state.promised, self._change_cost, self._released)
        for id, outlook in self._outlooks.items():
            if outlook.steps and self._fleet.is_searched(id):
                ids, each = order_ids(outlook.steps), self._fleet.fit(id)
                given = list(map(state.problem.order_by_id.get, ids))
                inputs = (
                    given,
                    outlook.ahead.on_board,
                    outlook.is_loading and self._open.loading.intersection(ids),
                    each.lateness and (each.lateness, self._is_capped),
                    each.is_broken,
                    state.has_rides and (outlook.vehicle.shift.start, outlook.ahead.boarded, each.long_rides),
                    commitments,
                )
                planned = state.memo.recall(("orders", id), inputs, partial(self._on_their_terms, ids))
                # Where the vehicle is gone, leaving it is no change to be priced.
                orders += (
                    planned
                    if id in present
                    else [replace(one, planned_vehicle_id="", change_cost=0.0) for one in planned]
                )
        orders += self._on_their_terms(sorted(self._open.ids.difference(self._open.planners)))
        for order in map(self._among_the_others, orders) if self.ties or self.weights.points else orders:
            if order.allowed_vehicle_ids <= present:
                yield order
            elif allowed := order.allowed_vehicle_ids & present:
                yield replace(order, allowed_vehicle_ids=allowed)

    def capped(self, vehicle: Vehicle) -> Vehicle:
        shared = [
            seconds
            for step, seconds in self._fleet.fit(vehicle.id).lateness.items()
            if step.id in self._open.bound
        ]
        if vehicle.id in self.markers:
            vehicle = replace(vehicle, max_stops=vehicle.max_stops + 1)
        return replace(vehicle, max_lateness=sum(shared)) if shared and self._is_capped else vehicle

    def misplaced(self, vehicle_id: str, steps: Steps) -> set[str]:
        ties = self.ties
        return (
            {id for id in order_ids(steps) if id not in self._open.bound and not ties.permits(id, vehicle_id)}
            if ties
            else set()
        )

    @cached_property
    def weights(self) -> Weights:
        orders = self._state.problem.orders
        return self._state.memo.recall("weights", orders, partial(Weights.of, orders))

    @cached_property
    def ties(self) -> Ties | None:
        if not self._state.problem.relations:
            return None
        ties, searched = Ties(self._state.problem), set(filter(self._fleet.is_searched, self._outlooks))
        for id, outlook in self._outlooks.items():
            ties.note_visits(id, outlook.ahead.done)
        for order_id in (each for id in searched for each in self._fleet.fit(id).untied_ids):
            ties.free(order_id)
        unseen = {order_id: id for order_id, id in self._open.planners.items() if id not in searched}
        loading = {id: self._open.planners[id] for id in self._open.loading & self._open.committed}
        held = unseen | loading | self._open.bound
        for id in sorted(held.keys() & self._open.ids, key=lambda id: (id not in self._open.carriers, id)):
            ties.bind(id, held[id], is_on_board=id in self._open.carriers)
        for id in (self._state.promised & self._open.ids).difference(held):
            if len(ties.barred(id)) == len(self._outlooks):
                ties.free(id)
        return ties

    @cached_property
    def markers(self) -> dict[str, Order]:
        markers: dict[str, Order] = {}
        for id, outlook in self._outlooks.items() if self.ties else ():
            if self.ties and self._fleet.is_searched(id) and (vehicle := self._fleet.fit(id).vehicle):
                marker = self.ties.marker(self._state.driving(id), outlook.start_place, vehicle.shift.start)
                markers |= {id: self.weights.weighed(marker, is_loading=False)} if marker else {}
        return markers

    @cached_property
    def next_wave(self) -> float:
        ahead = self._state.waves.ahead(self._state.clock)
        return ahead[0].time if ahead and self._released else math.inf

    def _among_the_others(self, order: Order) -> Order:
        if self.ties:
            order = self.ties.tied(order, is_bound=order.id in self._open.bound)
        if self.weights.points:
            order = self.weights.weighed(order, is_loading=order.id in self._open.loading)
        return order

    def _on_their_terms(self, ids: list[str]) -> list[Order]:
        return [self._on_its_terms(id) for id in dict.fromkeys(ids) if id in self._open.ids]

    def _on_its_terms(self, id: str) -> Order:
        order, planner = self._state.problem.order_by_id[id], self._open.planners.get(id, "")
        firmness = self._firmness if id in self._released and planner else 0.0
        if id in self._open.committed:
            if is_carried := id in self._open.carriers:
                order = self._outlooks[self._open.carriers[id]].on_board(order)
            if order.max_ride < math.inf and planner and self._fleet.is_searched(planner):
                order = replace(
                    order, max_ride=order.max_ride + self._fleet.fit(planner).long_rides.get(id, 0.0)
                )
            terms = Terms(
                Standing.ON_BOARD if is_carried else Standing.COMMITTED,
                planner,
                0.0 if id in self._open.bound or not planner else (self._change_cost or 0.0) + firmness,
                self._open.bound.get(id, planner if id in self._open.loading else ""),
                id in self._open.loading,
                (self._ranks.get(Step(Action.PICKUP, id), 0), self._ranks.get(Step(Action.DELIVERY, id), 0))
                if self._ranks
                else (0, 0),
                self._lateness_cost if id in self._late_ids else None,
                self._caps(id) if id in self._late_ids else None,
                firmness,
            )
        elif planner and self._change_cost is not None:
            terms = Terms(
                Standing.PLANNED,
                planner,
                self._change_cost + firmness,
                planner if id in self._open.loading else "",
                id in self._open.loading,
                waiting_price=firmness,
            )
        elif self._change_cost is not None and id not in self._state.reasons:
            terms = Terms(Standing.NEW)
        else:
            return order
        return on_terms(order, terms)

    @cached_property
    def _ranks(self) -> dict[Step, int]:
        return {step: rank for steps in self._state.locks.values() for rank, step in enumerate(steps, 1)}

    @cached_property
    def _lateness(self) -> dict[Step, float]:
        fits = (self._fleet.fit(id) for id in self._outlooks if self._fleet.is_searched(id))
        return {step: seconds for each in fits for step, seconds in each.lateness.items()}

    @cached_property
    def _late_ids(self) -> set[str]:
        """Committed orders that may be late: those that must be, and those that have no vehicle."""
        return {*self._open.committed.difference(self._open.planners), *order_ids(self._lateness)}

    @cached_property
    def _is_capped(self) -> bool:
        """A commitment that has just lost its place must find one, even if that makes others later."""
        return self._open.committed.isdisjoint(self._open.new_ids)

    def _caps(self, id: str) -> tuple[float, float] | None:
        """Orders that cannot leave their vehicle share its cap, so one may be later for another's sake."""
        if id in self._open.bound and id in self._open.planners:
            return None
        if not (self._is_capped and id in self._open.planners):
            return math.inf, math.inf
        pickup, delivery = (
            self._lateness.get(Step(action, id), 0.0) for action in (Action.PICKUP, Action.DELIVERY)
        )
        return pickup, delivery

    @cached_property
    def _released(self) -> set[str]:
        """Orders that a wave has let go, for a vehicle that has yet to load them. They may be picked."""
        return self._open.ids.intersection(self._state.waves.release_times).difference(self._open.carriers)

    @cached_property
    def _firmness(self) -> float:
        """The price on moving one to another vehicle, or to a later wave."""
        vehicles = self._state.problem.vehicles
        return _FIRM_HOURS * running_cost_per_hour(vehicles) + max(each.fixed_cost for each in vehicles)

    @cached_property
    def _lateness_cost(self) -> float:
        return lateness_cost_per_hour(self._state.problem.vehicles)
