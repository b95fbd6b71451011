"""Makes one list of the lanes of all sheets, and settles what their blank costs mean."""

from collections.abc import Sequence
from math import inf, nan

import numpy as np

from haulage.formats.network import cells
from haulage.formats.network.draft import Draft
from haulage.formats.network.lane_rows import PRODUCT_COST, LaneRows, joined
from haulage.formats.network.vocabulary import SITES, meaning_of
from haulage.formats.tables.columns import Table
from haulage.network import validation
from haulage.network.model import Flags, Floats, Indices

_CHARGES = ("fixed_cost", "trip_cost")
_BY_DISTANCE = {"cost_per_km": "unit_cost", "trip_cost_per_km": "trip_cost", "co2_kg_per_km": "co2_kg"}
_BARRED = "barred:"


def by_product(rows: LaneRows, table: Table, draft: Draft) -> LaneRows:
    """Takes in a sheet's columns `product`, with a row for each product of a lane, and `products`."""
    known, findings = {name: at for at, name in enumerate(draft.products)}, draft.findings
    for name in (each.removeprefix(PRODUCT_COST) for each in rows.columns if each.startswith(PRODUCT_COST)):
        if name not in known:
            message = f"has unit costs for {name!r}, but no site has any supply or demand of it"
            findings.error("UNKNOWN_ID", table.source, message, name)
    for position in table.free_columns():
        is_period = meaning_of(table.labels[position], SITES) == "period"
        if is_period and len(np.unique(_keys(rows))) < len(rows) and len(set(table.peek(position))) > 1:
            message = (
                "gives a lane a row for each period, but a lane is the same in all; keep one row for each"
            )
            findings.error("NOT_APPLICABLE", f"{table.source}, column {table.headings[position]}", message)
    if table.has_cells("products"):
        lists = [cells.names_in(text) for text in table.texts("products")]
        for row, names in enumerate(lists):
            for name in names:
                findings.check_reference(name, known, "product", table.place(row, "products"))
        for name in known:
            rows.columns[_BARRED + name] = np.array([1 if own and name not in own else nan for own in lists])
    if not table.has_cells("product"):
        return rows
    texts = table.texts("product")
    if not any(product for _, product, _ in draft.entries) and len(set(texts)) == 1:
        return rows  # the only product, which the other tables do not name
    product = validation.look_up(
        findings, texts, known | {"": len(known)}, "product", cells.place_in(table, "product")
    )
    lane = _keys(rows)
    validation.check_distinct(findings, lane, product, "lane and product", cells.place_in(table))
    priced = rows.column("unit_cost")
    if "cost_per_km" in rows.columns:
        priced = _plus(priced, rows.columns.pop("cost_per_km") * rows.column("distance_km"))
    rows.columns["unit_cost"] = np.where(product == len(known), priced, nan)
    is_general = np.isin(lane, lane[product == len(known)])
    for name, at in known.items():
        rows.columns[PRODUCT_COST + name] = np.where(product == at, priced, rows.column(PRODUCT_COST + name))
        rows.columns[_BARRED + name] = np.where(is_general | np.isin(lane, lane[product == at]), nan, 1)
    return _merged(rows, draft)


def combined(
    priced: Sequence[LaneRows], measured: Sequence[LaneRows], has_rate: bool, draft: Draft
) -> LaneRows:
    """Sheets of distances measure the others' lanes. With a rate, their other pairs are lanes too."""
    parts = [_distinct(part, draft) for part in priced]
    rows = _merged(joined(parts), draft) if len(parts) > 1 else parts[0] if parts else None
    for lengths in (_distinct(part, draft) for part in measured):
        if rows is None:
            rows = lengths
            continue
        count = len(draft.sites)
        own, theirs = (each.sender * count + each.receiver for each in (rows, lengths))
        for name, values in lengths.columns.items() if len(lengths) else ():
            order = np.argsort(theirs)
            match = order[np.minimum(np.searchsorted(theirs[order], own), len(order) - 1)]
            is_taken = (theirs[match] == own) & np.isnan(rows.column(name))
            rows.columns[name] = np.where(is_taken, values[match], rows.column(name))
        if has_rate or not priced or "cost_per_km" in lengths.columns:
            rows = joined([rows, lengths.select(np.flatnonzero(~np.isin(theirs, own)))])
    assert rows is not None
    return rows


def settle_costs(rows: LaneRows, rate: float | None, km: Floats, draft: Draft) -> bool:
    """Leaves costs that are all numbers. Says whether `rate` priced any lane; `km` has their lengths."""
    columns, products = rows.columns, draft.products
    is_blank = np.isnan(rows.column("unit_cost")) & np.isnan(rows.column("cost_per_km"))
    has_own = np.zeros(len(rows), np.bool_)
    for name in (each for each in products if PRODUCT_COST + each in columns):
        has_own |= ~np.isnan(columns[PRODUCT_COST + name])
    takes_rate = is_blank & ~has_own & ~np.isnan(km) & (rate is not None)
    if takes_rate.any():
        columns["cost_per_km"] = np.where(takes_rate, rate or 0.0, rows.column("cost_per_km"))
    for per_km, name in _BY_DISTANCE.items():
        if per_km in columns:
            _report_missing_lengths(rows, ~np.isnan(columns[per_km]) & np.isnan(km), draft)
            length = np.where(np.isfinite(km), km, 0.0)
            columns[name] = _plus(rows.column(name), columns.pop(per_km) * length)
    unit_cost = rows.column("unit_cost")
    is_charged = np.any([rows.column(name) > 0 for name in _CHARGES], axis=0)
    is_unpriced = np.isnan(unit_cost) & ~has_own & ~is_charged & (rows.sender != rows.receiver)
    is_free, is_barred = is_unpriced & ~has_own.any(), np.zeros(len(rows), np.bool_)
    is_by_product = has_own.any() or any(name.startswith(_BARRED) for name in columns)
    for name in products if is_by_product else ():
        is_listed, barred = PRODUCT_COST + name in columns, columns.pop(_BARRED + name, None)
        costs = np.where(np.isnan(own := rows.column(PRODUCT_COST + name)), unit_cost, own)
        if barred is not None:
            costs[barred == 1] = inf
        lacks = np.isnan(costs) & (has_own | is_unpriced)
        if is_listed and has_own.any():
            costs[lacks], is_barred = inf, is_barred | lacks
        else:
            is_free |= lacks
        if is_listed or barred is not None or (costs == inf).any():
            columns[PRODUCT_COST + name] = np.where(np.isnan(costs), 0.0, costs)
    is_cut = (km == inf) | ((unit_cost == inf) & ~has_own)
    if is_cut.any():
        columns["closed"] = np.where(is_cut, 1.0, rows.column("closed"))
    is_any_priced = has_own.any() or is_charged.any() or not np.isnan(unit_cost).all()
    columns["unit_cost"] = np.where(np.isfinite(unit_cost), unit_cost, 0.0)
    free = "has a blank cost, so goods move on it for nothing; write 0 to confirm that, or take the lane out"
    if not is_any_priced:
        free = (
            "has no cost, so goods move on it for nothing"
            + "; --cost-per-km prices lanes by their length" * bool(np.isfinite(km).any())
        )
    _warn(rows, is_free & ~is_cut, "BLANK_COST", free, draft)
    _warn(
        rows,
        is_barred,
        "BLANK_COST",
        "has a blank cost for a product, so it does not carry that product",
        draft,
    )
    return bool(takes_rate.any())


def _plus(one: Floats, other: Floats) -> Floats:
    """Blank only where both are."""
    return np.where(np.isnan(one), other, np.where(np.isnan(other), one, one + other))


def _modes(rows: LaneRows) -> Indices:
    return cells.numbered(rows.modes) if rows.modes else np.zeros(len(rows), np.int64)


def _keys(rows: LaneRows) -> Indices:
    return validation.paired(rows.sender, validation.paired(rows.receiver, _modes(rows)))


def _distinct(rows: LaneRows, draft: Draft) -> LaneRows:
    """Without those that are at fault, so that they are reported only once."""
    before = len(draft.findings.errors)
    validation.check_lane_ends(
        draft.findings, rows.sender, rows.receiver, _modes(rows), lambda row: (rows.place(row, None), "")
    )
    room = rows.column("trip_capacity")
    validation.check_room(draft.findings, room, lambda row: (rows.place(row, "trip_capacity"), ""))
    room[room == 0] = nan
    if (
        len(draft.findings.errors) == before
        and min(rows.sender.min(initial=0), rows.receiver.min(initial=0)) >= 0
    ):
        return rows
    keys, first = np.unique(_keys(rows), return_index=True)
    return rows.select(np.sort(first[keys >= 0]))


def _merged(rows: LaneRows, draft: Draft) -> LaneRows:
    """Rows that are about the same lane become one. They may not disagree."""
    rows = rows.select(np.flatnonzero(_keys(rows) >= 0))
    _, first, lane = np.unique(_keys(rows), return_index=True, return_inverse=True)
    for name, values in rows.columns.items():
        given, agreed = np.flatnonzero(~np.isnan(values))[::-1], np.full(len(first), nan)
        agreed[lane[given]] = values[given]
        differs = ~np.isnan(values) & (values != agreed[lane])
        for row in validation.faults(draft.findings, differs, lambda row: (rows.place(row, None), "")):
            message = f"differs from what {rows.place(int(first[lane[row]]), None)} gives for the same lane"
            draft.findings.error("CONFLICTING_FIELDS", rows.place(row, name), message)
        rows.columns[name] = agreed[lane]
    return rows.select(np.sort(first))


def _report_missing_lengths(rows: LaneRows, lacking: Flags, draft: Draft) -> None:
    for row in validation.faults(draft.findings, lacking, lambda row: (rows.place(row, None), "")):
        message = "is priced by the kilometre, so it needs a distance_km, or coordinates for both sites"
        draft.findings.error("REQUIRED", rows.place(row, "distance_km"), message)


def _warn(rows: LaneRows, suspect: Flags, reason: str, message: str, draft: Draft) -> None:
    if count := int(suspect.sum()):
        draft.findings.warn(reason, rows.place(int(suspect.argmax()), None), message + cells.likewise(count))
