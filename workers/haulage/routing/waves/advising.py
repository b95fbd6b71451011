"""Ever better advice on a wave: from the known orders, then from the futures' votes, and last by prizes."""

from collections.abc import Callable, Collection, Iterator
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from haulage.core.search import Budget
from haulage.routing.model import Objective, Plan, Problem
from haulage.routing.search import WAVES, Lookahead, RoutingSearch, with_prizes
from haulage.routing.search.strategy.wave_routes import best_routes
from haulage.routing.steps import order_ids
from haulage.routing.waves.futures import Advice, Futures
from haulage.routing.waves.holding import held_orders, not_before

# Shares of the time limit: for a quick search, and by which each stage ends.
_QUICK, _LONGEST_QUICK_SECONDS = 0.007, 0.25
_PRELIMINARY, _VOTES, _PRIZES, _ROUTES, _POLISH = 0.15, (0.08, 0.3, 0.61), 0.78, 0.96, 0.975


class _Found(NamedTuple):
    problem: Problem  # as it was searched
    plan: Plan
    faults: tuple[float, ...]  # broken limits, and the weight of what is left out

    def advice(self) -> Advice:
        return Advice(self.plan, held_orders(self.problem, self.plan))


def advise(
    problem: Problem, start: Plan, foresee: Callable[[], Futures | None], budget: Budget
) -> Iterator[Advice]:
    """The last is final. None serves less than the first, which holds only what waits at no cost."""
    found = _search(problem, start, budget, _quick(budget))
    yield found.advice()
    if futures := None if budget.is_over() else foresee():
        yield from _Adviser(found, Lookahead(futures, budget), budget).answers()
        return
    found = _search(problem, found.plan, budget, _PRELIMINARY * budget.seconds)
    yield found.advice()
    yield _search(problem, found.plan, budget, budget.seconds).advice()._replace(is_final=True)


class _Adviser:
    def __init__(self, first: _Found, lookahead: Lookahead, budget: Budget) -> None:
        self._problem, self._best, self._lookahead, self._budget = first.problem, first, lookahead, budget

    def answers(self) -> Iterator[Advice]:
        lookahead, budget = self._lookahead, self._budget
        for share in _VOTES:
            seen = len(lookahead)
            lookahead.look(share * budget.seconds)
            if len(lookahead) > seen and not budget.is_over():
                leaving = {id for id, share in lookahead.leaving_shares().items() if share >= 0.5}
                self._send(leaving, lookahead.latest_plan(), _quick(budget))
                yield self._advice()
        if not budget.is_over():
            self._send_by_prizes()
        yield self._advice()._replace(is_final=True)

    def _advice(self) -> Advice:
        if self._best.problem is self._problem:  # the futures have had no say in it
            return self._best.advice()
        return self._best.advice()._replace(
            leaving_shares=self._lookahead.leaving_shares(), futures=len(self._lookahead)
        )

    def _send_by_prizes(self) -> None:
        lookahead, budget, before = self._lookahead, self._budget, self._best
        shares, costs = lookahead.leaving_shares(), lookahead.typical_costs()
        wave, start = with_prizes(self._problem, shares, before.plan, costs, budget, _PRIZES * budget.seconds)
        if budget.interrupted or not wave.orders:
            return
        start = best_routes(wave, start, costs[0], budget, _ROUTES * budget.seconds)
        routes = _search(wave, start, budget, _POLISH * budget.seconds - budget.elapsed()).plan
        leaving, taken = _served(routes), dict(routes)
        others = tuple(route for route in before.plan if route.vehicle_id not in taken)
        if not self._hold_the_rest(routes, others):
            self._send(leaving, routes + others, budget.seconds / 2)

    def _hold_the_rest(self, routes: Plan, start: Plan) -> bool:
        """Leaves the wave's routes as they are, if the other vehicles can serve the other orders later."""
        problem, leaving, taken = self._holding(_served(routes)), _served(routes), dict(routes)
        vehicles = tuple(each for each in problem.vehicles if each.id not in taken)
        if (
            not vehicles
            or problem.objective is not Objective.COST
            or problem.use_all_vehicles
            or problem.relations
            or problem.depots
        ):
            return False
        rest = problem.changed(
            vehicles=vehicles, orders=tuple(each for each in problem.orders if each.id not in leaving)
        )
        found = _search(rest, start, self._budget, _quick(self._budget))
        return self._keep(_Found(problem, routes + found.plan, found.faults))

    def _send(self, leaving: Collection[str], start: Plan, seconds: float) -> None:
        """If the fleet cannot serve all the others later, some of those leave too."""
        budget = self._budget
        if not self._keep(
            _search(self._holding(leaving), start, budget, min(seconds, budget.remaining() / 2))
        ):
            self._keep(_search(self._preferring(leaving), self._best.plan, budget, seconds))

    def _keep(self, found: _Found) -> bool:
        if is_kept := found.faults <= self._best.faults:
            self._best = found
        return is_kept

    def _preferring(self, leaving: Collection[str]) -> Problem:
        price = WAVES.firm_price * self._lookahead.typical_costs()[1]
        orders = (
            replace(each, waiting_price=price if each.id in leaving else -price)
            for each in self._problem.orders
        )
        return self._problem.changed(orders=tuple(orders))

    def _holding(self, leaving: Collection[str]) -> Problem:
        problem = self._preferring(leaving)
        orders = (
            each if each.id in leaving else not_before(each, problem.next_wave) for each in problem.orders
        )
        return problem.changed(orders=tuple(orders))


def _served(plan: Plan) -> set[str]:
    return {id for route in plan for id in order_ids(route.steps)}


def _quick(budget: Budget) -> float:
    return min(_QUICK * budget.seconds, _LONGEST_QUICK_SECONDS)


def _search(problem: Problem, start: Plan, whole: Budget, seconds: float) -> _Found:
    seconds = max(1e-3, min(seconds, whole.remaining()))
    budget = Budget(seconds, threads=whole.threads, seed=whole.seed, clock=whole.clock)
    with closing(RoutingSearch(problem, budget, start or None)) as search:
        search.step()
        while not (search.has_ended(budget) or whole.interrupted):
            search.step()
        return _Found(problem, search.best() or (), search.score[:2])
