"""A table of past orders, read as a table of stops is, for a plan that has its fleet already."""

import re
from dataclasses import replace
from datetime import date

from haulage.core.diagnostics import Diagnostic
from haulage.formats.forecast.order_times import ORDER_TIMES, OrderTimes
from haulage.formats.routing import doubts
from haulage.formats.routing.adjustments import Adjustments
from haulage.formats.routing.depots import vehicles_places
from haulage.formats.routing.loads import LOAD, RETURN_LOAD, name_loads
from haulage.formats.routing.order_rules import OrderRules
from haulage.formats.routing.places import COORDINATES, Origin, Places
from haulage.formats.routing.stop_durations import name_durations_by_type
from haulage.formats.routing.stop_table import StopTable
from haulage.formats.routing.tables import spell_skills_alike
from haulage.formats.routing.vocabulary.stops import ORDER_RULES, STOPS
from haulage.formats.tables.columns import IGNORE, Table
from haulage.v1.live_pb2 import Forecast
from haulage.v1.routing_pb2 import Location, Order, RoutingProblem

# An order that is drawn has no priority, and is bound to no other.
_IDLE_COLUMNS = {each.name for each in ORDER_RULES} - {"max_ride_minutes", "may_split", "unit_count"}
_FIELD_PATH = re.compile(r"(past_orders|locations)\[(\d+)\](?:\.order\b)?(.*)", re.DOTALL)


class _PastPlaces(Places):
    def _report_namesake(self, id: str, name: str, origin: Origin) -> None:
        """Over many days, ids are used again and customers move."""


class PastTable:
    """Faults in cells go into the table's findings."""

    def __init__(self, table: Table, plan: RoutingProblem, day: date, adjustments: Adjustments) -> None:
        """Orders whose rows name no date are put on the `day`."""
        self._table, self._plan, self.forecast = table, plan, Forecast()
        self._own = {each.id: each for each in plan.locations}
        id_columns = self._interpret()
        self._places = _PastPlaces(table, id_columns, lambda ids: not ids.isdisjoint(self._own), True)
        self._stops = StopTable(table, self._places, id_columns, has_repeats=True)
        self._name_loads()
        name_durations_by_type(table, {each.type for each in plan.vehicles} - {""})
        times = OrderTimes(table, plan.time_zone, self._places.on_plane)
        orders = self._stops.orders(self._depots(adjustments.depot), times.of_stops)
        rows = [list(dict.fromkeys(each.values())) for each in self._stops.order_rows]
        OrderRules(table, orders, rows).read()
        problem = RoutingProblem(orders=orders, vehicles=plan.vehicles)
        spell_skills_alike(problem)
        adjustments.change_orders(problem, table.findings)
        for order, its_rows in zip(problem.orders, rows, strict=True):
            times.put_on_its_day(self.forecast.past_orders.add(order=order), its_rows, day)
        self.lacks_days = times.lacks_days
        self._place_indices = self._add_places(orders)
        doubts.warn_of_unread_limits(table, STOPS)
        doubts.warn_of_service_unit(table, "service_minutes")
        if not orders:
            table.findings.error("EMPTY_TABLE", table.source, "has depots, but no orders")

    def locate(self, diagnostic: Diagnostic) -> Diagnostic:
        """Turns a field of the forecast into the cell that it came from."""
        if not (path := _FIELD_PATH.fullmatch(diagnostic.field)):
            return replace(diagnostic, field=self._table.source)
        index, words = int(path[2]), re.findall(r"\.(\w+)", path[3].partition("['")[0]) or [""]
        if path[1] == "locations":
            row, columns = self._places.cell_of(self._place_indices[index], words) or (0, [])
        else:
            row, columns = self._stops.cell_of(index, words)
        if dimension := re.search(r"\['(.*)'\]", path[3]):
            columns.insert(0, f"{columns[-1]}:{dimension[1]}")
        columns += ["order_date", "order_time"] * (words == ["create_time"])
        return replace(diagnostic, field=self._table.place(row, next(filter(self._table.has, columns), None)))

    def _interpret(self) -> list[int]:
        """Returns the columns that could be the ids."""
        table = self._table
        table.require_rows()
        found = table.interpret((*ORDER_TIMES, *STOPS))
        for name in filter(table.has, _IDLE_COLUMNS):
            table.read_as(table.columns.index(name), IGNORE)
        table.drop_totals(*[name for name in COORDINATES if table.has(name)][:2])
        return found.get("id", [])

    def _name_loads(self) -> None:
        """The plan's vehicles are as they are, so a load that they lack can only be left out."""
        table, dimensions = self._table, {name for each in self._plan.vehicles for name in each.capacity}
        name_loads(table, sorted(dimensions))
        for side in (LOAD, RETURN_LOAD):
            for name, column in table.named_columns(side).items():
                if name not in dimensions:
                    message = f"no vehicle has a capacity for {table.heading(column)}, so it is left out"
                    table.findings.warn("NO_CAPACITY", table.source, message)
                    table.read_as(table.columns.index(column), IGNORE)
        carried = {name for order in self._plan.orders for name in order.load}
        for name in sorted(carried & dimensions - table.named_columns(LOAD).keys()):
            message = (
                f"has no load in {name}, so its orders take none of that room; "
                f"if a column has it, say so: --column THEIRS=load:{name}"
            )
            table.findings.warn("MISSING_COLUMN", table.source, message)

    def _depots(self, named: str | None) -> set[str]:
        """An id alone may be that of another day's order, so coordinates decide where there are any."""
        own = [self._own[id] for id in vehicles_places(self._plan.vehicles) if id in self._own]

        def is_depot(place: Location) -> bool:
            return place.id.casefold() == "depot" or any(
                (place.lat_lng, place.point) == (each.lat_lng, each.point)
                if _is_placed(place) and _is_placed(each)
                else place.id in (each.id, named)
                for each in own
            )

        return {each.id for each in self._places.locations if is_depot(each)}

    def _add_places(self, orders: list[Order]) -> list[int]:
        """Returns the index that each has among the table's places."""
        table, places = self._table, self._places
        used = {stop.location_id for order in orders for stop in (order.pickup, order.delivery)}
        indices = [at for at, each in enumerate(places.locations) if each.id in used]
        self.forecast.locations.extend(places.locations[at] for at in indices)
        ids, coordinates = table.texts("id"), [name for name in COORDINATES if table.has(name)]
        texts = [table.texts(name) for name in coordinates]
        for place, origin in ((places.locations[at], places.origins[at]) for at in indices):
            if not origin or _is_placed(place) or any(column[origin.row] for column in texts):
                continue
            if not (coordinates or table.has("id")):
                table.require("latitude", "longitude")
                break
            if not (ids[origin.row] and place.id in self._own):
                message = "is not one of the plan's places, so it needs coordinates"
                advice = "; if another column names the places, say --column THEIRS=id" * (not coordinates)
                table.error("UNKNOWN_ID", origin.row, [*coordinates, "id"][0], message + advice, place.id)
        return indices


def _is_placed(place: Location) -> bool:
    return place.WhichOneof("coordinates") is not None
