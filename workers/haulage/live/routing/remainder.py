"""The rest of a routing day as an ordinary problem."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import cast

from haulage.live.day import Remainder
from haulage.live.routing.commitments import (
    Fit,
    Terms,
    fit,
    lateness_cost_per_hour,
    on_terms,
    running_cost_per_hour,
)
from haulage.live.routing.driving import is_waypoint
from haulage.live.routing.gains import Gains
from haulage.live.routing.outlook import outlook_of
from haulage.live.routing.revision import write_revision
from haulage.live.routing.state import WHOLE_ROUTE, RoutingState
from haulage.live.routing.ties import Ties
from haulage.live.routing.vicinity import spare_vehicles, vehicles_near
from haulage.live.routing.weights import Standing, Weights
from haulage.routing.model import Action, Objective, Order, Plan, Problem, Route, Step, Vehicle
from haulage.routing.reasons import Explainer, Reason
from haulage.routing.steps import Steps, first_trip, is_tail, order_ids, without_orders
from haulage.routing.tidying import without_idle_reloads
from haulage.v1 import live_pb2
from haulage.wire import problems

# For each revision, which must not keep an event waiting. A small plan has more time to spare.
_EXPLAINING_STEPS, _SMALL_PLAN_EXPLAINING_STEPS, _SMALL_PLAN_ORDERS = 300, 3000, 300
_FEWEST_TO_NARROW, _MOST_NEWCOMERS_NEARBY = 300, 5  # orders
_LARGEST_NARROW_SHARE = 0.5
_FIRM_HOURS = 5  # of driving
_OF_TIME = ("TIME_WINDOW", "SHIFT")
_STRANDED = Reason(
    "VEHICLE_LOST", "its goods are on a vehicle that has stopped; change the order to say where they are now"
)
_NO_VEHICLE = Reason("NO_VEHICLE", "every vehicle that may serve it has stopped, or has a locked route")
_TIED = Reason("RELATION", "its relations to orders that are served or cannot move leave it no vehicle")
_FAILED = Reason("FAILED", "its stop could not be served; change the order to have it tried again")


class RoutingRemainder(Remainder):
    """Most events only need `write`, so whatever the search needs is worked out when it is asked for."""

    def __init__(self, state: RoutingState, change_cost: float | None) -> None:
        self._state, self._change_cost = state, change_cost
        state.memo.age()
        self.disturbed = state.beside_gaps
        self._outlooks = {vehicle.id: outlook_of(state, vehicle) for vehicle in state.problem.vehicles}
        self._routes = {id: outlook.steps for id, outlook in self._outlooks.items()}
        self._fits: dict[str, Fit] = {}
        self._scope: set[str] | None = None  # the only vehicles that are searched, while it is narrowed
        self.is_pressing = any(outlook.awaits_next_stop for outlook in self._outlooks.values())

        served, self._stranded, self._carriers = set[str](), set[str](), dict[str, str]()
        for id, outlook in self._outlooks.items():
            served |= outlook.ahead.served
            if outlook.journey.stopped:
                self._stranded |= outlook.ahead.on_board & outlook.ahead.shipments
            else:
                self._carriers |= dict.fromkeys(outlook.ahead.on_board, id)
        self._unserved = state.problem.order_by_id.keys() - served
        self._open = self._unserved - self._stranded - state.failed
        self.newcomers = len(self._new_ids)

    @property
    def needs_repair(self) -> bool:
        return bool(self._state.is_edited or self.newcomers) or any(map(self._is_in_trouble, self._outlooks))

    @cached_property
    def problem(self) -> Problem | None:
        return self._problem if self._problem.vehicles else None

    @property
    def start(self) -> Plan:
        return self._as_searched({each.id: self._fit(each.id).steps for each in self._problem.vehicles})

    @property
    def standing(self) -> Plan:
        return tuple(Route(id, steps) for id, steps in self._routes.items())

    def narrow(self) -> bool:
        state, new_ids = self._state, self._new_ids
        is_additive = state.problem.objective is Objective.COST and not state.problem.use_all_vehicles
        if state.problem.relations:  # which tie routes that are far apart
            return False
        if not is_additive or len(self._open) < _FEWEST_TO_NARROW or len(new_ids) > _MOST_NEWCOMERS_NEARBY:
            return False
        touched = {
            id
            for id, outlook in self._outlooks.items()
            if outlook.awaits_next_stop
            or not is_tail(state.routes.get(id, ()), state.published.get(id, ()))
            or self._is_in_trouble(id)
        }
        for id in new_ids:
            touched.update(vehicles_near(state, self._routes, self._order(id)))
        if new_ids:
            touched.update(spare_vehicles(state, (id for id, steps in self._routes.items() if not steps)))
        if sum(len(self._routes[id]) for id in touched) > _LARGEST_NARROW_SHARE * len(self._open):
            return False
        self._scope, self.disturbed = touched, self.disturbed | new_ids
        self._revise({})
        return True

    def widen(self, plan: problems.Plan | None) -> bool:
        served = {id for route in cast(Plan, plan or ()) for id in order_ids(route.steps)}
        planned = {id for id, vehicle_id in self._planners.items() if self._is_searched(vehicle_id)}
        if is_whole := (planned & self._open) | self._new_ids <= served:
            self.settle_for(plan)
        self._scope = None
        self._revise({})
        return is_whole

    def take_gains(self, plan: problems.Plan, least_share: float) -> bool:
        if not (better := self._gains().among(cast(Plan, plan), least_share)):
            return False
        self._revise(better)
        return True

    def settle_for(self, plan: problems.Plan | None) -> None:
        found = dict(without_idle_reloads(self._problem, cast(Plan, plan or ())))
        routes = {id: found.get(id, ()) for id in self._outlooks if self._is_searched(id)}
        routes |= {id: without_orders(routes[id], [marker.id]) for id, marker in self._markers.items()}
        # No limit can be stretched to bridge a leg that has no way, and goods on board cannot be dropped.
        for id, each in self._fits.items():
            bound = self._outlooks[id].ahead.on_board.union(order_ids(self._state.locks.get(id, ())))
            if id in routes and not (bound & self._open).issubset(order_ids(routes[id])):
                kept = self._routes[id] if each.committed_steps is None else each.committed_steps
                routes = {other: without_orders(steps, order_ids(kept)) for other, steps in routes.items()}
                routes[id] = kept
        for id, steps in routes.items():
            if self._state.problem.vehicle_by_id[id].returns_empty:
                routes[id] = self._outlooks[id].without_idle_trips(steps)
        self._routes = self._gains().no_worse(routes)

    def reinstate(self, standing: problems.Plan) -> None:
        self._routes = dict(cast(Plan, standing))

    def write(self, target: live_pb2.LivePlan) -> None:
        state, planned = self._state, set[str]().union(*map(order_ids, self._routes.values()))
        ids = self._unserved - planned
        left_out = [order for order in state.problem.orders if order.id in ids] if ids else []
        explainer = None

        def reason(id: str) -> Reason:
            nonlocal explainer
            if id in self._stranded or id in state.failed:
                return _FAILED if id in state.failed else _STRANDED
            if known := state.reasons.get(id):
                return known
            explainer = explainer or self._explainer()
            found = explainer.reason(self._order(id))
            if (
                found.name in _OF_TIME
                and (ahead := state.waves.ahead(state.clock))
                and ahead[0].time > state.clock
            ):
                return found._replace(message=f"{found.message}; nothing is loaded before the next wave")
            if found.name != _NO_VEHICLE.name:
                return found
            return _TIED if self._ties and self._ties.barred(id) else _NO_VEHICLE

        required = self._committed | self._stranded
        left_out = [replace(each, skip_cost=None) if each.id in required else each for each in left_out]
        write_revision(target, state, self._outlooks, self._routes, left_out, reason)

    def _gains(self) -> Gains:
        searched = {id: outlook for id, outlook in self._outlooks.items() if self._is_searched(id)}
        return Gains(
            self._state,
            searched,
            self._routes,
            self._order,
            self._is_open,
            self._weights.commitment,
            self._next_wave,
        )

    def _explainer(self) -> Explainer:
        plan = self._as_searched({each.id: self._routes[each.id] for each in self._problem.vehicles})
        is_small = len(self._open) <= _SMALL_PLAN_ORDERS
        return Explainer(self._problem, plan, _SMALL_PLAN_EXPLAINING_STEPS if is_small else _EXPLAINING_STEPS)

    def _as_searched(self, routes: Mapping[str, Steps]) -> Plan:
        """Without the orders that relations bar from their vehicles, and with the markers of trips."""
        if self._ties:
            routes = {id: without_orders(steps, self._misplaced(id, steps)) for id, steps in routes.items()}
            routes |= {
                id: (Step(Action.DELIVERY, each.id), *routes[id]) for id, each in self._markers.items()
            }
        return tuple(Route(id, steps) for id, steps in routes.items() if steps)

    def _misplaced(self, vehicle_id: str, steps: Steps) -> set[str]:
        ties = self._ties
        return (
            {id for id in order_ids(steps) if id not in self._bound and not ties.permits(id, vehicle_id)}
            if ties
            else set()
        )

    def _revise(self, routes: Mapping[str, Steps]) -> None:
        """The plan to start from has changed. So has all that was worked out from it."""
        self._routes |= routes
        for id, steps in routes.items():
            self._outlooks[id].steps = steps
            self._fits.pop(id, None)
        for name, member in vars(RoutingRemainder).items():
            if isinstance(member, cached_property):
                vars(self).pop(name, None)

    def _is_in_trouble(self, id: str) -> bool:
        """Its route breaks a limit that it kept, or breaks one by more and could give something up."""
        known, route = self._state.violations, self._outlooks[id].whole_day(self._routes[id])
        if self._state.problem.relations and self._is_searched(id) and self._misplaced(id, self._routes[id]):
            return True
        if not (route and route.violations and self._is_searched(id)):
            return False
        excess = {(each.limit.name, id, each.order_id): each.excess for each in route.violations}
        is_worse = any(amount > known.get(key, 0.0) + 1e-3 for key, amount in excess.items())
        return bool(excess.keys() - known.keys()) or (is_worse and self._fit(id).is_broken)

    def _is_searched(self, vehicle_id: str) -> bool:
        if self._scope is not None and vehicle_id not in self._scope:
            return False
        outlook = self._outlooks[vehicle_id]
        if outlook.may_have_left and not self.newcomers:  # nothing less is worth making it leave again
            route = outlook.whole_day(outlook.steps)
            if route and not route.violations:
                return False
        return self._state.locks.get(vehicle_id) != WHOLE_ROUTE and outlook.is_free

    def _is_open(self, step: Step) -> bool:
        return step.id in self._open and not (step.action is Action.PICKUP and step.id in self._carriers)

    def _fit(self, vehicle_id: str) -> Fit:
        if vehicle_id not in self._fits:
            outlook = self._outlooks[vehicle_id]
            vehicle = outlook.vehicle
            if not outlook.is_sound(outlook.steps):
                self._fits[vehicle_id] = fit(
                    outlook, vehicle, self._committed, self._state.locks.get(vehicle_id, ())
                )
            else:
                self._fits[vehicle_id] = Fit(
                    vehicle if vehicle.shift.start <= vehicle.shift.end else None, outlook.steps
                )
        return self._fits[vehicle_id]

    @cached_property
    def _planners(self) -> dict[str, str]:
        return {each: id for id, outlook in self._outlooks.items() for each in order_ids(outlook.steps)}

    @cached_property
    def _new_ids(self) -> set[str]:
        """Open orders that have neither a vehicle nor a reason to have none."""
        return self._open.difference(self._planners, self._state.reasons)

    @cached_property
    def _bound(self) -> dict[str, str]:
        """The one vehicle that may serve each order that has one."""
        locked = {step.id: id for id, steps in self._state.locks.items() for step in steps}
        return self._state.pins | locked | self._carriers

    @cached_property
    def _committed(self) -> frozenset[str]:
        return self._state.promised.union(self._bound)

    @cached_property
    def _ranks(self) -> dict[Step, int]:
        return {step: rank for steps in self._state.locks.values() for rank, step in enumerate(steps, 1)}

    @cached_property
    def _lateness(self) -> dict[Step, float]:
        fits = (self._fit(id) for id in self._outlooks if self._is_searched(id))
        return {step: seconds for each in fits for step, seconds in each.lateness.items()}

    @cached_property
    def _late_ids(self) -> set[str]:
        """Committed orders that may be late: those that must be, and those that have no vehicle."""
        return {*self._committed.difference(self._planners), *order_ids(self._lateness)}

    @cached_property
    def _is_capped(self) -> bool:
        """A commitment that has just lost its place must find one, even if that makes others later."""
        return self._committed.isdisjoint(self._new_ids)

    def _caps(self, id: str) -> tuple[float, float] | None:
        """Orders that cannot leave their vehicle share its cap, so one may be later for another's sake."""
        if id in self._bound and id in self._planners:
            return None
        if not (self._is_capped and id in self._planners):
            return math.inf, math.inf
        pickup, delivery = (
            self._lateness.get(Step(action, id), 0.0) for action in (Action.PICKUP, Action.DELIVERY)
        )
        return pickup, delivery

    def _capped(self, vehicle: Vehicle) -> Vehicle:
        shared = [
            seconds for step, seconds in self._fit(vehicle.id).lateness.items() if step.id in self._bound
        ]
        if vehicle.id in self._markers:
            vehicle = replace(vehicle, max_stops=vehicle.max_stops + 1)
        return replace(vehicle, max_lateness=sum(shared)) if shared and self._is_capped else vehicle

    @cached_property
    def _weights(self) -> Weights:
        orders = self._state.problem.orders
        return self._state.memo.recall("weights", orders, partial(Weights.of, orders))

    @cached_property
    def _ties(self) -> Ties | None:
        if not self._state.problem.relations:
            return None
        ties, searched = Ties(self._state.problem), set(filter(self._is_searched, self._outlooks))
        for id, outlook in self._outlooks.items():
            ties.note_visits(id, outlook.ahead.done)
        for order_id in (each for id in searched for each in self._fit(id).untied_ids):
            ties.free(order_id)
        unseen = {order_id: id for order_id, id in self._planners.items() if id not in searched}
        loading = {id: self._planners[id] for id in self._loading & self._committed}
        held = unseen | loading | self._bound
        for id in sorted(held.keys() & self._open, key=lambda id: (id not in self._carriers, id)):
            ties.bind(id, held[id], is_on_board=id in self._carriers)
        for id in (self._state.promised & self._open).difference(held):
            if len(ties.barred(id)) == len(self._outlooks):
                ties.free(id)
        return ties

    @cached_property
    def _markers(self) -> dict[str, Order]:
        markers: dict[str, Order] = {}
        for id, outlook in self._outlooks.items() if self._ties else ():
            if self._ties and self._is_searched(id) and (vehicle := self._fit(id).vehicle):
                marker = self._ties.marker(self._state.driving(id), outlook.start_place, vehicle.shift.start)
                markers |= {id: self._weights.weighed(marker, is_loading=False)} if marker else {}
        return markers

    @cached_property
    def _loading(self) -> set[str]:
        """Orders whose vehicle has begun to load them, and can still serve them."""
        ids = set[str]()
        for outlook in self._outlooks.values():
            if outlook.is_loading and (route := outlook.whole_day(outlook.steps)):
                late = {violation.order_id for violation in route.violations}
                ids.update(() if "" in late else set(order_ids(first_trip(outlook.steps))) - late)
        return ids

    def _order(self, id: str) -> Order:
        """As the search is to treat it."""
        return self._among_the_others(self._on_its_terms(id))

    def _among_the_others(self, order: Order) -> Order:
        if self._ties:
            order = self._ties.tied(order, is_bound=order.id in self._bound)
        if self._weights.points:
            order = self._weights.weighed(order, is_loading=order.id in self._loading)
        return order

    def _on_its_terms(self, id: str) -> Order:
        order, planner = self._state.problem.order_by_id[id], self._planners.get(id, "")
        firmness = self._firmness if id in self._released and planner else 0.0
        if id in self._committed:
            if is_carried := id in self._carriers:
                order = self._outlooks[self._carriers[id]].on_board(order)
            if order.max_ride < math.inf and planner and self._is_searched(planner):
                order = replace(order, max_ride=order.max_ride + self._fit(planner).long_rides.get(id, 0.0))
            terms = Terms(
                Standing.ON_BOARD if is_carried else Standing.COMMITTED,
                planner,
                0.0 if id in self._bound or not planner else (self._change_cost or 0.0) + firmness,
                self._bound.get(id, planner if id in self._loading else ""),
                id in self._loading,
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
                planner if id in self._loading else "",
                id in self._loading,
                waiting_price=firmness,
            )
        elif self._change_cost is not None and id not in self._state.reasons:
            terms = Terms(Standing.NEW)
        else:
            return order
        return on_terms(order, terms)

    @cached_property
    def _released(self) -> set[str]:
        """Orders that a wave has let go, for a vehicle that has yet to load them. They may be picked."""
        return self._open.intersection(self._state.waves.release_times).difference(self._carriers)

    @cached_property
    def _firmness(self) -> float:
        """The price on moving one to another vehicle, or to a later wave."""
        vehicles = self._state.problem.vehicles
        return _FIRM_HOURS * running_cost_per_hour(vehicles) + max(each.fixed_cost for each in vehicles)

    @cached_property
    def _next_wave(self) -> float:
        ahead = self._state.waves.ahead(self._state.clock)
        return ahead[0].time if ahead and self._released else math.inf

    @cached_property
    def _lateness_cost(self) -> float:
        return lateness_cost_per_hour(self._state.problem.vehicles)

    @cached_property
    def _problem(self) -> Problem:
        whole = self._state.problem
        fits = (self._fit(id) for id in self._outlooks if self._is_searched(id))
        vehicles = tuple(self._capped(each.vehicle) for each in fits if each.vehicle)
        orders = (*self._orders({vehicle.id for vehicle in vehicles}), *self._markers.values())
        places = (self._outlooks[vehicle.id].start_place for vehicle in vehicles)
        has_left = any(journey.facts for journey in self._state.journeys.values())
        use_all = whole.use_all_vehicles and not has_left and len(orders) >= len(vehicles)
        whole = whole.changed(relations=self._ties.relations) if self._ties else whole
        return whole.with_locations(list(filter(is_waypoint, places))).changed(
            vehicles=vehicles, orders=orders, use_all_vehicles=use_all, next_wave=self._next_wave
        )

    def _orders(self, present: set[str]) -> Iterator[Order]:
        state, orders = self._state, []
        commitments = (state.pins, state.locks, state.promised, self._change_cost, self._released)
        for id, outlook in self._outlooks.items():
            if outlook.steps and self._is_searched(id):
                ids, each = order_ids(outlook.steps), self._fit(id)
                given = list(map(state.problem.order_by_id.get, ids))
                inputs = (
                    given,
                    outlook.ahead.on_board,
                    outlook.is_loading and self._loading.intersection(ids),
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
        orders += self._on_their_terms(sorted(self._open.difference(self._planners)))
        for order in map(self._among_the_others, orders) if self._ties or self._weights.points else orders:
            if order.allowed_vehicle_ids <= present:
                yield order
            elif allowed := order.allowed_vehicle_ids & present:
                yield replace(order, allowed_vehicle_ids=allowed)

    def _on_their_terms(self, ids: list[str]) -> list[Order]:
        return [self._on_its_terms(id) for id in dict.fromkeys(ids) if id in self._open]
