"""What a page is made of. The template draws each kind, and escapes all of their text."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from haulage.formats.plans.attributes import Label
from haulage.formats.plans.summary import number
from haulage.formats.plans.tables import Row

Figure = dict[str, Any]  # plotly's JSON form, which is far quicker to build than its objects
T = TypeVar("T")

MOST_ROWS = 1000


@dataclass(frozen=True)
class Chart:
    kind = "chart"
    title: str
    views: Sequence[tuple[str, Figure]]  # one shows at a time, chosen from a menu
    note: str = ""
    wide: bool = False


@dataclass(frozen=True)
class Player:
    """A map on which the day can be played."""

    kind = "player"
    title: str
    figure: Figure
    day: dict[str, Any]
    note: str = ""
    backdrop: dict[str, Any] | None = None
    wide: bool = True


@dataclass(frozen=True)
class SiteMap:
    kind = "sitemap"
    title: str
    figure: Figure
    note: str = ""
    backdrop: dict[str, Any] | None = None
    wide: bool = True


@dataclass(frozen=True)
class Statement:
    """Sentences, each beside its topic."""

    kind = "statement"
    title: str
    lines: Sequence[tuple[str, str]]
    note: str = ""
    wide: bool = True


class SheetRow(NamedTuple):
    time: str
    label: Label
    tasks: Sequence[str]
    number: int = 0  # of a stop
    windows: str = ""
    remark: str = ""  # on the time
    km: str = ""
    is_done: bool = False
    other_end: str = ""  # of a shipment
    day: str = ""  # that starts with this row, on a route of several days
    urgency: str = ""  # of an order that matters more than most


class DriverSheet(NamedTuple):
    name: str
    badge: str
    colour: str
    facts: list[str]
    crew: list[tuple[str, str]]  # the vehicle's attributes
    shared: list[tuple[str, str]]  # the details that all orders have alike
    rows: list[SheetRow]


@dataclass(frozen=True)
class Sheets:
    """One shows at a time, and each prints on a page of its own."""

    kind = "sheets"
    title: str
    sheets: Sequence[DriverSheet]
    note: str = ""
    wide: bool = True


@dataclass(frozen=True)
class Table:
    kind = "table"
    title: str
    heading: list[str]
    rows: list[list[str]]
    is_numeric: list[bool]
    note: str = ""
    wide: bool = True
    alarming: bool = False
    folded_from: int = 0  # the first row that shows only on request, if there is a label
    fold_label: str = ""


Panel = Chart | Player | Sheets | SiteMap | Statement | Table


class Amount(str):
    """A cell of text that lines up as a number does."""

    __slots__ = ()


def table(title: str, rows: Iterable[Row], note: str = "", alarming: bool = False) -> Iterator[Table]:
    """The first row is the heading. Empty columns are left out, and so is an empty table."""
    heading, *body = rows
    if len(body) > MOST_ROWS:
        note += f" The first {MOST_ROWS:,} of {len(body):,} rows; the plan's JSON has them all."
    shown = body[:MOST_ROWS]
    kept = [at for at in range(len(heading)) if any(row[at] not in (None, "") for row in shown)]
    if kept:
        yield Table(
            title,
            heading=[column_title(str(heading[at])) for at in kept],
            rows=[[cell_text(row[at]) for at in kept] for row in shown],
            is_numeric=[not any(_is_text(row[at]) for row in shown) for at in kept],
            note=note.strip(),
            alarming=alarming,
        )


def _is_text(cell: object) -> bool:
    return isinstance(cell, str) and not isinstance(cell, Amount)


def column_title(name: str) -> str:
    """What follows a colon is the user's name for a load dimension."""
    own, colon, dimension = name.partition(":")
    return own[:1].upper() + own[1:].replace("_", " ") + (f": {dimension}" if colon else "")


def cell_text(cell: str | float | None) -> str:
    return "" if cell is None else cell if isinstance(cell, str) else number(cell)


def pages(noun: str, items: Sequence[T], size: int) -> Iterator[tuple[str, Sequence[T]]]:
    """Runs of items, each with a name for the menu."""
    for first in range(0, len(items), size):
        page = items[first : first + size]
        yield f"{noun} {first + 1:,} to {first + len(page):,} of {len(items):,}", page
