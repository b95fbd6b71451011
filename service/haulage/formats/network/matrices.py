"""Reads costs or distances from a matrix, which may have supply and demand along its edges."""

import re
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from haulage.formats.network import cells, vocabulary
from haulage.formats.network.draft import Draft, Record
from haulage.formats.network.lane_rows import PRODUCT_COST, LaneRows
from haulage.formats.network.stages import Stage, stage_of
from haulage.formats.tables.columns import IGNORE, Table, plain_name
from haulage.formats.tables.headings import words_of
from haulage.network.model import Floats

_EDGES = ("supply", "capacity", "open_cost", "demand")


def is_matrix(table: Table, draft: Draft) -> bool:
    """Of a sheet that has been tried as a list of lanes."""
    is_list = table.has("from") and table.has("to")
    if not len(table) or (
        is_list
        and not (draft.knows(table.heading("to")) and cells.holds_numbers(table, table.columns.index("to")))
    ):
        return False
    headings = [heading for heading in table.headings[1:] if heading]
    if any(map(draft.knows, headings)):
        return True
    strange = [at for at in table.free_columns() if at and cells.holds_numbers(table, at)]
    return 2 * len(strange) >= max(2, len(headings))


def read_matrix(table: Table, is_distances: bool, draft: Draft, may_add: bool) -> LaneRows:
    """A blank cell is no lane. The rows send, unless the sites' supply and demand say that the columns do."""
    table.forget_meanings()
    first = next((at for at in range(len(table.headings)) if table.sample(at, 1)), 0)
    corner, meaning = table.headings[first], "distance_km" if is_distances else "unit_cost"
    table.assign(first, "site")
    labels = table.texts("site")
    across = {
        at: heading
        for at, heading in enumerate(table.headings)
        if at > first and heading and table.renamed.get(at) != IGNORE and not _is_a_remark(table, at, draft)
    }
    edge_columns, edge_rows = _edges(across, draft), _edges(dict(enumerate(labels)), draft)
    columns = [at for at in across if at not in edge_columns]
    rows = [row for row, label in enumerate(labels) if row not in edge_rows and label]
    for row in (row for row, label in enumerate(labels[:-1]) if not label):
        table.error("REQUIRED", row, None, "needs a site in its first cell")
    if may_add:
        draft.add_sites([labels[row] for row in rows], lambda at: (table, rows[at]))
        draft.add_sites([across[at] for at in columns], lambda _: (table, 0))
    down = draft.look_up([labels[row] for row in rows], lambda at: (table.place(rows[at]), ""))
    along = draft.look_up(
        [across[at] for at in columns], lambda at: (f"{table.source}, column {across[columns[at]]}", "")
    )
    values = np.empty((len(table), len(columns)))
    for at, position in enumerate(columns):
        table.read_as(position, f"{meaning}:{across[position]}")
        values[:, at] = cells.amounts(table, position, draft.measures, meaning)
    for position, name in edge_columns.items():
        table.read_as(position, name or "total")
        if name:
            _give(draft, name, down.tolist(), cells.amounts(table, name, draft.measures)[rows], table, rows)
    for row, name in edge_rows.items():
        if name:
            factor = draft.measures.factor(name, words_of(labels[row]), table.place(row))
            _give(draft, name, along.tolist(), factor * values[row], table, [row] * len(columns))
    draft.measures.note_money([corner, table.name], table.source)
    values = values[rows] * draft.measures.factor(meaning, words_of(f"{corner} {table.name}"), table.source)

    stages = _stages(draft)
    is_turned = _is_turned(
        corner, *([stages[site] for site in sites if site >= 0] for sites in (down, along))
    )
    of_row, of_column = np.nonzero(np.isfinite(values) & (down >= 0)[:, None] & (along >= 0))
    sender, receiver = (along[of_column], down[of_row]) if is_turned else (down[of_row], along[of_column])
    lanes = LaneRows(
        sender,
        receiver,
        lambda at, _: table.place(rows[of_row[at]], columns[of_column[at]]),
        {meaning if is_distances else _cost_column(table, corner, draft): values[of_row, of_column]},
    )
    return lanes.select(np.flatnonzero(_is_wanted(lanes, is_distances, np.array(stages), draft)))


def _is_a_remark(table: Table, position: int, draft: Draft) -> bool:
    if draft.knows(table.headings[position]) or cells.holds_numbers(table, position):
        return False
    sample = table.sample(position)
    return bool(sample) and not any(re.search("[0-9]", cell[:4]) for cell in sample)


def _edges(labels: dict[int, str], draft: Draft) -> dict[int, str]:
    """What each label that is no site stands for. A total stands for nothing."""
    found = {}
    for at in dict.fromkeys([*list(labels)[:4], *list(labels)[-5:]]):
        if labels[at] and not draft.knows(labels[at]):
            if (meaning := vocabulary.meaning_of(labels[at], vocabulary.SITES)) in _EDGES:
                found[at] = meaning
            elif cells.is_total(labels[at]):
                found[at] = ""
    # Beside a demand row, Total demand is a sum.
    sums = [at for at in found if cells.is_total(labels[at]) and list(found.values()).count(found[at]) > 1]
    return found | dict.fromkeys(sums, "")


def _give(draft: Draft, name: str, sites: list[int], values: Floats, table: Table, rows: list[int]) -> None:
    for site, value, row in zip(sites, values.tolist(), rows, strict=True):
        if site >= 0 and (np.isfinite(value) or (name == "supply" and value == np.inf)):
            record = draft.sites[site]
            if name in ("supply", "demand"):
                record = draft.entries.setdefault(
                    (site, _product(table, "", draft), ""), Record((table, row))
                )
            record.give(name, value, table, row, "site")


def _stages(draft: Draft) -> list[float]:
    """A site with both supply and demand, or neither, is between the others."""
    has: list[set[str]] = [set() for _ in draft.sites]
    for (site, _, _), record in draft.entries.items():
        has[site].update(name for name in ("supply", "demand") if record.values.get(name))
    stages: list[float] = []
    for sides, record in zip(has, draft.sites, strict=True):
        named = stage_of(record.values.get("group_ids", ()))
        if sides == {"demand"} and not record.values.keys() & {"open_cost", "capacity"}:
            stages.append(Stage.CENTRE if named in (Stage.SUPPLIER, Stage.CENTRE) else Stage.CUSTOMER)
        elif sides == {"supply"}:
            stages.append(Stage.SUPPLIER)
        else:
            stages.append(Stage.CENTRE if sides or named is None else named)
    return stages


def _is_turned(corner: str, rows: Sequence[float], columns: Sequence[float]) -> bool:
    if rows and columns and fmean(rows) != fmean(columns):
        return fmean(rows) > fmean(columns)
    return words_of(corner)[:1] in (["to"], ["destination"])


def _is_wanted(lanes: LaneRows, is_distances: bool, stages: Floats, draft: Draft) -> np.ndarray:
    """A matrix of all sites by all has cells that nobody means as lanes."""
    sends = stages[lanes.sender] != Stage.CUSTOMER
    if not sends.any():
        return np.ones(len(lanes), np.bool_)
    needs = np.zeros(len(stages), np.bool_)
    needs[[site for (site, _, _), record in draft.entries.items() if record.values.get("demand")]] = True
    is_loop = lanes.sender == lanes.receiver
    if is_distances and is_loop.any():
        return np.asarray(sends & (needs[lanes.receiver] | (stages[lanes.receiver] > stages[lanes.sender])))
    return np.asarray(~is_loop | (sends & needs[lanes.receiver]))


def _product(table: Table, corner: str, draft: Draft) -> str:
    """The one that the sheet's name or its corner has, as in `costs rice`."""
    names = sorted(draft.known_products, key=len, reverse=True)
    return next(
        (each for each in names if each == corner or f"_{plain_name(each)}_" in f"_{table.name}_"), ""
    )


def _cost_column(table: Table, corner: str, draft: Draft) -> str:
    product = _product(table, corner, draft)
    return PRODUCT_COST + product if product else "unit_cost"
