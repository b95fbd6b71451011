"""A routing problem from the tables `stops`, and perhaps `vehicles`, `distances` and `durations`."""

import re
from collections.abc import Mapping
from dataclasses import replace

from haulage.core.diagnostics import Diagnostic, Findings
from haulage.formats.routing import cells, stop_table, vehicle_table
from haulage.formats.routing.adjustments import Adjustments
from haulage.formats.routing.matrix_tables import is_matrix, read_matrices
from haulage.formats.tables.clock import Clock
from haulage.formats.tables.columns import Table
from haulage.v1 import routing_pb2 as pb
from haulage.wire.values import timestamp

_TIME_COLUMN = re.compile("window|shift|break|release|tw_|time|earliest|latest|opens|closes")
_FIELD_PATH = re.compile(r"problem\.routing\.(locations|orders|vehicles)\[(\d+)\](.*)", re.DOTALL)


class RoutingTables:
    """Faults in cells go into the tables' findings."""

    def __init__(self, tables: Mapping[str, Table], stops: Table, adjustments: Adjustments) -> None:
        self._stops, self._vehicles = stop_table.StopTable(stops), tables.get("vehicles")
        self._vehicle_rows: list[int] = []
        self._loads: dict[str, str] = {}
        self.problem = pb.RoutingProblem()
        if stops.has("id"):
            self._read(tables, adjustments)
        for table in tables.values():
            if table in (stops, self._vehicles):
                table.warn_of_unread_columns()
            elif not is_matrix(table.name):
                table.findings.warn(
                    "UNKNOWN_TABLE", table.source, "is not a table of a routing problem, and was left out"
                )

    def locate(self, diagnostic: Diagnostic) -> Diagnostic:
        """Turns a field of the request into the cell that it came from."""
        if not (path := _FIELD_PATH.fullmatch(diagnostic.field)):
            return diagnostic
        index, dimension = int(path[2]), re.search(r"\['(.*)'\]", path[3])
        words = re.findall(r"\.(\w+)", path[3].partition("['")[0]) or [""]
        if path[1] == "vehicles":
            if self._vehicles is None or index >= len(self._vehicle_rows):
                return replace(diagnostic, field=f"--{words[0].replace('_', '-')}", id="")
            table = self._vehicles
            row = self._vehicle_rows[index]
            column = vehicle_table.COLUMNS.get(words[0], words[0])
            column = (
                f"{column}:{dimension[1]}" if dimension and table.has(f"{column}:{dimension[1]}") else column
            )
        else:
            table, row, column = self._stops.table, index, stop_table.COLUMNS.get(words[-1], words[-1])
            if path[1] == "orders":
                rows = self._stops.order_rows[index]
                row = rows.get(words[0], min(rows.values()))
            column = self._loads.get(dimension[1], column) if dimension else column
        message = re.sub(r"routing\.(\w+)\[(\d+)\]", self._row_name, diagnostic.message)
        return replace(
            diagnostic, field=table.place(row, column if table.has(column) else None), message=message
        )

    def _row_name(self, entry: re.Match[str]) -> str:
        index = int(entry[2])
        if entry[1] == "vehicles" and self._vehicles and index < len(self._vehicle_rows):
            return self._vehicles.place(self._vehicle_rows[index])
        return self._stops.table.place(
            min(self._stops.order_rows[index].values()) if entry[1] == "orders" else index
        )

    def _read(self, tables: Mapping[str, Table], adjustments: Adjustments) -> None:
        problem, stops, findings = self.problem, self._stops, self._stops.table.findings
        timed = [table for table in (stops.table, self._vehicles) if table is not None]
        clock = Clock(
            (cell for table in timed for cell in table.peek(_TIME_COLUMN)), adjustments.midnight(findings)
        )
        problem.matrices.extend(read_matrices(tables, stops.ids))
        problem.locations.extend(stops.locations(needs_coordinates=not problem.matrices))
        if self._vehicles is not None:
            vehicles, self._vehicle_rows = vehicle_table.read_vehicles(self._vehicles, clock)
            problem.vehicles.extend(vehicles)
        if len(problem.matrices) > 1 and not all(matrix.id for matrix in problem.matrices):
            findings.error(
                "AMBIGUOUS_MATRIX", "distances", "needs a name, as in distances_van, since there are several"
            )

        depot = self._main_depot(adjustments.depot)
        for vehicle in problem.vehicles:
            vehicle.start_location_id = vehicle.start_location_id or depot
        places = (
            (vehicle.start_location_id, vehicle.end_location_id, *vehicle.reload_location_ids)
            for vehicle in problem.vehicles
        )
        depots = {depot}.union(*places)
        dimensions = {name for vehicle in problem.vehicles for name in vehicle.capacity}
        self._loads = stops.load_columns(sorted(dimensions | adjustments.capacities(Findings()).keys()))

        hours = dict(zip(stops.ids, stops.windows(clock), strict=True))
        if self._vehicles is None and (opening := hours.get(depot)) and None not in opening[0]:
            clock.note_shift(opening[0][0] or 0, opening[-1][1] or 0)  # so the windows are read once more
        problem.orders.extend(stops.orders(depots, self._loads, stops.windows(clock), clock))
        _spell_skills_alike(problem)
        if self._vehicles is None:
            self._add_plain_fleet(depot, adjustments)
        for vehicle in problem.vehicles:  # a depot's hours are its vehicles' default shift
            if not vehicle.HasField("shift") and (opening := hours.get(vehicle.start_location_id)):
                vehicle.shift.CopyFrom(cells.window((opening[0][0], opening[-1][1])))
        all_have_shifts = all(vehicle.shift.HasField("start_time") for vehicle in problem.vehicles)
        if (clock.has_been_read or adjustments.date) and not all_have_shifts:
            problem.start_time.CopyFrom(timestamp(clock.midnight))

    def _main_depot(self, named: str | None) -> str:
        stops, table = self._stops, self._stops.table
        if named is not None:
            table.findings.check_reference(named, stops.ids, "stop", "--depot")
            return named
        marked = [id for id, kind in zip(stops.ids, stops.types, strict=True) if kind == "depot"]
        marked = marked or [id for id in stops.ids if id.lower() == "depot"]
        if len(marked) != 1 and (self._vehicles is None or not all(self._vehicles.texts("start"))):
            cause = "has several depots" if marked else "marks no row as type depot"
            table.findings.error(
                "REQUIRED", table.source, f"{cause}; say where vehicles start with --depot ID"
            )
        return marked[0] if marked else ""

    def _add_plain_fleet(self, depot: str, adjustments: Adjustments) -> None:
        shares_work = adjustments.use_all_vehicles or adjustments.objective == "longest-route"
        if shares_work and adjustments.vehicles is None:
            self._stops.table.findings.error(
                "REQUIRED", "--vehicles", "is needed to share the work among vehicles"
            )
        count = 1 if adjustments.vehicles is not None else max(1, len(self.problem.orders))
        for number in range(1, count + 1):
            self.problem.vehicles.add(id=str(number), start_location_id=depot)


def _spell_skills_alike(problem: pb.RoutingProblem) -> None:
    """People do not keep to one letter case."""
    spellings: dict[str, str] = {}
    lists = [vehicle.skills for vehicle in problem.vehicles]
    for skills in filter(None, lists + [order.required_skills for order in problem.orders]):
        skills[:] = [spellings.setdefault(skill.casefold(), skill) for skill in skills]
