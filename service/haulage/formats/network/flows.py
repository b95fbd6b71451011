"""A caller's own plan, as a table of flows."""

import numpy as np

from haulage.formats.network import cells, vocabulary
from haulage.formats.network.measures import Measures
from haulage.formats.network.periods import period_name
from haulage.formats.network.unread import warn_of_unread_columns
from haulage.formats.tables.columns import Table
from haulage.formats.tables.formulas import unguarded
from haulage.network import validation
from haulage.v1 import network_pb2 as pb


def read_flows(table: Table) -> pb.NetworkPlan:
    """The columns `product`, `mode` and `period` may be left out where the network has no choice of them."""
    rivals = vocabulary.interpret(table, vocabulary.FLOWS)
    if not table.require("from", "to", "quantity"):
        table.findings.raise_errors()
    periods = _periods(table, rivals.get("period", []))
    texts = cells.ids(table, "from"), cells.ids(table, "to"), *map(table.texts, ("product", "mode")), periods
    keys = list(zip(*(map(unguarded, column) for column in texts), strict=True))
    quantities = np.nan_to_num(cells.amounts(table, "quantity", Measures(table.findings)))
    noun = "lane, product and period" if table.has("period") else "lane and product"
    alike = np.zeros(len(keys), np.int64)
    validation.check_distinct(table.findings, cells.numbered(keys), alike, noun, cells.place_in(table))
    table.findings.raise_errors()
    warn_of_unread_columns([table])
    plan = pb.NetworkPlan()
    for (sender, receiver, product, mode, period), quantity in zip(keys, quantities, strict=True):
        plan.flows.add(
            from_site_id=sender,
            to_site_id=receiver,
            product_id=product,
            quantity=quantity,
            mode=mode,
            period_id=period,
        )
    return plan


def _periods(table: Table, positions: list[int]) -> list[str]:
    """A year beside a month makes one period, as in the problem's tables."""
    if len(positions) < 2 or "period" in table.heading("period").lower():
        return list(map(period_name, table.texts("period")))
    return [" ".join(parts).strip() for parts in zip(*map(table.texts, positions), strict=True)]
