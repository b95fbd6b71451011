"""Plans from the linear programme: the first, a caller's repaired, and roundings of the strong relaxation."""

import copy
from collections.abc import Generator

import numpy as np

from haulage.core.search import Budget
from haulage.network.evaluation import evaluate
from haulage.network.model import Flags, Floats, Indices, Plan, total_by
from haulage.network.search.general.diving import dive, solve_to_serve, within_quotas
from haulage.network.search.general.formulation import Formulation
from haulage.network.search.general.linear import Linear, best_into_each
from haulage.network.search.general.programme import Role
from haulage.network.search.general.relaxation import Relaxation
from haulage.network.search.general.state import Method, candidate

FIRST_CHOICES, UPSTREAM_CHOICES = 2, 5  # flows into each site that keeps goods, and each that passes them on
STAGES = 4
RELUCTANCE = 100.0  # how much dearer a site counts that is meant to stay closed
STEPS_BETWEEN_CHOICES = 40


def penalised_costs(model: Formulation) -> Floats:
    """Costs at which it does not pay to leave required demand unmet, still less to break a limit."""
    columns, demand = model.columns, model.problem.quantities.demand
    usual = demand[demand > 0].mean() if demand.any() else 1.0
    by_unit = np.where(columns.role <= Role.OTHER, abs(columns.cost), columns.cost / usual)
    penalty, cost = 1000 * (float(by_unit.max(initial=0)) or 1.0), columns.cost.copy()
    cost[model.unmet], cost[model.breaches] = penalty, 30 * penalty
    return cost


def first_relaxation(model: Formulation, cost: Floats) -> Generator[None, None, Linear | None]:
    linear, landed = Linear(model, cost), _landed_costs(model)
    linear.include(_cheapest(model, np.arange(len(landed)), landed))
    return linear if (yield from solve_to_serve(linear, 0)) else None


def finish(linear: Linear, budget: Budget) -> Method:
    values = yield from dive(linear, budget)
    yield None if values is None else candidate(linear.model, values)


def repair(model: Formulation, start: Plan, cost: Floats, budget: Budget) -> Method:
    """A plan that opens other sites than the start's only where it has to."""
    use, openings, is_on = (
        evaluate(model.problem, start).sites,
        model.openings,
        np.zeros(len(cost) + 1, np.bool_),
    )
    is_on[openings.is_open[use.open]] = is_on[openings.has_size[use.size[use.size >= 0]]] = True
    is_known = np.isin(model.flows.lane, start.flows.lane)
    yield from _keep_to(model, is_on[:-1], np.where(is_known, 0.0, _landed_costs(model)), cost, budget)


def round_relaxation(
    relaxation: Relaxation,
    cost: Floats,
    budget: Budget,
    random: np.random.Generator,
    noise: float,
    tried: set[bytes],
) -> Method:
    """Settles the sites, the clearest first, and lets the relaxation adapt to each choice."""
    model, trial = relaxation.model, copy.copy(relaxation)
    trial.values, trial.price, trial.lower, trial.upper = (
        table.copy() for table in (trial.values, trial.price, trial.lower, trial.upper)
    )
    choices, places = _site_choices(model), model.problem.place_count
    leaning = noise * random.uniform(-1, 1, places)[model.columns.site[choices] % places]
    while (is_left := trial.lower[choices] < trial.upper[choices]).any():
        left, value = choices[is_left], trial.values[choices[is_left]]
        is_clear = abs(value - 0.5) > 0.48
        value = np.where(is_clear, value, value + leaning[is_left])
        order = np.argsort(np.where(is_clear, -np.inf, -abs(value - 0.4)), kind="stable")
        order = order[: is_clear.sum() + max(1, (~is_clear).sum() // 2)]
        chosen, is_on = left[order], value[order] > 0.4
        is_on[is_on] = within_quotas(model, chosen[is_on], model.is_integer & (trial.lower > 0))
        trial.lower[chosen] = trial.upper[chosen] = is_on
        if not is_clear.all():
            yield from trial.epoch(STEPS_BETWEEN_CHOICES)
    is_on = trial.lower > 0
    if (key := np.packbits(is_on[choices]).tobytes()) not in tried:
        tried.add(key)
        yield from _keep_to(model, is_on, trial.reduced[model.flows.column], cost, budget)


def _keep_to(model: Formulation, is_on: Flags, rank: Floats, cost: Floats, budget: Budget) -> Method:
    """`is_on` is by column, and read for sites and sizes. Flows of a low `rank` are tried first."""
    choices, columns, cost = _site_choices(model), model.columns, cost.copy()
    is_on = np.append((is_on | (columns.lower > 0)) & (columns.upper > 0), True)
    on, off = choices[is_on[choices]], choices[~is_on[choices]]
    cost[off] += RELUCTANCE * (cost[off] + cost[choices].mean()) if len(off) else 0
    linear = Linear(model, cost)
    linear.set_bounds(on, np.ones(len(on)), np.ones(len(on)))
    linear.set_bounds(off, np.zeros(len(off)), np.zeros(len(off)))
    is_open = is_on[model.openings.is_open]
    is_of_use = is_open | model.problem.quantities.demand.any(axis=1)
    linear.include(
        _cheapest(model, np.flatnonzero(is_open[model.flows.sender] & is_of_use[model.flows.receiver]), rank)
    )
    if not (yield from solve_to_serve(linear)):
        linear.set_bounds(on, columns.lower[on], columns.upper[on])
    elif not linear.values[model.unmet].any() and not linear.values[model.breaches].any():
        return (yield from finish(linear, budget))
    linear.set_bounds(off, columns.lower[off], columns.upper[off])
    if (yield from solve_to_serve(linear)):
        yield from finish(linear, budget)


def _site_choices(model: Formulation) -> Indices:
    is_open = model.openings.is_open
    return np.concatenate([is_open[is_open >= 0], model.openings.has_size])


def _cheapest(model: Formulation, flows: Indices, cost: Floats) -> Indices:
    passes_on = np.zeros(len(model.problem.sites.ids), np.bool_)
    passes_on[model.flows.sender] = True
    is_upstream = passes_on[model.flows.receiver[flows]]
    return np.concatenate(
        [
            best_into_each(model, flows[~is_upstream], cost, FIRST_CHOICES),
            best_into_each(model, flows[is_upstream], cost, UPSTREAM_CHOICES),
        ]
    )


def _landed_costs(model: Formulation) -> Floats:
    """By flow, about what a unit costs that arrives by it, if no limit binds and charges are shared."""
    problem, flows, cost = model.problem, model.flows, np.append(model.columns.cost, 0.0)
    sites, places, products = len(problem.sites.ids), problem.place_count, len(problem.products)
    most_sent = np.minimum(problem.sites.capacity, total_by(flows.sender, flows.most, sites))
    rate = cost[flows.column] + (cost[model.openings.is_open] / np.maximum(most_sent, 1e-9))[flows.sender]
    source, target = flows.sender * products + flows.product, flows.receiver * products + flows.product
    price = np.where(
        model.drawn >= 0, cost[model.drawn], np.where(problem.quantities.initial_stock > 0, 0, np.inf)
    )
    holding = np.where(model.stock >= 0, cost[model.stock], np.inf)
    for _ in range(STAGES):
        for later in range(places, sites, places):
            now, before = slice(later, later + places), slice(later - places, later)
            price[now] = np.minimum(price[now], price[before] + holding[before])
        landed = price.ravel()[source] + rate
        np.minimum.at(price.ravel(), target, landed)
    return np.asarray(np.where(landed < np.inf, landed, rate + landed[landed < np.inf].max(initial=0)))
