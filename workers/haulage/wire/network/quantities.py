"""What a problem says of each product at each site."""

from collections.abc import Sequence
from math import inf, nan

import numpy as np

from haulage.network import validation
from haulage.network.model import Flags, Floats, Quantities
from haulage.v1 import network_pb2 as pb
from haulage.wire.network.fields import FIELD, Fields, SiteEntries, positions


def read_quantities(problem: pb.NetworkProblem, sites: Fields, products: Sequence[str]) -> Quantities:
    """By site of each period. A holding cost that is not given is NaN."""
    findings, periods = sites.findings, [period.id for period in problem.periods]
    entries = SiteEntries(problem.sites[:], "products", findings)
    product = entries.references("product_id", products, "product")
    period = validation.look_up(  # counted from 1, after the entries for every period
        findings, entries.texts("period_id"), positions(["", *periods]), "period", entries.place("period_id")
    )
    noun = "product and period" if periods else "product"
    validation.check_distinct(
        findings, entries.site, validation.paired(product, period), noun, entries.place("product_id")
    )
    is_known, shape = (product >= 0) & (period >= 0), (max(1, len(periods)), sites.count, len(products))

    def table(
        name: str, usual: float | Floats, check: str = "amounts", is_set: Flags | None = None
    ) -> Floats:
        values, cells = getattr(entries, check)(name, 0.0), np.full(shape, usual)
        is_set = is_known & (entries.has(name) if is_set is None else is_set)
        always, once = is_set & (period == 0), is_set & (period > 0)
        cells[:, entries.site[always], product[always]] = values[always]
        cells[period[once] - 1, entries.site[once], product[once]] = values[once]
        return cells.reshape(shape[0] * shape[1], shape[2])

    _check_stock(entries, is_too_late=period > 1, has_periods=bool(periods))
    initial_stock = table("initial_stock", 0.0)
    initial_stock[sites.count :] = 0
    findings.check_number(problem.unmet_cost, f"{FIELD}.unmet_cost")
    return Quantities(
        supply=table("supply", 0.0, "limits", is_known),
        demand=table("demand", 0.0, "amounts", is_known),
        capacity=table("capacity", inf, "limits"),
        handling_cost=table("handling_cost", sites.amounts("handling_cost")[:, None]),
        production_cost=table("production_cost", 0.0),
        co2=table("co2_kg", 0.0),
        capacity_use=table("capacity_use", 1.0),
        holding_cost=table("holding_cost", sites.amounts("holding_cost", nan)[:, None]),
        initial_stock=initial_stock,
        unmet_cost=table(
            "unmet_cost", problem.unmet_cost if problem.HasField("unmet_cost") else inf, "limits"
        ),
    )


def _check_stock(entries: Fields, is_too_late: Flags, has_periods: bool) -> None:
    place = entries.place("initial_stock")
    words = "belongs to the first period" if has_periods else "needs periods; without them, give it as supply"
    misplaced = entries.has("initial_stock") & (is_too_late | (not has_periods))
    for at in validation.faults(entries.findings, misplaced, place):
        field, id = place(at)
        entries.findings.error("NOT_APPLICABLE", field, words, id)
    if not has_periods:
        entries.warn_of_no_effect("holding_cost", "the problem has no periods")
