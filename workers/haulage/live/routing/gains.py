"""Holds what the search has found against the present routes, as the live plan itself prices both."""

import math
from collections.abc import Callable, Iterator, Mapping
from operator import attrgetter

from haulage.core.scores import is_better
from haulage.live.routing.commitments import LATENESS_NOISE, lateness_cost_per_hour
from haulage.live.routing.depot_loads import DepotLoads, Routes
from haulage.live.routing.outlook import Outlook
from haulage.live.routing.state import RoutingState
from haulage.routing.model import Objective, Order, Plan, Route, Step
from haulage.routing.relations import between_routes
from haulage.routing.results import Limit, PricedRoute, Violation
from haulage.routing.schedule import TOLERANCE
from haulage.routing.steps import (
    Steps,
    first_trip,
    order_ids,
    split_at_reload,
    without_breaks,
    without_empty_trips,
)

_LONGEST = {
    Objective.LONGEST_ROUTE: attrgetter("distance_km"),
    Objective.LONGEST_DURATION: attrgetter("duration"),
}


class Gains:
    """Routes that have traded orders stand or fall together, and each such group is judged by itself."""

    def __init__(
        self,
        state: RoutingState,
        outlooks: Mapping[str, Outlook],
        routes: Routes,
        order: Callable[[str], Order],
        is_open: Callable[[Step], bool],
        commitment: int,  # the least that a committed order weighs
        next_wave: float,
        depots: DepotLoads | None,
    ) -> None:
        self._state, self._commitment, self._next_wave = state, commitment, next_wave
        self._problem, self._outlooks, self._routes = state.problem, outlooks, routes
        self._order, self._is_open, self._depots = order, is_open, depots

    def among(self, plan: Plan, least_share: float) -> dict[str, Steps]:
        """Nothing, unless the routes together save that share of the cost or gain what outranks it."""
        found = dict.fromkeys(self._routes, ()) | {
            id: steps if steps == self._routes[id] else self._still_open(id, steps) for id, steps in plan
        }
        changed = {
            id: steps
            for id, steps in found.items()
            if without_breaks(steps) != without_breaks(self._routes[id])
        }
        changed = {id: steps for id, steps in changed.items() if steps or id in self._outlooks}
        better: dict[str, Steps] = {}
        passed_over: dict[str, Steps] = {}
        saving = 0.0
        for group in self._groups(changed):
            new = {id: found[id] for id in group}
            late_ids = {
                each.order_id for each in self._missed_windows({id: self._routes[id] for id in group})
            }
            if not all(self._is_valid(id, steps, late_ids) for id, steps in new.items()):
                continue
            if (gain := self._gain(new, better)) is None:
                passed_over |= new
            else:
                better, saving = better | new, saving + gain
        # It may take several groups to shut a depot, or to make room in one.
        if self._depots and passed_over and (gain := self._gain(passed_over, better)) is not None:
            better, saving = better | passed_over, saving + gain
        cost = math.fsum(route.costs.total for route in self._priced(self._routes)) if least_share else 0.0
        return better if saving > least_share * cost else {}

    def no_worse(self, repaired: Routes, fallbacks: Routes) -> dict[str, Steps]:
        """Sound routes stay as they are, unless the repair is really better.

        The search may time the rest of a day a little too long, and so drop an order or a break. It also
        takes a loading vehicle to be free to start later. Other changes are taken on trust, to save time.
        `fallbacks` are for the vehicles whose present routes must give something up.
        """
        routes, outlooks = {**self._routes, **repaired}, self._outlooks
        changed = {id: steps for id, steps in repaired.items() if steps != self._routes[id]}
        kept = _orders_in(changed)
        harmed = {
            id
            for id, steps in changed.items()
            if not outlooks[id].is_sound(steps) or self._is_put_off(id, steps)
        }
        doubtful = harmed | {
            id
            for id in changed
            if outlooks[id].is_loading or not kept.issuperset(order_ids(self._routes[id]))
        }
        for group in self._groups(changed) if doubtful else ():
            old, new = {id: self._routes[id] for id in group}, {id: routes[id] for id in group}
            if doubtful.isdisjoint(group) or not all(
                outlooks[id].is_sound(steps) and self._is_valid(id, steps, set()) for id, steps in old.items()
            ):
                continue
            ids = _orders_in(old) | _orders_in(new)
            was, now = self._score(old, ids, routes), self._score(new, ids, routes)
            is_worse = is_better(was, now) or (was[0] <= now[0] and not harmed.isdisjoint(group))
            if is_worse and self._suits_the_others(routes, old):
                routes |= old
        return self._within_depots(routes, fallbacks)

    def _gain(self, new: Routes, taken: Routes) -> float | None:
        """What the routes save on top of those already taken, if they are better."""
        present, old = {**self._routes, **taken}, {id: self._routes[id] for id in new}
        if not self._suits_the_others(present, new):
            return None
        ids = _orders_in(old) | _orders_in(new)
        was, now = self._score(old, ids, present), self._score(new, ids, present)
        keeps_more_commitments = was[0] // self._commitment > now[0] // self._commitment
        is_later = self._lateness(new) > self._lateness(old) + LATENESS_NOISE
        if not is_better(now, was) or (is_later and not keeps_more_commitments):
            return None
        return was[-1] - now[-1] if was[:-1] == now[:-1] else math.inf

    def _suits_the_others(self, routes: Routes, changes: Routes) -> bool:
        """By the rules that tie routes together."""
        if self._problem.relations and not self._parted({**routes, **changes}) <= self._parted(routes):
            return False
        return not (self._depots and self._depots.worsens(routes, changes))

    def _within_depots(self, routes: dict[str, Steps], fallbacks: Routes) -> dict[str, Steps]:
        """The search does not see that what a vehicle has collected goes wherever it next reloads."""
        if not (self._depots and self._depots.worsens(self._routes, routes)):
            return routes
        kept, count = dict(self._routes), 0
        groups = list(self._groups({id: steps for id, steps in routes.items() if steps != kept[id]}))
        while count != (count := len(groups)):  # one may have made room for another
            for group in groups.copy():
                new = {id: routes[id] for id in group}
                if not self._depots.worsens(kept, new):
                    kept |= new
                    groups.remove(group)
        for id in sorted(set[str]().union(*groups).intersection(fallbacks)):
            if not self._depots.worsens(kept, {id: fallbacks[id]}):
                kept[id] = fallbacks[id]
        return kept

    def _still_open(self, vehicle_id: str, steps: Steps) -> Steps:
        outlook = self._outlooks.get(vehicle_id)
        steps = tuple(step for step in steps if not step.is_stop or self._is_open(step))
        steps = outlook.without_idle_trips(steps) if outlook else without_empty_trips(steps)
        trip, reload, beyond = split_at_reload(steps)
        starts_empty = reload and outlook and not outlook.journey.start and not order_ids(trip)
        if reload and self._depots and reload.id != self._problem.vehicle_by_id[vehicle_id].start_location_id:
            return steps  # its goods may have to come from there
        return trip + beyond if starts_empty else steps

    def _groups(self, changed: Routes) -> Iterator[set[str]]:
        had = {each: vehicle_id for vehicle_id, steps in self._routes.items() for each in order_ids(steps)}
        groups = {each: {each} for each in self._routes}
        is_additive = self._problem.objective not in _LONGEST
        for vehicle_id, steps in changed.items():
            for other in {had.get(each, vehicle_id) for each in order_ids(steps)} if is_additive else changed:
                if groups[other] is not groups[vehicle_id]:
                    joined = groups[other] | groups[vehicle_id]
                    groups |= dict.fromkeys(joined, joined)
        yield from {min(groups[each]): groups[each] for each in changed}.values()

    def _is_valid(self, vehicle_id: str, steps: Steps, late_ids: set[str]) -> bool:
        """It keeps every commitment, and breaks no limit that the present routes keep."""
        if not (outlook := self._outlooks.get(vehicle_id)):
            return False
        vehicle, present = self._problem.vehicle_by_id[vehicle_id], self._routes[vehicle_id]
        stops = [(self._order(step.id), step.action) for step in steps if step.is_stop]
        ranks = [rank for order, action in stops if (rank := order.stop(action).rank)]
        if ranks != sorted(ranks) or not all(order.allows(vehicle) for order, _ in stops):
            return False
        if self._problem.use_all_vehicles and not stops and not outlook.journey.start:
            return False
        loaded = outlook.ahead.on_board.union(order.id for order, _ in stops if order.on_board_vehicle_id)
        kept = self._state.kept_on_board(vehicle_id, outlook.ahead).intersection(order_ids(steps))
        if not (loaded - kept).issubset(order_ids(first_trip(steps))):
            return False
        if self._is_put_off(vehicle_id, steps):
            return False
        old, new = (outlook.whole_day(each) for each in (present, steps))
        broken = sorted(old.violations, key=attrgetter("excess")) if old else []
        excused = {(each.limit, each.order_id): each.excess for each in broken}
        return not new or all(
            order_id in late_ids
            if limit is Limit.TIME_WINDOW
            else excess <= excused.get((limit, order_id), -1.0)
            for limit, _, _, order_id, excess, _ in new.violations
        )

    def _is_put_off(self, vehicle_id: str, steps: Steps) -> bool:
        """A driver who is loading is at work already, so a later start saves nothing."""
        if not (outlook := self._outlooks[vehicle_id]).is_loading:
            return False
        old, new = (outlook.whole_day(each) for each in (self._routes[vehicle_id], steps))
        return bool(old and new and new.start.start > old.start.start + TOLERANCE)

    def _parted(self, routes: Routes) -> set[str]:
        """Open orders that are not on the vehicle of their mates."""
        plan = (Route(id, steps) for id, steps in routes.items())
        return {each.order_id for each in between_routes(self._problem, plan)}

    def _priced(self, routes: Routes) -> list[PricedRoute]:
        priced = (self._outlooks[id].whole_day(steps) for id, steps in routes.items() if id in self._outlooks)
        return [route for route in priced if route]

    def _missed_windows(self, routes: Routes) -> list[Violation]:
        violations = (each for route in self._priced(routes) for each in route.violations)
        return [each for each in violations if each.limit is Limit.TIME_WINDOW]

    def _lateness(self, routes: Routes) -> float:
        return math.fsum(each.excess for each in self._missed_windows(routes))

    def _waiting_cost(self, route: PricedRoute) -> float:
        """Of the orders on its trips that start with the next wave or later."""
        trips = self._outlooks[route.vehicle_id].trips_ahead(route, self._next_wave)
        at = next((at for at, is_later in trips if is_later), len(route.visits))
        ids = set(order_ids(visit.step for visit in route.visits[at:]))
        return math.fsum(self._order(id).waiting_price for id in ids)

    def _score(self, routes: Routes, ids: set[str], others: Routes) -> tuple[float, ...]:
        priced = self._priced(routes)
        vehicle_of = {id: vehicle_id for vehicle_id, steps in routes.items() for id in order_ids(steps)}
        cost, missing = math.fsum(route.costs.total for route in priced), 0
        for order in map(self._order, ids):
            if order.id not in vehicle_of:
                missing += order.weight * (order.skip_cost is None)
                cost += order.skip_cost or 0.0
            elif vehicle_of[order.id] != order.planned_vehicle_id:
                cost += order.change_cost
        cost += sum(map(self._waiting_cost, priced)) if self._next_wave < math.inf else 0.0
        cost += self._depots.opening_cost({**others, **routes}) if self._depots else 0.0
        if seconds := self._lateness(routes):
            cost += seconds / 3600 * lateness_cost_per_hour(self._problem.vehicles)
        if self._problem.objective is Objective.FEWEST_VEHICLES:
            return missing, len(priced), cost
        if length := _LONGEST.get(self._problem.objective):
            everything = self._priced({**self._routes, **routes})
            return missing, max(map(length, everything), default=0.0), cost
        return missing, cost


def _orders_in(routes: Routes) -> set[str]:
    return {id for steps in routes.values() for id in order_ids(steps)}
