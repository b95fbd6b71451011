"""A problem's listed lanes, which come as a list of messages, as a table of columns, or as both."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from haulage.core.diagnostics import Findings
from haulage.network import validation
from haulage.network.blanks import new_lanes
from haulage.network.model import Discount, Floats, Indices, Lanes, uniform
from haulage.v1 import network_pb2 as pb
from haulage.wire.network.fields import FIELD, Fields, positions

# Each field of `Lane`, and its column in `LaneTable`.
TABLE_COLUMNS = {
    "from_site_id": "from_site_ids",
    "to_site_id": "to_site_ids",
    "unit_cost": "unit_costs",
    "fixed_cost": "fixed_costs",
    "trip_cost": "trip_costs",
    "trip_capacity": "trip_capacities",
    "capacity": "capacities",
    "closed": "closed",
    "mode": "modes",
    "min_flow": "min_flows",
    "min_flow_if_used": "min_flows_if_used",
    "lead_periods": "lead_periods",
    "distance_km": "distances_km",
    "co2_kg": "co2_kg",
}


@dataclass(slots=True)
class Context:
    """What lanes refer to. Modes and discounts get their numbers as they turn up."""

    findings: Findings
    products: Sequence[str]
    has_periods: bool
    modes: dict[str, int] = field(default_factory=lambda: {"": 0})
    discounts: dict[Discount, int] = field(default_factory=dict)


class TimelessLanes(NamedTuple):
    """Lanes between places, before each is repeated for every period."""

    lanes: Lanes
    lead: Indices  # in periods


def read_lanes(problem: pb.NetworkProblem, sites: Sequence[str], context: Context) -> TimelessLanes:
    """The lanes of the list, then those of the table. A length that is not given is NaN."""
    findings, site_positions = context.findings, positions(sites)
    reader = LaneReader(problem.lanes[:], "lanes[{}]", _checked_table(problem.lane_table, findings), context)
    sender, receiver = (
        validation.look_up(findings, reader.texts(name), site_positions, "site", reader.place(name))
        for name in ("from_site_id", "to_site_id")
    )
    read = reader.read(sender, receiver)
    validation.check_lane_ends(findings, sender, receiver, read.lanes.mode, reader.place("to_site_id"))
    for at in validation.faults(
        findings, (sender == receiver) & (read.lead > 0), reader.place("lead_periods")
    ):
        field, id = reader.place("lead_periods")(at)
        findings.error("LANE_TO_ITSELF", field, "is not for a lane from a site to itself", id)
    return read


def _checked_table(table: pb.LaneTable, findings: Findings) -> pb.LaneTable:
    """An empty table in place of one whose columns do not line up."""
    count = len(table.from_site_ids)
    lengths = {column: len(getattr(table, column)) for column in TABLE_COLUMNS.values()}
    for at, costs in enumerate(table.product_unit_costs):
        lengths[f"product_unit_costs[{at}].unit_costs"] = len(costs.unit_costs)
    wrong = [
        name for name, length in lengths.items() if length != count and (length or name == "to_site_ids")
    ]
    for name in wrong:
        message = f"has {lengths[name]} entries, but from_site_ids has {count}"
        findings.error("WRONG_SIZE", f"{FIELD}.lane_table.{name}", message)
    return pb.LaneTable() if wrong else table


class LaneReader:
    def __init__(self, rows: Sequence[pb.Lane], row_path: str, table: pb.LaneTable, context: Context) -> None:
        self.rows, self.row_path, self.table, self.context = rows, row_path, table, context
        self.findings, self.count = context.findings, len(rows) + len(table.from_site_ids)
        self.fields = Fields(rows, self.findings, self.place)

    def read(self, sender: Indices, receiver: Indices) -> TimelessLanes:
        trip_capacity, capacity, km = map(self._limits, ("trip_capacity", "capacity", "distance_km"))
        validation.check_room(self.findings, trip_capacity, self.place("trip_capacity"))
        amounts = {
            name: self._amounts(name) for name in ("fixed_cost", "trip_cost", "min_flow", "min_flow_if_used")
        }
        lanes = new_lanes(
            sender,
            receiver,
            self._unit_costs(),
            trip_capacity=trip_capacity,
            capacity=capacity,
            closed=self._numbers("closed") > 0,
            mode=self._modes(),
            km=np.where(km < inf, km, np.nan) if (km < inf).any() else np.nan,
            co2=self._amounts("co2_kg"),
            discount=self._discounts(),
            **amounts,
        )
        lead = self._amounts("lead_periods").astype(np.int64)
        if lead.any() and not self.context.has_periods:
            field, id = self.place("lead_periods")(int(lead.argmax()))
            self.findings.warn("IGNORED", field, "has no effect, since the problem has no periods", id)
        return TimelessLanes(lanes, lead)

    def texts(self, name: str) -> list[str]:
        column = getattr(self.table, TABLE_COLUMNS[name])[:] or [""] * len(self.table.from_site_ids)
        return [*self.fields.texts(name), *column]

    def place(self, name: str) -> validation.Place:
        def place(at: int) -> tuple[str, str]:
            if (row := at - len(self.rows)) >= 0:
                return f"{FIELD}.lane_table.{TABLE_COLUMNS[name]}[{row}]", self._name(at)
            return f"{FIELD}.{self.row_path.format(at)}.{name}", self._name(at)

        return place

    def _numbers(self, name: str, unset: float = 0.0) -> Floats:
        column = getattr(self.table, TABLE_COLUMNS[name])
        if not column and not self.fields.given(name):
            return uniform(np.float64(unset), self.count)
        tabled = np.asarray(column, np.float64) if column else np.full(len(self.table.from_site_ids), unset)
        return np.concatenate([self.fields.numbers(name, unset), tabled])

    def _amounts(self, name: str) -> Floats:
        values = self._numbers(name)
        validation.check_amounts(self.findings, values, self.place(name))
        return values

    def _limits(self, name: str) -> Floats:
        values = self._numbers(name, inf)
        validation.check_limits(self.findings, values, self.place(name))
        return values

    def _modes(self) -> Indices | int:
        if not self.table.modes and not self.fields.given("mode"):
            return 0
        known = self.context.modes
        return np.array([known.setdefault(mode, len(known)) for mode in self.texts("mode")], np.int64)

    def _discounts(self) -> Indices | int:
        if not self.fields.given("discounts"):
            return -1
        numbers, known = np.full(self.count, -1), self.context.discounts
        for at, steps in self.fields.given("discounts").items():
            quantities, shares = (
                tuple(step.from_quantity for step in steps),
                tuple(step.share for step in steps),
            )
            discount = Discount(quantities, shares, self.rows[at].discount_all_units)
            if discount not in known:
                _check_discount(discount, *self.place("discounts")(at), self.findings)
            numbers[at] = known.setdefault(discount, len(known))
        return numbers

    def _unit_costs(self) -> Floats:
        products = positions(self.context.products)
        costs = np.repeat(self._amounts("unit_cost")[:, None], len(self.context.products), axis=1)
        self.override(costs, self.fields, "product_unit_costs")
        self._override_from_table(costs[len(self.rows) :], products)
        for at, ids in self.fields.given("product_ids").items():
            field, lane = self.place("product_ids")(at)
            for index, id in enumerate(ids):
                self.findings.check_reference(id, products, "product", f"{field}[{index}]", lane)
            costs[at, ~np.isin(self.context.products, ids[:])] = inf
        return costs

    def override(self, costs: Floats, fields: Fields, name: str, may_bar: bool = True) -> None:
        """Puts in the costs that a map gives by product."""
        entries = [
            (at, *cost) for at, by_product in fields.given(name).items() for cost in by_product.items()
        ]
        if not entries:
            return
        rows, names, values = zip(*entries, strict=True)

        def place(at: int) -> tuple[str, str]:
            return fields.place(f'{name}["{names[at]}"]')(rows[at])

        product = validation.look_up(self.findings, names, positions(self.context.products), "product", place)
        (validation.check_limits if may_bar else validation.check_amounts)(
            self.findings, np.array(values), place
        )
        known = product >= 0
        costs[np.array(rows)[known], product[known]] = np.array(values)[known]

    def _override_from_table(self, costs: Floats, products: Mapping[str, int]) -> None:
        columns, path = self.table.product_unit_costs, f"{FIELD}.lane_table.product_unit_costs"
        names = [column.product_id for column in columns]

        def place(at: int) -> tuple[str, str]:
            return f"{path}[{at}].product_id", names[at]

        found = validation.look_up(self.findings, names, products, "product", place)
        validation.check_distinct(self.findings, np.zeros_like(found), found, "product", place)
        for at, (column, product) in enumerate(zip(columns, found, strict=True)):
            values = np.asarray(column.unit_costs, np.float64)
            validation.check_limits(self.findings, values, self._table_place(f"{path}[{at}].unit_costs"))
            if product >= 0 and len(values):
                costs[:, product] = values

    def _table_place(self, path: str) -> validation.Place:
        return lambda row: (f"{path}[{row}]", self._name(len(self.rows) + row))

    def _name(self, at: int) -> str:
        """A lane has no id, so messages name it by its ends."""
        if (row := at - len(self.rows)) >= 0:
            return f"{self.table.from_site_ids[row]} -> {self.table.to_site_ids[row]}"
        ends = self.rows[at].from_site_id, self.rows[at].to_site_id
        return " -> ".join(ends) if any(ends) else ""


def _check_discount(discount: Discount, field: str, id: str, findings: Findings) -> None:
    if len(discount.share) > validation.MOST_DISCOUNTS:
        findings.error("TOO_MANY", field, f"may have at most {validation.MOST_DISCOUNTS} entries", id)
        return
    for name, values, high in (("from_quantity", discount.from_quantity, 1e15), ("share", discount.share, 1)):
        for at, (before, value) in enumerate(pairwise((0.0, *values))):
            findings.check_number(value, f"{field}[{at}].{name}", id, high=high)
            if 0 <= value <= before:
                words = f"must be above {before:g}, but is {value:g}"
                findings.error("OUT_OF_RANGE", f"{field}[{at}].{name}", words, id)
