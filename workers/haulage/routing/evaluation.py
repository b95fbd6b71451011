"""Prices a plan and lists the limits that it breaks. Shares no code with the search."""

import math
from collections import Counter
from collections.abc import Callable, Sequence

from haulage.routing import depots, relations
from haulage.routing.model import Objective, Order, Plan, Problem, Step, Vehicle
from haulage.routing.results import Costs, DepotUse, Evaluation, Limit, PricedRoute, Violation
from haulage.routing.route_walk import RouteWalk


def price_route(problem: Problem, vehicle: Vehicle, steps: tuple[Step, ...]) -> PricedRoute:
    return RouteWalk(problem, vehicle, steps).priced()


def probe_route(problem: Problem, vehicle: Vehicle, steps: tuple[Step, ...]) -> PricedRoute:
    """For its violations alone. A simulated route takes the first valid start among a few."""
    return RouteWalk(problem, vehicle, steps, is_probe=True).priced()


def evaluate(
    problem: Problem,
    plan: Plan,
    price: Callable[[Problem, Vehicle, tuple[Step, ...]], PricedRoute] = price_route,
) -> Evaluation:
    """Every id in the plan must exist. `price` lets a caller remember routes that it has priced before."""
    steps_of = {route.vehicle_id: route.steps for route in plan}
    routes = [
        price(problem, vehicle, steps_of.get(vehicle.id, ()))
        for vehicle in problem.vehicles
        if steps_of.get(vehicle.id) or vehicle.on_the_road
    ]
    violations = [violation for route in routes for violation in route.violations]

    served = Counter(step for route in plan for step in route.steps if step.is_stop)
    for order_id in dict.fromkeys(step.id for step, count in served.items() if count > 1):
        violations.append(Violation(Limit.SERVED_TWICE, "is served more than once", order_id=order_id))
    if problem.relations:
        violations += relations.between_routes(problem, plan)
    if problem.use_all_vehicles:
        violations += [
            Violation(Limit.USE_ALL_VEHICLES, "serves no order, and all vehicles must", vehicle.id)
            for vehicle in problem.vehicles
            if not any(step.is_stop for step in steps_of.get(vehicle.id, ()))
        ]

    served_ids = {step.id for step in served}
    unassigned = [order for order in problem.orders if order.id not in served_ids]
    uses = depots.depot_uses(problem, plan)
    violations += depots.violations_of(problem, uses)
    return summarise(problem, routes, violations, unassigned, uses)


def summarise(
    problem: Problem,
    routes: list[PricedRoute],
    violations: list[Violation],
    unassigned: list[Order],
    uses: Sequence[DepotUse] = (),
) -> Evaluation:
    costs = Costs.sum_of([route.costs for route in routes])
    costs.skipped = math.fsum(order.skip_cost or 0.0 for order in unassigned)
    costs.opening = math.fsum(use.depot.open_cost for use in uses if use.is_open)
    score: list[float] = [
        len(violations),
        sum(problem.weight(each) for each in unassigned if each.skip_cost is None) / problem.whole_weight,
    ]
    if problem.objective is Objective.FEWEST_VEHICLES:
        score.append(len(routes))
    elif problem.objective is Objective.LONGEST_ROUTE:
        score.append(max((route.distance_km for route in routes), default=0.0))
    elif problem.objective is Objective.LONGEST_DURATION:
        vehicles = problem.vehicle_by_id
        score.append(
            max((each.duration + vehicles[each.vehicle_id].duration_so_far for each in routes), default=0.0)
        )
    unassigned_ids = [order.id for order in unassigned]
    return Evaluation(routes, unassigned_ids, costs, violations, (*score, costs.total), uses)
