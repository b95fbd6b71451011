"""Plans from the linear programme: the first, a caller's repaired, and roundings of the strong relaxation."""

from collections.abc import Generator

import numpy as np

from haulage.core.search import Budget
from haulage.network.completion import cheapest_sizes, kept_open
from haulage.network.evaluation import evaluate
from haulage.network.model import Flags, Floats, Indices, Plan, total_by
from haulage.network.search.general.diving import dive, solve_to_serve, within_quotas
from haulage.network.search.general.formulation import Formulation
from haulage.network.search.general.linear import Linear, best_into_each
from haulage.network.search.general.programme import Role
from haulage.network.search.general.relaxation import Relaxation
from haulage.network.search.general.sourcing import choose_sources
from haulage.network.search.general.state import Method, candidate

FIRST_CHOICES, UPSTREAM_CHOICES = 2, 5  # flows into each site that keeps goods, and each that passes them on
STAGES = 4
RELUCTANCE = 100.0  # how much dearer a site counts that is meant to stay closed
STEPS_BETWEEN_CHOICES = 40
ROOM_TO_SPARE = 0.98  # the relaxation is rough, so a size that nearly fits is tried


def penalised_costs(model: Formulation) -> Floats:
    """Costs at which it does not pay to leave required demand unmet, still less to break a limit."""
    columns, demand = model.columns, model.problem.quantities.demand
    usual = demand[demand > 0].mean() if demand.any() else 1.0
    by_unit = np.where(columns.role <= Role.OTHER, abs(columns.cost), columns.cost / usual)
    penalty, cost = 1000 * (float(by_unit.max(initial=0)) or 1.0), columns.cost.copy()
    cost[model.unmet], cost[model.breaches] = penalty, 30 * penalty
    return cost


def construct(relaxation: Relaxation, known: Plan, cost: Floats, budget: Budget) -> Method:
    """With no guide to the sites. The flows of the known plan are among those that it starts from."""
    model = relaxation.model
    linear, landed = _linear_near(relaxation, budget), _landed_costs(model)
    linear.include(np.flatnonzero(model.quantities_of(known)[model.flows.column]))
    _include_cheapest(linear, np.arange(len(landed)), landed)
    if (yield from _solve_in_earnest(linear, cost)):
        yield from finish(linear)


def finish(linear: Linear) -> Method:
    values = yield from dive(linear)
    yield None if values is None else candidate(linear.model, values)


def repair(relaxation: Relaxation, start: Plan, cost: Floats, budget: Budget) -> Method:
    """A plan that opens other sites than the start's only where it has to."""
    model = relaxation.model
    use, openings, is_on = (
        evaluate(model.problem, start).sites,
        model.openings,
        np.zeros(len(cost) + 1, np.bool_),
    )
    is_on[openings.is_open[use.open]] = is_on[openings.has_size[use.size[use.size >= 0]]] = True
    guide = model.quantities_of(start)
    rank = np.where(guide[model.flows.column] > 0, 0.0, _landed_costs(model))
    yield from _keep_to(relaxation, is_on[:-1], guide, rank, cost, budget)


def round_relaxation(
    relaxation: Relaxation,
    cost: Floats,
    budget: Budget,
    random: np.random.Generator,
    noise: float,
    tried: set[bytes],
) -> Method:
    """Settles the sites, the clearest first, and lets the relaxation adapt to each choice."""
    model, trial = relaxation.model, relaxation.copy()
    problem, is_open = model.problem, model.openings.is_open
    choices, places = is_open[is_open >= 0], problem.place_count
    of_place = noise * random.uniform(-1, 1, places)
    leaning = of_place[model.columns.site[choices] % places]
    while (is_left := trial.lower[choices] < trial.upper[choices]).any():
        left, value = choices[is_left], trial.values[choices[is_left]]
        is_clear = abs(value - 0.5) > 0.48
        value = np.where(is_clear, value, value + leaning[is_left])
        order = np.argsort(np.where(is_clear, -np.inf, -abs(value - 0.4)), kind="stable")
        order = order[: is_clear.sum() + max(1, (~is_clear).sum() // 2)]
        chosen, is_on = left[order], value[order] > 0.4
        is_on[is_on] = within_quotas(model, chosen[is_on], model.is_integer & (trial.lower > 0))
        trial.lower[chosen] = trial.upper[chosen] = is_on
        implied = is_open[kept_open(problem, np.append(trial.lower, 0)[is_open] > 0) & (is_open >= 0)]
        trial.lower[implied] = trial.upper[implied] = 1
        if not is_clear.all():
            yield from trial.epoch(STEPS_BETWEEN_CHOICES)
    if len(model.openings.has_size):
        _settle_sizes(trial, 1 + of_place / 2)
        yield from trial.epoch(2 * STEPS_BETWEEN_CHOICES)
    is_on = trial.lower > 0
    if (key := np.packbits(is_on[_site_choices(model)]).tobytes()) not in tried:
        tried.add(key)
        yield from _keep_to(trial, is_on, trial.values, trial.reduced[model.flows.column], cost, budget)


def _settle_sizes(trial: Relaxation, factor: Floats) -> None:
    """Each open site gets the cheapest size that holds what it does now, times its factor."""
    model, flows, values = trial.model, trial.model.flows, np.append(trial.values, 0.0)
    problem, has_size = model.problem, model.openings.has_size
    sent, scale = np.zeros(model.balance.shape), ROOM_TO_SPARE * problem.by_site(factor)[:, None]
    np.add.at(sent, (flows.sender, flows.product), values[flows.column])
    is_open = values[model.openings.is_open] > 0.5
    size = cheapest_sizes(problem, is_open, scale * sent, scale * values[model.stock])
    trial.lower[has_size] = trial.upper[has_size] = np.isin(
        np.arange(len(has_size)), size[problem.ever(is_open)]
    )


def _keep_to(
    relaxation: Relaxation, is_on: Flags, guide: Floats, rank: Floats, cost: Floats, budget: Budget
) -> Method:
    """Opens the sites and sizes that are on, and others only if it must.

    Single sources follow the values of `guide`. Flows of a low `rank` are tried first.
    """
    model = relaxation.model
    sites, columns, flows, cost = _site_choices(model), model.columns, model.flows, cost.copy()
    is_on = (is_on | (columns.lower > 0)) & (columns.upper > 0)
    lanes, is_chosen = choose_sources(model, is_on, guide[flows.column] / flows.most, rank)
    shut = sites[~is_on[sites]]
    cost[shut] += RELUCTANCE * (cost[shut] + cost[sites].mean()) if len(shut) else 0
    linear, is_on[lanes] = _linear_near(relaxation, budget), is_chosen
    for held in (sites, lanes):
        linear.set_bounds(held, is_on[held].astype(np.float64), is_on[held].astype(np.float64))
    is_of_use = np.append(is_on, True)[model.openings.is_open] | model.problem.quantities.demand.any(axis=1)
    _include_cheapest(linear, np.flatnonzero(linear.may_flow() & is_of_use[flows.receiver]), rank)
    released, lacking = np.concatenate([sites, lanes]), np.concatenate([model.unmet, model.breaches])
    if (yield from _solve_in_earnest(linear, cost)):
        is_enough = not linear.values[lacking].any()
        released = np.concatenate([shut, lanes[np.isin(_receivers(model, lanes), _short_sites(linear))]])
        yield from _finish_and_undo(linear)
        if is_enough:
            return
    linear.set_bounds(released, columns.lower[released], columns.upper[released])
    if (yield from solve_to_serve(linear)):
        yield from finish(linear)


def _linear_near(relaxation: Relaxation, budget: Budget) -> Linear:
    return Linear(relaxation.model, relaxation.cost, relaxation.price[relaxation.model.balance], budget)


def _solve_in_earnest(linear: Linear, cost: Floats) -> Generator[None, None, bool]:
    """First at the relaxation's mild penalties, for which its prices are right, and then at these."""
    if not (yield from linear.solve()):
        return False
    linear.set_costs(cost)
    return (yield from solve_to_serve(linear))


def _finish_and_undo(linear: Linear) -> Method:
    integers = np.flatnonzero(linear.model.is_integer)
    bounds = linear.lower[integers], linear.upper[integers]
    yield from finish(linear)
    linear.set_bounds(integers, *bounds)


def _receivers(model: Formulation, lane_columns: Indices) -> Indices:
    return model.problem.lanes.receiver[model.columns.lane[lane_columns]]


def _short_sites(linear: Linear) -> Indices:
    unmet = linear.model.unmet
    return linear.model.columns.site[unmet[linear.values[unmet] > 0]]


def _site_choices(model: Formulation) -> Indices:
    is_open = model.openings.is_open
    return np.concatenate([is_open[is_open >= 0], model.openings.has_size])


def _include_cheapest(linear: Linear, flows: Indices, cost: Floats) -> None:
    """The last step before the first solution."""
    model = linear.model
    passes_on = np.zeros(len(model.problem.sites.ids), np.bool_)
    passes_on[model.flows.sender] = True
    is_upstream = passes_on[model.flows.receiver[flows]]
    linear.include(best_into_each(model, flows[is_upstream], cost, UPSTREAM_CHOICES))
    linear.include(best_into_each(model, flows[~is_upstream], cost, FIRST_CHOICES))
    linear.start_with(best_into_each(model, flows[~is_upstream], cost, 1))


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
