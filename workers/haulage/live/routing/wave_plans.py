"""Asks what should leave with a plan's next wave, and writes the answers."""

import math
from collections.abc import Callable, Iterator

from haulage.core.diagnostics import refuse
from haulage.core.search import Budget
from haulage.live.routing.forecast import Forecaster
from haulage.live.routing.outlook import outlook_of
from haulage.live.routing.remainder import RoutingRemainder
from haulage.live.routing.state import RoutingState
from haulage.routing.model import Plan, Problem, Route, Vehicle
from haulage.routing.steps import Steps, order_ids
from haulage.routing.waves.futures import Advice, Futures
from haulage.routing.waves.holding import not_before, starting_from
from haulage.routing.waves.reach import Reach
from haulage.v1.live_pb2 import LivePlan, WavePlan
from haulage.wire.values import set_seconds

Advise = Callable[[Problem, Plan, Callable[[], Futures | None], Budget], Iterator[Advice]]

_SPARE_SECONDS, _SPARE_ANSWERS = 0.03, 1.5  # kept back from the search, for writing the last answer
_VARIETY_A_SECOND, _VARIETIES = 0.5, (2.0, 16.0)


class WaveQuestion:
    def __init__(self, state: RoutingState, revision: int) -> None:
        """Takes over a fork of the day's state. Raises InvalidInputError."""
        # The last wave's loads are free again, if they have yet to leave.
        state.waves = state.waves._replace(release_times={})
        self._state, self._revision, self._waves = state, revision, state.waves.ahead(state.clock)
        if not self._waves:
            cause = "waves are all over" if state.waves.all else "vehicles do not leave in waves"
            refuse("NO_WAVE", "", f"the plan's {cause}; set_waves gives it some")
        self._next_wave = self._waves[1].time if len(self._waves) > 1 else math.inf
        self._reach = Reach(state.problem, state.working_fleet())

    def answers(self, advise: Advise, budget: Budget) -> Iterator[WavePlan]:
        state, forecaster = self._state, Forecaster(self._state, budget.seed)
        expected = forecaster.expected(*self._waves[:2]) if len(self._waves) > 1 else 0.0
        remainder = RoutingRemainder(state, 0.0)
        problem, start, aside = self._undecided(remainder, forecaster)
        variety = min(max(_VARIETY_A_SECOND * budget.seconds * budget.threads, _VARIETIES[0]), _VARIETIES[1])
        advices: Iterator[Advice] = iter([Advice(start, frozenset(), is_final=True)])
        if problem:
            advices = advise(problem, start, lambda: forecaster.futures(problem, variety), budget)
        for sequence, advice in enumerate(advices, 1):
            began = budget.elapsed()
            wave = self._written(advice._replace(plan=advice.plan + aside))
            if sequence == 1:
                spare = _SPARE_SECONDS + _SPARE_ANSWERS * (budget.elapsed() - began)
                budget.seconds = max(budget.seconds / 2, budget.seconds - spare)
            wave.sequence, wave.expected_orders = sequence, expected
            wave.final, wave.interrupted = advice.is_final, advice.is_final and budget.interrupted
            set_seconds(wave.elapsed, budget.elapsed())
            yield wave

    def _undecided(
        self, remainder: RoutingRemainder, forecaster: Forecaster
    ) -> tuple[Problem | None, Plan, Plan]:
        """With a start for it, and the routes of the vehicles that are out and can take nothing more."""
        if not (whole := remainder.problem):
            return None, (), ()
        may_collect = forecaster.has_pickups or any(each.pickup for each in whole.orders)
        # The depots must count what deliveries take back.
        may_collect |= bool(whole.depots) and any(each.return_load for each in whole.orders)
        spent = {
            each.id
            for each in whole.vehicles
            if each.on_the_road and not (may_collect or (each.reload_location_ids and each.max_reloads))
        }
        vehicles = tuple(each for each in whole.vehicles if each.id not in spent)
        orders = tuple(each for each in whole.orders if each.on_board_vehicle_id not in spent)
        start = tuple(route for route in remainder.start if route.vehicle_id not in spent)
        aside = tuple(route for route in remainder.start if route.vehicle_id in spent)
        if not vehicles or all(each.on_board_vehicle_id for each in orders):
            return None, start, aside
        return whole.changed(vehicles=vehicles, orders=orders, next_wave=self._next_wave), start, aside

    def _written(self, advice: Advice) -> WavePlan:
        """The live plan prices it as it would a revision, on a day on which the held orders wait."""
        remainder = RoutingRemainder(self._state, 0.0)
        if remainder.problem:
            remainder.settle_for(advice.plan)
        routes = dict(remainder.standing)
        state, revision = self._waiting(routes, advice), LivePlan()
        remainder = RoutingRemainder(state, 0.0)
        remainder.reinstate(tuple(Route(*each) for each in routes.items()))
        remainder.write(revision)

        plan, origin = revision.plan.routing, state.problem.origin
        wave = WavePlan(revision=self._revision, future_count=advice.futures, time_zone=plan.time_zone)
        set_seconds(wave.dispatch_time, self._waves[0].time, origin)
        if self._next_wave < math.inf:
            set_seconds(wave.next_dispatch_time, self._next_wave, origin)
        wave.unassigned_orders.extend(plan.unassigned_orders)
        for route in plan.routes:
            waits = self._waits(
                state, state.problem.vehicle_by_id[route.vehicle_id], routes[route.vehicle_id]
            )
            if waits:
                (wave.later_routes if all(waits.values()) else wave.routes).append(route)
            for id, is_held in waits.items():
                share = advice.leaving_shares.get(id, float(not is_held))
                order = wave.orders.add(order_id=id, held=is_held, vehicle_id=route.vehicle_id)
                order.confidence = 1 - share if is_held else share
                order.must_leave = not (is_held or self._could_wait(id))
        return wave

    def _could_wait(self, order_id: str) -> bool:
        order = self._state.problem.order_by_id[order_id]
        return self._next_wave < math.inf and self._reach.serves(order, self._next_wave)

    def _waiting(self, routes: dict[str, Steps], advice: Advice) -> RoutingState:
        state, time = self._state.copy(), self._next_wave
        # The plan may have kept a route of its own, of which the advice says nothing.
        advised = {id: order_ids(steps) for id, steps in advice.plan}
        held = {
            id: advice.held.intersection(ids) for id, ids in advised.items() if ids == order_ids(routes[id])
        }
        vehicles = (
            starting_from(each, time)
            if not state.journeys[each.id].start
            and held.get(each.id)
            and held[each.id].issuperset(advised[each.id])
            else each
            for each in state.problem.vehicles
        )
        ids = set[str]().union(*held.values())
        orders = (
            not_before(each, time) if each.id in ids and not each.pickup else each
            for each in state.problem.orders
        )
        state.problem = state.problem.changed(vehicles=tuple(vehicles), orders=tuple(orders))
        return state

    def _waits(self, state: RoutingState, vehicle: Vehicle, steps: Steps) -> dict[str, bool]:
        """Whether each order that the vehicle has yet to leave with is on a trip of a later wave."""
        outlook, waits = outlook_of(state, vehicle), dict[str, bool]()
        if outlook.journey.stopped or not (route := outlook.whole_day(steps)):
            return waits
        day, done = [visit.step for visit in route.visits], len(outlook.ahead.done)
        for at, is_later in outlook.trips_ahead(route, self._next_wave):
            begun = outlook.ahead.on_board.union(order_ids(day[done:at]))
            waits |= {id: is_later for id in order_ids(day[at:]) if id not in begun}
        return waits
