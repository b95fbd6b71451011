"""The last reload of a vehicle that returns empty, which no stop follows."""

from haulage.live.routing.driving import Driving
from haulage.live.routing.facts import place_of
from haulage.live.routing.journey import Journey
from haulage.routing.depots import brings_back
from haulage.routing.model import Action, Step
from haulage.routing.steps import Steps, without_empty_trips


def without_idle_trips(driving: Driving, journey: Journey, steps: Steps) -> Steps:
    """Drops each reload that no stop follows, but keeps or adds one where the vehicle must unload."""
    if not (driving.vehicle.returns_empty and _ends_laden(driving, journey, without_empty_trips(steps))):
        return without_empty_trips(steps)
    end = max((at for at, step in enumerate(steps, 1) if step.is_stop), default=0)
    head, tail = without_empty_trips(steps[:end]), steps[end:]
    at = next((at for at, step in enumerate(tail, 1) if step.action is Action.RELOAD), 0)
    unloading = tail[:at] or (_nearest_reload(driving, journey, head),)
    return head + unloading + without_empty_trips(tail[at:])


def _ends_laden(driving: Driving, journey: Journey, steps: Steps) -> bool:
    for step in reversed(steps):
        if step.action is Action.RELOAD:
            return False
        order = driving.problem.order_by_id[step.id] if step.is_stop else None
        if order and brings_back(order):
            return True
    return any(any(load.values()) for load in journey.leftovers)


def _nearest_reload(driving: Driving, journey: Journey, steps: Steps) -> Step:
    problem, vehicle = driving[:2]
    stops = (problem.order_by_id[step.id].stop(step.action) for step in reversed(steps) if step.is_stop)
    last = next((place_of(problem, stop.location_id) for stop in stops), journey.place)
    end = place_of(problem, vehicle.end_location_id or "")

    def detour(id: str) -> float:
        return driving.leg(last, place_of(problem, id))[0] + driving.leg(place_of(problem, id), end)[0]

    closed = {depot.location_id for depot in problem.depots if depot.is_closed}
    return Step(Action.RELOAD, min(vehicle.reload_location_ids, key=lambda id: (id in closed, detour(id))))
