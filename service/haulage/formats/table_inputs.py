"""Tells a problem's tables apart, and reads the problem from them."""

from collections.abc import Callable, Collection, Iterable, Mapping
from copy import deepcopy
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from haulage.core.diagnostics import Diagnostic, Findings, InvalidInputError
from haulage.formats.network.kinds import is_network
from haulage.formats.network.tables import NetworkTables
from haulage.formats.routing.adjustments import Adjustments
from haulage.formats.routing.depot_table import DepotTable
from haulage.formats.routing.loads import LOAD, RETURN_LOAD, plain_amounts
from haulage.formats.routing.matrix_tables import holds_a_matrix
from haulage.formats.routing.misfits import Misfits, Suspect, Trial, find_misfits, rules, set_aside
from haulage.formats.routing.relations import RELATION_TABLES
from haulage.formats.routing.tables import RoutingTables
from haulage.formats.routing.vocabulary.depots import DEPOT_TABLES
from haulage.formats.routing.vocabulary.guesses import is_guess
from haulage.formats.routing.vocabulary.stops import STOPS as STOP_COLUMNS
from haulage.formats.tables.columns import ATTRIBUTE, IGNORE, Reading, Table, plain_name
from haulage.formats.tables.files import read_sheets, tables_of
from haulage.formats.tables.headings import words_of
from haulage.formats.tables.sheets import Sheet
from haulage.formats.text import unreadable
from haulage.routing.model import Problem as RoutingProblem
from haulage.v1.plans_pb2 import Problem
from haulage.wire.problems import problem_from_proto

# The names of each table, in the order in which they are looked for.
STOPS = ("stops", "orders", "deliveries", "customers", "jobs", "shipments", "locations")
_MAYBE_VEHICLES = ("vans", "trucks", "drivers")  # which may as well be a rota or a list of phone numbers
VEHICLES = ("vehicles", "fleet", *_MAYBE_VEHICLES)

Obstacles = Callable[[RoutingProblem], list[Diagnostic]]  # to solving a valid problem as the command asks


class _Source(NamedTuple):
    path: Path
    sheets: list[Sheet]
    findings: Findings  # of reading the files
    adjustments: Adjustments
    obstacles: Obstacles
    reads_depots: bool | None = (
        None  # from their own table; by default if that has terms, or a flag limits them
    )


def read_table_problem(
    path: Path,
    adjustments: Adjustments,
    problem: Problem,
    findings: Findings,
    show: Callable[[list[Reading]], None],
    obstacles: Obstacles,
    of_the_plan: Collection[str] = (),
) -> Callable[[Diagnostic], Diagnostic]:
    """Fills in the problem, and returns what turns its fields into cells. `show` is told of the columns.

    --column may also be meant for the plain headings `of_the_plan`, if the problem is a network.
    """
    sheets = read_sheets(path, of_files := Findings(), adjustments.encoding)
    sheets = [each for each in sheets if plain_name(each.name) != "scenarios"] or sheets  # a study reads it
    reading = _with_or_without_depots(_Source(path, sheets, of_files, adjustments, obstacles))
    tables = reading.tables.values()
    listed = [list(table.readings()) for table in tables if reading.is_network or not holds_a_matrix(table)]
    show([each for readings in listed if any(each.name for each in readings) for each in readings])
    findings.errors += reading.findings.errors
    findings.warnings += reading.findings.warnings
    if reading.refusal:
        raise reading.refusal
    problem.CopyFrom(reading.problem)
    elsewhere = {*plain_headings(reading.left_out), *(of_the_plan if reading.is_network else ())}
    check_renames(adjustments, tables, elsewhere, findings)
    return reading.locate


def _with_or_without_depots(source: _Source) -> "_Reading":
    """A table of depots may be a mere list of addresses, so it refuses no file that is valid without it."""
    reading = _with_a_true_fleet(source, {})
    if reading.depots is None or source.adjustments.limits_depots or not reading.trial.objections:
        return reading
    other = _with_a_true_fleet(source._replace(reads_depots=not reading.has_read_depots), {})
    if other.has_read_depots:
        lacks_a_start = any(each.reason in ("REQUIRED", "UNKNOWN_ID") for each in reading.trial.objections)
        return other if lacks_a_start else reading
    if other.trial.objections or any(each.reason == "GUESSED_DEPOT" for each in other.findings.warnings):
        return reading
    place, cause = reading.depots.source, reading.trial.objections[0]
    warnings = other.findings.warnings
    warnings[:] = [each for each in warnings if each.field != place]
    other.findings.warn(
        "UNKNOWN_TABLE", place, f"does not read as depots to choose among, and was left out. {cause}"
    )
    return other


def _with_a_true_fleet(source: _Source, left_out: Mapping[str, str]) -> "_Reading":
    """Does without a table that only may be the fleet, if it is none and the rest can be solved."""
    reading = _without_misfits(source, left_out)
    if reading.fleet is None or reading.fleet.name not in _MAYBE_VEHICLES or reading.needs_its_fleet:
        return reading
    if errors := reading.trial.objections:
        own = (each for each in errors if each.field.startswith(reading.fleet.source))
        cause = str(next(own, errors[0]))
    elif {each.name for each in reading.fleet.readings()} <= {"", "id", ATTRIBUTE}:
        cause = "It has no column such as a capacity or a shift"
    else:
        return reading
    other = _with_a_true_fleet(source, {**left_out, reading.fleet.name: cause})
    return reading if other.trial.objections else other


def _without_misfits(source: _Source, left_out: Mapping[str, str]) -> "_Reading":
    read = partial(_Reading, source, left_out)
    reading = read({})
    if reading.is_network or not (reading.guesses or any(rules(reading.tables))):
        return reading
    misfits = find_misfits(reading.trial, lambda each: read(each).trial)
    return read(misfits) if misfits else reading


class _Reading:
    """One go at the tables, without the `misfits`, and without those that are `left_out` for some cause."""

    def __init__(self, source: _Source, left_out: Mapping[str, str], misfits: Misfits) -> None:
        self._source, self.findings, self.problem = source, deepcopy(source.findings), Problem()
        self.tables = tables = tables_of(
            source.path, source.sheets, self.findings, source.adjustments.renames()
        )
        self._stops: Table | None = None
        self.fleet: Table | None = None
        self.depots: Table | None = None
        self.has_read_depots, self._vital = False, list[Suspect]()
        self.left_out = [tables.pop(name) for name in left_out]
        for table, cause in zip(self.left_out, left_out.values(), strict=True):
            self._leave_out(table.source, cause)
        self.is_network = is_network(tables, source.adjustments, source.adjustments.has_routing_flags)
        self.locate: Callable[[Diagnostic], Diagnostic] = lambda diagnostic: diagnostic
        self.refusal: InvalidInputError | None = None  # kept until the columns have been shown
        set_aside(tables, misfits)
        try:
            self._read(tables)
        except InvalidInputError as error:
            self.refusal = error

    @cached_property
    def guesses(self) -> list[Suspect]:
        told = self._source.adjustments.renames()
        return [
            Suspect(table.name, at)
            for table in (self._stops, self.fleet)
            if table is not None
            for at, (column, heading) in enumerate(zip(table.columns, table.headings, strict=True))
            if heading
            and Suspect(table.name, at) not in self._vital
            and plain_name(heading).casefold() not in told
            and (is_guess(column, heading, table is self.fleet) or self._rests_on_a_guess(column, heading))
        ]

    @cached_property
    def limits(self) -> list[Suspect]:
        """A capacity is no limit if there is no load for it, or if a flag takes its place."""
        if self._stops is None:
            return []
        loads = plain_amounts(self._stops, LOAD, RETURN_LOAD)
        flagged = {f"{LOAD}:{name}" for name in self._flagged_capacities}  # which needs its load
        columns = enumerate(self._stops.columns)
        found = [Suspect(self._stops.name, at) for at, column in columns if at in loads or column in flagged]
        if self.fleet is not None:
            limited = set(loads.values()) - self._flagged_capacities
            rooms = plain_amounts(self.fleet, "capacity")
            found += [Suspect(self.fleet.name, at) for at, name in rooms.items() if name in limited]
        return found

    @property
    def needs_its_fleet(self) -> bool:
        """Its absence would hide an error by lifting the capacities, or --column says what is in it."""
        if (fleet := self.fleet) is None:
            return False
        if self.trial.errors and any(each.table == fleet.name for each in self.limits):
            return True
        elsewhere = plain_headings(each for each in self.tables.values() if each is not fleet)
        own = plain_headings([fleet]) - elsewhere
        renames = self._source.adjustments.renames()
        return any(theirs in own and ours not in (ATTRIBUTE, IGNORE) for theirs, ours in renames.items())

    @cached_property
    def trial(self) -> Trial:
        """With the errors that validation would add, once the flags have had their say."""
        if self.refusal:
            return Trial(self.tables, self.guesses, self.limits, self.refusal.errors)
        problem, findings, of_flags = Problem(routing=self.problem.routing), Findings(), Findings()
        self._source.adjustments.apply(problem.routing, of_flags)
        valid = problem_from_proto(problem, findings)
        errors = [*self.findings.errors, *map(self.locate, findings.errors)]
        obstacles = self._source.obstacles(valid) if isinstance(valid, RoutingProblem) else []
        return Trial(self.tables, self.guesses, self.limits, errors, of_flags.errors, obstacles)

    @cached_property
    def _flagged_capacities(self) -> set[str]:
        return set(self._source.adjustments.capacities(Findings()))

    def _rests_on_a_guess(self, column: str, heading: str) -> bool:
        """A column is a load only because of its capacity, and so is no surer than that."""
        side, _, name = column.partition(":")
        if self.fleet is None or side != LOAD or ":" in heading or name in self._flagged_capacities:
            return False
        room = f"capacity:{name}" if self.fleet.has(f"capacity:{name}") else "capacity"
        return self.fleet.name in _MAYBE_VEHICLES or is_guess(room, self.fleet.heading(room), is_fleet=True)

    def _leave_out(self, source: str, cause: str) -> None:
        errors = self.findings.errors
        errors[:] = [each for each in errors if not f"{each.field},".startswith(f"{source},")]
        message = (
            f"does not read as a fleet, and was left out. {cause}. If it is the fleet, call it `vehicles`"
        )
        self.findings.warn("UNKNOWN_TABLE", source, message)

    def _read(self, tables: dict[str, Table]) -> None:
        if self.is_network:
            network = NetworkTables(tables, self._source.adjustments)
            self.problem.network.CopyFrom(network.problem)
            self.locate = network.locate
            return
        vehicles = next((tables[name] for name in VEHICLES if name in tables and len(tables) > 1), None)
        self.fleet = vehicles
        self._stops = stops_among(self._source.path, tables, vehicles)
        depots = self._depot_table()
        routing = RoutingTables(tables, self._stops, vehicles, depots, self._source.adjustments)
        self._vital = [Suspect(self._stops.name, at) for at in routing.vital_columns()]
        self.problem.routing.CopyFrom(routing.problem)
        self.locate = routing.locate

    def _depot_table(self) -> DepotTable | None:
        source, named = self._source, (self.tables.get(name) for name in DEPOT_TABLES)
        self.depots = next((each for each in named if each and each is not self._stops), None)
        if self.depots is None or source.reads_depots is False:
            return None
        table = DepotTable(self.depots)
        self.has_read_depots = bool(
            source.reads_depots or table.terms.columns or source.adjustments.limits_depots
        )
        return table if self.has_read_depots else None


def stops_among(path: Path, tables: Mapping[str, Table], vehicles: Table | None) -> Table:
    """The table with a name for stops, or else the only one that could hold them."""
    if named := [tables[name] for name in STOPS if name in tables]:
        return named[0]
    rest = [
        table
        for table in tables.values()
        if table is not vehicles
        and (len(tables) == 1 or not (holds_a_matrix(table) or table.name in RELATION_TABLES))
    ]
    placed = rest if len(rest) == 1 else [table for table in rest if _has_coordinates(table)]
    if len(placed) > 1:
        placed = [table for table in placed if table.name not in DEPOT_TABLES]
    if len(placed) != 1:
        raise unreadable(path, f"needs a table `stops`, or `sites` and `lanes`; it has {', '.join(tables)}")
    return placed[0]


def _has_coordinates(table: Table) -> bool:
    meanings = [each for each in STOP_COLUMNS if each.name in ("latitude", "x", "coordinates")]
    return any(
        each.match(words_of(label), table.sample(at))
        for at, label in enumerate(table.labels)
        for each in meanings
    )


def plain_headings(tables: Iterable[Table]) -> set[str]:
    return {plain_name(heading).casefold() for table in tables for heading in table.headings}


def check_renames(
    adjustments: Adjustments, tables: Collection[Table], elsewhere: Collection[str], findings: Findings
) -> None:
    readings = [each for table in tables for each in table.readings()]
    typed = (entry.rpartition("=")[0].strip() for entry in adjustments.column or ())
    as_typed = {plain_name(each).casefold(): each for each in typed}
    for theirs, ours in adjustments.renames().items():
        found = [each for each in readings if plain_name(each.heading).casefold() == theirs]
        if not found and theirs in elsewhere:
            continue
        if not found:
            headings = ", ".join(repr(each.heading) for each in readings[:30])
            message = f"no table has a heading {as_typed[theirs]!r}; there are {headings}"
            findings.error("BAD_OPTION", "--column", message)
        elif ours == ATTRIBUTE and not any(each.name for each in found):
            message = f"{found[0].heading!r} is in a table that has no attributes; {IGNORE} leaves it out"
            findings.error("BAD_OPTION", "--column", message)
        elif ours not in (ATTRIBUTE, IGNORE) and all(each.name in ("", ATTRIBUTE) for each in found):
            cause = (
                "needs a capacity" if "load" in ours else "is not a column of that table, or is there twice"
            )
            message = f"{ours!r}, for {found[0].heading!r}, {cause}; the manual's page on tables lists them"
            findings.error("BAD_OPTION", "--column", message)
