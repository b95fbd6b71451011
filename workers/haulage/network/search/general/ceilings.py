"""The most that some best plan moves, makes and stores. The tighter these are, the better the bound."""

from typing import NamedTuple

import numpy as np

from haulage.network.completion import components_used, making_order
from haulage.network.model import Floats, Indices, Problem, total_by

PASSES = 2  # each carries a limit one lane further


class Ceilings(NamedTuple):
    flow: Floats  # by open lane and product
    drawn: Floats  # by site and product
    stock: Floats  # likewise


def find_ceilings(problem: Problem) -> Ceilings:
    sites, quantities, lanes, usable = problem.sites, problem.quantities, problem.lanes, problem.open_lanes
    sender, receiver, places = lanes.sender[usable], lanes.receiver[usable], problem.place_count
    need = np.repeat(_need_from_each_period_on(problem), places, axis=0)
    capacity = np.minimum(sites.capacity, problem.largest(problem.sizes.capacity))
    storage = np.minimum(sites.storage_capacity, problem.largest(problem.sizes.storage_capacity))
    stock = np.minimum(need[places:], np.where(sites.closed, 0.0, storage)[:, None])
    drawn = np.minimum(np.minimum(problem.supply, need[:-places]), _units(sites.production_capacity, problem))
    most_sent = np.minimum(np.minimum(quantities.capacity, need[:-places]), _units(capacity, problem))
    most_sent = np.minimum(most_sent, problem.fleet_capacity[:, None])

    own = drawn + quantities.initial_stock
    own[places:] += stock[:-places]
    kept = quantities.demand + stock + components_used(problem, drawn)
    flow = np.where(lanes.unit_cost[usable] < np.inf, lanes.capacity[usable, None], 0.0)
    for _ in range(PASSES):
        most_sent = np.minimum(most_sent, _totals(sender, flow, len(own)))
        most_sent = np.minimum(most_sent, own + _totals(receiver, flow, len(own)))
        flow = np.minimum(flow, np.minimum(most_sent[sender], (kept + most_sent)[receiver]))
    amounts = (np.floor(amount + 1e-9) if problem.is_whole else amount for amount in (flow, drawn, stock))
    return Ceilings(*amounts)


def _need_from_each_period_on(problem: Problem) -> Floats:
    """By period, with one more after the last, and product: the most that is worth having anywhere."""
    quantities, lanes, bills, products = (
        problem.quantities,
        problem.lanes,
        problem.bills,
        len(problem.products),
    )
    demand = problem.by_period(quantities.demand).sum(axis=1)
    need = np.cumsum(np.vstack([demand, np.zeros(products)])[::-1], axis=0)[::-1]
    # A minimum, a discount or a service level can make it pay to move goods that nobody needs.
    thresholds = np.array([*(discount.from_quantity[-1] for discount in problem.discounts), 0.0])
    wanted = lanes.min_flow, lanes.min_flow_if_used, thresholds[lanes.discount]
    need += sum(
        float(amount.sum())
        for amount in (*wanted, problem.sites.min_throughput, problem.sites.min_throughput_if_open)
    )
    need += demand.sum(axis=0) * any(level.min_share for level in problem.service_levels)

    most, least = np.zeros((products, products)), np.full((products, products), np.inf)
    np.maximum.at(most, (bills.product, bills.component), bills.quantity)
    np.minimum.at(least, (bills.product, bills.component), bills.quantity)
    order, left_over = making_order(bills, products), quantities.initial_stock.sum(axis=0)
    for product in reversed(order):  # so can being rid of initial stock, by making something of it
        left_over[product] += (left_over / least[product]).sum()
    for product in order:
        need[:, product] += left_over[product] + need @ most[:, product]
    return need


def _units(capacity: Floats, problem: Problem) -> Floats:
    """By site and product, how many units fit."""
    use = problem.quantities.capacity_use
    return np.divide(capacity[:, None], use, out=np.full_like(use, np.inf), where=use > 0)


def _totals(site: Indices, by_lane: Floats, sites: int) -> Floats:
    return np.column_stack([total_by(site, column, sites) for column in by_lane.T])
