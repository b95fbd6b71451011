"""Traces each cost of a plan downstream, to the demand that causes it."""

import numpy as np

from haulage.network.model import Floats, total_by
from haulage.network.results import Evaluation

_MOST_LAPS = 300  # a plan without cycles settles in as many as its longest chain has links


def cost_to_serve(evaluation: Evaluation) -> Floats:
    """By site. All units of a product that meet at a site take on their mean cost."""
    problem, flows, use = evaluation.problem, evaluation.plan.flows, evaluation.sites
    quantities, bills, products = problem.quantities, problem.bills, len(problem.products)
    sender, receiver = problem.lanes.sender[flows.lane], problem.lanes.receiver[flows.lane]
    step = problem.place_count * products  # from a cell of a table by site and product to the next period's
    stocked = np.flatnonzero(use.stock.ravel()[:-step])

    # Goods pass from one cell to another on lanes, in stock, and as components.
    source = np.concatenate(
        [sender * products + flows.product, stocked, bills.site * products + bills.component]
    )
    target = np.concatenate(
        [receiver * products + flows.product, stocked + step, bills.site * products + bills.product]
    )
    passed = [
        flows.quantity,
        use.stock.ravel()[stocked],
        bills.quantity * use.drawn[bills.site, bills.product],
    ]
    amount = np.concatenate(passed)

    added = (use.drawn * (quantities.production_cost + problem.co2_cost * quantities.co2)).ravel()
    added[stocked + step] += (use.stock * quantities.holding_cost).ravel()[stocked]
    added += total_by(target[: len(sender)], _cost_of_sending(evaluation), len(added))
    present = (use.received + use.drawn + use.carried_in).ravel()
    unit_cost = np.zeros(len(added))
    for _ in range(_MOST_LAPS + problem.period_count):
        before, unit_cost = (
            unit_cost,
            _each(added + total_by(target, amount * unit_cost[source], len(added)), present),
        )
        if np.allclose(before, unit_cost, rtol=1e-12, atol=0):
            break
    met = quantities.demand - use.shortfall
    return np.asarray((met * unit_cost.reshape(met.shape)).sum(axis=1) + evaluation.site_costs.unmet)


def _cost_of_sending(evaluation: Evaluation) -> Floats:
    """By flow, with its shares of its lane's charges and of its sender's fixed costs."""
    problem, flows, lanes, costs = (
        evaluation.problem,
        evaluation.plan.flows,
        evaluation.lanes,
        evaluation.site_costs,
    )
    sender, at = problem.lanes.sender[flows.lane], np.searchsorted(lanes.lane, flows.lane)
    charges = lanes.cost - total_by(at, evaluation.flow_cost, len(lanes.lane)) + problem.co2_cost * lanes.co2
    fixed = costs.opening + costs.startup + costs.vehicles
    fixed += problem.co2_cost * problem.sites.co2 * evaluation.sites.open
    # A site is started, and kept open while idle, for the sake of all that it ever sends.
    totals = (
        problem.by_period(by_site).sum(axis=0) for by_site in (fixed, evaluation.sites.sent.sum(axis=1))
    )
    rate = _each(charges, lanes.load)[at] + _each(*totals)[sender % problem.place_count]
    rate += problem.quantities.handling_cost[sender, flows.product]
    rate += np.append(problem.sizes.handling_cost, 0)[evaluation.sites.size[sender]]
    return np.asarray(evaluation.flow_cost + rate * flows.quantity)


def _each(cost: Floats, amount: Floats) -> Floats:
    return np.divide(cost, amount, out=np.zeros_like(cost), where=amount > 0)
