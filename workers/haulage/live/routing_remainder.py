"""The rest of a routing day as an ordinary problem, and a plan for that as the whole day."""

import math
from dataclasses import replace
from functools import partial
from typing import cast

from haulage.live.day import Remainder
from haulage.live.journey import Journey, first_trip
from haulage.live.routing_state import RoutingState
from haulage.routing.evaluation import evaluate, summarise
from haulage.routing.model import Action, Order, Plan, Problem, Route, Step, Vehicle, Window
from haulage.routing.reasons import Explainer, Reason
from haulage.routing.results import Costs, Evaluation, Limit, PricedRoute, Violation
from haulage.routing.tidying import without_idle_reloads
from haulage.v1 import live_pb2, routing_pb2
from haulage.wire import problems
from haulage.wire.routing_plans import write_evaluation, write_route

_EXPLAINING_STEPS = 300  # for each revision, which must not keep an event waiting
_STRANDED = Reason(
    "VEHICLE_LOST", "its goods are on a lost vehicle; change the order to say where they are now"
)


class RoutingRemainder(Remainder):
    """A vehicle on the road starts from the stop that it is driving to."""

    def __init__(self, state: RoutingState, change_cost: float) -> None:
        self._state, self._memo, whole = state, state.memo, state.problem
        self._memo.age()
        self.disturbed = state.beside_gaps
        self._ahead = {id: self._journey_ahead(whole.vehicle_by_id[id]) for id in state.journeys}
        vehicles = tuple(vehicle for original in whole.vehicles if (vehicle := self._vehicle(original)))
        orders = self._orders(change_cost)
        use_all = whole.use_all_vehicles and not state.journeys and len(orders) >= len(vehicles)
        # Plans are judged by the real limits, and searched for under limits that the goods on board can meet.
        self._strict = whole.changed(vehicles=vehicles, orders=orders, use_all_vehicles=use_all)
        self._deliveries = {id: self._on_board_steps(id) for id, each in self._ahead.items() if not each.lost}
        self._relaxed = self._relax()
        self.problem = self._relaxed if self._relaxed.vehicles else None
        self.start: Plan = tuple(
            Route(vehicle.id, steps)
            for vehicle in self._relaxed.vehicles
            if (steps := self._searchable(state.routes.get(vehicle.id, ())))
        )

    def score(self, plan: problems.Plan) -> tuple[float, ...]:
        return evaluate(self._relaxed, _routes(plan)).score

    def continue_from(self, plan: problems.Plan) -> None:
        present = self._relaxed.vehicle_by_id
        routes = {id: self._searchable(steps) for id, steps in _routes(plan) if id in present}
        for id in self._deliveries.keys() & present.keys():
            trip = (
                self._relaxed.order_by_id[step.id] for step in first_trip(routes.get(id, ())) if step.is_stop
            )
            if {order.id for order in trip if not order.pickup} != self._ahead[id].on_board:
                return  # it has just been loaded, by the published plan and not by this one
        self.start = tuple(Route(*route) for route in routes.items())

    def safeguard(self, plan: problems.Plan) -> Plan:
        """To the search, dropping goods on board is like dropping any order. Here it is not an option."""
        routes = {route.vehicle_id: route for route in without_idle_reloads(self._relaxed, _routes(plan))}
        for id, steps in self._deliveries.items():
            kept = set(first_trip(routes[id].steps)) if id in routes else set()
            if any(step.is_stop and step not in kept for step in steps):
                routes[id] = Route(id, steps)
        return tuple(routes.values())

    def write(self, target: live_pb2.LivePlan, plan: problems.Plan | None) -> None:
        state, routes = self._state, _routes(plan or ())
        evaluation = self._whole_day(routes)
        explainer, carriers = Explainer(self._relaxed, routes, _EXPLAINING_STEPS), self._carriers()

        def reason(id: str) -> Reason:
            if id in carriers:
                return _STRANDED
            return state.reasons.get(id) or explainer.reason(self._strict.order_by_id[id])

        write_evaluation(target.plan.routing, evaluation, state.problem.origin, reason, self._write_route)
        problems.scored(target.plan, evaluation.score)
        for id, journey in state.journeys.items():
            target.vehicles.add(
                vehicle_id=id,
                completed_visits=len(journey.done),
                fixed_visits=len(self._ahead[id].done),
                on_board_order_ids=sorted(journey.on_board),
                lost=journey.lost,
            )

    def _journey_ahead(self, vehicle: Vehicle) -> Journey:
        problem, journey = self._state.problem, self._state.journeys[vehicle.id]
        inputs = (journey, problem.locations[problem.location_index[journey.place_id]], problem.dimensions)
        return self._memo.recall(("ahead", vehicle.id), inputs, lambda: journey.ahead(problem, vehicle))

    def _write_route(self, target: routing_pb2.Route, route: PricedRoute, origin: float) -> None:
        def written() -> bytes:
            write_route(message := routing_pb2.Route(), route, origin)
            return message.SerializeToString()

        target.MergeFromString(self._memo.recall(("message", route.vehicle_id), route, written))

    def _carriers(self) -> dict[str, str]:
        return {order_id: id for id, journey in self._ahead.items() for order_id in journey.on_board}

    def _vehicle(self, vehicle: Vehicle) -> Vehicle | None:
        if not (journey := self._ahead.get(vehicle.id)):
            return self._state.waiting_vehicle(vehicle)
        return None if journey.lost else self._on_the_road(vehicle, self._state.clock)

    def _on_the_road(self, vehicle: Vehicle, not_before: float = -math.inf) -> Vehicle:
        journey = self._ahead[vehicle.id]
        start = max(journey.time, not_before)
        key = ("vehicle", vehicle.id, start)
        return self._memo.recall(key, (journey, vehicle), lambda: journey.as_vehicle(vehicle, start))

    def _orders(self, change_cost: float) -> tuple[Order, ...]:
        state, carriers = self._state, self._carriers()
        served = {id for journey in self._ahead.values() for id in journey.served}
        planned = {step.id: id for id, steps in state.routes.items() for step in steps if step.is_stop}
        orders = []
        for order in state.problem.orders:
            id = order.id
            if id in carriers and not self._ahead[carriers[id]].lost:
                inputs = (order, carriers[id])
                orders.append(self._memo.recall(id, inputs, partial(_on_board, *inputs)))
            elif id in served or id in carriers:
                continue
            elif id in state.pins:
                orders.append(replace(order, allowed_vehicle_ids=frozenset([state.pins[id]]), skip_cost=None))
            elif change_cost and id in planned:
                anchored = partial(replace, order, planned_vehicle_id=planned[id], change_cost=change_cost)
                orders.append(self._memo.recall(id, (order, planned[id], change_cost), anchored))
            else:
                orders.append(order)
        return tuple(orders)

    def _on_board_steps(self, vehicle_id: str) -> tuple[Step, ...]:
        """A route that delivers what is on board and no more, in the order last planned."""
        on_board = self._ahead[vehicle_id].on_board
        trip = first_trip(self._state.routes.get(vehicle_id, ()))
        steps = [step for step in trip if step.action is Action.BREAK or step.id in on_board]
        steps += [Step(Action.DELIVERY, id) for id in sorted(on_board - {step.id for step in steps})]
        if not on_board:
            return ()
        vehicle = self._strict.vehicle_by_id[vehicle_id]
        due = sum(rest.window.end > vehicle.shift.start for rest in vehicle.breaks)
        while steps.count(Step(Action.BREAK)) > due:
            steps.remove(Step(Action.BREAK))
        return tuple(steps)

    def _relax(self) -> Problem:
        vehicles, orders = [], dict(self._strict.order_by_id)
        for vehicle in self._strict.vehicles:
            if not vehicle.on_the_road:
                vehicles += [vehicle] * (vehicle.shift.start <= vehicle.shift.end)
                continue
            steps = self._deliveries[vehicle.id]
            violations = self._memo.price_route(self._strict, vehicle, steps).violations
            for violation in violations:
                if violation.limit is Limit.TIME_WINDOW:
                    orders[violation.order_id] = _open_longer(orders[violation.order_id], violation.excess)
                vehicle = _stretched(vehicle, violation)
            is_past_its_shift = vehicle.shift.end != self._strict.vehicle_by_id[vehicle.id].shift.end
            if steps or not is_past_its_shift:
                vehicles.append(vehicle)
        present = {vehicle.id for vehicle in vehicles}
        if len(present) < len(self._state.problem.vehicles):
            restricted = [order for order in orders.values() if not order.allowed_vehicle_ids <= present]
            for order in restricted:
                orders[order.id] = replace(order, allowed_vehicle_ids=order.allowed_vehicle_ids & present)
                if not orders[order.id].allowed_vehicle_ids:
                    del orders[order.id]
            for order in orders.values():
                if order.planned_vehicle_id and order.planned_vehicle_id not in present:
                    orders[order.id] = replace(order, planned_vehicle_id="", change_cost=0.0)
        return self._strict.changed(vehicles=tuple(vehicles), orders=tuple(orders.values()))

    def _searchable(self, steps: tuple[Step, ...]) -> tuple[Step, ...]:
        def is_open(step: Step) -> bool:
            order = self._relaxed.order_by_id.get(step.id)
            return bool(order and (order.pickup if step.action is Action.PICKUP else order.delivery))

        return tuple(step for step in steps if not step.is_stop or is_open(step))

    def _whole_day(self, plan: Plan) -> Evaluation:
        whole = self._state.problem
        busy = {route.vehicle_id for route in plan if any(step.is_stop for step in route.steps)}
        # A vehicle with nothing left to do went home when it finished, however late the clock now is.
        vehicles = tuple(
            self._on_the_road(whole.vehicle_by_id[vehicle.id])
            if vehicle.on_the_road and vehicle.id not in busy
            else vehicle
            for vehicle in self._strict.vehicles
        )
        rest = evaluate(self._strict.changed(vehicles=vehicles), plan, self._memo.price_route)
        future = {route.vehicle_id: route for route in rest.routes}
        routes, violations = [], list(rest.violations)
        for vehicle in whole.vehicles:
            if (journey := self._ahead.get(vehicle.id)) and journey.start:
                routes.append(self._joined(vehicle, journey, future.get(vehicle.id)))
                violations += self._late_heading(vehicle.id)
            elif vehicle.id in future:
                routes.append(
                    future[vehicle.id]._replace(costs=replace(future[vehicle.id].costs, change=0.0))
                )

        stranded = [id for journey in self._ahead.values() if journey.lost for id in sorted(journey.on_board)]
        unassigned = [self._strict.order_by_id[id] for id in rest.unassigned_ids] + [
            Order(id) for id in stranded
        ]
        return summarise(whole, routes, violations, unassigned)

    def _joined(self, vehicle: Vehicle, past: Journey, future: PricedRoute | None) -> PricedRoute:
        assert past.start
        visits, costs = list(past.done), replace(future.costs) if future else Costs()
        costs.fixed, costs.change = vehicle.fixed_cost, 0.0
        costs.distance += past.distance_km * vehicle.cost_per_km
        costs.lateness += math.fsum(
            self._lateness_price(each.step) * each.times.lateness / 3600 for each in visits
        )
        end_time, distance_km = past.time, past.distance_km
        if future:
            driven_km = past.driven_km
            for visit in future.visits:
                visits.append(
                    visit._replace(distance_km=visit.distance_km + driven_km) if visit.location_id else visit
                )
                driven_km *= not visit.location_id
            end_time, distance_km = future.end_time, distance_km + future.distance_km
        costs.duration = (end_time - past.start.start) / 3600 * vehicle.cost_per_hour
        return PricedRoute(vehicle.id, past.start, past.start_load, visits, end_time, distance_km, costs, [])

    def _lateness_price(self, step: Step) -> float:
        order = self._state.problem.order_by_id.get(step.id) if step.is_stop else None
        stop = order and (order.pickup if step.action is Action.PICKUP else order.delivery)
        return (stop and stop.lateness_cost_per_hour) or 0.0

    def _late_heading(self, vehicle_id: str) -> list[Violation]:
        if not self._state.journeys[vehicle_id].heading:
            return []
        step, _, times, *_ = self._ahead[vehicle_id].done[-1]
        is_hard = self._state.problem.order_by_id[step.id].stop(step.action).lateness_cost_per_hour is None
        message = f"service starts {times.lateness:g} s after its window ends"
        return [Violation(Limit.TIME_WINDOW, message, vehicle_id, step.id, times.lateness)] * (
            is_hard and times.lateness > 0
        )


def _routes(plan: problems.Plan) -> Plan:
    return cast(Plan, plan)


def _on_board(order: Order, vehicle_id: str) -> Order:
    return Order(order.id, delivery=order.delivery, load=order.load, on_board_vehicle_id=vehicle_id)


def _open_longer(order: Order, seconds: float) -> Order:
    assert order.delivery
    *earlier, last = order.delivery.time_windows
    return replace(
        order,
        delivery=replace(order.delivery, time_windows=(*earlier, Window(last.start, last.end + seconds))),
    )


def _stretched(vehicle: Vehicle, violation: Violation) -> Vehicle:
    match violation.limit:
        case Limit.SHIFT:
            return replace(vehicle, shift=Window(vehicle.shift.start, vehicle.shift.end + violation.excess))
        case Limit.MAX_DISTANCE:
            return replace(vehicle, max_distance_km=vehicle.max_distance_km + violation.excess)
        case Limit.MAX_STOPS:
            return replace(vehicle, max_stops=vehicle.max_stops + violation.excess)
    return vehicle
