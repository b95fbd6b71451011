"""Fits to a plan's flows what it leaves unsaid: idle open sites and sizes, and the components used."""

from graphlib import TopologicalSorter

import numpy as np

from haulage.network.model import TOLERANCE, Bills, Flags, Floats, Indices, Problem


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


def kept_open(problem: Problem, is_open: Flags) -> Flags:
    """Adds the periods in which a site must be open because it is in others."""
    result, closed = problem.by_period(is_open.copy()), problem.by_period(problem.sites.closed)
    before = problem.places.initially_open
    for now in range(problem.period_count):
        result[now] |= before & problem.places.stays_open & ~closed[now]
        before = result[now]
    return np.ravel(result | result.any(axis=0) & problem.places.open_throughout & ~closed)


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
    if problem.max_co2 < np.inf:  # a saving must not break a limit
        cost[problem.by_period(sites.co2) > 0] = np.inf
    is_open = _bridged(problem, needed, cost)
    for group in problem.groups:  # likewise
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
