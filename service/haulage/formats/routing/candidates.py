"""The depots that a plan chooses among, from rows of the stops and from a table of their own."""

from collections.abc import Collection, Sequence
from functools import cached_property

from haulage.formats.routing.depot_table import DepotTable
from haulage.formats.routing.depot_terms import DepotTerms
from haulage.formats.routing.depots import idle_rows
from haulage.formats.routing.loads import load_units
from haulage.formats.routing.places import Places
from haulage.formats.tables.columns import Table
from haulage.v1.routing_pb2 import Depot


class Candidates:
    def __init__(
        self,
        stops: Table,
        places: Places,
        types: Sequence[str | None],
        named: Collection[str],
        own: DepotTable | None,
        is_asked: bool,
    ) -> None:
        """A row of the stops is a depot by its type, or because a vehicle or a flag has `named` it.

        Depots without terms are chosen among only if that `is_asked` for, or if they have their `own` table.
        """
        self._stops, self._places, self._own = stops, places, own
        rows = [
            row
            for row, (id, kind) in enumerate(zip(places.ids, types, strict=True))
            if kind == "depot" or (id in named and not kind)
        ]
        self.terms = DepotTerms(stops, rows)
        self.ids = list(dict.fromkeys([*(own.ids if own else ()), *(places.ids[row] for row in rows)]))
        has_terms = self.terms.columns or (own and own.terms.columns)
        self.are_listed = bool(has_terms or ((own or is_asked) and len(self.ids) > 1))
        self.rows: list[tuple[Table, int]] = []  # of each depot that was read

    @cached_property
    def with_orders(self) -> set[str]:
        """Stops at which a depot may open too, and which still have their orders."""
        if not self._own:
            return set()
        idle = set(idle_rows(self._stops))
        return {id for row, id in enumerate(self._places.ids) if row not in idle}.intersection(self._own.ids)

    def read(self, dimensions: Collection[str]) -> list[Depot]:
        """Once the loads have their names."""
        units, depots = load_units(self._stops, dimensions), list[Depot]()
        if own := self._own:
            depots += own.terms.read(own.ids, units)
            self.rows += [(own.table, row) for row in own.terms.rows]
        if not self.are_listed:
            return []
        listed = {depot.location_id for depot in depots}
        for row, depot in zip(self.terms.rows, self.terms.read(self._places.ids, units), strict=True):
            # A second row for a depot is at fault only if it has terms too.
            if depot.location_id not in listed or depot != Depot(location_id=depot.location_id):
                listed.add(depot.location_id)
                depots.append(depot)
                self.rows.append((self._stops, row))
        return depots

    def cell_of(self, index: int, words: Sequence[str]) -> tuple[Table, int, list[str]]:
        return *self.rows[index], ["id" if words[0] == "location_id" else words[0]]
