"""Where a sheet puts its sites. A place on Earth wins over one on a plane."""

from collections.abc import Sequence

from haulage.formats.network.draft import Draft, Record
from haulage.formats.tables.columns import Table
from haulage.formats.tables.coordinates import parse_coordinate, parse_pair
from haulage.formats.tables.headings import words_of

_Pair = tuple[float, float]


def read_coordinates(table: Table, sites: Sequence[int], draft: Draft) -> None:
    """`sites` has each row's, or -1."""
    together = table.parsed("coordinates", parse_pair) if table.has("coordinates") else []
    for columns, pairs in (
        (("coordinates", "coordinates"), together),
        (("latitude", "longitude"), _pairs(table, "latitude", "longitude")),
    ):
        for row, pair in enumerate(pairs):
            if pair and sites[row] >= 0:
                _put_on_earth(draft.sites[sites[row]], pair, table, row, columns)
    x_km, y_km = (draft.measures.factor(axis, words_of(table.heading(axis)), "") for axis in "xy")
    for row, pair in enumerate(_pairs(table, "x", "y")):
        if pair and sites[row] >= 0 and "lat_lng" not in (record := draft.sites[sites[row]]).values:
            record.give("point", {"x_km": pair[0] * x_km, "y_km": pair[1] * y_km}, table, row, "x")


def _put_on_earth(record: Record, pair: _Pair, table: Table, row: int, columns: tuple[str, str]) -> None:
    for value, column, most in zip(pair, columns, (90, 180), strict=True):
        if abs(value) > most:
            table.findings.check_number(value, table.place(row, column), record.values["id"], -most, most)
    record.values.pop("point", None)
    record.give("lat_lng", {"latitude": pair[0], "longitude": pair[1]}, table, row, columns[0])


def _pairs(table: Table, first: str, second: str) -> list[_Pair | None]:
    """One coordinate without the other is an error."""
    if not (table.has(first) or table.has(second)):
        return []
    for row, (one, other) in enumerate(zip(table.texts(first), table.texts(second), strict=True)):
        if bool(one) != bool(other):
            table.error("REQUIRED", row, second if one else first, f"give both {first} and {second}")
    pairs = zip(table.parsed(first, parse_coordinate), table.parsed(second, parse_coordinate), strict=True)
    return [None if one is None or other is None else (one, other) for one, other in pairs]
