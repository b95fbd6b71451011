"""The columns that give depots an opening cost, a capacity and a status."""

from collections.abc import Mapping, Sequence

from haulage.core.diagnostics import Findings
from haulage.formats.network.measures import Measures
from haulage.formats.network.sites import STATUSES, parse_status
from haulage.formats.network.spans import SPANS
from haulage.formats.routing import cells
from haulage.formats.routing.loads import is_depot_room, name_depot_room, read_depot_room
from haulage.formats.routing.times import column_flag
from haulage.formats.routing.vocabulary.depots import OPEN_COST, STATUS
from haulage.formats.tables.columns import Table, is_flag, parse_flag
from haulage.formats.tables.headings import words_of
from haulage.v1.network_pb2 import Site
from haulage.v1.routing_pb2 import Depot


class DepotTerms:
    def __init__(self, table: Table, rows: Sequence[int]) -> None:
        """`rows` are those of depots. The others are orders, which may have their own status or cost."""
        self.table, self.rows = table, rows
        self._others = sorted(set(range(len(table))).difference(rows))
        named = (
            {at: _meaning(table.labels[at], self._sample(at)) for at in table.free_columns()} if rows else {}
        )
        found = {at: name for at, name in named.items() if name and self._is_of_depots(at, name)}
        if self._others and set(found.values()) == {"status"}:
            found = {at: name for at, name in found.items() if self._is_plainly_a_status(at)}
        self.columns = dict(sorted(found.items(), key=lambda each: not table.is_told(each[0])))

    def read(self, ids: Sequence[str], units: Mapping[str, str]) -> list[Depot]:
        """One for each of its rows. `ids` are by row, and `units` has the unit of each dimension's loads."""
        table = self.table
        for at, name in self.columns.items():
            table.keep_cells_as_text(at, {*map(table.row_number, self._others), *table.text_cells(at)})
            self._check_span(at, name)
            if name != "capacity":
                cells.claim(table, at, name)
        name_depot_room(table, [at for at, name in self.columns.items() if name == "capacity"], units)
        costs, statuses, rooms = self._costs(), self._statuses(), read_depot_room(table, units)
        return [
            Depot(location_id=ids[row], open_cost=costs[row], capacity=rooms[row], status=statuses[row])
            for row in self.rows
        ]

    def _sample(self, position: int) -> list[str]:
        texts = self.table.peek(position)
        return [texts[row] for row in self.rows if not cells.is_none(texts[row])]

    def _is_of_depots(self, position: int, name: str) -> bool:
        table = self.table
        if table.is_told(position):
            return True
        texts, own = table.peek(position), self._sample(position)
        if not self._others:
            return bool(own)
        # Beside a lone depot, a plain `Capacity` or `Fixed cost` is more likely its vehicles'.
        if len(self.rows) == 1 and not self._says_depot(position):
            return False
        is_shared = any(not cells.is_none(texts[row].strip("0.,")) for row in self._others)
        if name == "status":
            return bool(own) and (not is_shared or any(text.lower() in STATUSES for text in own))
        return any(map(str.isdigit, "".join(own))) and not is_shared

    def _is_plainly_a_status(self, position: int) -> bool:
        """Without a cost or a capacity beside it, it may be no more than a note."""
        texts = [text.lower() for text in self.table.peek(position)]
        are_ours = any(texts[row] in STATUSES for row in self.rows)
        return self._says_depot(position) or (are_ours and not any(texts[row] for row in self._others))

    def _says_depot(self, position: int) -> bool:
        words = words_of(self.table.labels[position])
        return self.table.is_told(position) or not {"depot", "open", "opening"}.isdisjoint(words)

    def _check_span(self, position: int, name: str) -> None:
        """A month's rent beside a day's routes would shut depots that pay their way."""
        table = self.table
        if span := long_span(table.labels[position]):
            message = (
                f"is for a {span}, but counts once beside the routes of one plan; give the share of one "
                f"day, or if the plan is for a whole {span}: {column_flag(table, position, name)}"
            )
            table.findings.error("MIXED_UNITS", f"{table.source}, column {table.heading(position)}", message)

    def _costs(self) -> list[float]:
        table, factor = self.table, Measures(Findings()).factor("open_cost", self._words("open_cost"), "")
        costs = table.parsed("open_cost", lambda text: None if cells.is_none(text) else table.number(text))
        return [factor * (cost or 0) for cost in costs]

    def _statuses(self) -> list[Depot.Status.ValueType]:
        is_question = "status" not in self._words("status")  # as `Must open` is

        def parse(text: str) -> Site.Status.ValueType | None:
            if cells.is_none(text):
                return None
            if is_question and (is_flag(text) or text.lower() not in STATUSES):
                return Site.STATUS_OPEN if parse_flag(text) else None
            return parse_status(text)

        found, usual = self.table.parsed("status", parse), Depot.STATUS_UNSPECIFIED
        return [Depot.Status.Value(Site.Status.Name(each)) if each else usual for each in found]

    def _words(self, column: str) -> list[str]:
        table = self.table
        return words_of(table.labels[table.columns.index(column)]) if table.has(column) else []


def long_span(heading: str) -> str:
    """The time that a heading's figures are for, if it is more than a day."""
    spans = (SPANS[word].name for word in words_of(heading) if word in SPANS)
    return next((span for span in spans if span != "day"), "")


def _meaning(label: str, sample: Sequence[str]) -> str:
    words = words_of(label)
    if is_depot_room(label):
        return "capacity"
    return next((each.name for each in (OPEN_COST, STATUS) if each.match(words, sample)), "")
