"""Finds where the vehicles of a table of stops start."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from haulage.formats.routing.places import Places
from haulage.formats.tables.columns import Table
from haulage.formats.tables.headings import words_of
from haulage.v1.routing_pb2 import Vehicle

_DEPOT = re.compile(r"\b(d[eé]p[oô]t|warehouse|distribution cent(re|er))\b|^(hub|dc)\b", re.IGNORECASE)
_NO_DEPOT = "marks no row as type depot"
_LOAD_WORDS = {"demand", "load", "qty", "quantity"}


def main_depot(
    table: Table, places: Places, types: Sequence[str | None], named: str | None, is_needed: bool
) -> str:
    """The id of its location. It `is_needed` unless every vehicle names its own start."""
    if named is not None:
        return _named(table, places, named)
    marked = [id for id, kind in zip(places.ids, types, strict=True) if kind == "depot"]
    marked = list(dict.fromkeys(marked or [id for id in places.ids if id.lower() == "depot"]))
    if len(marked) == 1 or not is_needed:
        return marked[0] if marked else ""
    for row, cause in _guesses(table, places) if not marked else ():
        message = f"was taken for the depot, as {cause}; --depot ID or --depot LAT,LNG names another"
        table.findings.warn("GUESSED_DEPOT", table.place(row), message, places.ids[row])
        return places.ids[row]
    cause = "has several depots" if marked else _NO_DEPOT
    advice = "; to have the plan choose among them, give them a column open_cost" * bool(marked)
    message = f"{cause}; say where vehicles start with --depot ID or --depot LAT,LNG{advice}"
    table.findings.error("REQUIRED", table.source, message)
    return marked[0] if marked else ""


def mention_left_out(stops: Table, left_out: Sequence[Table]) -> None:
    """Warnings are not shown beside errors, and the depots may be in a table that has another name."""
    errors, sources = stops.findings.errors, " or ".join(each.source for each in left_out)
    for at, error in enumerate(errors if left_out else ()):
        if error.field == stops.source and error.message.startswith(_NO_DEPOT):
            advice = f"; or if {sources} lists the depots, call it `depots`"
            errors[at] = replace(error, message=error.message + advice)


def respell_depots(vehicles: Iterable[Vehicle], places: Places, depots: Iterable[str], main: str) -> None:
    """A vehicle may name a depot in any letter case, and the `main` one as `depot`, whatever its id."""
    spellings = {"depot": main} | {id.casefold(): id for id in (*depots, main)}
    ids = {each.id for each in places.locations}

    def spelt(name: str) -> str:
        return name if name in ids else spellings.get(name.casefold()) or name

    for vehicle in vehicles:
        rename_places(vehicle, spelt)


def rename_places(vehicle: Vehicle, spelt: Callable[[str], str]) -> None:
    for field in ("start_location_id", "end_location_id"):
        if name := getattr(vehicle, field):
            setattr(vehicle, field, spelt(name))
    vehicle.reload_location_ids[:] = list(map(spelt, vehicle.reload_location_ids))


def vehicles_places(vehicles: Iterable[Vehicle]) -> set[str]:
    lists = ((each.start_location_id, each.end_location_id, *each.reload_location_ids) for each in vehicles)
    return set[str]().union(*lists) - {""}


def idle_rows(table: Table) -> list[int]:
    """Those without a load."""
    positions = range(len(table.headings))
    loads = [
        table.peek(at)
        for at in positions
        if table.columns[at].startswith("load:") or _LOAD_WORDS.intersection(words_of(table.headings[at]))
    ]
    return [row for row in range(len(table)) if not any(texts[row].strip("0., ") for texts in loads)]


def _named(table: Table, places: Places, text: str) -> str:
    if text in places.ids:
        return text
    try:
        return places.add_depot(text)
    except ValueError:
        cells = (zip(places.ids, table.peek(at), strict=True) for at in range(len(table.headings)))
        if (
            len(ids := {id for column in cells for id, cell in column if cell.casefold() == text.casefold()})
            == 1
        ):
            return ids.pop()
        message = f"there is no stop {text!r}; give the id of a row, or coordinates as LAT,LNG"
        table.findings.error("UNKNOWN_ID", "--depot", message)
        return text


def _guesses(table: Table, places: Places) -> Iterator[tuple[int, str]]:
    """Rows that stand out as only a depot would."""
    positions = range(len(table.headings))
    names = [places.ids, *(table.peek(at) for at in positions if "name" in words_of(table.headings[at]))]
    rows = {row for texts in names for row, text in enumerate(texts) if _DEPOT.search(text)}
    # A shop called Home Depot has an order, like the rest.
    idle = idle_rows(table)
    if len(rows := rows.intersection(idle)) == 1:
        yield min(rows), "its name says so"
    if idle == [0] and len(table) > 2:
        yield 0, "it comes first and alone has no load"
