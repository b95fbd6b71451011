"""One vehicle at the clock: what is still to be decided for it, and its whole day with any such steps."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property, partial
from operator import itemgetter

from haulage.live.routing.driving import is_waypoint
from haulage.live.routing.expectation import Leg, expect, project, turning
from haulage.live.routing.facts import ON_TIME_SECONDS, Fact, Kind
from haulage.live.routing.hours import time_to_leave
from haulage.live.routing.journey import Journey
from haulage.live.routing.state import RoutingState
from haulage.live.routing.unloading import without_idle_trips
from haulage.live.routing.waits import Waits
from haulage.live.routing.whole_route import whole_route
from haulage.routing.evaluation import price_route
from haulage.routing.model import Action, Location, Order, Step, Vehicle, Window
from haulage.routing.results import Limit, PricedRoute
from haulage.routing.schedule import TOLERANCE
from haulage.routing.steps import BREAK, Steps, breaks_before, first_trip, next_place, order_ids
from haulage.routing.waves.holding import trip_starts

_LONGEST_HOLD = 3600.0  # seconds overdue, after which a vehicle is no longer taken to have loaded
_UNMEASURED_HARM = 3600.0  # seconds, for a violation that has no excess


class Outlook(ABC):
    due_time: float | None = None
    is_overdue = False
    is_loading = False  # its first trip's goods stay with it
    may_have_left = False  # on schedule, with its report on the way
    awaits_next_stop = False

    def __init__(self, state: RoutingState, vehicle: Vehicle) -> None:
        self._state, self._vehicle, self.id = state, vehicle, vehicle.id
        self.journey = self.ahead = state.journeys[vehicle.id]  # as reported, and after all that is fixed
        self.steps: Steps = ()
        self._priced_last: tuple[Steps, PricedRoute | None] | None = None

    @property
    def is_free(self) -> bool:
        """Whether its route can change."""
        return True

    @property
    @abstractmethod
    def vehicle(self) -> Vehicle:
        """For a problem that is the rest of the day."""

    def whole_day(self, steps: Steps) -> PricedRoute | None:
        """None if it does not move."""
        if self._priced_last is None or self._priced_last[0] is not steps:
            self._priced_last = steps, self._whole_day(steps)
        return self._priced_last[1]

    @abstractmethod
    def _whole_day(self, steps: Steps) -> PricedRoute | None: ...

    @abstractmethod
    def rest_of_day(self, steps: Steps) -> PricedRoute:
        """The steps alone, as `vehicle` would take them."""

    def is_sound(self, steps: Steps) -> bool:
        """Whether its day breaks no limit but those that it is too late to keep."""
        route = self.whole_day(steps)
        return not route or len(route.violations) <= len(self.ahead.violations)

    def fixed_visits(self, steps: Steps) -> int:
        """Of its whole day, once it has been told these steps."""
        return len(self.ahead.done)

    @property
    def start_place(self) -> Location:
        return self.ahead.place

    def on_board(self, order: Order) -> Order:
        """One that it carries, for a problem that is the rest of the day."""
        return _on_board(order, self.id, self.ahead)

    def without_idle_trips(self, steps: Steps) -> Steps:
        return without_idle_trips(self._state.driving(self.id), self.ahead, steps)

    def trips_ahead(self, day: PricedRoute, next_wave: float) -> list[tuple[int, bool]]:
        """The first visit of each trip that it has yet to load, and whether that waits for the next wave."""
        trips = trip_starts(day, is_out=bool(self.journey.start), visits_done=len(self.ahead.done))
        return [(at, start >= next_wave - TOLERANCE) for at, start in trips]

    def _orders(self, steps: Steps) -> list[Order | None]:
        """To tell whether what was worked out from them still holds."""
        return list(map(self._state.problem.order_by_id.get, map(itemgetter(1), steps)))

    def _in_traffic(self, vehicle: Vehicle) -> Vehicle:
        factor = self._state.traffic.factor
        return vehicle if factor == 1 else replace(vehicle, traffic_factor=factor)

    def _mend_breaks(self) -> None:
        route = self.whole_day(self.steps)
        open_violations = route.violations[len(self.ahead.violations) :] if route else ()
        if any(violation.limit is Limit.BREAK for violation in open_violations):
            self.steps = self.with_timely_breaks(self.steps)

    def with_timely_breaks(self, steps: Steps) -> Steps:
        """Each break that is due goes where it is in time, and makes the stops least late."""

        def harm(steps: Steps) -> tuple[float, ...]:
            route = self.rest_of_day(steps)
            return harm_of(route), route.costs.total, route.end_time

        steps, first = tuple(step for step in steps if step != BREAK), 0
        route = self.rest_of_day(steps)
        owed = self.ahead.owed_breaks
        for number, rest in enumerate(owed):
            is_pending = rest.always_owed or route.start.start + TOLERANCE < rest.window.end
            is_due = rest.window.end < route.end_time - TOLERANCE or any(
                each.always_owed for each in owed[number:]
            )
            if is_pending and is_due:
                closes = min(each.window.end for each in owed[number:])
                last = sum(visit.times.departure <= closes + TOLERANCE for visit in route.visits)
                trials = {at: (*steps[:at], BREAK, *steps[at:]) for at in range(first, max(first, last) + 1)}
                at = min(trials, key=lambda at: harm(trials[at]))
                steps, first = trials[at], at + 1
                route = self.rest_of_day(steps)
        return steps


class AtItsStart(Outlook):
    """It loads when it was planned to. If its dispatch is overdue it is loaded, and could leave at once."""

    def __init__(self, state: RoutingState, vehicle: Vehicle) -> None:
        super().__init__(state, vehicle)
        self.steps = state.routes.get(self.id, ())
        clock, loading = state.clock, time_to_leave(vehicle)
        held = (until - loading for _, until in self.journey.pauses)
        soonest = max(vehicle.shift.start, self.journey.time, *held)
        planned = max(soonest, state.planned_starts.get(self.id, math.inf)) if self.steps else math.inf
        if waves := state.waves.ahead(clock):  # it loads only once it is sent
            soonest, planned = max(soonest, waves[0].time), math.inf
        self._earliest = max(soonest, clock if clock <= planned else max(planned, clock - loading))
        self._on_schedule: float | None = None  # its start, while it is taken to have left unreported
        if planned < clock:
            self.is_overdue = clock > planned + loading + state.grace
            self.is_loading = clock <= planned + loading + max(state.grace, _LONGEST_HOLD)
            self.due_time = planned + loading
            if not self.is_overdue and clock > self.due_time:
                self._on_schedule, self.may_have_left = planned, True
        self._first_trip = () if self._on_schedule is None else first_trip(self.steps)
        self._mend_breaks()

    @cached_property
    def is_free(self) -> bool:
        """A vehicle that may have left could only be sent anew from now, and it may be too late for that."""
        if self._on_schedule is None or not self.rest_of_day(self.steps).violations:
            return True
        return bool(self._priced(self.steps, self._on_schedule).violations)

    @cached_property
    def vehicle(self) -> Vehicle:
        inputs = (self._vehicle, self._earliest, self._state.traffic)
        return self._state.memo.recall(("vehicle", self.id), inputs, partial(self._starting, self._earliest))

    def _whole_day(self, steps: Steps) -> PricedRoute | None:
        if not order_ids(steps):
            return None
        if self._on_schedule is not None and first_trip(steps) == self._first_trip:
            route = self._priced(steps, self._on_schedule)
            if not route.violations or self.rest_of_day(steps).violations:
                return route
        return self.rest_of_day(steps)

    def rest_of_day(self, steps: Steps) -> PricedRoute:
        return self._priced(steps, self._earliest)

    def _starting(self, earliest: float) -> Vehicle:
        vehicle = self._in_traffic(self._vehicle)
        return replace(vehicle, shift=Window(earliest, vehicle.shift.end))

    def _priced(self, steps: Steps, earliest: float) -> PricedRoute:
        """A driver who is loading is at work already, so the start is put off only for a limit's sake."""
        route = self._from_best_start(steps, earliest)
        if not self.is_loading or self.is_overdue or route.start.start <= earliest + ON_TIME_SECONDS:
            return route
        problem = self._state.problem
        orders = {id: problem.order_by_id[id] for id in order_ids(steps)}
        goods = [orders[id] for id in order_ids(first_trip(steps)) if not orders[id].pickup]
        if any(order.release_time > earliest for order in goods):
            return route
        orders |= {order.id: replace(order, on_board_vehicle_id=self.id) for order in goods}
        vehicle = replace(self._starting(earliest), on_the_road=True)  # which fixes its start
        begun = self._state.memo.recall(
            ("loading", self.id, steps),
            (vehicle, orders, problem.dimensions),
            lambda: price_route(problem.changed(orders=tuple(orders.values())), vehicle, steps),
        )
        return begun if harm_of(begun) <= harm_of(route) + TOLERANCE else route

    def _from_best_start(self, steps: Steps, earliest: float) -> PricedRoute:
        """The clock moves every waiting vehicle's earliest start, but no route that starts later anyway."""
        state = self._state
        return state.memo.recall(
            (self.id, steps, earliest == self._on_schedule),
            (self._vehicle, self._orders(steps), state.traffic.factor, state.problem.dimensions),
            lambda: (earliest, price_route(state.problem, self._starting(earliest), steps)),
            lambda known: known[0] <= earliest <= known[1].start.start + TOLERANCE / 10,
        )[1]


class OnTheRoad(Outlook):
    def __init__(self, state: RoutingState, vehicle: Vehicle) -> None:
        super().__init__(state, vehicle)
        self._driving, steps, clock = state.driving(self.id), state.routes.get(self.id, ()), state.clock
        self._expectation = expectation = state.memo.recall(
            ("expectation", self.id),
            (
                self.journey,
                steps,
                self._orders(steps),
                vehicle,
                state.traffic,
                state.problem.dimensions,
                self._driving.waits,
            ),
            partial(expect, self._driving, self.journey, steps, clock, state.grace),
            lambda known: known.clocks.start <= clock <= known.clocks.end,
        )
        self.ahead, self.steps = expectation.ahead, expectation.steps
        self.due_time, self.is_overdue = expectation.due_time, expectation.is_overdue
        last, step = self.journey.facts[-1], next_place(steps)
        if last.kind is Kind.TURNED and last.until is not None and step and not step.is_stop:
            self.due_time, self.is_overdue = last.until, True  # a break before its reload is no news of it
        self.awaits_next_stop = self.journey.awaits_next_stop(clock)
        self._mend_breaks()

    @cached_property
    def vehicle(self) -> Vehicle:
        start = self._start
        return self._state.memo.recall(
            ("vehicle", self.id), (start, self._vehicle, self._state.traffic), lambda: self._from(start)
        )

    @property
    def start_place(self) -> Location:
        return self._start.place

    def on_board(self, order: Order) -> Order:
        return _on_board(order, self.id, self._start)

    def _whole_day(self, steps: Steps) -> PricedRoute:
        if route := self._carrying_on(steps):
            return route
        start, state = self._start, self._state
        if ending := self._ending(steps):
            return whole_route(state.problem, self._vehicle, ending, self._priced(ending, steps))
        return state.memo.recall(
            ("whole", self.id, steps),
            self._inputs(steps),
            lambda: whole_route(state.problem, self._vehicle, start, self.rest_of_day(steps)),
        )

    def rest_of_day(self, steps: Steps) -> PricedRoute:
        price = partial(self._priced, self._start, steps)
        return self._state.memo.recall((self.id, steps), self._inputs(steps), price)

    def _inputs(self, steps: Steps) -> tuple[object, ...]:
        return self._start, self._vehicle, self._state.traffic, self._orders(steps), self._driving.waits.holds

    def fixed_visits(self, steps: Steps) -> int:
        if not self._expectation.leg or self._carrying_on(steps):
            return len((self._ending(steps) or self.ahead).done)
        step = next_place(steps)
        return len(self._start.done) + (steps.index(step) + 1 if step and step.is_stop else 0)

    def turn_for(self, day: Steps, fixed_visits: int) -> Fact | None:
        """Where a whole day's steps make it leave its way, and after which visit if that is unreported."""
        if not self._turn or self._carrying_on(day[min(fixed_visits, len(self._start.done)) :]):
            return None
        unreported = tuple(visit.step for visit in reversed(self.ahead.done[len(self.journey.done) :]))
        planned = next_place(self._state.routes.get(self.id, ()))
        is_awaited = self.is_overdue and next_place(day[len(self.journey.done) :]) == planned
        return self._turn._replace(
            step=next_place(unreported) or BREAK, until=self.due_time if is_awaited else None
        )

    @cached_property
    def _turn(self) -> Fact | None:
        leg = self._expectation.leg
        turn = leg and turning(self._driving, self.ahead, leg.target, self._state.clock)
        return turn if turn and turn.time != self.ahead.time else None

    @cached_property
    def _start(self) -> Journey:
        if not (turn := self._turn):
            return self.ahead
        turned = partial(self.ahead.turning, self._driving, turn)
        return self._state.memo.recall(("start", self.id), (self.ahead, turn), turned)

    def _ending(self, steps: Steps) -> Journey | None:
        return None if steps else self._expectation.ending

    def _carrying_on(self, steps: Steps) -> PricedRoute | None:
        """Its day, if the steps leave it on its way. That does not depend on how far along it is."""
        leg, planned, step = self._expectation.leg, self._expectation.steps, next_place(steps)
        if not leg or step != next_place(planned):
            return None
        breaks = len(leg.approach.rests)
        if step and breaks_before(steps, step) != breaks:
            return None

        def priced() -> PricedRoute:
            ready, rested = self._ready_to_reload(leg, steps, step)
            there = self.ahead.setting_off(self._driving, leg.target, rested, leg.approach)
            future = self._priced(there, steps[breaks:], has_arrived=True) if step else None
            if future:  # it may have got there before it was ready to reload
                reload, *others = future.visits
                times = reload.times._replace(arrival=leg.approach.arrival)
                if ready < rested == times.departure:
                    times = times._replace(start=ready, departure=ready)
                future = future._replace(visits=[reload._replace(times=times), *others])
            return whole_route(self._state.problem, self._vehicle, there, future)

        inputs = (self._expectation, self._orders(steps))
        route = self._state.memo.recall(("onward", self.id, steps), inputs, priced)
        # Another load may be released sooner, but cannot have been loaded in the past.
        is_past = (
            step and route.visits[len(self.ahead.done) + breaks].times.start < self._state.clock - TOLERANCE
        )
        return None if is_past else route

    def _ready_to_reload(self, leg: Leg, steps: Steps, reload: Step | None) -> tuple[float, float]:
        """With the end of a rest that has begun by then, which a reload that takes no time does not cut."""
        if not (reload and self._vehicle.rest_rules):
            return leg.approach.ready, leg.approach.ready
        rests = self._driving.waits.rests
        driving = self._driving._replace(waits=Waits(rests))
        planned = project(driving, self.ahead, steps, reload, len(leg.approach.rests))
        ready = max(leg.approach.ready, planned.times.start)
        rests_on = not self._vehicle.reload_duration and any(
            begin + TOLERANCE < ready < end for begin, end in rests
        )
        return ready, leg.approach.hours.ready(ready, rests) if rests_on else ready

    def _priced(self, start: Journey, steps: Steps, *, has_arrived: bool = False) -> PricedRoute:
        orders = {id: self._state.problem.order_by_id[id] for id in order_ids(steps)}
        orders |= {id: _on_board(orders[id], self.id, start) for id in orders.keys() & start.on_board}
        problem = self._state.problem
        problem = problem.with_locations([start.place]) if is_waypoint(start.place) else problem
        vehicle = self._from(start)
        if has_arrived and vehicle.matrix_id is not None:  # so it does not pay the diagonal on top of its leg
            vehicle = replace(vehicle, start_location_id="")
        route = price_route(problem.changed(orders=tuple(orders.values())), vehicle, steps)
        if self._driving.waits.holds and any(each.limit is Limit.MAX_RIDE for each in route.violations):
            # The waits that kept rides short on the whole route may not be found again on what is left of it.
            orders |= {each.id: each for each in self._driving.waits.held_back(orders, steps, start.reloads)}
            held = price_route(problem.changed(orders=tuple(orders.values())), vehicle, steps)
            return route if held.violations else held
        return route

    def _from(self, journey: Journey) -> Vehicle:
        """A vehicle that starts there, with what is left of the real one's limits."""
        assert journey.start
        vehicle, actions = self._vehicle, [visit.step.action for visit in journey.done]
        stops = actions.count(Action.PICKUP) + actions.count(Action.DELIVERY)
        others = journey.leftovers
        names = {name for load in others for name in load}
        return replace(
            vehicle,
            start_location_id=journey.place.id,
            shift=Window(journey.time, min(vehicle.shift.end, journey.start.start + vehicle.max_duration)),
            loading_duration=0.0,
            breaks=journey.owed_breaks,
            max_reloads=max(0, vehicle.max_reloads - actions.count(Action.RELOAD)),
            max_stops=max(0, vehicle.max_stops - stops),
            max_distance_km=max(0.0, vehicle.max_distance_km - journey.distance_km),
            max_duration=math.inf,
            rest_rules=journey.hours.rules_from(journey.time),
            max_driving=max(0.0, vehicle.max_driving - journey.hours.driving),
            regular_duration=max(0.0, vehicle.regular_duration - (journey.time - journey.start.start)),
            duration_so_far=journey.time - journey.start.start,
            fixed_cost=0.0,
            on_the_road=True,
            collected_load={name: math.fsum(load.get(name, 0.0) for load in others) for name in names},
            traffic_factor=self._state.traffic.factor,
        )


class Stopped(Outlook):
    """Lost, or at the end of its day."""

    is_free = False

    @property
    def vehicle(self) -> Vehicle:
        raise ValueError("a vehicle that has stopped has no rest of the day")

    def rest_of_day(self, steps: Steps) -> PricedRoute:
        raise ValueError("a vehicle that has stopped has no rest of the day")

    def _whole_day(self, steps: Steps) -> PricedRoute | None:
        if not self.journey.start:
            return None
        price = partial(whole_route, self._state.problem, self._vehicle, self.journey, None)
        return self._state.memo.recall(("whole", self.id), (self.journey, self._vehicle), price)


def outlook_of(state: RoutingState, vehicle: Vehicle) -> Outlook:
    journey = state.journeys[vehicle.id]
    return (Stopped if journey.stopped else OnTheRoad if journey.start else AtItsStart)(state, vehicle)


def harm_of(route: PricedRoute) -> float:
    return sum(each.excess or _UNMEASURED_HARM for each in route.violations)


def _on_board(order: Order, vehicle_id: str, journey: Journey) -> Order:
    max_ride = order.max_ride
    if max_ride < math.inf:
        max_ride -= journey.time - journey.boarded.get(order.id, journey.time)
    return Order(
        order.id,
        None,
        order.delivery,
        order.load,
        return_load=order.return_load,
        priority=order.priority,
        max_ride=max_ride,
        groups=order.groups,
        part_of=order.part_of,
        on_board_vehicle_id=vehicle_id,
        picked_up=bool(order.pickup),
    )
