"""What the whole day loads and unloads at each depot: what has happened, and what given routes add."""

import math
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping
from functools import partial
from operator import attrgetter

from haulage.live.routing.facts import Transfer
from haulage.live.routing.outlook import Outlook
from haulage.live.routing.state import RoutingState
from haulage.routing.depots import Handled, brings_back, handled, uses_of, violations_of
from haulage.routing.model import Action, Route, Step
from haulage.routing.results import DepotUse, Violation
from haulage.routing.route_walk import exceeds
from haulage.routing.steps import Steps, first_trip, order_ids, split_at_reload

Routes = Mapping[str, Steps]  # of every vehicle, after its visits that can no longer change


class DepotLoads:
    def __init__(self, state: RoutingState, outlooks: Mapping[str, Outlook]) -> None:
        self._state, self._outlooks = state, outlooks
        self._known: dict[tuple[str, Steps], Handled] = {}

    def uses(self, routes: Routes) -> list[DepotUse]:
        return uses_of(self._state.problem, {id: self.handled(id, steps) for id, steps in routes.items()})

    def opening_cost(self, routes: Routes) -> float:
        return math.fsum(use.depot.open_cost for use in self.uses(routes) if use.is_open)

    def violations(self, routes: Routes) -> list[Violation]:
        return list(violations_of(self._state.problem, self.uses(routes)))

    def worsens(self, routes: Routes, changes: Routes) -> bool:
        return bool(worse_than(self.violations(routes), self.violations({**routes, **changes})))

    def handled(self, vehicle_id: str, steps: Steps) -> Handled:
        if (key := (vehicle_id, steps)) not in self._known:
            problem = self._state.problem
            orders = list(map(problem.order_by_id.get, order_ids(steps)))
            inputs = self._outlooks[vehicle_id].ahead, problem.vehicle_by_id[vehicle_id], orders
            self._known[key] = self._state.memo.recall(("handled", *key), inputs, partial(self._whole, *key))
        return self._known[key]

    def settled(self, vehicle_id: str, steps: Steps) -> list[Transfer]:
        """All that it has handled, and the goods on board for a depot, where the steps take them."""
        journey, reload = self._outlooks[vehicle_id].ahead, split_at_reload(steps)[1]
        place = reload.id if reload else self._state.problem.vehicle_by_id[vehicle_id].end_location_id
        if place and not journey.is_lost and (goods := journey.leftovers):
            return [*journey.transfers, Transfer(place, unloaded=goods)]
        return list(journey.transfers)

    def cut_to(self, ids: Container[str], vehicle_id: str, steps: Steps) -> Steps:
        """The stops of those orders, with the reloads at which their goods are loaded or unloaded."""
        steps = tuple(
            each for each in steps if each.action is Action.RELOAD or (each.is_stop and each.id in ids)
        )
        kept: list[Step] = []
        is_laden = bool(self._outlooks[vehicle_id].ahead.leftovers)
        for at, step in enumerate(steps, 1):
            if step.is_stop or is_laden or first_trip(steps[at:]):
                kept.append(step)
            is_laden = step.is_stop and (is_laden or brings_back(self._state.problem.order_by_id[step.id]))
        return tuple(kept)

    def _whole(self, vehicle_id: str, steps: Steps) -> Handled:
        has_left = bool(self._outlooks[vehicle_id].journey.start)
        route = Route(vehicle_id, steps if has_left or order_ids(steps) else ())
        planned = handled(self._state.problem, route, has_left=has_left)
        transfers = (Transfer(place, (sent,), (received,)) for place, (sent, received) in planned.items())
        return totals([*self.settled(vehicle_id, steps), *transfers])


def totals(transfers: Iterable[Transfer]) -> Handled:
    places: Handled = defaultdict(lambda: (Counter(), Counter()))
    for place, *sides in transfers:
        for total, loads in zip(places[place], sides, strict=True):
            for load in loads:
                total.update(load)
    return dict(places)


def worse_than(before: list[Violation], after: list[Violation]) -> list[Violation]:
    """Those that are new, or have grown."""
    key = attrgetter("limit", "vehicle_id", "location_id")
    was, now = defaultdict[object, float](float), defaultdict[object, float](float)
    for excess, violations in ((was, before), (now, after)):
        for violation in violations:
            excess[key(violation)] += violation.excess
    return [each for each in after if exceeds(now[key(each)], was.get(key(each), -1.0))]
