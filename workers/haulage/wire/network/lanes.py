"""A problem's lanes, which come as a list of messages, as a table of columns, or as both."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from haulage.core.diagnostics import Findings
from haulage.network import validation
from haulage.network.model import Floats, Lanes
from haulage.v1 import network_pb2 as pb

# Each field of `Lane`, and its column in `LaneTable`.
_COLUMNS = {
    "from_site_id": "from_site_ids",
    "to_site_id": "to_site_ids",
    "unit_cost": "unit_costs",
    "fixed_cost": "fixed_costs",
    "trip_cost": "trip_costs",
    "trip_capacity": "trip_capacities",
    "capacity": "capacities",
    "closed": "closed",
}


def read_lanes(
    problem: pb.NetworkProblem, sites: Sequence[str], products: Sequence[str], findings: Findings, field: str
) -> Lanes:
    """The lanes of the list, then those of the table."""
    reader = _Reader(problem.lanes[:], _checked_table(problem.lane_table, findings, field), findings, field)
    site_positions = {id: at for at, id in enumerate(sites)}
    sender, receiver = (
        validation.look_up(findings, reader.ids(name), site_positions, "site", reader.place(name))
        for name in ("from_site_id", "to_site_id")
    )
    validation.check_lane_ends(findings, sender, receiver, reader.place("to_site_id"))
    trip_capacity = reader.limits("trip_capacity")
    validation.check_room(findings, trip_capacity, reader.place("trip_capacity"))
    return Lanes(
        sender,
        receiver,
        reader.unit_costs({id: at for at, id in enumerate(products)}, len(products)),
        reader.amounts("fixed_cost"),
        reader.amounts("trip_cost"),
        trip_capacity,
        reader.limits("capacity"),
        reader.numbers("closed") > 0,
    )


def _checked_table(table: pb.LaneTable, findings: Findings, field: str) -> pb.LaneTable:
    """An empty table in place of one whose columns do not line up."""
    count = len(table.from_site_ids)
    lengths = {column: len(getattr(table, column)) for column in _COLUMNS.values()}
    for at, costs in enumerate(table.product_unit_costs):
        lengths[f"product_unit_costs[{at}].unit_costs"] = len(costs.unit_costs)
    wrong = [
        name for name, length in lengths.items() if length != count and (length or name == "to_site_ids")
    ]
    for name in wrong:
        message = f"has {lengths[name]} entries, but from_site_ids has {count}"
        findings.error("WRONG_SIZE", f"{field}.lane_table.{name}", message)
    return pb.LaneTable() if wrong else table


class _Reader(NamedTuple):
    rows: Sequence[pb.Lane]
    table: pb.LaneTable
    findings: Findings
    field: str

    def ids(self, name: str) -> list[str]:
        return [*(getattr(lane, name) for lane in self.rows), *getattr(self.table, _COLUMNS[name])[:]]

    def numbers(self, name: str, unset: float = 0.0) -> Floats:
        listed = [getattr(lane, name) if unset == 0 or lane.HasField(name) else unset for lane in self.rows]  # type: ignore[arg-type]
        column = getattr(self.table, _COLUMNS[name]) or np.full(len(self.table.from_site_ids), unset)
        return np.concatenate([np.array(listed, np.float64), np.asarray(column, np.float64)])

    def amounts(self, name: str) -> Floats:
        values = self.numbers(name)
        validation.check_amounts(self.findings, values, self.place(name))
        return values

    def limits(self, name: str) -> Floats:
        values = self.numbers(name, inf)
        validation.check_limits(self.findings, values, self.place(name))
        return values

    def unit_costs(self, products: Mapping[str, int], count: int) -> Floats:
        costs = np.repeat(self.amounts("unit_cost")[:, None], count, axis=1)
        self._override_from_rows(costs, products)
        self._override_from_table(costs[len(self.rows) :], products)
        return costs

    def place(self, name: str) -> validation.Place:
        def place(at: int) -> tuple[str, str]:
            row = at - len(self.rows)
            path = f"lanes[{at}].{name}" if row < 0 else f"lane_table.{_COLUMNS[name]}[{row}]"
            return f"{self.field}.{path}", self._name(at)

        return place

    def _override_from_rows(self, costs: Floats, products: Mapping[str, int]) -> None:
        entries = [
            (at, *cost) for at, lane in enumerate(self.rows) for cost in lane.product_unit_costs.items()
        ]
        if not entries:
            return
        lanes, names, values = zip(*entries, strict=True)

        def place(at: int) -> tuple[str, str]:
            return f'{self.field}.lanes[{lanes[at]}].product_unit_costs["{names[at]}"]', self._name(lanes[at])

        product = validation.look_up(self.findings, names, products, "product", place)
        validation.check_amounts(self.findings, np.array(values), place)
        known = product >= 0
        costs[np.array(lanes)[known], product[known]] = np.array(values)[known]

    def _override_from_table(self, costs: Floats, products: Mapping[str, int]) -> None:
        columns, path = self.table.product_unit_costs, f"{self.field}.lane_table.product_unit_costs"
        names = [column.product_id for column in columns]

        def place(at: int) -> tuple[str, str]:
            return f"{path}[{at}].product_id", names[at]

        found = validation.look_up(self.findings, names, products, "product", place)
        validation.check_distinct(self.findings, np.zeros_like(found), found, "product", place)
        for at, (column, product) in enumerate(zip(columns, found, strict=True)):
            values = np.asarray(column.unit_costs, np.float64)
            validation.check_amounts(self.findings, values, self._table_place(f"{path}[{at}].unit_costs"))
            if product >= 0 and len(values):
                costs[:, product] = values

    def _table_place(self, path: str) -> validation.Place:
        return lambda row: (f"{path}[{row}]", self._name(len(self.rows) + row))

    def _name(self, at: int) -> str:
        """A lane has no id, so messages name it by its ends."""
        if (row := at - len(self.rows)) >= 0:
            return f"{self.table.from_site_ids[row]} -> {self.table.to_site_ids[row]}"
        return f"{self.rows[at].from_site_id} -> {self.rows[at].to_site_id}"
