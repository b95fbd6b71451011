"""Alternates between planning with the sites held still, and moving the sites to suit the plan."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np

from haulage.core.scores import is_better
from haulage.core.search import Budget, Search
from haulage.network.distances import placed
from haulage.network.evaluation import evaluate
from haulage.network.model import Floats, Plan, Problem
from haulage.network.results import Evaluation
from haulage.network.search.greenfield import moves
from haulage.network.search.greenfield.jumps import Jumps
from haulage.network.search.greenfield.markets import first_guess

StartSearch = Callable[[Problem, Budget, Plan | None], Search[Plan]]
Stage = Generator[Evaluation | None, None, Evaluation]  # yields each plan on its way to the one it returns

# Generations without a better plan, after which a search with the sites held still is left.
_BRIEF, _LONGEST_BRIEF, _THOROUGH = 12, 200, 600
_GAIN = 1e-6  # the share of the cost that is worth another round
_LEAP = 0.01  # the share that is worth waiting as long for again
_MOST_ROUNDS = 40


class _InnerBudget(Budget):
    """Ends when the whole search is interrupted, even in the middle of a step."""

    def __init__(self, outer: Budget, generations: int | None, seed: int) -> None:
        self._outer = outer
        super().__init__(
            outer.remaining() or 1e-9, generations, threads=outer.threads, seed=seed, clock=outer.clock
        )

    @property
    def interrupted(self) -> bool:
        return self._outer.interrupted

    @interrupted.setter
    def interrupted(self, value: bool) -> None:
        self._outer.interrupted |= value


class Alternation:
    def __init__(
        self, problem: Problem, budget: Budget, start_search: StartSearch, random: np.random.Generator
    ) -> None:
        self._problem, self._budget, self._start_search, self._random = problem, budget, start_search, random
        self._jumps, self._brief = Jumps(problem, budget, random), _BRIEF

    def plans(self, start: Plan | None) -> Generator[Evaluation | None, None, None]:
        """Ends once many jumps in a row have led to nothing better."""
        beginnings = self._beginnings(start)
        best = yield from self._descend(*next(beginnings))
        for positions, plan in beginnings:
            best = _better((yield from self._descend(positions, plan)), best)
        patience, failures, is_thorough = 10 + 6 * int(self._problem.places.movable.sum()), 0, False
        while failures < patience:
            if not is_thorough and (failures >= 3 or _lacks_a_better_plan(best)):
                positions, is_thorough = first_guess(best.problem), True
                found = yield from self._descend(positions, best.plan, _THOROUGH)
            else:
                positions = yield from self._jumps.from_plan(best)
                found = yield from self._descend(positions, None)
            failures += 1
            if _gains(found, best):
                failures, is_thorough = 0, False
            best = _better(found, best)

    def _beginnings(self, start: Plan | None) -> Iterator[tuple[Floats, Plan | None]]:
        guess = first_guess(self._problem)
        if start is not None:
            yield guess if start.positions is None else start.positions, start
        yield self._jumps.first(), None
        given = guess[self._problem.places.movable]
        if start is None and len(np.unique(given, axis=0)) == len(given):
            yield guess, None

    def _descend(self, positions: Floats, start: Plan | None, patience: int | None = None) -> Stage:
        now = yield from self._plan_at(positions, start, patience or self._brief)
        for _ in range(_MOST_ROUNDS):
            before = now
            now = yield from self._move(now)
            if _gains(now, before):
                now = yield from self._plan_at(first_guess(now.problem), now.plan, self._brief)
            elif len((wishes := moves.out_of_reach(now)).lane):
                ties = moves.ties_of(now)
                ties = moves.keeping_service(now, ties, now.problem.lanes.km[ties.lane])
                positions = yield from moves.reaching(now.problem, ties, wishes)
                now = _better((yield from self._plan_at(positions, now.plan, self._brief)), now)
            if not _gains(now, before):
                break
        return now

    def _move(self, now: Evaluation) -> Stage:
        """The same flows from better places."""
        best, problem = now, self._problem
        for co2_share in (0.0, 0.25, 0.5, 0.75, 1.0) if problem.max_co2 < np.inf else (0.0,):
            ties = moves.ties_of(now, co2_share)
            found = self._judged(now.plan, (yield from moves.moved(now.problem, ties)))
            if found.violations and any(level.min_share for level in problem.service_levels):
                ties = moves.keeping_service(now, ties, found.problem.lanes.km[ties.lane])
                best = _better(found, best)
                found = self._judged(now.plan, (yield from moves.moved(now.problem, ties)))
            best = _better(found, best)
            yield best
            if found.co2 <= problem.max_co2:
                break
        return best

    def _plan_at(self, positions: Floats, start: Plan | None, patience: int) -> Stage:
        problem = placed(self._problem, positions)
        still = replace(
            problem, places=problem.places._replace(movable=np.zeros_like(problem.places.movable))
        )
        # A limit in generations keeps the clock out of it, and paces the methods that cool down.
        budget = _InnerBudget(self._budget, 4 * patience, int(self._random.integers(2**31)))
        best = None if start is None else self._judged(start, positions)
        with closing(self._start_search(still, budget, start and start._replace(positions=None))) as search:
            seen = last_gain = 0
            while (
                best is None
                or not seen
                or not (search.has_ended(budget) or search.generation > last_gain + patience)
            ):
                search.step()
                if search.improvements > seen and (plan := search.best()) is not None:
                    found = self._judged(plan, positions)
                    if best is not None and _gains(found, best, _LEAP):
                        waited = search.generation - last_gain
                        self._brief = max(self._brief, min(waited + waited // 4, _LONGEST_BRIEF))
                    seen, last_gain = search.improvements, search.generation
                    best = found if best is None else _better(found, best)
                yield best
        return best

    def _judged(self, plan: Plan, positions: Floats) -> Evaluation:
        return evaluate(self._problem, plan._replace(positions=positions))


def _lacks_a_better_plan(found: Evaluation) -> bool:
    """Whether it breaks a limit or leaves demand unmet, and distance is not to blame."""
    return any(found.score[:2]) and not len(moves.out_of_reach(found).lane)


def _better(found: Evaluation, best: Evaluation) -> Evaluation:
    return found if is_better(found.score, best.score) else best


def _gains(found: Evaluation, before: Evaluation, share: float = _GAIN) -> bool:
    *rest, cost = before.score
    return is_better(found.score, (*rest, cost * (1 - share)))
