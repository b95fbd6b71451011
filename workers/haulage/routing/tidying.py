"""Removes reloads that serve nothing. They cost nothing either, so the search has no reason to."""

from haulage.routing.evaluation import price_route
from haulage.routing.model import Action, Plan, Problem, Route, Step


def without_idle_reloads(problem: Problem, plan: Plan) -> Plan:
    return tuple(Route(id, _tidied(problem, id, steps)) for id, steps in plan)


def _tidied(problem: Problem, vehicle_id: str, steps: tuple[Step, ...]) -> tuple[Step, ...]:
    vehicle = problem.vehicle_by_id[vehicle_id]
    if not vehicle.reload_location_ids:
        return steps

    def score(steps: tuple[Step, ...]) -> tuple[int, float]:
        priced = price_route(problem, vehicle, steps)
        return len(priced.violations), priced.costs.total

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
