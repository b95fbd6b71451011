"""The table `vehicles`: a row for each vehicle, or for each `count` alike."""

from typing import NamedTuple

from haulage.formats.routing import cells, doubts
from haulage.formats.routing.drivers_hours import read_hours
from haulage.formats.routing.loads import UNNAMED_DIMENSION, read_capacities
from haulage.formats.routing.times import Times, column_flag, window
from haulage.formats.routing.traffic import parse_factor, parse_hourly_factors
from haulage.formats.routing.vocabulary.vehicles import VEHICLES
from haulage.formats.tables.columns import Table
from haulage.routing.validation import MOST
from haulage.v1 import routing_pb2 as pb
from haulage.wire.values import duration

_NUMBERS = (
    *("speed_kmh", "max_distance_km", "fixed_cost", "cost_per_km", "cost_per_hour", "load_cost_per_km"),
    *("cost_per_driving_hour", "cost_per_service_hour"),
)
_FLAGS = ("open_start", "returns_empty", "keeps_shipments", "deliveries_first")
_LONG_DURATIONS = {"max_driving_minutes": "max_driving_duration", "regular_minutes": "regular_duration"}
_DURATIONS = {
    "loading_minutes": "loading_duration",
    "reload_minutes": "reload_duration",
    "max_minutes": "max_duration",
}
_TEXTS = {
    "start": "start_location_id",
    "end": "end_location_id",
    "matrix": "matrix_id",
    "road_profile": "road_profile",
    "type": "type",
}

# The column behind each field that does not share its name.
COLUMNS = {field: column for column, field in (_DURATIONS | _LONG_DURATIONS | _TEXTS).items()} | {
    "reload_location_ids": "reload_at",
    "shift": "shift_start",
    "breaks": "break_earliest",
    "spent_durations": "spent_minutes",
}


class Fleet(NamedTuple):
    vehicles: list[pb.Vehicle]
    rows: list[int]  # of each vehicle
    names: list[str]  # of each vehicle's row: Van for Van-2


def read_vehicles(table: Table, times: Times, hours_preset: str | None) -> Fleet:
    types = table.texts("type")
    ids = table.texts("id") if table.has("id") or len(set(types)) < len(types) else types
    vehicles = [pb.Vehicle(id=id or str(number)) for number, id in enumerate(ids, 1)]
    _read_plain_fields(table, vehicles)
    _read_times(table, vehicles, times)
    _read_rules(table, vehicles)
    _read_overtime(table, vehicles)
    read_hours(table, vehicles, times, hours_preset)
    for name in ("capacity", "unused_capacity_cost"):
        columns = {UNNAMED_DIMENSION: name} | table.named_columns(name, table.named_columns("capacity"))
        for dimension, column in columns.items():
            amounts = (
                read_capacities(table, column, dimension)
                if name == "capacity"
                else cells.optional_numbers(table, column)
            )
            for vehicle, amount in zip(vehicles, amounts, strict=True):
                if amount is not None:
                    getattr(vehicle, name)[dimension] = amount
    _warn_of_empty_capacities(table, vehicles)
    counts = _counts(table)
    doubts.warn_of_unread_limits(table, VEHICLES)
    for position in table.text_columns():
        for vehicle, text in zip(vehicles, table.shown(position), strict=True):
            if text:
                vehicle.attributes[table.headings[position]] = text
    return _repeat(table, vehicles, counts)


def _warn_of_empty_capacities(table: Table, vehicles: list[pb.Vehicle]) -> None:
    """Elsewhere an empty cell means no limit."""
    dimensions = {name for vehicle in vehicles for name in vehicle.capacity}
    for row, vehicle in enumerate(vehicles):
        for name in sorted(dimensions - set(vehicle.capacity)):
            message = f"has no capacity for {name!r}, and so no room for any; write 0 if that is meant"
            table.findings.warn("NO_CAPACITY", table.place(row), message, vehicle.id)


def _read_plain_fields(table: Table, vehicles: list[pb.Vehicle]) -> None:
    values = {field: [text or None for text in table.texts(column)] for column, field in _TEXTS.items()}
    figures = {name: cells.optional_numbers(table, name) for name in _NUMBERS}
    limits = {name: cells.counts(table, name) for name in ("max_stops", "max_reloads")}
    lists = {"skills": cells.names(table, "skills"), "reload_location_ids": cells.names(table, "reload_at")}
    is_open = table.flags("open_route")
    for row, vehicle in enumerate(vehicles):
        fields = {
            field: column[row]
            for group in (values, figures, limits, lists)
            for field, column in group.items()
        }
        vehicle.MergeFrom(pb.Vehicle(**fields, open_route=is_open[row] or None))  # type: ignore[arg-type]
        if is_open[row] and fields["end_location_id"]:
            table.error("CONFLICTING_FIELDS", row, "end", "must be empty on an open route", vehicle.id)
        if fields["matrix_id"] and fields["road_profile"]:
            table.error("CONFLICTING_FIELDS", row, "matrix", "must be empty with a road profile", vehicle.id)


def _read_times(table: Table, vehicles: list[pb.Vehicle], times: Times) -> None:
    for column, field in (_DURATIONS | _LONG_DURATIONS).items():
        read = cells.long_durations if column in _LONG_DURATIONS else cells.durations
        for vehicle, seconds in zip(vehicles, read(table, column), strict=True):
            if seconds is not None:
                getattr(vehicle, field).CopyFrom(duration(seconds))
    shifts = zip(
        times.spans(table, "shift_start", "shift_end"), times.ranges(table, "shift_hours"), strict=True
    )
    for row, (vehicle, ((start, end), ranges)) in enumerate(zip(vehicles, shifts, strict=True)):
        if ranges[1:]:
            table.error(
                "TOO_MANY", row, "shift_hours", "must be one span; give a pause as a break", vehicle.id
            )
        if ranges and start is None and end is None:
            start, end = ranges[0]
        if start is not None or end is not None:
            vehicle.shift.CopyFrom(window((start, end)))
        if start is not None and end is not None:
            times.clock.note_shift(start, end)


def _read_rules(table: Table, vehicles: list[pb.Vehicle]) -> None:
    for name in _FLAGS:
        for vehicle, flag in zip(vehicles, table.flags(name), strict=True):
            setattr(vehicle, name, bool(flag))
    factors = zip(
        table.parsed("speed_factor", parse_factor),
        table.parsed("hourly_speed_factors", parse_hourly_factors),
        strict=True,
    )
    for vehicle, (factor, hourly) in zip(vehicles, factors, strict=True):
        vehicle.MergeFrom(pb.Vehicle(speed_factor=factor, hourly_speed_factors=hourly))


def _read_overtime(table: Table, vehicles: list[pb.Vehicle]) -> None:
    """A rate is all that such an hour costs, where the model has only what comes on top."""
    for column in filter(table.has, ("overtime_cost_per_hour", "overtime_rate")):
        if not table.has("regular_minutes"):
            cells.decline(
                table, column, "needs a column that says when overtime starts, such as 'Regular hours'"
            )
    if table.has("overtime_cost_per_hour") and table.has("overtime_rate"):
        cells.warn_of_rival(table, table.columns.index("overtime_rate"), "overtime_cost_per_hour")
    extras, rates = (
        cells.optional_numbers(table, each) for each in ("overtime_cost_per_hour", "overtime_rate")
    )
    for row, (vehicle, extra, rate) in enumerate(zip(vehicles, extras, rates, strict=True)):
        if rate and rate < vehicle.cost_per_hour:
            flag = column_flag(table, "overtime_rate", "overtime_cost_per_hour")
            message = f"is less than a regular hour costs; give the whole price, or if this is on top: {flag}"
            table.error("OUT_OF_RANGE", row, "overtime_rate", message, vehicle.id)
        elif rate or extra:
            vehicle.overtime_cost_per_hour = round(rate - vehicle.cost_per_hour, 9) if rate else extra or 0


def _counts(table: Table) -> list[int]:
    counts = [1 if count is None else count for count in cells.counts(table, "count")]
    return [
        0 if flag is False else count for count, flag in zip(counts, table.flags("is_available"), strict=True)
    ]


def _repeat(table: Table, kinds: list[pb.Vehicle], counts: list[int]) -> Fleet:
    if sum(counts) > MOST["vehicles"]:
        table.findings.error(
            "TOO_MANY", table.source, f"has {sum(counts):,} vehicles; the limit is {MOST['vehicles']:,}"
        )
        return Fleet([], [], [])
    vehicles, rows = [], []
    for row, (kind, count) in enumerate(zip(kinds, counts, strict=True)):
        for number in range(1, count + 1):
            vehicles.append(vehicle := pb.Vehicle())
            vehicle.CopyFrom(kind)
            vehicle.id = f"{kind.id}-{number}" if count > 1 and kind.id else kind.id
            rows.append(row)
    return Fleet(vehicles, rows, [kinds[row].id for row in rows])
