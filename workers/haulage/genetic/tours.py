"""A routing problem as arrays, and the price of one vehicle's tour."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from haulage.core.earth import EARTH_RADIUS_KM
from haulage.core.jit import inner_kernel
from haulage.genetic.encoding import Floats
from haulage.genetic.permutations import Genes
from haulage.routing.model import Action, LoadBasis, Problem, Rounding, Vehicle

Indices = NDArray[np.int64]

NONE = -1
# Sums of decimals that meet a limit exactly may pass it by a rounding error. Stricter than the evaluator.
SLACK = 1 + 1e-12

# Each rounding as the parts of a kilometre that it keeps, and whether it cuts the rest off.
_ROUNDINGS = {
    Rounding.NONE: (0.0, False),
    Rounding.NEAREST_INTEGER: (1.0, False),
    Rounding.DOWN_TO_TENTH: (10.0, True),
    Rounding.NEAREST_THOUSANDTH: (1000.0, False),
}


class Roads(NamedTuple):
    """Distances from coordinates are computed when needed, so memory does not grow with their square."""

    coordinates: Floats  # by location: x and y, or latitude and longitude in radians
    is_on_earth: bool
    parts_per_km: float
    rounds_down: bool
    km: Floats  # the caller's matrices
    seconds: Floats  # those of them that have durations
    earth_radius_km: float = EARTH_RADIUS_KM


class Orders(NamedTuple):
    location: Indices
    service: Floats
    load: Floats  # by order and dimension


class Fleet(NamedTuple):
    start: Indices
    end: Indices  # NONE for an open route
    km_matrix: Indices  # or NONE
    seconds_matrix: Indices  # or NONE
    uses_diagonal: NDArray[np.bool_]
    speed: Floats
    speed_factor: Floats
    loading: Floats
    max_seconds: Floats
    max_km: Floats
    max_stops: Floats
    fixed_cost: Floats
    cost_per_km: Floats
    cost_per_hour: Floats
    cost_per_driving_hour: Floats
    cost_per_service_hour: Floats
    load_cost_per_km: Floats
    capacity: Floats  # by vehicle and dimension
    unused_cost: Floats  # likewise


class Tables(NamedTuple):
    roads: Roads
    orders: Orders
    fleet: Fleet
    charges_all_on_board: bool
    on_board: Floats  # scratch, by dimension


def tabulate(problem: Problem) -> Tables:
    stops = [order.stop(Action.DELIVERY) for order in problem.orders]
    orders = Orders(
        np.array([problem.location_index[stop.location_id] for stop in stops], np.int64),
        _floats(stop.service_duration for stop in stops),
        _by_dimension(problem, [order.load for order in problem.orders]),
    )
    on_board = np.zeros(len(problem.dimensions))
    return Tables(
        _roads(problem), orders, _fleet(problem), problem.load_basis is LoadBasis.ON_BOARD, on_board
    )


def _roads(problem: Problem) -> Roads:
    is_on_earth = any(location.lat_lng for location in problem.locations)
    given = np.array([place.lat_lng or place.point or (0, 0) for place in problem.locations], np.float64)

    def stack(matrices: Iterable[Floats | None]) -> Floats:
        present = [matrix for matrix in matrices if matrix is not None]
        return np.array(present, np.float64, order="C", ndmin=3)

    return Roads(
        np.radians(given) if is_on_earth else given,
        is_on_earth,
        *_ROUNDINGS[problem.distance_rounding],
        stack(matrix.distance_km for matrix in problem.matrices),
        stack(matrix.duration_seconds for matrix in problem.matrices),
    )


def _fleet(problem: Problem) -> Fleet:
    vehicles = problem.vehicles

    def positions(ids: Iterable[str | None], among: Iterable[str]) -> Indices:
        position: dict[str | None, int] = {id: index for index, id in enumerate(among)}
        return np.array([position.get(id, NONE) for id in ids], np.int64)

    matrix_ids = [vehicle.matrix_id for vehicle in vehicles]
    timed = [matrix for matrix in problem.matrices if matrix.duration_seconds is not None]
    with_diagonal = {matrix.id for matrix in problem.matrices if matrix.use_diagonal}
    return Fleet(
        start=positions((vehicle.start_location_id for vehicle in vehicles), problem.location_index),
        end=positions((vehicle.end_location_id for vehicle in vehicles), problem.location_index),
        km_matrix=positions(matrix_ids, (matrix.id for matrix in problem.matrices)),
        seconds_matrix=positions(matrix_ids, (matrix.id for matrix in timed)),
        uses_diagonal=np.array([id in with_diagonal for id in matrix_ids], np.bool_),
        speed=_floats(vehicle.speed_kmh for vehicle in vehicles),
        speed_factor=_floats(vehicle.speed_factor for vehicle in vehicles),
        loading=_floats(vehicle.loading_duration for vehicle in vehicles),
        max_seconds=_floats(min(each.max_duration, each.shift.end - each.shift.start) for each in vehicles),
        max_km=_floats(vehicle.max_distance_km for vehicle in vehicles),
        max_stops=_floats(vehicle.max_stops for vehicle in vehicles),
        fixed_cost=_floats(vehicle.fixed_cost for vehicle in vehicles),
        cost_per_km=_floats(vehicle.cost_per_km for vehicle in vehicles),
        cost_per_hour=_floats(vehicle.cost_per_hour for vehicle in vehicles),
        cost_per_driving_hour=_floats(_rate(each, each.cost_per_driving_hour) for each in vehicles),
        cost_per_service_hour=_floats(_rate(each, each.cost_per_service_hour) for each in vehicles),
        load_cost_per_km=_floats(vehicle.load_cost_per_km for vehicle in vehicles),
        capacity=_by_dimension(problem, [vehicle.capacity for vehicle in vehicles]),
        unused_cost=_by_dimension(problem, [vehicle.unused_capacity_cost for vehicle in vehicles]),
    )


def _rate(vehicle: Vehicle, own: float | None) -> float:
    return vehicle.cost_per_hour if own is None else own


def _floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, np.float64)


def _by_dimension(problem: Problem, amounts: list[Mapping[str, float]]) -> Floats:
    cells = _floats(amount.get(name, 0.0) for amount in amounts for name in problem.dimensions)
    return cells.reshape(len(amounts), len(problem.dimensions))


@inner_kernel
def price_tour(tables: Tables, vehicle: int, tour: Genes) -> tuple[float, float]:
    """Its cost, and its excess: the shares by which it passes its limits, plus its legs that have no way."""
    if len(tour) == 0:
        return 0.0, 0.0
    fleet = tables.fleet
    unused_cost, excess = _load_up(tables, vehicle, tour)
    km, laden_km, seconds, driving, dead_ends = _drive(tables, vehicle, tour)
    service, hourly = seconds - driving - fleet.loading[vehicle], fleet.cost_per_hour[vehicle]
    cost = fleet.fixed_cost[vehicle] + unused_cost + seconds / 3600 * hourly
    cost += driving / 3600 * (fleet.cost_per_driving_hour[vehicle] - hourly)
    cost += service / 3600 * (fleet.cost_per_service_hour[vehicle] - hourly)
    cost += km * fleet.cost_per_km[vehicle] + laden_km * fleet.load_cost_per_km[vehicle]
    excess += _overrun(km, fleet.max_km[vehicle]) + _overrun(seconds, fleet.max_seconds[vehicle])
    return cost, excess + _overrun(float(len(tour)), fleet.max_stops[vehicle]) + dead_ends


@inner_kernel
def _load_up(tables: Tables, vehicle: int, tour: Genes) -> tuple[float, float]:
    """Sets what is on board. Returns the cost of the room that is left, and the overload."""
    unused_cost = excess = 0.0
    for dimension in range(len(tables.on_board)):
        load, room = 0.0, tables.fleet.capacity[vehicle, dimension]
        for order in tour:
            load += tables.orders.load[order, dimension]
        tables.on_board[dimension] = load
        excess += _overrun(load, room)
        if load < room < math.inf:
            unused_cost += (room - load) * tables.fleet.unused_cost[vehicle, dimension]
    return unused_cost, excess


@inner_kernel
def _drive(tables: Tables, vehicle: int, tour: Genes) -> tuple[float, float, float, float, int]:
    """Kilometres, the same weighted by fill, seconds in all and of driving, and legs that have no way."""
    orders, fleet = tables.orders, tables.fleet
    km, laden_km, seconds, dead_ends = 0.0, 0.0, fleet.loading[vehicle], 0
    here, driving = fleet.start[vehicle], 0.0
    for at in range(len(tour) + (fleet.end[vehicle] != NONE)):
        there, fill = fleet.end[vehicle], 0.0
        if at < len(tour):
            there, fill = orders.location[tour[at]], _deliver(tables, vehicle, tour[at])
            seconds += orders.service[tour[at]]
        leg_km, leg_seconds = _leg(tables.roads, fleet, vehicle, here, there)
        if leg_km + leg_seconds < math.inf:
            km, laden_km, seconds = km + leg_km, laden_km + leg_km * fill, seconds + leg_seconds
            driving += leg_seconds
        else:
            dead_ends += 1
        here = there
    return km, laden_km, seconds, driving, dead_ends


@inner_kernel
def _deliver(tables: Tables, vehicle: int, order: int) -> float:
    """Takes the order off. Returns how full the vehicle counts as on the way to it."""
    fill = 0.0
    for dimension in range(len(tables.on_board)):
        delivered, room = tables.orders.load[order, dimension], tables.fleet.capacity[vehicle, dimension]
        if room > 0:
            fill = max(
                fill, (tables.on_board[dimension] if tables.charges_all_on_board else delivered) / room
            )
        tables.on_board[dimension] -= delivered
    return fill


@inner_kernel
def _leg(roads: Roads, fleet: Fleet, vehicle: int, here: int, there: int) -> tuple[float, float]:
    if here == there and not fleet.uses_diagonal[vehicle]:
        return 0.0, 0.0
    matrix = fleet.km_matrix[vehicle]
    km = _straight_km(roads, here, there) if matrix == NONE else roads.km[matrix, here, there]
    matrix = fleet.seconds_matrix[vehicle]
    seconds = km * 3600 / fleet.speed[vehicle] if matrix == NONE else roads.seconds[matrix, here, there]
    return km, seconds / fleet.speed_factor[vehicle]


@inner_kernel
def _straight_km(roads: Roads, here: int, there: int) -> float:
    source, target = roads.coordinates[here], roads.coordinates[there]
    if roads.is_on_earth:
        north, east = math.sin((target[0] - source[0]) / 2), math.sin((target[1] - source[1]) / 2)
        haversine = north * north + math.cos(source[0]) * math.cos(target[0]) * east * east
        km = 2 * roads.earth_radius_km * math.asin(min(1.0, math.sqrt(haversine)))
    else:
        km = math.hypot(target[0] - source[0], target[1] - source[1])
    if not roads.parts_per_km:
        return km
    parts = km * roads.parts_per_km
    return float(np.floor(parts) if roads.rounds_down else np.rint(parts)) / roads.parts_per_km


@inner_kernel
def _overrun(amount: float, limit: float) -> float:
    """As a share of the limit, or of one unit if the limit is zero."""
    return (amount - limit) / (limit if limit > 0 else 1.0) if amount > limit * SLACK else 0.0
