"""Lanes as whole columns, whichever shape their sheet has."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from math import nan

import numpy as np

from haulage.formats.network import cells
from haulage.formats.network.draft import Draft
from haulage.formats.network.stages import Stage, stage_named
from haulage.formats.network.vocabulary import GROUP_OF_SITES, meaning_of
from haulage.formats.tables.columns import Table
from haulage.network.model import Floats, Indices

PRODUCT_COST = "unit_cost:"  # starts the name of a column of one product's costs
AMOUNTS = (
    *("unit_cost", "fixed_cost", "trip_cost", "trip_capacity", "capacity", "min_flow", "min_flow_if_used"),
    *("co2_kg", "cost_per_km", "trip_cost_per_km", "co2_kg_per_km"),
)


@dataclass
class LaneRows:
    sender: Indices  # -1 if it is unknown
    receiver: Indices
    place: Callable[[int, str | None], str]  # of a row, or of its cell in a column
    columns: dict[str, Floats] = field(default_factory=dict)  # NaN where nothing is given
    modes: list[str] = field(default_factory=list)  # empty if none has one

    def __len__(self) -> int:
        return len(self.sender)

    def column(self, name: str) -> Floats:
        return self.columns[name] if name in self.columns else np.full(len(self), nan)

    def select(self, rows: Indices) -> "LaneRows":
        return LaneRows(
            self.sender[rows],
            self.receiver[rows],
            lambda row, column: self.place(int(rows[row]), column),
            {name: values[rows] for name, values in self.columns.items()},
            [self.modes[row] for row in rows.tolist()] if self.modes else [],
        )


def joined(parts: Sequence[LaneRows]) -> LaneRows:
    if len(parts) == 1:
        return parts[0]
    starts = [0, *accumulate(map(len, parts))]

    def place(row: int, column: str | None) -> str:
        at = int(np.searchsorted(starts, row, side="right")) - 1
        return parts[at].place(row - starts[at], column)

    names = dict.fromkeys(name for part in parts for name in part.columns)
    has_modes = any(part.modes for part in parts)
    return LaneRows(
        np.concatenate([part.sender for part in parts]),
        np.concatenate([part.receiver for part in parts]),
        place,
        {name: np.concatenate([part.column(name) for part in parts]) for name in names},
        [mode for part in parts for mode in part.modes or [""] * len(part)] if has_modes else [],
    )


def name_the_ends(table: Table, draft: Draft) -> None:
    """Headings such as `plant` and `customer` say by their stages which is the sender."""
    ends: dict[int, int] = {}
    for at, (label, column) in enumerate(zip(table.labels[:4], table.columns, strict=False)):
        if column in ("from", "to"):
            ends[at] = -1 if column == "from" else len(Stage)
        elif not column and not draft.knows(label) and meaning_of(label, GROUP_OF_SITES) == "id":
            ends[at] = Stage.CENTRE if (stage := stage_named(label)) is None else stage
    if len(ends) == 2 and not (table.has("from") and table.has("to")):
        for position, name in zip(sorted(ends, key=ends.__getitem__), ("from", "to"), strict=True):
            table.assign(position, name)


def listed_lanes(table: Table, draft: Draft, may_add: bool) -> LaneRows:
    """From a sheet with a row for each lane."""
    if (
        len(table)
        and cells.is_total(last := table.peek(table.columns.index("from"))[-1])
        and not draft.knows(last)
    ):
        table.drop_totals()
    ends = []
    for column in ("from", "to"):
        names = table.texts(column)
        if may_add:
            draft.add_sites(names, lambda row: (table, row))
        ends.append(draft.look_up(names, cells.place_in(table, column)))

    def place(row: int, column: str | None) -> str:
        return table.place(row, column if column and table.has(column) else None)

    rows = LaneRows(ends[0], ends[1], place)
    for name in filter(table.has, (*AMOUNTS, "distance_km")):
        rows.columns[name] = cells.amounts(table, name, draft.measures)
    if table.has("closed"):
        rows.columns["closed"] = np.array(table.flags("closed"), np.float64)
    is_whole = table.has("lead_periods") and all(map(str.isdecimal, table.sample("lead_periods", None)))
    if is_whole or (table.has("lead_periods") and "period" in table.heading("lead_periods").lower()):
        rows.columns["lead_periods"] = np.array(cells.counts(table, "lead_periods"), np.float64)
    if table.has_cells("mode"):
        rows.modes = table.texts("mode")
    for product, column in product_columns(table, "unit_cost", draft).items():
        rows.columns[PRODUCT_COST + product] = cells.amounts(table, column, draft.measures)
    rows.columns = {name: values for name, values in rows.columns.items() if not np.isnan(values).all()}
    return rows


def product_columns(table: Table, prefix: str, draft: Draft) -> dict[str, str]:
    """By product: `unit_cost:rice`, and also `cost rice` or `Rice` where that is a known product."""
    known = {name.casefold(): name for name in draft.known_products}
    for position in table.free_columns() if prefix == "unit_cost" else ():
        heading = table.headings[position].casefold()
        for word in ("unit_cost", "unit cost", "cost"):
            heading = heading.removeprefix(word).removesuffix(word).strip(" _-()")
        if heading in known and not table.has(column := f"{prefix}:{known[heading]}"):
            table.assign(position, column)
    return table.named_columns(prefix, draft.known_products)
