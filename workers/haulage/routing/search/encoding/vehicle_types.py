"""A problem's vehicles as a table with a row for each type."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np

from haulage.core.jit.rows import Array
from haulage.routing.model import Problem, Vehicle
from haulage.routing.search.encoding.geography import Geography
from haulage.routing.search.encoding.traffic import fastest, period_rows, slowest
from haulage.routing.search.kernels import tables
from haulage.routing.search.kernels.loads import LEEWAY
from haulage.routing.search.kernels.tables import GRACE, NOWHERE

# It never falls due. It stands in for the first break of a type that has none, and follows the last of all.
_NO_BREAK = (inf, inf, 0.0, 0, 0, False)


class FleetRows(NamedTuple):
    """The types, and the tables that they point into."""

    vehicle_types: Array
    breaks: Array
    break_loads: Array
    windows: Array  # those that were given, and then the breaks'
    reload_places: Array
    periods: Array
    rest_rules: Array
    crews: list[str]  # the vehicles' own `type`s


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


def fleet_rows(
    groups: list[list[Vehicle]], geography: Geography, dimensions: list[str], windows: Array
) -> FleetRows:
    models, rows = [group[0] for group in groups], tables.VehicleType.zeros(len(groups))
    counts = [len(group) for group in groups]
    rows["vehicles"], rows["first_vehicle"] = counts, np.cumsum(counts) - counts
    rows["next_size"], rows["room"], rows["most_room"] = np.arange(len(rows)), inf, inf
    crews = list(dict.fromkeys(model.type for model in models))
    for name, column in _columns(models, geography, crews).items():
        rows[name] = column

    reload_places: list[int] = []
    periods, rest_rules = _SharedRows(), _SharedRows()
    spans = []
    for model in models:
        reload_ids = model.reload_location_ids if model.max_reloads else ()
        traffic = model.matrix_id, model.speeds, model.traffic_factor / model.speed_factor
        first_period = periods.place(traffic, period_rows(model, geography))
        rules = ((rule.limit, rule.rest, rule.spent, rule.measure) for rule in model.rest_rules)
        first_rule = rest_rules.place(model.rest_rules, rules)
        first_reload = len(reload_places)
        reload_places += [geography.place_of[id] for id in reload_ids]
        spans.append(
            (first_reload, len(reload_places), first_period, first_rule, first_rule + len(model.rest_rules))
        )
    names = ("first_reload", "end_reload", "first_period", "first_rule", "end_rule")
    for name, numbers in zip(names, zip(*spans, strict=True), strict=False):
        rows[name] = numbers
    return FleetRows(
        rows,
        *_break_rows(models, rows, dimensions, windows),
        np.array(reload_places, np.int32),
        tables.Period.table(periods.rows),
        tables.RestRule.table(rest_rules.rows),
        crews,
    )


class _SharedRows:
    """Types that ask for the same rows point to the same, and so can be sizes of each other."""

    def __init__(self) -> None:
        self.rows: list[tuple[Any, ...]] = []
        self._firsts: dict[Hashable, int] = {}

    def place(self, key: Hashable, rows: Iterable[tuple[Any, ...]]) -> int:
        if key not in self._firsts:
            self._firsts[key] = len(self.rows)
            self.rows += rows
        return self._firsts[key]


def _columns(models: Sequence[Vehicle], geography: Geography, crews: list[str]) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = defaultdict(list)
    for model in models:
        slowness = model.traffic_factor / model.speed_factor / fastest(model)
        row = {
            "fixed_cost": model.fixed_cost,
            "km_cost": model.cost_per_km,
            "second_cost": model.cost_per_hour / 3600,
            "driving_cost": _premium(model.cost_per_driving_hour, model),
            "service_cost": _premium(model.cost_per_service_hour, model),
            "overtime_cost": model.overtime_cost_per_hour / 3600,
            "regular_duration": model.regular_duration,
            "duration_so_far": model.duration_so_far,
            "laden_km_cost": model.load_cost_per_km,
            "pace": 0.0 if model.matrix_id in geography.timed_layers else 3600 / model.speed_kmh * slowness,
            "traffic_factor": slowness,
            "shift_start": model.shift.start,
            "shift_end": model.shift.end + GRACE,
            "start_by": model.shift.start if model.on_the_road else model.shift.end,
            "loading": model.loading_duration,
            "reloading": model.reload_duration,
            "max_km": model.max_distance_km,
            "max_duration": model.max_duration + GRACE,
            "max_driving": model.max_driving,
            "max_stops": model.max_stops,
            "max_reloads": model.max_reloads if model.reload_location_ids else 0,
            "max_lateness": model.max_lateness,
            "slowest": inf if model.matrix_id in geography.periods else fastest(model) / slowest(model),
            "last_break_opening": max(
                (rest.windows[-1].start if rest.always_owed else rest.window.end for rest in model.breaks),
                default=0.0,
            ),
            "start": geography.place_of[model.start_location_id],
            "end": geography.place_of[model.end_location_id] if model.end_location_id else NOWHERE,
            "layer": geography.layers.index(model.matrix_id),
            "crew": crews.index(model.type),
            "on_the_road": model.on_the_road,
            "returns_empty": model.returns_empty,
            "has_collected": any(model.collected_load.values()),
            "keeps_shipments": model.keeps_shipments,
            "deliveries_first": model.deliveries_first,
        }
        for name, value in row.items():
            columns[name].append(value)
    return columns


def _premium(rate: float | None, model: Vehicle) -> float:
    return 0.0 if rate is None else (rate - model.cost_per_hour) / 3600


def _break_rows(
    models: Sequence[Vehicle], vehicle_types: Array, dimensions: list[str], given: Array
) -> tuple[Array, Array, Array]:
    """The breaks, their limits on the load, and the windows. Notes each type's span of them."""
    rows, spans, windows = [_NO_BREAK], [], list[tuple[float, float]]()
    loads = [[inf] * len(dimensions)]
    for model in models:
        spans.append((len(rows), len(rows) + len(model.breaks)) if model.breaks else (0, 0))
        for rest in model.breaks:
            first = len(given) + len(windows)
            windows += [(opens, closes + GRACE) for opens, closes in rest.windows]
            span = first, len(given) + len(windows)
            rows.append((rest.window.start, rest.window.end + GRACE, rest.duration, *span, rest.always_owed))
            loads.append([dict(rest.max_load).get(name, inf) * LEEWAY for name in dimensions])
    vehicle_types["first_break"], vehicle_types["end_break"] = np.reshape(spans, (-1, 2)).T
    all_windows = np.append(given, tables.Window.table(windows))
    return tables.Break.table([*rows, _NO_BREAK]), np.array(loads, np.float64), all_windows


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
    ignored |= {"first_break", "end_break", "first_reload", "end_reload"}
    traits = vehicle_types[[name for name in vehicle_types.dtype.names or () if name not in ignored]].tolist()
    rings = defaultdict(list)
    for vehicle_type in np.flatnonzero(~vehicle_types["on_the_road"]).tolist():
        rings[traits[vehicle_type], allowed[:, vehicle_type].tobytes()].append(vehicle_type)
    for ring in rings.values():
        vehicle_types["next_size"][ring] = np.roll(ring, 1)
        vehicle_types["most_room"][ring] = vehicle_types["room"][ring].max()
    return any(len(ring) > 1 for ring in rings.values())
