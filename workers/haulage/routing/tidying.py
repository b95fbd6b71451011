"""Small mends to routes, each judged by the evaluator."""

from functools import partial

from haulage.routing.evaluation import price_route
from haulage.routing.model import Action, Plan, Problem, Route, Step, Vehicle

_BREAK = Step(Action.BREAK)


def without_idle_reloads(problem: Problem, plan: Plan) -> Plan:
    """They cost nothing, so the search has no reason to remove them."""
    return tuple(Route(id, _tidied(problem, id, steps)) for id, steps in plan)


def with_due_breaks(problem: Problem, route: Route) -> Route:
    """Each goes where the route then scores best. One that mends no violation is left out."""
    vehicle, steps = problem.vehicle_by_id[route.vehicle_id], route.steps
    score = partial(_score, problem, vehicle)
    first = 0
    for _ in vehicle.breaks:
        trials = {at: (*steps[:at], _BREAK, *steps[at:]) for at in range(first, len(steps) + 1)}
        best = min(trials, key=lambda at: score(trials[at]))
        if score(trials[best])[0] >= score(steps)[0]:
            break
        steps, first = trials[best], best + 1
    return Route(vehicle.id, steps)


def _score(problem: Problem, vehicle: Vehicle, steps: tuple[Step, ...]) -> tuple[int, float]:
    priced = price_route(problem, vehicle, steps)
    return len(priced.violations), priced.costs.total


def _tidied(problem: Problem, vehicle_id: str, steps: tuple[Step, ...]) -> tuple[Step, ...]:
    vehicle = problem.vehicle_by_id[vehicle_id]
    if not vehicle.reload_location_ids:
        return steps
    score = partial(_score, problem, vehicle)
    for index in reversed(range(len(steps))):
        # An empty trip may still be a short cut, or the way back to the depot for a vehicle on the road.
        if _borders_an_empty_trip(steps, index):
            steps = min(steps[:index] + steps[index + 1 :], steps, key=score)
    return steps


def _borders_an_empty_trip(steps: tuple[Step, ...], index: int) -> bool:
    if steps[index].action is not Action.RELOAD:
        return False
    sides = (reversed(steps[:index]), steps[index + 1 :])
    neighbours = (next((step for step in side if step.action is not Action.BREAK), None) for side in sides)
    return not all(step and step.is_stop for step in neighbours)
