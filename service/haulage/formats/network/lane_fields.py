"""Puts finished lanes into the problem."""

from math import inf

import numpy as np

from haulage.formats.network.discounts import Discounts
from haulage.formats.network.draft import Draft
from haulage.formats.network.lane_rows import PRODUCT_COST, LaneRows

# Each field of `Lane`, its column in `LaneTable`, and what stands there for unset.
_FIELDS = (
    ("unit_cost", "unit_costs", 0.0),
    ("fixed_cost", "fixed_costs", 0.0),
    ("trip_cost", "trip_costs", 0.0),
    ("trip_capacity", "trip_capacities", inf),
    ("capacity", "capacities", inf),
    ("closed", "closed", False),
    ("min_flow", "min_flows", 0.0),
    ("min_flow_if_used", "min_flows_if_used", 0.0),
    ("lead_periods", "lead_periods", 0),
    ("distance_km", "distances_km", inf),
    ("co2_kg", "co2_kg", 0.0),
)


def add_lanes(rows: LaneRows, discounts: Discounts, draft: Draft) -> None:
    """By column, but for those with discounts, which the table has no room for."""
    schedule = discounts.of_lanes(rows)
    if (schedule >= 0).any():
        for row in np.flatnonzero(schedule >= 0).tolist():
            _add_one(rows, row, draft)
            discounts.give(
                int(schedule[row]), draft.problem.lanes[-1], f"lanes[{len(draft.problem.lanes) - 1}]"
            )
        rows = rows.select(np.flatnonzero(schedule < 0))
    if not len(rows):
        return
    table, ids = draft.problem.lane_table, np.array(list(draft.positions), object)
    table.from_site_ids.extend(ids[rows.sender].tolist())
    table.to_site_ids.extend(ids[rows.receiver].tolist())
    table.modes.extend(rows.modes)
    for name, column, unset in _FIELDS:
        if name in rows.columns:
            values = np.where(np.isnan(rows.columns[name]), unset, rows.columns[name]).astype(type(unset))
            if (values != unset).any():
                getattr(table, column).extend(values.tolist())
    for product in _priced_products(rows, draft):
        table.product_unit_costs.add(
            product_id=product, unit_costs=rows.columns[PRODUCT_COST + product].tolist()
        )
    place = rows.place
    draft.lane_origin = lambda row: place(row, None)


def _priced_products(rows: LaneRows, draft: Draft) -> list[str]:
    named = (name.removeprefix(PRODUCT_COST) for name in rows.columns if name.startswith(PRODUCT_COST))
    known = set(draft.products)
    return [name for name in named if name in known]


def _add_one(rows: LaneRows, row: int, draft: Draft) -> None:
    draft.origins[f"lanes[{len(draft.problem.lanes)}]"] = rows.place(row, None)
    sender, receiver = (draft.sites[ends[row]].values["id"] for ends in (rows.sender, rows.receiver))
    lane = draft.problem.lanes.add(from_site_id=sender, to_site_id=receiver)
    lane.mode = rows.modes[row] if rows.modes else ""
    for name, _, unset in _FIELDS:
        if name in rows.columns and np.isfinite(value := rows.columns[name][row]):
            setattr(lane, name, type(unset)(value))
    for product in _priced_products(rows, draft):
        lane.product_unit_costs[product] = rows.columns[PRODUCT_COST + product][row]
