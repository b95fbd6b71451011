"""A lane table's columns, read and written as a whole, since it may have millions of rows."""

from collections.abc import Collection, Iterator, Sequence
from math import inf
from typing import Any

from haulage.jobs.studies.changes.paths import LANE_COLUMNS
from haulage.v1.network_pb2 import Lane, LaneTable

_BLANKS = {"trip_capacity": inf, "capacity": inf, "distance_km": inf, "closed": False, "mode": ""}


def blank(name: str) -> Any:
    """What stands for an unset field of a lane."""
    return _BLANKS.get(name, 0)


def column(table: LaneTable, name: str) -> list[Any]:
    return getattr(table, LANE_COLUMNS[name])[:] or [blank(name)] * len(table.from_site_ids)


def rows_where(
    table: LaneTable, senders: Collection[str] | None, receivers: Collection[str] | None, mode: str = ""
) -> Sequence[int]:
    """None stands for all sites."""
    rows: Sequence[int] = range(len(table.from_site_ids))
    for wanted, values in ((senders, table.from_site_ids), (receivers, table.to_site_ids)):
        if wanted is not None:
            rows = [row for row in rows if values[row] in wanted]
    if mode:
        modes = column(table, "mode")
        rows = [row for row in rows if modes[row] == mode]
    return rows


def lanes_at(table: LaneTable, rows: Sequence[int]) -> Iterator[Lane]:
    given = {name: values for name, plural in LANE_COLUMNS.items() if (values := getattr(table, plural))}
    for row in rows:
        yield Lane(
            from_site_id=table.from_site_ids[row],
            to_site_id=table.to_site_ids[row],
            product_unit_costs={each.product_id: each.unit_costs[row] for each in table.product_unit_costs},
            **{name: values[row] for name, values in given.items() if values[row] != blank(name)},
        )


def drop_rows(table: LaneTable, rows: Collection[int]) -> None:
    if not (gone := set(rows)):
        return
    columns = [getattr(table, name) for name in ("from_site_ids", "to_site_ids", *LANE_COLUMNS.values())]
    for values in (*columns, *(each.unit_costs for each in table.product_unit_costs)):
        values[:] = [value for row, value in enumerate(values[:]) if row not in gone]
