"""A routing problem from the tables `stops`, and perhaps `vehicles`, `depots`, `relations` and matrices."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from difflib import get_close_matches

from haulage.core.diagnostics import Diagnostic, Findings
from haulage.formats.routing import doubts, stop_table, vehicle_table
from haulage.formats.routing.adjustments import Adjustments
from haulage.formats.routing.candidates import Candidates
from haulage.formats.routing.depot_fleets import ANY_DEPOT, check_spreading, has_no_start, spread_fleet
from haulage.formats.routing.depot_table import DepotTable
from haulage.formats.routing.depots import (
    main_depot,
    mention_left_out,
    rename_places,
    respell_depots,
    vehicles_places,
)
from haulage.formats.routing.loads import name_capacities, name_compartments, name_loads
from haulage.formats.routing.matrix_tables import holds_a_matrix, read_matrices
from haulage.formats.routing.order_rules import OrderRules
from haulage.formats.routing.places import COORDINATES, Places, is_on_plane
from haulage.formats.routing.relations import (
    Relations,
    advice_on_relations,
    is_relations,
    relabel_companions,
    relabel_sequences,
)
from haulage.formats.routing.shared_places import share_places
from haulage.formats.routing.splitting import vehicles_for
from haulage.formats.routing.stop_durations import name_durations_by_type
from haulage.formats.routing.stop_table import read_windows
from haulage.formats.routing.times import Times, window
from haulage.formats.routing.vocabulary.stops import PICKUP_END, STOPS
from haulage.formats.routing.vocabulary.units import MINUTES
from haulage.formats.routing.vocabulary.vehicles import VEHICLES
from haulage.formats.tables.columns import Table
from haulage.ops.settings import flag
from haulage.routing.validation import MOST
from haulage.v1 import routing_pb2 as pb
from haulage.wire.values import timestamp

_FIELD_PATH = re.compile(r"problem\.routing\.(locations|orders|vehicles|depots)(?:\[(\d+)\])?(.*)", re.DOTALL)
_Source = tuple[Table, int, list[str]] | str  # a row with the columns that may hold a field, or else a flag


class RoutingTables:
    """Faults in cells go into the tables' findings."""

    def __init__(
        self,
        tables: Mapping[str, Table],
        stops: Table,
        vehicles: Table | None,
        depots: DepotTable | None,
        adjustments: Adjustments,
    ) -> None:
        self._depots = depots
        self._table, self._vehicles, self._adjustments = stops, vehicles, adjustments
        self._fleet = vehicle_table.Fleet([], [], [])
        self.problem = pb.RoutingProblem()
        self._first_ids: dict[str, str] = {}  # by shared place, the id of the row that stands for it
        id_columns = self._interpret()
        timed = [each for each in (stops, vehicles, depots.table if depots else None) if each is not None]
        self._times = Times(timed, adjustments.day(), adjustments.time_zone or "", is_on_plane(stops))
        if vehicles is not None:
            self._fleet = vehicle_table.read_vehicles(vehicles, self._times, adjustments.hours_preset)
            self.problem.vehicles.extend(self._fleet.vehicles)
        others = [table for table in tables.values() if table not in timed]
        matrices = list(filter(holds_a_matrix, others))
        relations = next(filter(is_relations, others), None)
        self._places = Places(stops, id_columns, lambda ids: self._is_known(ids, matrices), bool(matrices))
        self._stops = stop_table.StopTable(stops, self._places, id_columns)
        self._candidates = self._find_depots(matrices)
        self._read_orders()
        self._relation_places = self._read_rules(relations, id_columns)
        self._stops.add_attributes(self.problem.orders)
        self._read_matrices({table.name: table for table in matrices})
        has_setup = any("setup_minutes" in name and stops.has_cells(name) for name in stops.columns)
        if (has_setup or adjustments.setup_minutes) and not matrices:
            self._share_places()
        self._complete_fleet()
        self._warn()
        left_out = [table for table in others if table not in (relations, *matrices)]
        for table in left_out:
            message = "is not a table of a routing problem, and was left out"
            table.findings.warn("UNKNOWN_TABLE", table.source, message + advice_on_relations(table))
        mention_left_out(stops, left_out)

    def vital_columns(self) -> Collection[int]:
        """The depots' terms among the stops, if no vehicle could start without them."""
        return self._candidates.terms.columns if self._starts[1:] else ()

    def locate(self, diagnostic: Diagnostic) -> Diagnostic:
        """Turns a field of the request into the cell that it came from."""
        if limit := re.fullmatch(r"problem\.routing\.(min_open|max_open)_depots", diagnostic.field):
            return replace(diagnostic, field=flag(limit[1]))
        if relation := re.match(r"problem\.routing\.relations\[(\d+)\]", diagnostic.field):
            return replace(diagnostic, field=self._relation_places[int(relation[1])])
        path = _FIELD_PATH.fullmatch(diagnostic.field)
        if not path or (index := self._index(path, diagnostic.id)) is None:
            return diagnostic
        words = re.findall(r"\.(\w+)", path[3].partition("['")[0]) or [""]
        find = {"vehicles": self._vehicle_cell, "locations": self._place_cell, "orders": self._order_cell}
        find["depots"] = self._candidates.cell_of
        if isinstance(cell := find[path[1]](index, words), str):
            return replace(diagnostic, field=cell, id="")
        table, row, columns = cell
        diagnostic = replace(diagnostic, id=self._first_ids.get(diagnostic.id, diagnostic.id))
        if dimension := re.search(r"\['(.*)'\]", path[3]):
            columns.insert(0, f"{columns[-1]}:{dimension[1]}")
        message = re.sub(r"routing\.(\w+)\[(\d+)\]", self._row_name, diagnostic.message)
        if unknown := re.fullmatch("there is no location '(.*)'", message):
            if path[1] == "vehicles" and self._is_choice:  # one error for the cell, not one for each copy
                diagnostic = replace(diagnostic, id="")
            ids = {each.id.casefold(): each.id for each in self.problem.locations}
            for alike in get_close_matches(unknown[1].casefold(), ids, 1, 0.75):
                message += f"; did you mean {ids[alike]!r}?"
        column = next(filter(table.has, columns), None)
        if column is None and message.startswith("is required") and words[0]:
            message = f"a column {columns[-1]} {message}"
        return replace(diagnostic, field=table.place(row, column), message=message)

    def _index(self, path: re.Match[str], id: str) -> int | None:
        if path[1] == "vehicles" and self.problem.depots and self._adjustments.vehicles:
            # That flag has resized each depot's fleet since, and so moved the vehicles.
            ids = [each.id for each in self.problem.vehicles]
            return ids.index(id) if id in ids else len(ids)
        if path[2]:
            return int(path[2])
        places = self.problem.locations if path[1] == "locations" else ()
        return next((at for at, each in enumerate(places) if each.id == id), None)

    def _vehicle_cell(self, index: int, words: list[str]) -> _Source:
        if self._vehicles is None or index >= len(self._fleet.rows):
            return flag(words[0])
        others = ["break_window", "break_minutes"] if words[0] == "breaks" else []
        return (
            self._vehicles,
            self._fleet.rows[index],
            [vehicle_table.COLUMNS.get(words[0], words[0]), *others],
        )

    def _place_cell(self, index: int, words: list[str]) -> _Source:
        if self._depots and (row := self._depots.added.get(self.problem.locations[index].id)) is not None:
            return self._depots.table, row, [words[-1].removesuffix("_km"), "coordinates"]
        cell = self._places.cell_of(index, words)
        return (self._table, *cell) if cell else "--depot"

    def _order_cell(self, index: int, words: list[str]) -> _Source:
        return self._table, *self._stops.cell_of(index, words)

    def _row_name(self, entry: re.Match[str]) -> str:
        index = int(entry[2])
        if entry[1] == "relations":
            return f"the relation in {self._relation_places[index]}"
        if entry[1] == "depots":
            table, row = self._candidates.rows[index]
            return table.place(row)
        if entry[1] == "orders":
            return self._table.place(min(self._stops.order_rows[index].values()))
        if entry[1] == "vehicles" and self._vehicles and index < len(self._fleet.rows):
            return self._vehicles.place(self._fleet.rows[index])
        origin = self._places.origins[index] if entry[1] == "locations" else None
        return self._table.place(origin.row) if origin else entry[0]

    def _interpret(self) -> list[int]:
        """Returns the columns of the stops that could be their ids."""
        table, vehicles = self._table, self._vehicles
        table.require_rows()
        found = table.interpret(STOPS)
        if relabel_sequences(table, id_columns := found.get("id", []), found.get("groups", [])):
            table.interpret(STOPS)
        if relabel_companions(table, id_columns):
            table.interpret(STOPS)
        place = [name for name in COORDINATES if table.has(name)] or [
            PICKUP_END + name for name in COORDINATES
        ]
        table.drop_totals(*place[:2])
        if vehicles is not None:
            vehicles.require_rows()
            vehicles.interpret(VEHICLES)
            name_capacities(vehicles)
            name_compartments(vehicles, table)
            vehicles.drop_totals()
        return id_columns

    def _is_known(self, ids: set[str], matrices: list[Table]) -> bool:
        elsewhere = self._depots.cells() if self._depots else set()
        return self._named_places() - elsewhere <= ids and _are_in_all(ids, matrices)

    def _named_places(self) -> set[str]:
        depot, named = self._adjustments.depot, vehicles_places(self.problem.vehicles)
        named = {each for each in named if each.casefold() not in ANY_DEPOT}
        return named if depot is None or "," in depot else named | {depot}

    def _find_depots(self, matrices: list[Table]) -> Candidates:
        places = self._places
        named = self._named_places() | vehicles_places(self.problem.vehicles).intersection(places.ids)
        if own := self._depots:
            lacking = named & own.cells()
            own.join(places, lambda ids: lacking <= ids and _are_in_all(ids, matrices), bool(matrices))
            for vehicle in self.problem.vehicles:
                rename_places(vehicle, lambda name: own.spellings.get(name, name))
            named -= own.spellings.keys()
        starts = {each.start_location_id for each in self.problem.vehicles}.difference(places.ids)
        is_asked = self._adjustments.limits_depots or any(each.casefold() in ANY_DEPOT for each in starts)
        return Candidates(self._table, places, self._stops.types, named, own, is_asked)

    def _choose_starts(self) -> list[str]:
        """For vehicles that name none: the main depot, or each of the candidates."""
        vehicles, candidates, named = self.problem.vehicles, self._candidates, self._adjustments.depot
        own, places = self._depots, {each.id for each in self._places.locations}
        if own and named is not None and (id := own.id_of(named)):
            return [id]
        if named is None and (own or candidates.are_listed):
            is_needed = self._vehicles is None or any(has_no_start(each, places) for each in vehicles)
            return candidates.ids if is_needed else candidates.ids[:1]
        is_needed = self._vehicles is None or not all(
            each.start_location_id or each.open_start for each in vehicles
        )
        return [main_depot(self._table, self._places, self._stops.types, named, is_needed)]

    def _read_orders(self) -> None:
        problem, table, stops, times = self.problem, self._table, self._stops, self._times
        candidates = self._candidates
        dimensions = {name for vehicle in problem.vehicles for name in vehicle.capacity}
        name_loads(table, sorted(dimensions := dimensions | self._adjustments.capacities(Findings()).keys()))
        problem.depots.extend(candidates.read(dimensions))
        self._starts = self._choose_starts()
        self._depot = depot = self._starts[0]
        problem.locations.extend(self._places.locations)
        self._is_choice = is_choice = len(problem.depots) > 1 and self._adjustments.depot is None
        respell_depots(problem.vehicles, self._places, candidates.ids, "" if is_choice else depot)
        places = {each.id for each in problem.locations}
        for vehicle in () if is_choice else problem.vehicles:
            if has_no_start(vehicle, places):
                vehicle.start_location_id = depot

        self._hours = dict(reversed(list(zip(self._places.ids, read_windows(table, times), strict=True))))
        if own := self._depots:
            hours = zip(own.ids, read_windows(own.table, times), strict=True)
            self._hours |= {id: spans for id, spans in hours if spans or id in candidates.with_orders}
            own.warn_of_unread_columns()
        if self._vehicles is None and (opening := self._hours.get(depot)) and None not in opening[0]:
            # The orders' windows are read once more below, and may then fall on the next day.
            times.clock.note_shift(opening[0][0] or 0, opening[-1][1] or 0)
        self._name_types()
        problem.orders.extend(stops.orders(self._depot_ids() - candidates.with_orders, times))
        spell_skills_alike(problem)

    def _depot_ids(self) -> set[str]:
        return {*self._starts, *self._candidates.ids, *vehicles_places(self.problem.vehicles)}

    def _name_types(self) -> None:
        """A vehicle without a type has its row's name for one, if a heading of the stops uses that."""
        vehicles, spellings = self.problem.vehicles, dict[str, str]()
        given = (vehicle.type or name for vehicle, name in zip(vehicles, self._fleet.names, strict=True))
        types = [spellings.setdefault(type.casefold(), type) for type in given]
        named = name_durations_by_type(self._table, set(types))
        for vehicle, type in zip(vehicles, types, strict=True):
            vehicle.type = type if vehicle.type or type in named else ""

    def _read_rules(self, table: Table | None, id_columns: list[int]) -> list[str]:
        """Returns the cell that each relation comes from."""
        orders, rows = (
            list(self.problem.orders),
            [dict.fromkeys(each.values()) for each in self._stops.order_rows],
        )
        OrderRules(self._table, orders, rows).read()
        relations = Relations(self._table, orders, rows, id_columns)
        relations.read(table)
        self.problem.relations.extend(relations.found)
        return relations.places

    def _share_places(self) -> None:
        locations, origins = self.problem.locations, self._places.origins
        for first in share_places(self.problem, self._depot_ids()):
            self._first_ids[locations[len(origins)].id] = locations[first].id
            origins.append(origins[first])

    def _complete_fleet(self) -> None:
        problem, clock = self.problem, self._times.clock
        if self._vehicles is None:
            self._add_plain_fleet("" if self._is_choice else self._depot)
        if self._is_choice:
            self._spread_fleet()
        for vehicle in problem.vehicles:  # a depot's hours are its vehicles' default shift
            if not vehicle.HasField("shift") and (opening := self._hours.get(vehicle.start_location_id)):
                vehicle.shift.CopyFrom(window((opening[0][0], opening[-1][1])))
        problem.time_zone = clock.zone_name
        all_have_shifts = all(vehicle.shift.HasField("start_time") for vehicle in problem.vehicles)
        if (clock.has_been_read or clock.midnight) and not all_have_shifts:
            problem.start_time.CopyFrom(timestamp(clock.midnight))
        has_traffic = self._adjustments.traffic or any(each.hourly_speed_factors for each in problem.vehicles)
        if has_traffic and not (clock.has_been_read or self._adjustments.start):
            message = "is needed, since speeds change by the hour and no table says when the day starts"
            self._table.findings.error("REQUIRED", "--start", message)

    def _spread_fleet(self) -> None:
        source, findings = self._vehicles.source if self._vehicles else "", self._table.findings
        if check_spreading(self.problem, len(self._starts), self._adjustments, source, findings):
            origins = spread_fleet(self.problem, self._starts)
            self._fleet = self._fleet._replace(rows=[self._fleet.rows[at] for at in origins if source])

    def _warn(self) -> None:
        table = self._table
        doubts.warn_of_degrees(table, self.problem)
        for column in ("service_minutes", "setup_minutes"):
            for end in ("", PICKUP_END):
                doubts.warn_of_service_unit(table, end + column)

    def _read_matrices(self, tables: Mapping[str, Table]) -> None:
        matrices = self.problem.matrices
        matrices.extend(
            read_matrices(tables, [location.id for location in self.problem.locations], self._times.clock)
        )
        if len(matrices) > 1 and not all(matrix.id for matrix in matrices):
            message = "needs a name, as in distances_van, since there are several"
            self._table.findings.error("AMBIGUOUS_MATRIX", "distances", message)

    def _add_plain_fleet(self, depot: str) -> None:
        adjustments, findings = self._adjustments, self._table.findings
        shares_work = adjustments.use_all_vehicles or (adjustments.objective or "").startswith("longest-")
        if shares_work and adjustments.vehicles is None:
            findings.error("REQUIRED", "--vehicles", "is needed to share the work among vehicles")
        is_benchmark = (
            self._places.on_plane and self._times.guessed_unit == MINUTES and not adjustments.speed_kmh
        )
        if is_benchmark:
            message = (
                "a unit of distance takes a minute, as in the public benchmarks; --speed-kmh says otherwise"
            )
            findings.warn("GUESSED_UNIT", self._table.source, message)
        capacity = adjustments.capacities(Findings())
        needed = sum(
            vehicles_for(order, capacity) if order.unit_count else 1 for order in self.problem.orders
        )
        most = MOST["vehicles"] // len(self._starts)
        count = 1 if adjustments.vehicles is not None else min(max(1, needed), most)
        for number in range(1, count + 1):
            self.problem.vehicles.add(
                id=str(number), start_location_id=depot, speed_kmh=60 if is_benchmark else None
            )


def _are_in_all(ids: set[str], matrices: list[Table]) -> bool:
    return all(ids <= set(each.headings) for each in matrices)


def spell_skills_alike(problem: pb.RoutingProblem) -> None:
    """People do not keep to one letter case."""
    spellings: dict[str, str] = {}
    lists = [vehicle.skills for vehicle in problem.vehicles]
    for skills in filter(None, lists + [order.required_skills for order in problem.orders]):
        skills[:] = [spellings.setdefault(skill.casefold(), skill) for skill in skills]
