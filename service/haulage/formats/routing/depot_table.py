"""The table `depots`: a row for each place from which vehicles may work."""

from collections.abc import Callable

from haulage.formats.routing import doubts
from haulage.formats.routing.cells import is_none, pass_over
from haulage.formats.routing.depot_terms import DepotTerms
from haulage.formats.routing.places import COORDINATES, Places
from haulage.formats.routing.times import column_flag
from haulage.formats.routing.vocabulary.depots import DEPOTS, STATUS
from haulage.formats.tables.columns import Table
from haulage.formats.tables.numbers import is_bare_number, is_money


class DepotTable:
    def __init__(self, table: Table) -> None:
        self.table, self._id_columns = table, table.interpret(DEPOTS).get("id", [])
        table.drop_totals(*[name for name in COORDINATES if table.has(name)][:2])
        self.terms = DepotTerms(table, range(len(table)))
        self.ids: list[str] = []  # of each row's location in the problem
        self.spellings: dict[str, str] = {}  # those ids, by the table's own
        self.added: dict[str, int] = {}  # the rows of the locations that the stops lack, by id

    def cells(self) -> set[str]:
        """Any of them may turn out to be an id."""
        return {text for position in self._id_columns for text in self.table.peek(position)}

    def join(self, stops: Places, is_known: Callable[[set[str]], bool], has_matrix: bool) -> None:
        """Adds its places to those of the stops. A row may instead name one of these."""
        table = self.table
        own = Places(table, self._id_columns, is_known, has_matrix=True)
        theirs = {each.id: each for each in stops.locations}
        for location, origin in zip(own.locations, own.origins, strict=True):
            row, id = origin.row if origin else 0, location.id
            is_placed = bool(location.WhichOneof("coordinates"))
            if id in theirs and (not is_placed or location == theirs[id]):
                self.spellings[id] = id
                continue
            if not (has_matrix or any(table.texts(name)[row] for name in COORDINATES)):
                table.error("REQUIRED", row, None, "needs coordinates, or the id of a row of the stops", id)
            self.spellings[id] = new = stops.add(f"depot {id}" if id in theirs else id, location)
            self.added[new] = row
            if new != id:  # as where both tables count from 1
                message = f"is also the id of a stop that is elsewhere, so the depot is called {new!r}"
                table.findings.warn("DUPLICATE_ID", table.place(row, "id"), message, id)
        self.ids = [self.spellings[id] for id in own.ids]

    def id_of(self, name: str) -> str:
        """In any letter case. Empty if the table has no such row."""
        alike = (id for own, id in self.spellings.items() if own.casefold() == name.casefold())
        return self.spellings.get(name) or next(alike, "")

    def warn_of_unread_columns(self) -> None:
        """Once all is read. Figures under a strange heading may be the rent, and a yes may mean to open."""
        table = self.table
        for position in table.unread_columns():
            sample = [text for text in table.sample(position) if not is_none(text)]
            if not table.is_told(position) and sample and all(map(STATUS.fits, sample)):
                flag = column_flag(table, position, "must_open")
                cause = f"is not understood, so it keeps no depot open. If a yes should: {flag}"
                pass_over(table, position, cause)
        doubts.warn_of_unread_limits(table, DEPOTS)
        for position in () if table.has("open_cost") else table.unread_columns():
            sample = table.sample(position)
            if (
                sample
                and not table.is_told(position)
                and all(is_bare_number(each) or is_money(each) for each in sample)
            ):
                flag = column_flag(table, position, "open_cost")
                pass_over(table, position, f"is not understood. If it is the cost of opening a depot: {flag}")
