"""The table `stops`: a row for each depot, delivery, pickup, or end of a shipment."""

from collections.abc import Collection, Mapping

from haulage.formats.routing import cells
from haulage.formats.routing.vehicle_table import UNNAMED_DIMENSION
from haulage.formats.tables.clock import Clock
from haulage.formats.tables.columns import Table, plain_name
from haulage.v1 import routing_pb2 as pb
from haulage.wire.values import duration, timestamp

_LOAD_WORDS = (
    *("load", "quantity", "qty", "demand", "amount", "units", "weight", "kg", "volume", "m3"),
    *("boxes", "pallets", "parcels", "packages", "cases", "crates"),
)
# The column behind each field that does not share its name.
COLUMNS = {
    "x_km": "x",
    "y_km": "y",
    "service_duration": "service_minutes",
    "time_windows": "window_start",
    "required_skills": "skills",
    "allowed_vehicle_ids": "allowed_vehicles",
}
_TYPES = {
    "depot": "depot",
    "delivery": "delivery",
    "dropoff": "delivery",
    "pickup": "pickup",
    "collection": "pickup",
}


class StopTable:
    def __init__(self, table: Table) -> None:
        self.table = table
        table.require("id")
        self.ids = table.texts("id")
        self.types = table.parsed("type", _parse_type)
        self.order_rows: list[dict[str, int]] = []  # for each order, the rows of its pickup and delivery

    def locations(self, needs_coordinates: bool) -> list[pb.Location]:
        table = self.table
        locations = [pb.Location(id=id) for id in self.ids]
        on_plane = table.has("x") and not table.has("latitude")
        columns = ("x", "y") if on_plane else ("latitude", "longitude")
        if not (needs_coordinates or any(map(table.has, columns))) or not table.require(*columns):
            return locations
        pairs = zip(*(table.parsed(column, table.coordinate) for column in columns), strict=True)
        given = list(zip(*map(table.texts, columns), strict=True))
        for row, (location, (first, second)) in enumerate(zip(locations, pairs, strict=True)):
            for column, text in zip(columns, given[row], strict=True):
                if not text and (needs_coordinates or any(given[row])):
                    table.error("REQUIRED", row, column, "is empty", location.id)
            if first is None or second is None:
                continue
            if on_plane:
                location.point.x_km, location.point.y_km = first, second
            else:
                location.lat_lng.latitude, location.lat_lng.longitude = first, second
                if first == second == 0:
                    message = "is at 0, 0 in the Atlantic, which usually means that its address was not found"
                    table.error("AT_ZERO_ZERO", row, "latitude", message, location.id)
        return locations

    def load_columns(self, dimensions: Collection[str]) -> dict[str, str]:
        """By the vehicles' dimension. A capacity without a name takes the one load column that is left."""
        table = self.table
        columns = table.named_columns("load", dimensions)
        for dimension in dimensions:
            name = plain_name(dimension)  # `kg` and `weight` both stand for `Weight (kg)`
            alike = [column for column in table.columns if name in column.split("_") and _is_load(column)]
            if dimension not in columns and (name in table.columns or len(alike) == 1):
                columns[dimension] = name if name in table.columns else alike[0]
        usual = [name for name in table.columns if _is_load(name) and name not in columns.values()]
        if UNNAMED_DIMENSION in dimensions and UNNAMED_DIMENSION not in columns:
            spare = usual + [column for name, column in columns.items() if name not in dimensions]
            if len(spare) != 1:
                cause = (
                    f"could be any of {', '.join(spare)}"
                    if spare
                    else "has no column such as qty or load:NAME"
                )
                table.findings.error(
                    "AMBIGUOUS_LOAD", table.source, f"the load {cause}; name the capacity's dimension"
                )
            columns = {name: column for name, column in columns.items() if column not in spare}
            return columns | dict(zip([UNNAMED_DIMENSION], spare, strict=False))
        for column in usual:
            table.texts(column)
            table.findings.warn(
                "NO_CAPACITY", table.source, f"no vehicle has a capacity for {column}, so it is not limited"
            )
        return columns

    def windows(self, clock: Clock) -> list[list[cells.Span]]:
        sets = [
            cells.spans(self.table, f"window_start{suffix}", f"window_end{suffix}", clock)
            for suffix in cells.suffixes(self.table, "window_start", "window_end")
        ]
        given = [[span for span in row if span != (None, None)] for row in zip(*sets, strict=True)]
        return [sorted(row, key=lambda span: -1e18 if span[0] is None else span[0]) for row in given]

    def orders(
        self, depots: Collection[str], loads: Mapping[str, str], windows: list[list[cells.Span]], clock: Clock
    ) -> list[pb.Order]:
        table = self.table
        services = cells.minutes(table, "service_minutes")
        lateness = cells.optional_numbers(table, "lateness_cost_per_hour")
        shipments, terms = table.texts("shipment"), self._terms(loads, clock)
        orders: list[pb.Order] = []
        shipment_positions: dict[str, int] = {}
        for row, (id, kind) in enumerate(zip(self.ids, self.types, strict=True)):
            if kind == "depot" or (id in depots and not kind):
                continue
            kind = kind or "delivery"
            position = (
                shipment_positions.setdefault(shipments[row], len(orders)) if shipments[row] else len(orders)
            )
            if position == len(orders):
                orders.append(pb.Order(id=shipments[row] or id))
                self.order_rows.append({})
            order = orders[position]
            if self.order_rows[position].setdefault(kind, row) != row:
                table.error("DUPLICATE_ID", row, "shipment", f"already has a {kind}", order.id)
            if order.load and terms[row].load and dict(order.load) != dict(terms[row].load):
                table.error(
                    "CONFLICTING_FIELDS", row, "shipment", "has another load at its other end", order.id
                )
            order.MergeFrom(terms[row])
            stop = pb.Stop(
                location_id=id,
                time_windows=map(cells.window, windows[row]),
                lateness_cost_per_hour=lateness[row],
            )
            if (seconds := services[row]) is not None:
                stop.service_duration.CopyFrom(duration(seconds))
            getattr(order, kind).CopyFrom(stop)
        for id, position in shipment_positions.items():
            if len(rows := self.order_rows[position]) == 1:
                table.error(
                    "REQUIRED",
                    min(rows.values()),
                    "shipment",
                    "needs a row of type pickup and one of type delivery",
                    id,
                )
        return orders

    def _terms(self, loads: Mapping[str, str], clock: Clock) -> list[pb.Order]:
        """What each row says of its order as a whole."""
        table = self.table
        amounts = {dimension: cells.optional_numbers(table, column) for dimension, column in loads.items()}
        skills, vehicles = cells.names(table, "skills"), cells.names(table, "allowed_vehicles")
        releases = table.parsed("release_time", clock.parse)
        skip_costs = cells.optional_numbers(table, "skip_cost")
        return [
            pb.Order(
                load={
                    dimension: amount
                    for dimension, column in amounts.items()
                    if (amount := column[row]) is not None
                },
                required_skills=skills[row],
                allowed_vehicle_ids=vehicles[row],
                release_time=None if release is None else timestamp(release),
                skip_cost=skip_costs[row],
            )
            for row, release in enumerate(releases)
        ]


def _is_load(column: str) -> bool:
    return all(word in _LOAD_WORDS for word in column.split("_"))


def _parse_type(text: str) -> str:
    if (word := plain_name(text).replace("_", "")) not in _TYPES:
        raise ValueError(f"{text!r} is none of depot, delivery and pickup")
    return _TYPES[word]
