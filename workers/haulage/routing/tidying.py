"""Small mends to routes, each judged by the evaluator."""

from functools import cache, partial

from haulage.routing.depots import handled
from haulage.routing.evaluation import price_route
from haulage.routing.model import Action, Plan, Problem, Route, Step, Vehicle

_Steps = tuple[Step, ...]

_BREAK = Step(Action.BREAK)
_BEAM = 8


def without_idle_reloads(problem: Problem, plan: Plan) -> Plan:
    """They cost nothing, so the search has no reason to remove them."""
    return tuple(Route(id, _tidied(problem, id, steps)) for id, steps in plan)


def with_due_breaks(problem: Problem, route: Route) -> Route:
    """Each goes where the route then scores best. One that mends no violation is left out."""
    vehicle = problem.vehicle_by_id[route.vehicle_id]

    @cache
    def score(steps: _Steps) -> tuple[int, float, float]:
        priced = price_route(problem, vehicle, steps)
        return len(priced.violations), priced.costs.total, priced.duration

    # The best place for one break may leave none for the next, so a few others are kept as well.
    beam = {route.steps: 0}  # with the first place that is open to the next break
    for _ in vehicle.breaks:
        trials = {
            (*steps[:at], _BREAK, *steps[at:]): at + 1
            for steps, first in beam.items()
            for at in range(first, len(steps) + 1)
        }
        ranked, fewest = sorted(trials, key=score), min(score(steps)[0] for steps in beam)
        if score(ranked[0])[0] >= fewest:
            break
        better = [steps for steps in ranked if score(steps)[0] < fewest]
        earliest = min(better, key=trials.__getitem__)  # which leaves the most room
        beam = {steps: trials[steps] for steps in (*better[:_BEAM], earliest)}
    return Route(vehicle.id, min(beam, key=score))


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
            shorter = steps[:index] + steps[index + 1 :]
            if not problem.depots or _spares_the_depots(problem, Route(vehicle_id, shorter), steps):
                steps = min(shorter, steps, key=score)
    return steps


def _spares_the_depots(problem: Problem, route: Route, before: _Steps) -> bool:
    """It asks nothing of a depot that it did not before."""
    old, new = handled(problem, route._replace(steps=before)), handled(problem, route)
    ids = new.keys() & {depot.location_id for depot in problem.depots}
    return all(id in old and new[id][0] <= old[id][0] and new[id][1] <= old[id][1] for id in ids)


def _borders_an_empty_trip(steps: tuple[Step, ...], index: int) -> bool:
    if steps[index].action is not Action.RELOAD:
        return False
    sides = (reversed(steps[:index]), steps[index + 1 :])
    neighbours = (next((step for step in side if step.action is not Action.BREAK), None) for side in sides)
    return not all(step and step.is_stop for step in neighbours)
