"""A vehicle's facts, folded in the order of their times: what it has done, what it carries, where it is."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Self

from haulage.live.routing.driving import Driving
from haulage.live.routing.facts import (
    ON_TIME_SECONDS,
    VISITS,
    Fact,
    Kind,
    Load,
    Transfer,
    is_surprise,
    place_of,
    with_goods_that_were_delivered,
)
from haulage.live.routing.hours import Hours, time_to_leave
from haulage.live.routing.inference import earliness, inferred_visit, there_by
from haulage.live.routing.owed_breaks import (
    SHORT_BREAK_SECONDS,
    is_long_enough,
    number_of,
    reported_breaks,
    seconds_off,
    taking,
    without,
)
from haulage.live.routing.pace import Pace
from haulage.live.routing.pauses import resumption, seconds_between
from haulage.live.routing.waits import Waits
from haulage.live.routing.whereabouts import Approach, Whereabouts
from haulage.routing.model import Action, Break, Location, Step
from haulage.routing.results import Limit, Violation, Visit
from haulage.routing.route_walk import exceeds
from haulage.routing.schedule import TOLERANCE, Times, seconds_past
from haulage.routing.steps import BREAK, next_place

# Of two facts at the same moment.
_AFTER_A_VISIT = (Kind.RESTED, Kind.HELD, Kind.LOST, Kind.ENDED, Kind.RESTORED, Kind.FREED)


@dataclass(eq=False)
class Journey(Whereabouts):
    """Never changed once it has been handed out, so that the same object means the same journey."""

    facts: tuple[Fact, ...] = ()
    start: Times | None = None  # None until it has left
    start_load: Load = field(default_factory=dict)
    turn_ahead: Fact | None = None  # that it made after a visit whose report is still to come
    is_freed: bool = False  # until it sets off, any stop may come next
    cargo: Mapping[str, Load] = field(default_factory=dict)  # all that takes up room, by order id
    on_board: frozenset[str] = frozenset()  # what it has yet to deliver of that
    boarded: Mapping[str, float] = field(default_factory=dict)  # when it last left with each order
    shipments: frozenset[str] = frozenset()  # those that it has ever picked up
    served: frozenset[str] = frozenset()
    transfers: tuple[Transfer, ...] = ()  # kept only if the problem has depots
    presumed: tuple[Fact, ...] = ()  # visits that it has passed, whose reports may still come
    reported: int = 0  # how many of `done` to call completed: all but presumed stops at their end
    stopped: Fact | None = None  # its loss, or the end of its route
    tolls: float = 0.0
    lateness_cost: float = 0.0
    violations: tuple[Violation, ...] = ()

    @classmethod
    def of(cls, driving: Driving, facts: Iterable[Fact] = ()) -> Self:
        journey = cls(place_of(driving.problem, driving.vehicle.start_location_id))
        journey.facts = _sorted(facts)
        reported = reported_breaks(driving.vehicle, journey.facts)
        journey.owed_breaks = without(driving.vehicle.breaks, reported.values())
        for index, fact in enumerate(with_goods_that_were_delivered(journey.facts)):
            journey._apply(driving, fact, reported.get(index))
        return journey

    @property
    def is_lost(self) -> bool:
        return bool(self.stopped and self.stopped.kind is Kind.LOST)

    @property
    def undelivered(self) -> frozenset[str]:
        """By its reports. The depot can load afresh what a stopped vehicle has, but not a shipment."""
        ids = self.on_board & self.shipments if self.stopped else self.on_board
        for step in (visit.step for visit in self.done[self.reported :]):
            if step.action is Action.RELOAD:
                ids = ids.difference(*(fact.goods for fact in self.presumed if fact.step == step))
            else:
                ids = ids | {step.id} if step.action is Action.DELIVERY else ids - {step.id}
        return ids

    @property
    def leftovers(self) -> tuple[Load, ...]:
        """What it has collected or is taking back, and unloads at its next reload or its end."""
        return tuple(load for id, load in self.cargo.items() if id not in self.on_board)

    @property
    def distance_km(self) -> float:
        return math.fsum(visit.distance_km for visit in self.done) + self.driven_km

    @property
    def reloads(self) -> int:
        return sum(visit.step.action is Action.RELOAD for visit in self.done)

    @property
    def _last_place(self) -> Step | None:
        return next_place(tuple(visit.step for visit in reversed(self.done)))

    def after(self, driving: Driving, fact: Fact) -> Self:
        """With one more fact, wherever its time puts it."""
        facts = self.facts
        if fact.kind is Kind.SEEN:  # only the last on each leg counts
            facts = tuple(each for each in facts if each is not self.seen)
        at = bisect_right(facts, _in_order(fact), key=_in_order)
        if at < len(facts) or fact.kind is Kind.RESTED or is_surprise(fact, self.cargo):
            return self.of(driving, (*facts[:at], fact, *facts[at:]))
        journey = copy(self)
        journey.facts = (*facts, fact)
        journey._apply(driving, fact)
        return journey

    def presuming(self, driving: Driving, fact: Fact, approach: Approach, times: Times) -> Self:
        """As it will be after a visit that has not been reported."""
        journey = copy(self)
        journey._visit(driving, fact, approach, times)
        if (turn := self.turn_ahead) and turn.step == fact.step and turn.time > times.departure:
            journey._reach(driving, turn)
        return journey

    def setting_off(self, driving: Driving, place: Location, time: float, approach: Approach) -> Self:
        """As it will be at a place between two visits."""
        journey = copy(self)
        journey._move(driving, place, time, approach)
        return journey

    def turning(self, driving: Driving, turn: Fact) -> Self:
        """As it will be if it turns, even after visits that have not been reported."""
        journey = copy(self)
        journey._reach(driving, turn)
        return journey

    def resting(self, driving: Driving, rest: Break, times: Times) -> Self:
        """As it is once it has begun a break on its way."""
        journey = copy(self)
        journey.pauses += ((times.start, times.departure),)
        journey._rest(driving, rest, times)
        return journey

    def load(self, driving: Driving) -> dict[str, float]:
        loads = self.cargo.values()
        return {name: math.fsum(load.get(name, 0.0) for load in loads) for name in driving.problem.dimensions}

    def may_take(self, driving: Driving, rest: Break) -> bool:
        """With what it has on board."""
        return not any(exceeds(self.load(driving).get(name, 0.0), most) for name, most in rest.max_load)

    def awaits_next_stop(self, clock: float) -> bool:
        return self.is_freed and not self.arrived and clock <= resumption(self.time, self.pauses) + TOLERANCE

    def moment_of_leaving(self, time: float) -> float:
        """Times are rounded, and a break or an end that is reported as a visit ends comes after it."""
        sequels = (fact.time for fact in self.facts if fact.kind in (Kind.RESTED, Kind.ENDED))
        return next((each for each in sequels if abs(each - time) <= ON_TIME_SECONDS), time)

    def _apply(self, driving: Driving, fact: Fact, reported_break: Break | None = None) -> None:
        if fact.planned_rests or driving.waits.rests:  # a later plan says nothing of the past
            driving = driving._replace(waits=Waits(fact.planned_rests))
        match fact.kind:
            case Kind.LOADED if not self.start:
                self._depart(driving, fact)
            case Kind.LOADED | Kind.SERVED | Kind.FAILED:
                arrived = self.arrived
                is_onward = arrived and arrived.step != fact.step and arrived.time >= fact.time - TOLERANCE
                before = replace(self, arrived=None) if is_onward else self
                self._visit(driving, fact, *inferred_visit(before, driving, fact))
            case Kind.ARRIVED:
                self.arrived, self.seen = fact, None
            case Kind.SEEN:
                self.seen = fact
            case Kind.RESTED | Kind.HELD:
                assert fact.until is not None
                self._rest_before(driving, fact, reported_break)
                self.pauses += ((fact.time, fact.until),)
                if fact.kind is Kind.RESTED:
                    missed = (each for each in self.owed_breaks if each.window.end < fact.time)
                    rest = reported_break or next(
                        (each for each in missed if is_long_enough(fact, each.duration)), None
                    )
                    late = seconds_past(seconds_off(rest, fact.time), 0.0) if rest else 0.0
                    self._rest(driving, rest, Times(fact.time, fact.time, fact.until, late))
            case Kind.TURNED if fact.step not in (BREAK, self._last_place):
                self.turn_ahead = fact
            case Kind.TURNED:
                reported = self.reported  # no report shows the breaks on its way
                arrived, pauses = self.arrived or self.freed_at, self.pauses
                self._reach(driving, fact)
                self.reported = reported
                # A turn is only expected, so it does not end a pause that was reported after it was planned.
                self.pauses = tuple(pause for pause in pauses if pause[1] > self.time)
                self.freed_at = arrived if arrived and arrived.place == self.place else None
            case Kind.ENDED:
                self._reach(driving, fact)
            case Kind.FREED:
                self.is_freed = True
            case Kind.SET_ASIDE:
                self.on_board -= fact.goods.keys()
            case Kind.TAKEN_OFF:
                self.cargo = {id: load for id, load in self.cargo.items() if id not in fact.goods}
                self.on_board -= fact.goods.keys()
            case Kind.TAKEN_UP:
                self.on_board |= fact.goods.keys() & self.cargo.keys()
            case Kind.LOST:
                self.stopped, self.reported = fact, len(self.done)
            case Kind.RESTORED if self.stopped:
                self._restore(driving, fact)

    def _rest_before(self, driving: Driving, report: Fact, reported: Break | None) -> None:
        """Breaks that were planned earlier on the same leg were taken, though nobody reported them."""
        if reported:
            report = report._replace(
                planned_breaks=min(report.planned_breaks, number_of(driving.vehicle, reported))
            )
        due = self.breaks_due(driving, report)
        for rest, times in self.approach(driving, None, due).rests if due else ():
            if times.departure <= report.time and not times.lateness:
                self.pauses += (times[1:3],)
                self._rest(driving, rest, times)

    def _depart(self, driving: Driving, fact: Fact) -> None:
        assert fact.place
        vehicle = driving.vehicle
        began = fact.time - time_to_leave(vehicle)
        self.start, self.place, self.time = Times(began, began, fact.time), fact.place, fact.time
        self._note_transfer(driving, fact)
        self.cargo, self.on_board = dict(fact.goods), frozenset(fact.goods)
        self.boarded = dict.fromkeys(fact.goods, fact.time)
        self.start_load, self.pauses, self.seen = self.load(driving), (), None
        self.hours = Hours(vehicle.rest_rules, began).after_work(
            fact.time - vehicle.loading_duration, fact.time, ()
        )
        self.owed_breaks = tuple(
            rest for rest in self.owed_breaks if rest.always_owed or rest.window.end > began + TOLERANCE
        )

    def _visit(self, driving: Driving, fact: Fact, approach: Approach, times: Times) -> None:
        assert fact.stop
        assert fact.place
        is_timed = bool(self.arrived and self.arrived.step == fact.step and not self.arrived.implied)
        onward = self.arrived if self.arrived and self.arrived.step != fact.step else None
        setup, hours = self.work(driving, fact)[0], approach.hours.after_work(*times[1:3], self.pauses)
        self._move(driving, fact.place, times.departure, approach._replace(hours=hours))
        self.arrived = onward if onward and onward.time >= times.departure else None  # at the same address
        km = self.driven_km if fact.distance_km is None else fact.distance_km
        self.driven_km = 0.0
        if fact.kind is Kind.LOADED:
            self._note_transfer(driving, fact)
        self._hand_over(fact)
        has_failed = fact.kind is Kind.FAILED
        outcome = has_failed, fact.until is not None, {} if has_failed else fact.return_load, setup
        self.done += (Visit(fact.step, fact.place.id, times, km, self.load(driving), *outcome),)
        if fact.until is None:
            self.reported = len(self.done)
        else:
            self.presumed += (fact,)
        if fact.stop.lateness_cost_per_hour is not None:
            self.lateness_cost += times.lateness / 3600 * fact.stop.lateness_cost_per_hour
        elif times.lateness and (fact.until or is_timed or not fact.implied):
            message = f"service starts {times.lateness:g} s after its window ends"
            self._violate(driving, Limit.TIME_WINDOW, message, times.lateness, fact.step.id)
        elif (early := earliness(fact.stop, times.start)) and fact.kind is Kind.SERVED and not fact.implied:
            message = f"service starts {early:g} s before its window"
            self._violate(driving, Limit.TIME_WINDOW, message, early, fact.step.id)

    def _note_transfer(self, driving: Driving, loading: Fact) -> None:
        if driving.problem.depots and loading.place:
            had = self.on_board | self.served
            goods = tuple(load for id, load in loading.goods.items() if id not in had)
            self.transfers += (Transfer(loading.place.id, goods, self.leftovers),)

    def _hand_over(self, fact: Fact) -> None:
        ids = fact.goods.keys()
        if fact.kind is Kind.LOADED:  # what is still to be delivered stays on board
            goods = {id: load for id, load in fact.goods.items() if id not in self.served}
            self.boarded = {**self.boarded, **dict.fromkeys(goods.keys() - self.on_board, self.time)}
            self.cargo = {id: self.cargo[id] for id in self.on_board} | goods
            self.on_board = frozenset(self.cargo)
        elif fact.kind is Kind.FAILED:
            self.on_board -= ids
        elif fact.step.action is Action.DELIVERY:
            self.cargo = {id: load for id, load in self.cargo.items() if id not in ids}
            if fact.return_load:
                self.cargo = {**self.cargo, fact.step.id: fact.return_load}
            self.on_board, self.served = self.on_board - ids, self.served.union(ids)
        else:
            self.cargo = {**self.cargo, **fact.goods}
            if fact.is_shipment:
                self.boarded = {**self.boarded, fact.step.id: self.time}
                self.on_board, self.shipments = (
                    self.on_board.union(ids - self.served),
                    self.shipments.union(ids),
                )
            else:
                self.served = self.served.union(ids)

    def _move(self, driving: Driving, place: Location, time: float, approach: Approach) -> None:
        for rest, times in approach.rests:
            self._rest(driving, rest, times)
        self.place, self.time, self.driven_km = place, time, self.driven_km + approach.distance_km
        self.hours, self.tolls = approach.hours, self.tolls + approach.toll
        self.pauses = tuple(pause for pause in self.pauses if pause[0] >= time)
        self.seen = self.arrived = self.freed_at = None
        self.is_freed = False

    def _reach(self, driving: Driving, fact: Fact) -> None:
        if self.start:
            has_come = False
            if fact.kind is Kind.ENDED and self.arrived and self.arrived.place:  # by way of where it last was
                there, has_come = self.arrived.place, self.arrived.place == fact.place
                self._move(driving, there, self.arrived.time, self.approach(driving, there, 0))
            place, count = fact.place or self.place, self.breaks_due(driving, fact)
            is_at_end = fact.kind is Kind.ENDED and fact.place and not has_come
            target = place if is_at_end or place != self.place else None
            approach = self.approach(driving, target, count)
            while fact.kind is Kind.ENDED and _lacks_time_to_rest(approach, fact.time):
                approach = self.approach(driving, target, count := count - 1)
            if fact.distance_km is not None:
                approach = approach._replace(distance_km=fact.distance_km)
            time = max(fact.time, self.time, *(times.departure for _, times in approach.rests))
            if fact.distance_km and not target:  # it turned back, or stopped, on a leg of a matrix
                pauses = [*self.pauses, *(times[1:3] for _, times in approach.rests), *driving.waits.rests]
                seconds = seconds_between(self.time, time, pauses)
                approach = approach._replace(
                    hours=self.hours.drive(self.time, seconds, Pace(), pauses, ())[1]
                )
            approach = there_by(self, driving, approach, time, has_arrived=fact.kind is Kind.ENDED)
            self._move(driving, place, time, approach)
        if fact.kind is Kind.ENDED:
            self.stopped, self.on_board = fact, self.on_board & self.shipments
            self.reported = len(self.done)
            if driving.problem.depots and fact.place and self.leftovers:
                self.transfers += (Transfer(fact.place.id),)  # used, even if the vehicle takes them on again

    def _restore(self, driving: Driving, fact: Fact) -> None:
        """A driver who waited for the repair has had the breaks that fell in that time."""
        assert self.stopped
        since, self.stopped = self.stopped.time, None
        for rest in self.owed_breaks if self.start else ():
            times = taking(rest, since)
            if not times.lateness and times.departure <= fact.time and self.may_take(driving, rest):
                since = times.departure
                self._rest(driving, rest, times)
        standing = Approach((), fact.time, fact.time, 0.0, self.hours)
        self._move(driving, fact.place or self.place, fact.time, standing)

    def _rest(self, driving: Driving, rest: Break | None, times: Times) -> None:
        self.reported += self.reported == len(self.done)
        self.done += (Visit(BREAK, "", times, 0.0, self.load(driving)),)
        self.owed_breaks = without(self.owed_breaks, [rest])
        if times.lateness:
            message = f"a break starts {times.lateness:g} s after its window ends"
            self._violate(driving, Limit.BREAK, message, times.lateness)
        elif rest and (early := -seconds_off(rest, times.start)) > SHORT_BREAK_SECONDS:
            self._violate(driving, Limit.BREAK, f"a break starts {early:g} s before its window", early)
        if rest and not self.may_take(driving, rest):
            self._violate(
                driving, Limit.BREAK, f"carries too much during a break of {rest.duration:g} s", 0.0
            )

    def _violate(self, driving: Driving, limit: Limit, message: str, excess: float, order: str = "") -> None:
        self.violations += (Violation(limit, message, driving.vehicle.id, order, excess),)


def _sorted(facts: Iterable[Fact]) -> tuple[Fact, ...]:
    """A stop that ends at the very moment of leaving the start comes after that."""
    ordered = sorted(facts, key=_in_order)
    visits = [at for at, fact in enumerate(ordered) if fact.kind in VISITS]
    start = next((at for at in visits if ordered[at].kind is Kind.LOADED), None)
    if start is not None and ordered[start].time == ordered[visits[0]].time:
        ordered.insert(visits[0], ordered.pop(start))
    return tuple(ordered)


def _in_order(fact: Fact) -> tuple[float, bool]:
    return fact.time, fact.kind in _AFTER_A_VISIT


def _lacks_time_to_rest(approach: Approach, arrival: float) -> bool:
    """For the last break of a way that was over by then."""
    return any(
        max(times.departure, approach.arrival - rest.duration / 2) > arrival + SHORT_BREAK_SECONDS
        for rest, times in approach.rests[-1:]
    )
