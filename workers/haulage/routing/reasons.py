"""Says why a plan leaves an order out."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from haulage.routing.depot_reasons import DepotBars, most_telling
from haulage.routing.model import Bond, Order, Plan, Problem, Route, Step, Vehicle
from haulage.routing.probes import STEPS_FOR_A_ROUTE, Probe
from haulage.routing.results import Limit, Reason

# Pricing one step takes some microseconds. These bound the work for one plan, and for one of its orders.
_STEPS_FOR_A_PLAN = 60_000
_STEPS_FOR_OPTIONAL_ORDERS = 15_000  # of their own, so that they never leave a required order unexamined
_ROUTES_TRIED = 3


class _Served(NamedTuple):
    """An order of a relation."""

    member: int
    order_id: str
    route: Route


_ALONE = {
    Limit.UNREACHABLE: Reason(
        "UNREACHABLE", "there is no direct way between it and a vehicle's start or end"
    ),
    Limit.REST: Reason(
        "REST", "its service is longer than a driver may work without a rest, or it is months away"
    ),
    Limit.MAX_RIDE: Reason("MAX_RIDE", "it would ride longer than it may, even with no other stop"),
    Limit.TIME_WINDOW: Reason("TIME_WINDOW", "no vehicle can get there in time, even with no other stop"),
    Limit.SHIFT: Reason("SHIFT", "serving it alone would take any vehicle past the end of its shift"),
    Limit.MAX_DURATION: Reason("MAX_DURATION", "serving it alone takes longer than any vehicle may work"),
    Limit.MAX_DISTANCE: Reason("MAX_DISTANCE", "serving it alone is farther than any vehicle may drive"),
    Limit.MAX_DRIVING: Reason("MAX_DRIVING", "serving it alone is more driving than any vehicle may do"),
    Limit.RETURNS_EMPTY: Reason("RETURNS_EMPTY", "no vehicle could unload it before its route ends"),
    Limit.MAX_STOPS: Reason("MAX_STOPS", "no vehicle may make that many stops"),
    Limit.BREAK: Reason("BREAK", "serving it would leave the driver no time for a break"),
    Limit.CAPACITY: Reason("NO_ROOM", "the vehicles that could serve it are full"),
    Limit.ON_BOARD: Reason(
        "VEHICLES_GONE", "every vehicle that could serve it has left, and none can reload"
    ),
}
_IN_COMPANY = {
    Limit.CAPACITY: _ALONE[Limit.CAPACITY],
    Limit.TIME_WINDOW: Reason("NO_TIME", "fitting it in would make it or another stop late"),
    Limit.SHIFT: Reason("NO_TIME", "fitting it in would take a vehicle past the end of its shift"),
    Limit.MAX_DURATION: Reason("NO_TIME", "fitting it in would take a vehicle past its longest duration"),
    Limit.BREAK: Reason("NO_TIME", "fitting it in would leave a driver no time for a break"),
    Limit.MAX_DRIVING: Reason("NO_TIME", "fitting it in would take a vehicle past its limit on driving"),
    Limit.MAX_RIDE: Reason("NO_TIME", "fitting it in would make it or another order ride too long"),
    Limit.RETURNS_EMPTY: Reason("NO_ROOM", "no trip that still ends at a reload has room for it"),
    Limit.MAX_DISTANCE: Reason("NO_DISTANCE", "fitting it in would take a vehicle past its longest distance"),
    Limit.MAX_STOPS: Reason("NO_STOPS", "the vehicles that could serve it make all the stops that they may"),
    Limit.RELATION: Reason("RELATION", "a relation keeps it from the places that were tried"),
}
_BESIDE_A_MATE = {
    **{limit: reason.message for limit, reason in _IN_COMPANY.items() if limit is not Limit.CAPACITY},
    Limit.DELIVERIES_FIRST: "fitting it in would put a delivery after a pickup",
}
_FLEET_BUSY = Reason(
    "FLEET_BUSY", "a vehicle could serve it alone, but no place was found for it among the rest"
)
UNEXAMINED = Reason("UNEXAMINED", "no place was found for it, and too many are unassigned to probe each")


class Explainer:
    """Goes from causes that no plan could mend to those that come from the other orders."""

    def __init__(self, problem: Problem, plan: Plan, steps: int = _STEPS_FOR_A_PLAN) -> None:
        self._problem, self._plan = problem, plan
        self._steps_left, self._optional_steps_left = steps, min(steps, _STEPS_FOR_OPTIONAL_ORDERS)
        self._is_crowded = False  # some optional order has been found not to fit

    def reason(self, order: Order) -> Reason:
        vehicles = self._kinds_of_vehicle
        if allowed := {order.on_board_vehicle_id} - {""} or order.allowed_vehicle_ids:
            vehicles = [vehicle for id in sorted(allowed) if (vehicle := self._problem.vehicle_by_id.get(id))]
        if not vehicles:
            return Reason("NO_VEHICLE", "no vehicle that may serve it is left")
        if order.required_skills:
            vehicles = [vehicle for vehicle in vehicles if order.required_skills <= vehicle.skills]
        if not vehicles:
            skills = ", ".join(map(repr, sorted(order.required_skills)))
            return Reason("SKILLS", f"no vehicle that may serve it has the skills {skills}")
        if not any(_holds(vehicle, order) for vehicle in vehicles):
            hint = "" if order.part_of else "; with a `unit_count` it could go in parts"
            return Reason("TOO_LARGE", _too_large(order, vehicles) + hint)
        if self._steps_left <= 0 and order.skip_cost is None:
            return UNEXAMINED
        if limit := self._limit_when_alone(order, (each for each in vehicles if _holds(each, order))):
            return _ALONE[limit]
        if barred := self._reason_at_the_depots(order, vehicles):
            return barred
        if tied := self._reason_beside_its_mate(order):
            return tied
        if order.skip_cost is None:
            return self._reason_in_company(order)
        return self._reason_at_any_price(order) or Reason(
            "NOT_WORTH_IT", f"no way to serve it was found that is worth {order.skip_cost:g}"
        )

    @cached_property
    def _kinds_of_vehicle(self) -> list[Vehicle]:
        return list({vehicle.traits(): vehicle for vehicle in self._problem.vehicles}.values())

    def _limit_when_alone(self, order: Order, vehicles: Iterable[Vehicle]) -> Limit | None:
        """The limit that most often stops a vehicle from serving this order and no other."""
        limits: Counter[Limit] = Counter()
        for vehicle in vehicles if self._steps_left > 0 else ():
            probe = Probe(self._problem, Route(vehicle.id, ()), order)
            broken = [limit for limit in probe.alone() if limit in _ALONE]
            self._steps_left -= 4 * probe.steps_priced
            if not broken:
                return None
            limits[min(broken, key=list(_ALONE).index)] += 1
        return max(limits, key=lambda limit: (limit is not Limit.ON_BOARD, limits[limit]), default=None)

    def _reason_at_the_depots(self, order: Order, vehicles: list[Vehicle]) -> Reason | None:
        """Where the depots bar every vehicle that could serve it."""
        if not self._problem.depots:
            return None
        bars = self._bars if order.skip_cost is None else self._required_bars
        reasons = [(each, bars.reason(each, order)) for each in vehicles if _holds(each, order)]
        self._steps_left -= len(reasons)
        free = [vehicle for vehicle, reason in reasons if not reason]
        if len(free) == len(reasons) or (free and not self._limit_when_alone(order, free)):
            return None
        barred = [(vehicle, reason) for vehicle, reason in reasons if reason]
        able = [reason for vehicle, reason in barred if not self._limit_when_alone(order, [vehicle])]
        return most_telling(able or (reason for _, reason in barred))

    @cached_property
    def _bars(self) -> DepotBars:
        return DepotBars(self._problem, self._plan)

    @cached_property
    def _required_bars(self) -> DepotBars:
        routes = (route for route in self._required_routes if any(step.is_stop for step in route.steps))
        return DepotBars(self._problem, tuple(routes))

    def _open_to(self, order: Order, routes: Iterable[Route], bars: DepotBars) -> Iterator[Route]:
        for route in routes:
            vehicle = self._problem.vehicle_by_id[route.vehicle_id]
            if _may_serve(vehicle, order) and not bars.reason(vehicle, order):
                yield route

    def _reason_beside_its_mate(self, order: Order) -> Reason | None:
        """For an order that must share a vehicle with one that is served, and does not fit there."""
        mates = (kin for bond, _, kin in self._served_kin(order) if bond.shares_a_vehicle)
        if not (mate := next(mates, None)):
            return None
        route, cause = mate.route, "may not serve it"
        if _may_serve(self._problem.vehicle_by_id[route.vehicle_id], order):
            if self._steps_left <= 0:
                return UNEXAMINED
            probe = Probe(self._problem, route, order)
            broken = probe.anywhere()
            self._steps_left -= probe.steps_priced
            if not broken:
                return None
            cause = "is full" if broken == [Limit.CAPACITY] else "has no place for it"
            if hindrances := [_BESIDE_A_MATE[limit] for limit in broken if limit in _BESIDE_A_MATE]:
                cause += f": {hindrances[0]}"
        return Reason(
            "RELATION", f"it must share a vehicle with {mate.order_id!r}, and {route.vehicle_id!r} {cause}"
        )

    def _served_kin(self, order: Order) -> Iterator[tuple[Bond, int, _Served]]:
        """The served orders of its relations, each with that relation's bond and its own member there."""
        for number, member in self._problem.memberships(order):
            for kin in self._served_by_relation[number].values():
                yield self._problem.relations[number].bond, member, kin

    @cached_property
    def _served_by_relation(self) -> dict[int, dict[tuple[int, str], _Served]]:
        """One order stands for all of its member on its vehicle, since a group may have thousands."""
        served: dict[int, dict[tuple[int, str], _Served]] = defaultdict(dict)
        for route in self._plan:
            for id in (step.id for step in route.steps if step.is_stop):
                for number, member in self._problem.memberships(self._problem.order_by_id[id]):
                    served[number][member, route.vehicle_id] = _Served(member, id, route)
        return served

    def _reason_in_company(self, order: Order) -> Reason:
        vehicles, limits = self._problem.vehicle_by_id, Counter[Limit]()
        routes = self._open_to(order, self._plan, self._bars)
        rivals = {
            kin.route.vehicle_id
            for bond, member, kin in self._served_kin(order)
            if bond is Bond.SEPARATE_VEHICLES and kin.member != member
        }
        if rivals:
            if not any(_may_serve(each, order) for id, each in vehicles.items() if id not in rivals):
                return Reason("RELATION", "every vehicle that could serve it has orders that it may not join")
            routes = (route for route in routes if route.vehicle_id not in rivals)
        for route in islice(routes, _ROUTES_TRIED):
            if self._steps_left > 0:
                probe = Probe(self._problem, route, order)
                limits.update(probe.near_its_neighbour())
                self._steps_left -= probe.steps_priced
        return _binding(limits) or _FLEET_BUSY

    def _reason_at_any_price(self, order: Order) -> Reason | None:
        """None if it fits among the required orders, since enough money would put it before the others."""
        if self._optional_steps_left <= 0:
            return UNEXAMINED if self._is_crowded else None
        limits, spent = Counter[Limit](), 0
        for tried, route in enumerate(self._open_to(order, self._required_routes, self._required_bars)):
            if tried >= _ROUTES_TRIED and spent > STEPS_FOR_A_ROUTE:
                break
            probe = Probe(self._problem, route, order)
            limits.update(broken := probe.anywhere())
            spent += probe.steps_priced
            self._optional_steps_left -= probe.steps_priced
            if not broken:
                return None
        self._is_crowded = True
        return _binding(limits)

    @cached_property
    def _required_routes(self) -> list[Route]:
        """For every vehicle, without the optional orders that could be taken off. The shortest come first."""

        def stays(step: Step) -> bool:
            order = self._problem.order_by_id[step.id] if step.is_stop else None
            return not order or order.skip_cost is None or bool(order.on_board_vehicle_id)

        steps = {id: tuple(filter(stays, steps)) for id, steps in self._plan}
        routes = (Route(vehicle.id, steps.get(vehicle.id, ())) for vehicle in self._problem.vehicles)
        return sorted(routes, key=lambda route: len(route.steps))


def _binding(limits: Counter[Limit]) -> Reason | None:
    return next((_IN_COMPANY[limit] for limit, _ in limits.most_common() if limit in _IN_COMPANY), None)


def _holds(vehicle: Vehicle, order: Order) -> bool:
    amounts = chain(order.load.items(), order.return_load.items())
    return all(amount <= vehicle.capacity.get(name, 0.0) for name, amount in amounts)


def _may_serve(vehicle: Vehicle, order: Order) -> bool:
    return order.allows(vehicle) and _holds(vehicle, order)


def _too_large(order: Order, vehicles: list[Vehicle]) -> str:
    for name, amount in sorted([*order.load.items(), *order.return_load.items()]):
        if amount > (most := max(vehicle.capacity.get(name, 0.0) for vehicle in vehicles)):
            return f"its {amount:g} {name} is more than any vehicle that may serve it holds ({most:g})"
    return "no one vehicle that may serve it has room for it in every dimension"
