"""Puts what the sheets say of sites, products and periods into the problem."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import Any

from haulage.formats.network.cells import did_you_mean, likewise
from haulage.formats.network.draft import ONLY_PRODUCT, Draft, Record, Row
from haulage.formats.network.periods import in_order


def add_products(draft: Draft, listed: Iterable[str], others: Iterable[str]) -> None:
    """`others` are those of a bill of materials. A list of products counts only if the sites name some."""
    used = [*(product for _, product, _ in draft.entries if product), *others]
    names = dict.fromkeys([*used, *listed] if used else [])
    for name in names or [ONLY_PRODUCT]:
        draft.problem.products.add(id=name)


def check_products(draft: Draft, listed: Collection[str], others: Collection[str], is_binding: bool) -> None:
    """A product that the table `products` lacks is usually a slip. A bill of materials may add `others`."""
    seen = {"", *listed, *others}
    for (_, product, _), record in draft.entries.items() if listed else ():
        if product not in seen:
            seen.add(product)
            table, row = record.origin
            place = table.place(row, "product") if table.has("product") else table.source
            message = (
                f"there is no product {product!r} in the table `products`{did_you_mean(product, listed)}"
            )
            (draft.findings.error if is_binding else draft.findings.warn)("UNKNOWN_ID", place, message)


def add_periods(draft: Draft) -> None:
    used: dict[str, Record] = {}
    for records in (draft.entries, draft.site_periods):
        for key, record in records.items():
            if key[-1]:
                used.setdefault(str(key[-1]), record)
    order = draft.listed_periods or (in_order(list(used)) if used else [])
    if order is None:
        order = list(used)
        message = f"has its periods in the order {', '.join(order[:12])}; a table `periods` can give another"
        draft.findings.warn("GUESSED_ORDER", used[order[0]].origin[0].source, message)
    for name in (each for each in used if each not in order):
        table, row = used[name].origin
        table.error(
            "UNKNOWN_ID", row, "period" if table.has("period") else None, f"there is no period {name!r}"
        )
    for name in order:
        draft.problem.periods.add(id=name)


def add_sites(draft: Draft) -> None:
    entries, problem = _entries_by_product(draft), draft.problem
    for at, record in enumerate(draft.sites):
        problem.sites.add(**record.values)
        draft.origins[f"sites[{at}]"] = record.origin
    sites, periods = problem.sites[:], {"", *(period.id for period in problem.periods)}
    for (at, period), record in draft.site_periods.items():
        if period in periods:
            draft.origins[f"sites[{at}].periods[{len(sites[at].periods)}]"] = record.origin
            sites[at].periods.add(period_id=period, **record.values)
    for (at, product, period), record in entries.items():
        values, own = record.values, sites[at].products
        if period and (usual := entries.get((at, product, ""))):
            values = _only(usual.values, ("supply", "demand")) | values
        if period in periods:
            draft.origins[f"sites[{at}].products[{len(own)}]"] = record.origin
            own.add(product_id=product, period_id=period, **values)
    for id, record in draft.groups.items():
        draft.origins[f"groups[{len(problem.groups)}]"] = record.origin
        problem.groups.add(id=id, **record.values)


def _entries_by_product(draft: Draft) -> dict[tuple[int, str, str], Record]:
    """What a row says without naming a product holds for each, and they share its supply."""
    products, entries = draft.products, {key: record for key, record in draft.entries.items() if key[1]}
    wanted = {product for (_, product, _), record in entries.items() if "demand" in record.values}
    needy = {site for (site, _, _), record in entries.items() if record.values.get("demand")}
    own: dict[int, set[str]] = defaultdict(set)
    totals: list[Row] = []
    for (site, product, _), record in entries.items():
        if record.values.keys() & {"supply", "production_cost"}:
            own[site].add(product)
    for (site, product, period), record in draft.entries.items():
        if product:
            continue
        values = record.values
        if len(products) > 1:
            table, row = record.origin
            if values.get("demand") and site in needy:
                totals.append(record.origin)
            elif values.get("demand") or values.get("initial_stock"):
                table.error("REQUIRED", row, None, "needs a product, since there are several")
            values = _only(values, values.keys() - {"demand", "initial_stock"})
            if values.get("supply"):
                limited = draft.sites[site]
                if period:
                    limited = draft.site_periods.setdefault((site, period), Record(record.origin))
                limit = limited.values.get("production_capacity", values["supply"])
                limited.values["production_capacity"] = min(limit, values["supply"])
        for name in products if values else ():
            is_made = name in (own.get(site) or wanted or products)
            given = values if is_made else _only(values, values.keys() - {"supply"})
            entry = entries.setdefault((site, name, period), Record(record.origin))
            entry.values = given | entry.values
    for table, row in totals[:1]:
        message = "has a demand for no product, which was left out, since the site has its demand by product"
        table.findings.warn("IGNORED", table.place(row), message + likewise(len(totals)))
    return entries


def _only(values: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: values[name] for name in names if name in values}
