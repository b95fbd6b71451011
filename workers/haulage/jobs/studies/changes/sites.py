"""Changes to a network's sites, whose values may differ by product, by period and by size."""

from typing import Any

from haulage.jobs.studies.changes.edits import Edit
from haulage.jobs.studies.changes.selection import Selector, known
from haulage.v1.network_pb2 import NetworkProblem, Site, SitePeriod, SiteProduct, SiteSize

_SITES = [NetworkProblem.DESCRIPTOR.fields_by_name["sites"]]
_REPLACED_BY_PRODUCT = ("handling_cost", "holding_cost")
_AMOUNTS = ("supply", "demand")


def change_sites(problem: NetworkProblem, selector: Selector, edit: Edit) -> None:
    """For a field of the sites themselves."""
    name = edit.name
    if selector.where.product_id and name in (*_REPLACED_BY_PRODUCT, "capacity", "co2_kg"):
        return change_products(problem, selector, edit)
    is_by_period = name in SitePeriod.DESCRIPTOR.fields_by_name
    period = known(selector.take("period_id"), problem.periods, "period") if is_by_period else ""
    for site in selector.entries(problem, _SITES):
        if period:
            entry = next((each for each in site.periods if each.period_id == period), None)
            edit.apply(entry or site.periods.add(period_id=period), _own(site, name))
            continue
        edit.apply(site, 0.0 if name == "holding_cost" and edit.action == "add" else None)
        replacing = site.periods if is_by_period else site.products if name in _REPLACED_BY_PRODUCT else ()
        for each in replacing:
            change_replacement(each, edit)
        # A size's costs add to the site's, so only a factor is meant for both.
        for size in site.sizes if edit.scales and name in SiteSize.DESCRIPTOR.fields_by_name else ():
            edit.apply(size)
    return None


def change_replacement(holder: Any, edit: Edit) -> None:
    """For a value that stands in for the one that was changed."""
    if edit.is_arithmetic:
        edit.apply(holder)
    else:
        holder.ClearField(edit.name)


def change_products(problem: NetworkProblem, selector: Selector, edit: Edit) -> None:
    """For a field of `SiteProduct`."""
    product = known(selector.take("product_id"), problem.products, "product")
    period = known(selector.take("period_id"), problem.periods, "period")
    is_named = bool(selector.where.ids or selector.where.group_id)
    for site in selector.entries(problem, _SITES):
        by_product: dict[str, dict[str, SiteProduct]] = {}
        for entry in site.products:
            by_product.setdefault(entry.product_id, {})[entry.period_id] = entry
        products = [product] if product else list(by_product)
        if not products and is_named and len(problem.products) == 1:
            products = [problem.products[0].id]
        for id in products:
            entries, edit.product = by_product.get(id, {}), id
            # "All demand plus 5" is not meant to give the plants some.
            is_absent = edit.name in _AMOUNTS and not any(
                getattr(each, edit.name) for each in entries.values()
            )
            if not is_absent or (is_named and not edit.scales):
                _change_product(site, id, entries, period, edit, _inherited(problem, site, edit))


def _change_product(
    site: Site,
    product: str,
    entries: dict[str, SiteProduct],
    period: str,
    edit: Edit,
    inherited: float | None,
) -> None:
    usual = entries.get("", SiteProduct())
    is_optional = SiteProduct.DESCRIPTOR.fields_by_name[edit.name].has_presence
    if period and is_optional and usual.HasField(edit.name):  # type: ignore[arg-type]
        inherited = getattr(usual, edit.name)
    if edit.name == "initial_stock" and not period:  # which only one entry may have
        period = next((each.period_id for each in entries.values() if each.initial_stock), "")
    if period in entries:
        edit.apply(entries[period], inherited)
    else:
        new = SiteProduct(product_id=product, period_id=period, supply=usual.supply, demand=usual.demand)
        reached = edit.reached
        edit.apply(new, inherited)
        if edit.reached > reached:
            site.products.append(new)
    for entry in () if period or edit.name == "initial_stock" else entries.values():
        if entry.period_id and (not is_optional or entry.HasField(edit.name)):  # type: ignore[arg-type]
            edit.apply(entry)


def _inherited(problem: NetworkProblem, site: Site, edit: Edit) -> float | None:
    """What holds for a product that has no value of its own."""
    if edit.name == "unmet_cost":
        return problem.unmet_cost if problem.HasField("unmet_cost") else None
    value = _own(site, edit.name) if edit.name in _REPLACED_BY_PRODUCT else None
    is_free = edit.name in ("production_cost", "co2_kg", "holding_cost")
    return 0.0 if value is None and is_free and edit.action == "add" else value


def _own(holder: Any, name: str) -> Any:
    is_unset = holder.DESCRIPTOR.fields_by_name[name].has_presence and not holder.HasField(name)
    return None if is_unset else getattr(holder, name)
