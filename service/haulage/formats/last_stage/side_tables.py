"""The tables that routes may need and a network lacks: vehicles, and what a unit of each product weighs."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from haulage.core.diagnostics import Diagnostic, Findings
from haulage.formats.routing.adjustments import Adjustments
from haulage.formats.routing.depots import vehicles_places
from haulage.formats.routing.loads import LOAD, UNNAMED_DIMENSION, name_capacities, name_loads, read_loads
from haulage.formats.routing.times import Times
from haulage.formats.routing.vehicle_table import COLUMNS, read_vehicles
from haulage.formats.routing.vocabulary.vehicles import VEHICLES
from haulage.formats.table_inputs import plain_headings
from haulage.formats.tables.columns import Table, plain_name
from haulage.formats.tables.files import read_sheets, tables_of
from haulage.formats.tables.headings import Meaning
from haulage.formats.text import unreadable
from haulage.v1 import routing_pb2 as pb
from haulage.wire.values import timestamp

OWN_SENDER = "depot"  # as in a table of stops, the word for wherever the vehicle starts

UnitLoads = dict[str, dict[str, float]]  # by product and dimension

_PRODUCTS = (Meaning("id", ["product|sku|item"], "id code"), Meaning("name", ["product name"]))


def open_table(
    path: Path | None, names: Sequence[str], adjustments: Adjustments, findings: Findings
) -> Table | None:
    """The file's only table, or the one that has one of the names."""
    if path is None:
        return None
    if not path.exists():
        raise unreadable(path, "no such file or folder")
    sheets = read_sheets(path, findings, adjustments.encoding)
    tables = tables_of(path, sheets, findings, adjustments.renames())
    found = list(tables.values()) if len(tables) == 1 else [tables[name] for name in names if name in tables]
    if not found:
        raise unreadable(path, f"needs a table `{names[0]}`; it has {', '.join(tables)}")
    found[0].require_rows()
    return found[0]


def without_their_columns(adjustments: Adjustments, tables: Collection[Table | None]) -> Adjustments:
    """What is left of --column for the network's own tables."""
    theirs = plain_headings(each for each in tables if each is not None)
    left = [
        entry
        for entry in adjustments.column or ()
        if plain_name(entry.rpartition("=")[0].strip()).casefold() not in theirs
    ]
    return replace(adjustments, column=left or None)


class FleetTable:
    """Faults go into the table's findings."""

    def __init__(self, table: Table, adjustments: Adjustments, site_ids: Collection[str]) -> None:
        table.interpret(VEHICLES)
        name_capacities(table)
        table.drop_totals()
        times = Times([table], adjustments.day(), adjustments.time_zone or "", on_plane=False)
        self._table, self._fleet = table, read_vehicles(table, times, adjustments.hours_preset)
        self.vehicles, clock = self._fleet.vehicles, times.clock
        self.times = pb.RoutingProblem(time_zone=clock.zone_name)
        if clock.has_been_read or clock.midnight:
            self.times.start_time.CopyFrom(timestamp(clock.midnight))
        for vehicle in self.vehicles:
            if vehicle.start_location_id.lower() == OWN_SENDER and vehicle.start_location_id not in site_ids:
                vehicle.start_location_id = ""
        for row, vehicle in dict(zip(self._fleet.rows, self.vehicles, strict=True)).items():
            for id in sorted(vehicles_places([vehicle])):
                if id and id not in site_ids and id.lower() != OWN_SENDER:
                    table.error("UNKNOWN_ID", row, None, f"the network has no site {id!r}")
            if vehicle.open_start:
                table.error("UNSUPPORTED", row, "open_start", "cannot be, since the goods are at the sender")

    def of_sender(self, id: str) -> list[pb.Vehicle]:
        """Those that start there, or else those that name no start."""
        own = [each for each in self.vehicles if each.start_location_id == id]
        return own or [each for each in self.vehicles if not each.start_location_id]

    def locate(self, diagnostic: Diagnostic, sender: str, index: int, field: str) -> Diagnostic:
        """Turns a field of one of a sender's vehicles into its cell."""
        if index >= len(vehicles := self.of_sender(sender)):
            return diagnostic
        row = next(
            row for each, row in zip(self.vehicles, self._fleet.rows, strict=True) if each is vehicles[index]
        )
        column = COLUMNS.get(field, field)
        return replace(
            diagnostic, field=self._table.place(row, column if self._table.has(column) else None), id=""
        )


def read_unit_loads(table: Table, dimensions: Collection[str], products: Collection[str]) -> UnitLoads:
    """The columns are matched with the vehicles' capacities, as those of a table of stops are."""
    table.interpret(_PRODUCTS)
    named = sorted(set(dimensions) - {UNNAMED_DIMENSION})
    if not named:
        message = "needs vehicles whose room has a name, as with --capacity kg=3500"
        table.findings.error("BAD_OPTION", "--products", message)
    column = "name" if table.has("name") and not table.has("id") else "id"
    if not (named and table.require(column)):
        return {}
    name_loads(table, named)
    table.require(*(f"{LOAD}:{name}" for name in named))
    loads: UnitLoads = {}
    ids = (_as_in_the_network(id, products) for id in table.texts(column))
    for row, (id, load) in enumerate(zip(ids, read_loads(table, LOAD), strict=True)):
        if id in loads:
            table.error("DUPLICATE_ID", row, column, "is in an earlier row too", id)
        for name, amount in load.items():
            table.findings.check_number(amount, table.place(row, f"{LOAD}:{name}"), id)
        if id:
            loads[id] = load
    return loads


def _as_in_the_network(id: str, products: Collection[str]) -> str:
    """Capitals count only where they tell two products apart."""
    if id in products:
        return id
    alike = [each for each in products if each.casefold() == id.casefold()]
    return alike[0] if len(alike) == 1 else id
