"""Gives a problem's fleets another size."""

from collections import defaultdict
from collections.abc import MutableSequence
from typing import Any

from haulage.jobs.studies.changes.removal import forget_vehicles
from haulage.v1.plans_pb2 import Problem
from haulage.v1.routing_pb2 import RoutingProblem, Vehicle
from haulage.wire.values import clone


def resize_fleets(problem: Problem, count: int) -> None:
    if problem.routing.vehicles:
        resize_routing_fleet(problem.routing, count)
        forget_vehicles(problem.routing)
    for site in problem.network.sites:
        if site.vehicles:
            _resize(site.vehicles, count, prefix=None)  # ids are shared among sites


def fleet_count(problem: RoutingProblem) -> int:
    """How many fleets a size applies to."""
    return max(1, len({vehicle.start_location_id for vehicle in problem.vehicles if problem.depots}))


def resize_routing_fleet(problem: RoutingProblem, count: int) -> None:
    """Where depots are chosen, the count is each start's, or the first depots would keep all the vehicles."""
    if not problem.depots:
        return _resize(problem.vehicles, count, prefix="")
    fleets = defaultdict[str, list[Vehicle]](list)
    for vehicle in problem.vehicles:
        fleets[vehicle.start_location_id].append(clone(vehicle))
    del problem.vehicles[:]
    for start, fleet in fleets.items():
        _resize(fleet, count, prefix=f"{start}-" if len(fleets) > 1 else "")
        problem.vehicles.extend(fleet)
    return None


def _resize(vehicles: MutableSequence[Any], count: int, prefix: str | None) -> None:
    """Keeps the first vehicles, or copies the last. Ids that count from 1 after `prefix` go on so."""
    last, size = clone(vehicles[-1]), len(vehicles)
    is_numbered = prefix is not None and all(
        vehicle.id == f"{prefix}{number}" for number, vehicle in enumerate(vehicles, 1)
    )
    del vehicles[count:]
    for number in range(1, count - size + 1):
        vehicles.append(clone(last))
        vehicles[-1].id = f"{prefix}{size + number}" if is_numbered else f"{last.id}+{number}"
