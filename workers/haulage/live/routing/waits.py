"""Where the latest revision has a driver wait by choice, which only the whole of a route can explain.

The leg under way is timed by itself, so it takes these from the revision. A report keeps those of its leg.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

from google.protobuf.timestamp_pb2 import Timestamp

from haulage.live.routing.facts import Fact, Kind
from haulage.live.routing.pauses import Pause
from haulage.routing.model import Action, Order, Problem, Vehicle, Window
from haulage.routing.steps import Steps
from haulage.v1.routing_pb2 import Route, Visit


class Waits(NamedTuple):
    rests: tuple[Pause, ...] = ()
    # When loading starts after a wait: by the order's id for a pickup, and by its number for a reload.
    holds: Mapping[str | int, float] = MappingProxyType({})

    def hold(self, problem: Problem, vehicle: Vehicle, fact: Fact, reloads: int) -> float | None:
        """Before which a visit is not to load goods, since they would then ride too long."""
        if fact.kind is Kind.LOADED:
            return self.holds.get(reloads)
        order = problem.order_by_id.get(fact.step.id) if fact.step.action is Action.PICKUP else None
        if not (order and order.pickup and order.delivery and order.max_ride < math.inf):
            return None
        opens = min((window.start for window in order.delivery.time_windows), default=0.0)
        soonest = opens - order.max_ride - order.pickup.durations(vehicle)[1]
        closes = max((window.end for window in order.pickup.time_windows), default=math.inf)
        return min(closes, self.holds.get(order.id, soonest - order.pickup.durations(vehicle)[0]))

    def held_back(self, orders: Mapping[str, Order], steps: Steps, reloads: int) -> Iterator[Order]:
        """The orders whose loading waits, with the wait as their own limit. So many reloads are over."""
        reload = None
        for action, id in steps:
            if action is Action.RELOAD:
                reload, reloads = self.holds.get(reloads), reloads + 1
            elif action is Action.DELIVERY and reload is not None and not orders[id].pickup:
                yield replace(orders[id], release_time=max(reload, orders[id].release_time))
            elif action is Action.PICKUP and (hold := self.holds.get(id)) is not None:
                stop = orders[id].stop(action)
                windows = (each for each in stop.time_windows or [Window(hold)] if hold <= each.end)
                if later := tuple(Window(max(hold, start), end) for start, end in windows):
                    yield replace(orders[id], pickup=replace(stop, time_windows=later))


NO_WAITS = Waits()


def waits_in(route: Route, time: Callable[[Timestamp], float]) -> Waits:
    holds, reloads = dict[str | int, float](), 0
    for visit in route.visits:
        is_reload = visit.kind == Visit.KIND_RELOAD
        if (is_reload or visit.kind == Visit.KIND_PICKUP) and visit.start_time != visit.arrival_time:
            holds[reloads if is_reload else visit.order_id] = time(visit.start_time)
        reloads += is_reload
    return Waits(tuple((time(rest.start_time), time(rest.end_time)) for rest in route.rests), holds)
