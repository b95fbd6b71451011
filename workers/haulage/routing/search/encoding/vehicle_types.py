"""A problem's vehicles as a table with a row for each type."""

from collections import defaultdict
from math import inf
from typing import Any

import numpy as np

from haulage.core.jit.rows import Array
from haulage.routing.model import Problem, Vehicle
from haulage.routing.search.encoding.geography import Geography
from haulage.routing.search.kernels import tables
from haulage.routing.search.kernels.tables import NOWHERE


def group_vehicles(problem: Problem) -> list[list[Vehicle]]:
    """Vehicles are of one type if they are alike and no order tells them apart."""
    mentions: dict[str, list[int]] = defaultdict(list)
    lists = dict.fromkeys(order.allowed_vehicle_ids for order in problem.orders)
    for number, ids in enumerate(lists):
        for id in ids:
            mentions[id].append(number)
    singled_out = {order.on_board_vehicle_id for order in problem.orders}
    singled_out |= {order.planned_vehicle_id for order in problem.orders if order.change_cost}

    groups: dict[tuple[Any, ...], list[Vehicle]] = defaultdict(list)
    for vehicle in problem.vehicles:
        identity = vehicle.id if vehicle.id in singled_out else tuple(mentions.get(vehicle.id, ()))
        groups[identity, vehicle.traits()].append(vehicle)
    return list(groups.values())


def vehicle_type_rows(groups: list[list[Vehicle]], geography: Geography) -> tuple[Array, Array, Array]:
    """The types, and the tables of breaks and of depots that they point into."""
    rows: list[tuple[Any, ...]] = []
    breaks = [(inf, inf, 0.0)]  # never falls due, and stands in for the first of a type that has none
    depots: list[int] = []
    first_vehicle = 0
    for group in groups:
        model = group[0]
        reload_ids = model.reload_location_ids if model.max_reloads else ()
        first_break = len(breaks) if model.breaks else 0
        rows.append(
            (
                inf,
                inf,
                0.0,
                model.fixed_cost,
                model.cost_per_km,
                model.cost_per_hour / 3600,
                model.load_cost_per_km,
                0.0
                if model.matrix_id in geography.timed_layers
                else 3600 / model.speed_kmh * model.traffic_factor,
                model.traffic_factor,
                model.shift.start,
                model.shift.end + tables.GRACE,
                model.shift.start if model.on_the_road else model.shift.end,
                model.loading_duration,
                model.reload_duration,
                model.max_distance_km,
                model.max_duration + tables.GRACE,
                model.max_stops,
                model.max_reloads if reload_ids else 0,
                model.max_lateness,
                geography.place_of[model.start_location_id],
                geography.place_of[model.end_location_id] if model.end_location_id else NOWHERE,
                geography.layers.index(model.matrix_id),
                first_vehicle,
                len(group),
                first_break,
                first_break + len(model.breaks),
                len(depots),
                len(depots) + len(reload_ids),
                model.on_the_road,
                len(rows),
            )
        )
        first_vehicle += len(group)
        breaks += [
            (rest.window.start, rest.window.end + tables.GRACE, rest.duration) for rest in model.breaks
        ]
        depots += [geography.place_of[id] for id in reload_ids]
    return tables.VehicleType.table(rows), tables.Break.table(breaks), np.array(depots, np.int32)


def link_sizes(vehicle_types: Array, allowed: Array) -> bool:
    """Joins in rings the types that differ only in capacity and cost. Returns whether there are any."""
    ignored = {
        "room",
        "most_room",
        "bulk_share",
        "fixed_cost",
        "km_cost",
        "first_vehicle",
        "vehicles",
        "next_size",
    }
    ignored |= {"first_break", "end_break", "first_depot", "end_depot"}
    traits = vehicle_types[[name for name in vehicle_types.dtype.names or () if name not in ignored]].tolist()
    rings = defaultdict(list)
    for vehicle_type in np.flatnonzero(~vehicle_types["on_the_road"]).tolist():
        rings[traits[vehicle_type], allowed[:, vehicle_type].tobytes()].append(vehicle_type)
    for ring in rings.values():
        vehicle_types["next_size"][ring] = np.roll(ring, 1)
        vehicle_types["most_room"][ring] = vehicle_types["room"][ring].max()
    return any(len(ring) > 1 for ring in rings.values())
