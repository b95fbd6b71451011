"""The rest of a routing day as an ordinary problem."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import cast

from haulage.live.day import Remainder
from haulage.live.routing.depot_limits import with_depots_left
from haulage.live.routing.depot_loads import DepotLoads
from haulage.live.routing.driving import is_waypoint
from haulage.live.routing.gains import Gains
from haulage.live.routing.open_orders import OpenOrders
from haulage.live.routing.order_terms import OrderTerms
from haulage.live.routing.outlook import outlook_of
from haulage.live.routing.revision import write_revision
from haulage.live.routing.searched_fleet import SearchedFleet
from haulage.live.routing.state import RoutingState
from haulage.live.routing.vicinity import spare_vehicles, vehicles_near
from haulage.routing.model import Action, Objective, Plan, Problem, Route, Step
from haulage.routing.reasons import Explainer
from haulage.routing.results import Reason
from haulage.routing.steps import Steps, is_tail, order_ids, without_orders
from haulage.routing.tidying import without_idle_reloads
from haulage.v1 import live_pb2
from haulage.wire import problems

# For each revision, which must not keep an event waiting. A small plan has more time to spare.
_EXPLAINING_STEPS, _SMALL_PLAN_EXPLAINING_STEPS, _SMALL_PLAN_ORDERS = 300, 3000, 300
_FEWEST_TO_NARROW, _MOST_NEWCOMERS_NEARBY = 300, 5  # orders
_LARGEST_NARROW_SHARE = 0.5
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
        self.is_pressing = any(outlook.awaits_next_stop for outlook in self._outlooks.values())
        self._open = OpenOrders(state, self._outlooks)
        self._fleet = SearchedFleet(state, self._outlooks, self._open)
        self._depots = DepotLoads(state, self._outlooks) if state.problem.depots else None
        self.newcomers = len(self._open.new_ids)

    @property
    def needs_repair(self) -> bool:
        if self._state.is_edited or self.newcomers:
            return True
        return any(map(self._is_in_trouble, self._outlooks)) or self._is_a_depot_in_trouble()

    @cached_property
    def problem(self) -> Problem | None:
        return self._problem if self._problem.vehicles else None

    @property
    def start(self) -> Plan:
        return self._as_searched({each.id: self._fleet.fit(each.id).steps for each in self._problem.vehicles})

    @property
    def standing(self) -> Plan:
        return tuple(Route(id, steps) for id, steps in self._routes.items())

    def narrow(self) -> bool:
        state, new_ids = self._state, self._open.new_ids
        is_additive = state.problem.objective is Objective.COST and not state.problem.use_all_vehicles
        if state.problem.relations or self._is_a_depot_in_trouble():  # these tie routes that are far apart
            return False
        if (
            not is_additive
            or len(self._open.ids) < _FEWEST_TO_NARROW
            or len(new_ids) > _MOST_NEWCOMERS_NEARBY
        ):
            return False
        touched = {
            id
            for id, outlook in self._outlooks.items()
            if outlook.awaits_next_stop
            or not is_tail(state.routes.get(id, ()), state.published.get(id, ()))
            or self._is_in_trouble(id)
        }
        for id in new_ids:
            touched.update(vehicles_near(state, self._routes, self._terms.order(id)))
        if new_ids:
            touched.update(spare_vehicles(state, (id for id, steps in self._routes.items() if not steps)))
        if sum(len(self._routes[id]) for id in touched) > _LARGEST_NARROW_SHARE * len(self._open.ids):
            return False
        self._fleet.scope, self.disturbed = touched, self.disturbed | new_ids
        self._revise({})
        return True

    def widen(self, plan: problems.Plan | None) -> bool:
        served = {id for route in cast(Plan, plan or ()) for id in order_ids(route.steps)}
        planned = {
            id for id, vehicle_id in self._open.planners.items() if self._fleet.is_searched(vehicle_id)
        }
        if is_whole := (planned & self._open.ids) | self._open.new_ids <= served:
            self.settle_for(plan)
        self._fleet.scope = None
        self._revise({})
        return is_whole

    def take_gains(self, plan: problems.Plan, least_share: float) -> bool:
        if not (better := self._gains().among(cast(Plan, plan), least_share)):
            return False
        self._revise(better)
        return True

    def settle_for(self, plan: problems.Plan | None) -> None:
        found = dict.fromkeys(filter(self._fleet.is_searched, self._outlooks), ()) | dict(
            cast(Plan, plan or ())
        )
        tidied = dict(without_idle_reloads(self._problem, cast(Plan, plan or ())))
        if self._depots and self._depots.worsens(self._routes | found, tidied):
            tidied = found  # a reload that looks idle may be where the goods have room
        routes = {id: tidied.get(id, ()) for id in self._outlooks if self._fleet.is_searched(id)}
        routes |= {id: without_orders(routes[id], [marker.id]) for id, marker in self._terms.markers.items()}
        # No limit can be stretched to bridge a leg that has no way, and goods on board cannot be dropped.
        for id, each in self._fleet.fits.items():
            bound = self._outlooks[id].ahead.on_board.union(order_ids(self._state.locks.get(id, ())))
            if id in routes and not (bound & self._open.ids).issubset(order_ids(routes[id])):
                kept = self._routes[id] if each.committed_steps is None else each.committed_steps
                routes = {other: without_orders(steps, order_ids(kept)) for other, steps in routes.items()}
                routes[id] = kept
        for id, steps in routes.items():
            if self._state.problem.vehicle_by_id[id].returns_empty:
                routes[id] = self._outlooks[id].without_idle_trips(steps)
        fallbacks = {id: fit.committed_steps or () for id, fit in self._fleet.fits.items() if fit.is_broken}
        self._routes = self._gains().no_worse(routes, fallbacks)

    def reinstate(self, standing: problems.Plan) -> None:
        self._routes = dict(cast(Plan, standing))

    def write(self, target: live_pb2.LivePlan) -> None:
        state, planned = self._state, set[str]().union(*map(order_ids, self._routes.values()))
        ids = self._open.unserved - planned
        left_out = [order for order in state.problem.orders if order.id in ids] if ids else []
        explainer = None

        def reason(id: str) -> Reason:
            nonlocal explainer
            if id in self._open.stranded or id in state.failed:
                return _FAILED if id in state.failed else _STRANDED
            if known := state.reasons.get(id):
                return known
            explainer = explainer or self._explainer()
            order = self._terms.order(id)
            found = explainer.reason(order)
            if (
                found.name in _OF_TIME
                and (ahead := state.waves.ahead(state.clock))
                and ahead[0].time > state.clock
            ):
                return found._replace(message=f"{found.message}; nothing is loaded before the next wave")
            if found.name != _NO_VEHICLE.name:
                return found
            return _TIED if self._terms.ties and self._terms.ties.barred(id) else _NO_VEHICLE

        required = self._open.committed | self._open.stranded
        left_out = [replace(each, skip_cost=None) if each.id in required else each for each in left_out]
        uses = self._depots.uses(self._routes) if self._depots else []
        write_revision(target, state, self._outlooks, self._routes, left_out, reason, uses)

    def _gains(self) -> Gains:
        searched = {id: outlook for id, outlook in self._outlooks.items() if self._fleet.is_searched(id)}
        return Gains(
            self._state,
            searched,
            self._routes,
            self._terms.order,
            self._open.has,
            self._terms.weights.commitment,
            self._terms.next_wave,
            self._depots,
        )

    def _explainer(self) -> Explainer:
        plan = self._as_searched({each.id: self._routes[each.id] for each in self._problem.vehicles})
        is_small = len(self._open.ids) <= _SMALL_PLAN_ORDERS
        return Explainer(self._problem, plan, _SMALL_PLAN_EXPLAINING_STEPS if is_small else _EXPLAINING_STEPS)

    def _as_searched(self, routes: Mapping[str, Steps]) -> Plan:
        """Without the orders that relations bar from their vehicles, and with the markers of trips."""
        if self._terms.ties:
            routes = {
                id: without_orders(steps, self._terms.misplaced(id, steps)) for id, steps in routes.items()
            }
            routes |= {
                id: (Step(Action.DELIVERY, each.id), *routes[id]) for id, each in self._terms.markers.items()
            }
        return tuple(Route(id, steps) for id, steps in routes.items() if steps)

    def _revise(self, routes: Mapping[str, Steps]) -> None:
        """The plan to start from has changed. So has all that was worked out from it."""
        self._routes |= routes
        for id, steps in routes.items():
            self._outlooks[id].steps = steps
            self._fleet.fits.pop(id, None)
        self._open.forget_routes()
        for name, member in vars(RoutingRemainder).items():
            if isinstance(member, cached_property):
                vars(self).pop(name, None)

    def _is_in_trouble(self, id: str) -> bool:
        """Its route breaks a limit that it kept, or breaks one by more and could give something up."""
        known, route = self._state.violations, self._outlooks[id].whole_day(self._routes[id])
        if (
            self._state.problem.relations
            and self._fleet.is_searched(id)
            and self._terms.misplaced(id, self._routes[id])
        ):
            return True
        if not (route and route.violations and self._fleet.is_searched(id)):
            return False
        excess = {(each.limit.name, id, each.order_id): each.excess for each in route.violations}
        is_worse = any(amount > known.get(key, 0.0) + 1e-3 for key, amount in excess.items())
        return bool(excess.keys() - known.keys()) or (is_worse and self._fleet.fit(id).is_broken)

    def _is_a_depot_in_trouble(self) -> bool:
        """It breaks a limit by more than it would if the orders that are only planned gave way."""
        if not (self._depots and self._depots.violations(self._routes)):
            return False
        firm, searched = self._open.firm, filter(self._fleet.is_searched, self._outlooks)
        least = {id: self._depots.cut_to(firm, id, self._routes[id]) for id in searched}
        return self._depots.worsens(self._routes | least, self._routes)

    @cached_property
    def _terms(self) -> OrderTerms:
        return OrderTerms(self._state, self._outlooks, self._open, self._fleet, self._change_cost)

    @cached_property
    def _problem(self) -> Problem:
        whole = self._state.problem
        fits = (self._fleet.fit(id) for id in self._outlooks if self._fleet.is_searched(id))
        vehicles = tuple(self._terms.capped(each.vehicle) for each in fits if each.vehicle)
        orders = (*self._terms.orders({vehicle.id for vehicle in vehicles}), *self._terms.markers.values())
        places = (self._outlooks[vehicle.id].start_place for vehicle in vehicles)
        has_left = any(journey.facts for journey in self._state.journeys.values())
        use_all = whole.use_all_vehicles and not has_left and len(orders) >= len(vehicles)
        whole = whole.changed(relations=self._terms.ties.relations) if self._terms.ties else whole
        rest = whole.with_locations(list(filter(is_waypoint, places))).changed(
            vehicles=vehicles, orders=orders, use_all_vehicles=use_all, next_wave=self._terms.next_wave
        )
        if self._depots:
            searched = filter(self._fleet.is_searched, self._outlooks)
            routes = self._routes | {id: self._fleet.fit(id).steps for id in searched}
            rest = with_depots_left(rest, self._depots, self._outlooks, routes, self._open.firm)
        return rest
