"""Fits to a plan's flows what it leaves unsaid: production, stock, idle open sites and sizes."""

from graphlib import TopologicalSorter

import numpy as np

from haulage.network.model import TOLERANCE, Bills, Flags, Floats, Goods, Indices, Problem


def making_order(bills: Bills, products: int) -> list[int]:
    """Each product before its components. Raises graphlib.CycleError if one is made from itself."""
    order: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(products), ()))
    for pair in np.unique(bills.component * products + bills.product).tolist():
        order.add(*divmod(pair, products))
    return list(order.static_order())


def components_used(problem: Problem, drawn: Floats) -> Floats:
    bills, used = problem.bills, np.zeros_like(drawn)
    np.add.at(used, (bills.site, bills.component), bills.quantity * drawn[bills.site, bills.product])
    return used


def reachable_demand(problem: Problem, received: Floats) -> Floats:
    """A site with a lane to itself can meet only as much of its demand as lanes bring it."""
    demand = problem.quantities.demand
    return np.where(problem.has_own_lane[:, None], np.minimum(demand, received), demand)


def latest_production(problem: Problem, sent: Floats, received: Floats) -> Goods:
    """Makes everything as late as it can, and meets all the demand that it can."""
    goods = Goods(np.zeros_like(sent), np.zeros_like(sent))
    owed, wanted = sent - received, reachable_demand(problem, received)
    rounds: list[list[int] | slice] = [slice(None)]
    if len(problem.bills.site):
        rounds = [[product] for product in making_order(problem.bills, len(problem.products))]
    for products in rounds:
        firm = (owed + components_used(problem, goods.drawn))[:, products]
        given = firm, wanted[:, products], problem.supply[:, products]
        start = problem.quantities.initial_stock[: problem.place_count, products]
        goods.drawn[:, products], goods.stock[:, products] = _make_and_store(problem, start, *given)
    return goods


def _make_and_store(problem: Problem, start: Floats, firm: Floats, wanted: Floats, supply: Floats) -> Goods:
    """`firm` is what must leave, less what arrives. It comes before the site's own demand."""
    firm, wanted, supply = map(problem.by_period, (firm, wanted, supply))
    can_store = problem.by_period((problem.sites.storage_capacity > 0) & ~problem.sites.closed)[:, :, None]
    must_keep, should_keep, drawn, stock = (np.zeros_like(firm) for _ in range(4))
    for now in reversed(range(len(firm) - 1)):
        lacking = firm[now + 1] - supply[now + 1]
        must_keep[now] = np.maximum(must_keep[now + 1] + lacking, 0) * can_store[now]
        should_keep[now] = np.maximum(should_keep[now + 1] + lacking + wanted[now + 1], 0) * can_store[now]
    for now in range(len(firm)):
        drawn[now] = np.clip(should_keep[now] + firm[now] + wanted[now] - start, 0, supply[now])
        left = start + drawn[now] - firm[now]
        kept = np.maximum(left - wanted[now], np.minimum(left, must_keep[now]))
        start = stock[now] = np.where(kept > TOLERANCE / 10, kept, 0.0) * can_store[now]
    return Goods(drawn.reshape(-1, firm.shape[2]), stock.reshape(-1, firm.shape[2]))


def kept_open(problem: Problem, is_open: Flags) -> Flags:
    """Adds the periods in which a site stays open because it was."""
    result, closed = problem.by_period(is_open.copy()), problem.by_period(problem.sites.closed)
    before = problem.places.initially_open
    for now in range(problem.period_count):
        result[now] |= before & problem.places.stays_open & ~closed[now]
        before = result[now]
    return result.ravel()


def cheapest_openings(problem: Problem, used: Flags) -> Flags:
    """The sites that are used, those that cost less open than closed, and enough for each group."""
    sites, sizes = problem.sites, problem.sizes
    least_size = np.full(problem.place_count, np.inf)
    np.minimum.at(least_size, sizes.place, sizes.open_cost)
    cost = (
        sites.open_cost + problem.co2_cost * sites.co2 + problem.by_site(np.nan_to_num(least_size, posinf=0))
    )
    cost = problem.by_period(np.where(sites.closed | (sites.min_throughput_if_open > 0), np.inf, cost))
    needed = problem.by_period(used.copy())
    for group in problem.groups:
        for now in range(problem.period_count if group.min_open else 0):
            idle = group.places[~needed[now, group.places] & (cost[now, group.places] < np.inf)]
            lacking = max(0, group.min_open - int(needed[now, group.places].sum()))
            needed[now, idle[np.argsort(cost[now, idle], kind="stable")[:lacking]]] = True
    is_open = _bridged(problem, needed, cost)
    for group in problem.groups:  # a saving must not break a limit
        crowded = np.ix_(is_open[:, group.places].sum(axis=1) > group.max_open, group.places)
        is_open[crowded] = needed[crowded]
    return is_open.ravel()


def _bridged(problem: Problem, needed: Flags, cost: Floats) -> Flags:
    """By period and place: keeps a site open through each idle spell that costs less than closing for it."""
    places, is_open = problem.places, needed.copy()
    for place in np.flatnonzero((places.startup_cost > 0) | (places.closing_cost > 0)).tolist():
        busy = [-1] * int(places.initially_open[place]) + np.flatnonzero(needed[:, place]).tolist()
        for last, following in zip(busy, [*busy[1:], len(needed)], strict=False):
            saved = places.closing_cost[place] + places.startup_cost[place] * (following < len(needed))
            is_open[last + 1 : following, place] = cost[last + 1 : following, place].sum() < saved
    return is_open


def cheapest_sizes(problem: Problem, is_open: Flags, sent: Floats, stock: Floats) -> Indices:
    """By place, the cheapest size that holds what it sends and stores, or else the nearest to that."""
    sizes, chosen = problem.sizes, np.full(problem.place_count, -1)

    def at_each(by_site: np.ndarray) -> np.ndarray:
        return problem.by_period(by_site)[:, sizes.place]

    taken = at_each((sent * problem.quantities.capacity_use).sum(axis=1)).max(axis=0)
    stored = at_each(stock.sum(axis=1)).max(axis=0)
    excess = np.maximum([taken - sizes.capacity, stored - sizes.storage_capacity], TOLERANCE).sum(axis=0)
    cost = sizes.open_cost * at_each(is_open).sum(axis=0)
    cost += sizes.handling_cost * at_each(sent.sum(axis=1)).sum(axis=0)
    order = np.lexsort((cost, excess, sizes.place))
    places, first = np.unique(sizes.place[order], return_index=True)
    chosen[places] = order[first]
    return chosen
