"""Ever better advice on a wave: first from the known orders alone, and then from futures that agree."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from haulage.core.search import Budget
from haulage.routing.model import Objective, Order, Plan, Problem
from haulage.routing.search import Hedging, RoutingSearch
from haulage.routing.waves.futures import Advice, Futures
from haulage.routing.waves.holding import held_orders, not_before

# Shares of the time limit. The first four are spent, and the others reached.
_QUICK, _LONGEST_QUICK_SECONDS = 0.01, 0.25
_PRELIMINARY, _DRAWN, _AGREED = 0.15, 0.35, 0.88
_ROUNDS_AN_ANSWER = 5
_FIRM_PRICE = 20  # typical legs, for going against what the futures have agreed


class _Found(NamedTuple):
    problem: Problem  # as it was searched
    plan: Plan
    faults: tuple[float, ...]  # broken limits, and the weight of what is left out


def advise(
    problem: Problem, start: Plan, foresee: Callable[[], Futures | None], budget: Budget
) -> Iterator[Advice]:
    """The last is final. None serves less than the first, which holds only what waits at no cost."""
    quick = min(_QUICK * budget.seconds, _LONGEST_QUICK_SECONDS)
    found = _search(problem, start, budget, quick)
    yield _advice(found)
    if futures := None if budget.is_over() else foresee():
        with closing(Hedging(futures, found.plan, budget)) as hedging:
            yield from _hedged(problem, found, hedging, budget, quick)
        return
    found = _search(problem, found.plan, budget, _PRELIMINARY * budget.seconds)
    yield _advice(found)
    yield _advice(_search(problem, found.plan, budget, budget.seconds))._replace(is_final=True)


def _hedged(
    problem: Problem, best: _Found, hedging: Hedging, budget: Budget, quick: float
) -> Iterator[Advice]:
    hedging.draw(_DRAWN * budget.seconds)
    shares, rounds = hedging.waiting_shares(), hedging.rounds_left
    while hedging.rounds_left and not budget.is_over():
        if (rounds - hedging.rounds_left) % _ROUNDS_AN_ANSWER == 0:
            best = _as_agreed(problem, best, hedging, budget, quick)
            yield _advice(best)._replace(waiting_shares=shares, futures=len(hedging))
        now = budget.elapsed()
        hedging.hedge(now + (_AGREED * budget.seconds - now) / hedging.rounds_left)
    best = _polished(_as_agreed(problem, best, hedging, budget, quick), budget)
    yield _advice(best)._replace(waiting_shares=shares, futures=len(hedging), is_final=True)


def _as_agreed(problem: Problem, before: _Found, hedging: Hedging, budget: Budget, seconds: float) -> _Found:
    shares, price = hedging.waiting_shares(), _FIRM_PRICE * hedging.leg_cost
    priced = _priced(problem, shares, price)
    held = (_held(order, problem.next_wave) for order in priced.orders)
    found = _search(priced.changed(orders=tuple(held)), hedging.typical_plan(), budget, seconds)
    if found.faults <= before.faults:
        return found
    # The fleet cannot serve them all later, so some of the orders that should wait have to leave.
    found = _search(priced, before.plan, budget, seconds)
    return found if found.faults <= before.faults else before


def _priced(problem: Problem, shares: Mapping[str, float], price: float) -> Problem:
    orders = (
        replace(each, waiting_price=-price if shares[each.id] > 0.5 else price) for each in problem.orders
    )
    return problem.changed(orders=tuple(orders))


def _held(order: Order, next_wave: float) -> Order:
    return not_before(order, next_wave) if order.waiting_price < 0 else order


def _polished(found: _Found, budget: Budget) -> _Found:
    """The routes that wait will be planned again, so the rest of the time goes to those that leave."""
    problem, plan, faults = found
    held = held_orders(problem, plan)
    waiting = tuple(
        route for route in plan if held.issuperset(step.id for step in route.steps if step.is_stop)
    )
    if any(faults) or problem.objective is not Objective.COST or problem.use_all_vehicles:
        waiting = ()
    vehicle_ids = {route.vehicle_id for route in waiting}
    order_ids = {step.id for route in waiting for step in route.steps if step.is_stop}
    vehicles = tuple(each for each in problem.vehicles if each.id not in vehicle_ids)
    orders = tuple(each for each in problem.orders if each.id not in order_ids)
    # An order that is left out may be bound to a vehicle that this search would not see.
    if waiting and problem.relations and len(problem.orders) > len(_served(plan)):
        return _search(problem, plan, budget, budget.seconds)
    if not (vehicles and orders):
        return found
    leaving = tuple(route for route in plan if route.vehicle_id not in vehicle_ids)
    better = _search(problem.changed(vehicles=vehicles, orders=orders), leaving, budget, budget.seconds)
    return _Found(problem, better.plan + waiting, better.faults) if better.faults <= faults else found


def _served(plan: Plan) -> set[str]:
    return {step.id for route in plan for step in route.steps if step.is_stop}


def _advice(found: _Found) -> Advice:
    return Advice(found.plan, held_orders(found.problem, found.plan))


def _search(problem: Problem, start: Plan, whole: Budget, seconds: float) -> _Found:
    seconds = max(1e-3, min(seconds, whole.remaining()))
    budget = Budget(seconds, threads=whole.threads, seed=whole.seed, clock=whole.clock)
    with closing(RoutingSearch(problem, budget, start or None)) as search:
        search.step()
        while not (search.has_ended(budget) or whole.interrupted):
            search.step()
        return _Found(problem, search.best() or (), search.score[:2])
