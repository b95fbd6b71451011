"""Events that change a site. Each returns the state that it has edited, which may be a copy."""

from collections.abc import Callable
from math import inf

import numpy as np

from haulage.core.diagnostics import Findings
from haulage.live.network.state import NetworkState
from haulage.network.model import Floats
from haulage.v1.live_pb2 import QuantityChange, SiteChange
from haulage.v1.network_pb2 import Site, SiteProduct
from haulage.wire.values import clone

IsNewer = Callable[[str], bool]  # whether a later event has already settled this period, or this mode


def set_quantity(state: NetworkState, change: QuantityChange, kind: str, is_newer: IsNewer) -> NetworkState:
    name, findings = kind.removeprefix("set_"), Findings()
    place = state.place(change.site_id, f"{kind}.site_id")
    findings.check_reference(change.product_id, state.products, "product", f"{kind}.product_id")
    if (name, change.quantity) != ("supply", inf):
        findings.check_number(change.quantity, f"{kind}.quantity", change.site_id)
    _check_period(state, change.period_id, kind, findings)

    site = clone(state.network.sites[place])
    before = _table(state, site, name)
    entries = {entry.period_id: entry for entry in site.products if entry.product_id == change.product_id}
    if change.period_id not in entries:  # it will state both quantities, so it must keep the other
        usual = entries.get("", SiteProduct())
        entries[change.period_id] = site.products.add(
            product_id=change.product_id, period_id=change.period_id, supply=usual.supply, demand=usual.demand
        )
    for period, entry in entries.items():
        if period == change.period_id or not (change.period_id or is_newer(period)):
            setattr(entry, name, change.quantity)
    after = _table(state, site, name)

    if _reshapes(state, name, before, after):
        state = state.unread_copy()
    state.network.sites[place].CopyFrom(site)
    state.patches.quantities[name, place] = after
    return state


def set_site(state: NetworkState, change: SiteChange, is_newer: IsNewer) -> NetworkState:
    place = state.place(change.site_id, "set_site.site_id")
    _check_period(state, change.period_id, "set_site", Findings())
    if any(entry.initial_stock for entry in state.network.sites[place].products):  # which closing takes away
        state = state.unread_copy()
    site, status = state.network.sites[place], Site.STATUS_CLOSED if change.closed else Site.STATUS_OPTIONAL
    entries = {entry.period_id: entry for entry in site.periods}
    if change.period_id:
        if change.period_id not in entries:
            entries[change.period_id] = site.periods.add(period_id=change.period_id)
        entries[change.period_id].status = status
    else:
        site.status = status
        for period, entry in entries.items():
            if not is_newer(period):
                entry.ClearField("status")
    own = {period: entry.status for period, entry in entries.items()}
    state.patches.statuses[place] = np.array([own.get(period) or site.status for period in state.periods])
    return state


def _check_period(state: NetworkState, id: str, kind: str, findings: Findings) -> None:
    if id:
        findings.check_reference(id, state.periods, "period", f"{kind}.period_id")
    findings.raise_errors()


def _table(state: NetworkState, site: Site, name: str) -> Floats:
    """By period and product."""
    table = np.zeros((len(state.periods), len(state.products)))
    for entry in sorted(site.products, key=lambda entry: bool(entry.period_id)):
        period = state.periods.index(entry.period_id) if entry.period_id else slice(None)
        table[period, state.products[entry.product_id]] = getattr(entry, name)
    return table


def _reshapes(state: NetworkState, name: str, before: Floats, after: Floats) -> bool:
    """Rules, bills and service levels can depend on which sites have a supply or a demand at all."""
    network, end = state.network, "from_group_id" if name == "supply" else "to_group_id"
    if before.any() != after.any() and not all(getattr(rule, end) for rule in network.lane_rules):
        return True
    dependants = network.bills_of_materials if name == "supply" else network.service_levels
    return bool(dependants) and bool(((before > 0) != (after > 0)).any())
