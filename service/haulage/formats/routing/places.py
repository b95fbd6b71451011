"""The places in the table of stops: what each is called, and where it is."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from haulage.formats.routing.times import column_flag
from haulage.formats.routing.vocabulary.stops import PICKUP_END
from haulage.formats.tables.columns import Table
from haulage.formats.tables.coordinates import parse_coordinate, parse_pair
from haulage.formats.tables.headings import words_of
from haulage.v1.routing_pb2 import Location

Pair = tuple[float, float]  # latitude and longitude, or x and y

_ON_EARTH, _ON_PLANE = ("latitude", "longitude"), ("x", "y")
COORDINATES = (*_ON_EARTH, *_ON_PLANE, "coordinates")


class Origin(NamedTuple):
    """Of a location in the table."""

    row: int
    end: str = ""  # or PICKUP_END


class Names:
    """Hands out ids, and numbers those that are taken: A, A (2)."""

    def __init__(self, reserved: Collection[str] = ()) -> None:
        self._reserved, self._given, self._counts = set(reserved), set[str](), Counter[str]()

    def new(self, wanted: str) -> str:
        name = wanted
        while name in self._given or (name != wanted and name in self._reserved):
            self._counts[wanted] += 1
            name = f"{wanted} ({self._counts[wanted] + 1})"
        self._given.add(name)
        return name


class Places:
    """Rows with one id share a location, unless their coordinates differ."""

    def __init__(
        self, table: Table, id_columns: Sequence[int], is_known: Callable[[set[str]], bool], has_matrix: bool
    ) -> None:
        """`is_known` says whether a column has the ids that the other tables and the flags speak of."""
        self._table = table
        self.on_plane = is_on_plane(table)
        self._columns = _ON_PLANE if self.on_plane else _ON_EARTH
        has_pickups = self._has_columns(PICKUP_END)
        if not (has_matrix or has_pickups or self._has_columns("")):
            self._report_lack()
        self._own, self._pickups = self._pairs(""), self._pairs(PICKUP_END)
        self.has_pickups_only = has_pickups and not self._has_columns("")
        self._choose_ids(id_columns, is_known)
        self.given_ids = [
            text or f"row {table.row_number(row)}" for row, text in enumerate(table.texts("id"))
        ]

        self.locations: list[Location] = []
        self.origins: list[Origin | None] = []
        self._names, self._known = Names(self.given_ids), dict[str, dict[Pair | None, str]]()
        self.ids: list[str] = []  # of each row's location: the only one, or the delivery's
        self.pickup_ids: list[str] = []  # empty for a row that has no pickup coordinates
        for row, (id, own, pickup) in enumerate(zip(self.given_ids, self._own, self._pickups, strict=True)):
            self.ids.append(
                self._place(id, own or pickup, Origin(row, "" if own or not pickup else PICKUP_END))
            )
            is_shipment = own and pickup
            self.pickup_ids.append(
                self._place(f"{id} (pickup)", pickup, Origin(row, PICKUP_END))
                if is_shipment
                else self.ids[-1] * bool(pickup)
            )
        if not has_matrix:
            self._require_coordinates()

    def add_depot(self, text: str) -> str:
        """Raises ValueError if the text is not a pair of coordinates."""
        pair, id = parse_pair(text), self._names.new("depot")
        self._add(id, pair, None)
        return id

    def add(self, wanted: str, location: Location) -> str:
        """One from another table. Returns its id, which is the one `wanted` unless that is taken."""
        self._add(id := self._names.new(wanted), None, None)
        self.locations[-1].MergeFrom(location)
        self.locations[-1].id = id
        return id

    def column_of(self, origin: Origin, name: str) -> str:
        """That holds a coordinate."""
        whole = origin.end + "coordinates"
        return origin.end + name if self._table.has(origin.end + name) else whole

    def cell_of(self, index: int, words: Sequence[str]) -> tuple[int, list[str]] | None:
        """The row and the column of a location's field, by the words of its path. None for a flag's depot."""
        if not (origin := self.origins[index]):
            return None
        name = words[-1].removesuffix("_km")
        return origin.row, [self.column_of(origin, name) if name in COORDINATES else name]

    def _has_columns(self, end: str) -> bool:
        return any(self._table.has(end + name) for name in (*self._columns, "coordinates"))

    def _report_lack(self) -> None:
        table = self._table
        if any(
            {"address", "street", "postcode", "zip"}.intersection(words_of(each)) for each in table.headings
        ):
            message = (
                "has addresses but no coordinates; add latitude and longitude, as Haulage looks up no address"
            )
            table.findings.error("MISSING_COLUMN", table.source, message)
        table.require(*self._columns)

    def _pairs(self, end: str) -> list[Pair | None]:
        table, columns = self._table, [end + name for name in self._columns]
        if not all(map(table.has, columns)) and table.has(whole := end + "coordinates"):
            label = table.labels[table.columns.index(whole)].lower()
            is_east_first = 0 <= max(label.find("lon"), label.find("lng")) < label.find("lat")
            return table.parsed(whole, lambda text: parse_pair(text, is_east_first))
        if not any(map(table.has, columns)) or not table.require(*columns):
            return [None] * len(table)
        sizes = [unit.size if (unit := table.unit(column)) else 1 for column in columns]
        firsts, seconds = (table.parsed(column, parse_coordinate) for column in columns)
        ids = table.peek(table.columns.index("id")) if table.has("id") else [""] * len(table)
        for row, texts in enumerate(zip(*map(table.texts, columns), strict=True)):
            if any(texts) and not all(texts):
                table.error("REQUIRED", row, columns[texts.index("")], "is empty", ids[row])
        return [
            None if first is None or second is None else (first * sizes[0], second * sizes[1])
            for first, second in zip(firsts, seconds, strict=True)
        ]

    def _choose_ids(self, positions: Sequence[int], is_known: Callable[[set[str]], bool]) -> None:
        """A column of names serves only while no two places share one."""

        def faults(position: int) -> tuple[bool, ...]:
            ids = self._table.peek(position)
            placed = {(id, pair) for id, pair in zip(ids, self._own, strict=True) if id and pair}
            return (
                not is_known(set(ids)),
                len(placed) > len({id for id, _ in placed}),
                2 * ids.count("") > len(ids),
                "" in ids,
            )

        if positions and words_of(self._table.labels[positions[0]]) != ["id"]:
            self._table.assign(min(positions, key=faults), "id")

    def _place(self, id: str, pair: Pair | None, origin: Origin) -> str:
        table, namesakes = self._table, self._known.setdefault(id, {})
        if pair in namesakes or (namesakes and pair is None):
            return namesakes.get(pair) or next(iter(namesakes.values()))
        name = self._names.new(id)
        if namesakes and not origin.end:
            self._report_namesake(id, name, origin)
        if pair == (0, 0) and not self.on_plane:
            message = "is at 0, 0 in the Atlantic, which usually means that its address was not found"
            table.error("AT_ZERO_ZERO", origin.row, self.column_of(origin, "latitude"), message, id)
        namesakes[pair] = name
        self._add(name, pair, origin)
        return name

    def _report_namesake(self, id: str, name: str, origin: Origin) -> None:
        table = self._table
        first = table.place(self.given_ids.index(id))
        is_key = words_of(table.labels[table.columns.index("id")])[-1:] == ["id"]
        if is_key and not table.has(PICKUP_END + self._columns[0]):
            advice = f"; if these are a shipment's ends, say {column_flag(table, 'id', 'shipment')}"
            message = f"is already the id of {first}, which is elsewhere" + advice * table.has("type")
            table.error("DUPLICATE_ID", origin.row, "id", message, id)
        else:
            message = f"is also the name of {first}, which is elsewhere; this one is called {name!r}"
            table.findings.warn("DUPLICATE_ID", table.place(origin.row, "id"), message, id)

    def _add(self, id: str, pair: Pair | None, origin: Origin | None) -> None:
        self.locations.append(location := Location(id=id))
        self.origins.append(origin)
        if pair and self.on_plane:
            location.point.x_km, location.point.y_km = pair
        elif pair:
            location.lat_lng.latitude, location.lat_lng.longitude = pair

    def _require_coordinates(self) -> None:
        end = PICKUP_END if self.has_pickups_only else ""
        columns = [each for name in (*self._columns, "coordinates") if self._table.has(each := end + name)]
        texts = list(zip(*map(self._table.texts, columns[:2]), strict=True))
        for location, origin in zip(self.locations, self.origins, strict=True):
            if columns and origin and not location.WhichOneof("coordinates") and not any(texts[origin.row]):
                self._table.error("REQUIRED", origin.row, columns[0], "is empty", location.id)


def is_on_plane(table: Table) -> bool:
    def has(name: str) -> bool:
        return table.has(name) or table.has(PICKUP_END + name)

    return has("x") and not (has("latitude") or has("coordinates"))
