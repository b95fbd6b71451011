"""Fits production and stock to a plan's flows, by rule: everything is made as late as it can be."""

import numpy as np

from haulage.network.completion import components_used, making_order, reachable_demand
from haulage.network.model import TOLERANCE, Floats, Goods, Problem

_CUTS = 2  # each lowers what sites make for themselves to what their components allow


def latest_production(problem: Problem, sent: Floats, received: Floats) -> Goods:
    """What the flows take comes first, and then as much of a site's own demand as its limits allow."""
    owed, wanted, bills = sent - received, reachable_demand(problem, received), problem.bills
    storage = _storage(problem, sent)
    goods = _schedule(problem, owed, wanted, storage)
    for attempt in range(_CUTS + 1 if len(bills.site) else 0):
        carried_in = problem.quantities.initial_stock.copy()
        carried_in[problem.place_count :] = goods.stock[: -problem.place_count]
        left = carried_in + goods.drawn - owed - components_used(problem, goods.drawn) - goods.stock
        cut = np.zeros_like(left)
        np.maximum.at(cut, (bills.site, bills.product), -left[bills.site, bills.component] / bills.quantity)
        if not (is_cut := cut > TOLERANCE / 10).any():
            break
        if attempt < _CUTS:
            cut = np.minimum(np.ceil(cut - TOLERANCE) if problem.is_whole else cut, goods.drawn)
            wanted = np.where(is_cut, np.clip(left - cut, 0, wanted), wanted)
        else:
            is_cut = problem.by_site(np.asarray(problem.by_period(is_cut).any(axis=0)))
            wanted = np.where(is_cut, np.clip(-owed, 0, wanted), wanted)
        goods = _schedule(problem, owed, wanted, storage)
    return goods


def _schedule(problem: Problem, owed: Floats, wanted: Floats, storage: Floats) -> Goods:
    """Products that share a limit, or are made from each other, take turns."""
    sites, bills, use = problem.sites, problem.bills, problem.quantities.capacity_use
    goods = Goods(np.zeros_like(owed), np.zeros_like(owed))
    is_shared = (sites.production_capacity < np.inf).any() or ((storage > 0) & (storage < np.inf)).any()
    if not is_shared and not len(bills.site):
        return _make_and_store(problem, slice(None), owed, wanted, problem.supply, storage)
    order, by_product = making_order(bills, len(problem.products)), np.argsort(bills.product, kind="stable")
    entries = np.split(by_product, np.searchsorted(bills.product[by_product], range(1, len(order))))
    capacity = sites.production_capacity.copy()
    for extra in (0 * wanted, wanted)[not is_shared :]:  # the first round reserves room for the flows
        firm = owed.copy()
        for product in order:
            one = slice(product, product + 1)
            if not any(table[:, one].any() for table in (firm, extra, problem.quantities.initial_stock)):
                continue
            drawn, stock, weight = goods.drawn[:, product], goods.stock[:, product], use[:, product]
            capacity, storage = capacity + weight * drawn, storage + stock
            units = np.divide(capacity, weight, out=np.full_like(weight, np.inf), where=weight > 0)
            units = np.maximum(np.floor(units + TOLERANCE) if problem.is_whole else units, 0)
            goods.drawn[:, one], goods.stock[:, one] = _make_and_store(
                problem, one, firm[:, one], extra[:, one], units[:, None], storage
            )
            capacity, storage = capacity - weight * drawn, storage - stock
            own = entries[product]
            firm[bills.site[own], bills.component[own]] += bills.quantity[own] * drawn[bills.site[own]]
    return goods


def _storage(problem: Problem, sent: Floats) -> Floats:
    """By site, the stock that it may hold for its own demand. None if opening might break a limit."""
    sites = problem.sites
    is_limited = sites.min_throughput_if_open > 0
    for group in problem.groups:
        problem.by_period(is_limited)[:, group.places] |= group.max_open < len(group.places)
    room = np.minimum(sites.storage_capacity, problem.largest(problem.sizes.storage_capacity))
    return np.where(sites.closed | is_limited & ~sites.forced_open & ~sent.any(axis=1), 0.0, room)


def _make_and_store(
    problem: Problem, products: slice, firm: Floats, wanted: Floats, most: Floats, room: Floats
) -> Goods:
    """`firm` is what must leave, less what arrives. Only that may go above `most` or `room`."""
    can_store = problem.by_period((problem.sites.storage_capacity > 0) & ~problem.sites.closed)[:, :, None]
    supply = problem.supply[:, products]
    start = problem.quantities.initial_stock[: problem.place_count, products]
    tables = firm, wanted, np.minimum(most, supply), supply, room[:, None]
    firm, wanted, most, supply, room = map(problem.by_period, tables)
    must_keep, should_keep, drawn, stock = (np.zeros_like(firm) for _ in range(4))
    for now in reversed(range(len(firm) - 1)):
        lacking = firm[now + 1] - most[now + 1]
        must_keep[now] = np.maximum(must_keep[now + 1] + lacking, 0) * can_store[now]
        useful = np.minimum(should_keep[now + 1] + lacking + wanted[now + 1], room[now])
        should_keep[now] = np.maximum(useful, must_keep[now])
    for now in range(len(firm)):
        least = np.clip(firm[now] - start, 0, supply[now])
        drawn[now] = np.maximum(
            least, np.minimum(should_keep[now] + firm[now] + wanted[now] - start, most[now])
        )
        left = start + drawn[now] - firm[now]
        kept = np.maximum(left - wanted[now], np.minimum(left, must_keep[now]))
        start = stock[now] = np.where(kept > TOLERANCE / 10, kept, 0.0) * can_store[now]
    return Goods(drawn.reshape(-1, firm.shape[2]), stock.reshape(-1, firm.shape[2]))
