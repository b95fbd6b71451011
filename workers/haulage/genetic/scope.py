"""What each chromosome cannot express, and how long it would be."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from math import inf
from typing import NamedTuple, TypeVar

import numpy as np

from haulage.genetic import topology
from haulage.network.features import features_of
from haulage.network.model import Problem as NetworkProblem
from haulage.routing.model import Matrix, Objective, Order, Vehicle
from haulage.routing.model import Problem as RoutingProblem

ThingT = TypeVar("ThingT", Matrix, Order, Vehicle)


class Feature(NamedTuple):
    name: str
    id: str = ""  # of the first thing that has it


class Survey(NamedTuple):
    unsupported: list[Feature]
    genes: float


# Priorities are no obstacle, since a chromosome serves every order.
_ORDER_FEATURES: dict[str, Callable[[Order], object]] = {
    "pickups": lambda order: order.pickup,
    "return loads": lambda order: order.return_load,
    "time windows": lambda order: order.delivery and order.delivery.time_windows,
    "release times": lambda order: order.release_time,
    "required skills": lambda order: order.required_skills,
    "allowed vehicles": lambda order: order.allowed_vehicle_ids,
    "optional orders": lambda order: order.skip_cost is not None,
    "limits on rides": lambda order: order.max_ride < inf,
    "set-up times": lambda order: order.delivery and order.delivery.setup_duration,
    "durations by type of vehicle": lambda order: order.delivery and order.delivery.durations_by_type,
    "orders under way": lambda order: order.on_board_vehicle_id or order.planned_vehicle_id,
}
_VEHICLE_FEATURES: dict[str, Callable[[Vehicle], object]] = {
    "breaks": lambda vehicle: vehicle.breaks,
    "reloads": lambda vehicle: vehicle.reload_location_ids and vehicle.max_reloads,
    "rest rules": lambda vehicle: vehicle.rest_rules,
    "a limit on driving": lambda vehicle: vehicle.max_driving < inf,
    "speeds by the hour": lambda vehicle: vehicle.speeds,
    "overtime": lambda vehicle: vehicle.overtime_cost_per_hour,
    "an open start": lambda vehicle: not vehicle.start_location_id,
    "vehicles under way": lambda vehicle: vehicle.on_the_road or vehicle.collected_load,
}
_MATRIX_FEATURES: dict[str, Callable[[Matrix], object]] = {
    "travel times by period": lambda matrix: matrix.periods,
    "a matrix of costs": lambda matrix: matrix.cost is not None,
}
# Filling vehicles in turn ends a route only when the vehicle is full.
_ROUTE_LIMITS: dict[str, Callable[[Vehicle], object]] = {
    "the end of a shift": lambda vehicle: vehicle.shift.end < inf,
    "a limit on a route's duration": lambda vehicle: vehicle.max_duration < inf,
    "a limit on a route's distance": lambda vehicle: vehicle.max_distance_km < inf,
    "a limit on a route's stops": lambda vehicle: vehicle.max_stops < inf,
}


def two_part(problem: RoutingProblem) -> Survey:
    survey = _routing(problem)
    if problem.use_all_vehicles and len(problem.vehicles) > len(problem.orders):
        survey.unsupported.append(Feature("using all vehicles where they outnumber the orders"))
    return survey


def two_segment(problem: RoutingProblem) -> Survey:
    survey = _routing(problem)
    survey.unsupported.extend(_found(_ROUTE_LIMITS, problem.vehicles))
    if problem.use_all_vehicles:
        survey.unsupported.append(Feature("using all vehicles"))
    return survey


def staged(problem: NetworkProblem) -> Survey:
    senders = problem.lanes.sender[problem.open_lanes]
    carriers = np.maximum(1, np.bincount(problem.vehicles.site, minlength=len(problem.sites.ids)))
    return Survey(list(_network_features(problem)), int(carriers[senders].sum()) * len(problem.products))


def lane_based(problem: NetworkProblem) -> Survey:
    unsupported = list(_network_features(problem))
    unsupported += [Feature("vehicles", id) for id in problem.vehicles.ids[:1]]
    return Survey(unsupported, len(problem.open_lanes) * len(problem.products))


def route_based(problem: NetworkProblem) -> Survey:
    unsupported = lane_based(problem).unsupported
    try:
        paths = topology.count_paths(problem)
    except topology.NotStagedError:
        return Survey(unsupported, 0)
    return Survey(unsupported, float(paths @ np.count_nonzero(problem.quantities.demand, axis=1)))


def _routing(problem: RoutingProblem) -> Survey:
    unsupported = [*_found(_ORDER_FEATURES, problem.orders), *_found(_VEHICLE_FEATURES, problem.vehicles)]
    unsupported += _found(_MATRIX_FEATURES, problem.matrices)
    if problem.relations:
        unsupported.append(Feature("relations"))
    unsupported += [Feature("choosing depots", depot.location_id) for depot in problem.depots[:1]]
    if problem.objective is not Objective.COST:
        unsupported.append(Feature(f"the objective {problem.objective.name.lower().replace('_', ' ')}"))
    return Survey(unsupported, len(problem.orders) + len(problem.vehicles))


def _found(features: Mapping[str, Callable[[ThingT], object]], things: Iterable[ThingT]) -> Iterator[Feature]:
    for name, has_it in features.items():
        if thing := next(filter(has_it, things), None):
            yield Feature(name, thing.id)


def _network_features(problem: NetworkProblem) -> Iterator[Feature]:
    for site in np.flatnonzero(problem.sites.single_source)[:1]:
        yield Feature("single sourcing", problem.sites.ids[site])
    if beyond := features_of(problem):
        yield from (Feature(feature.value, id) for feature, id in beyond.items())
        return
    try:
        topology.stages(problem)
    except topology.NotStagedError as error:
        yield Feature(str(error))
