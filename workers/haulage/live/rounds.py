"""The search of a live plan. It runs in rounds, and a round goes on while events come and go."""

from collections.abc import Callable
from typing import Any

from haulage.core.search import Budget, Search
from haulage.live.day import Remainder
from haulage.wire.problems import Plan, Problem

StartSearch = Callable[[Problem, Budget, Plan | None, frozenset[str], Search[Any] | None], Search[Any]]


class Round:
    """Its budget counts only its own steps, so events that interrupt it do not make it cool in haste."""

    def __init__(
        self,
        remainder: Remainder,
        start_search: StartSearch,
        seconds: float,
        seed: int,
        earlier: "Round | None",
        clock: Callable[[], float],
    ) -> None:
        assert remainder.problem is not None
        self.seconds, self._now = 0.0, clock
        self._step_began: float | None = None
        self._budget = Budget(seconds, seed=seed, clock=self._clock)
        lender = earlier._search if earlier else None
        self._search: Search[Any] = start_search(
            remainder.problem, self._budget, remainder.start, remainder.disturbed, lender
        )
        self._improvements_taken = 1  # the first is only the start, repaired
        while not self._search.improvements:
            self.step()

    @property
    def has_ended(self) -> bool:
        return self._search.has_ended(self._budget)

    @property
    def is_final(self) -> bool:
        """No further round on the same problem could gain anything."""
        return self._search.exhausted or self._search.proven_optimal

    def step(self) -> None:
        self._step_began = self._now()
        self._search.step()
        self.seconds, self._step_began = self._clock(), None

    def best(self) -> Plan:
        self._improvements_taken = self._search.improvements
        plan: Plan | None = self._search.best()
        assert plan is not None
        return plan

    def news(self) -> Plan | None:
        """The best plan, if that is not the one last taken."""
        return self.best() if self._search.improvements > self._improvements_taken else None

    def close(self) -> None:
        self._search.close()

    def _clock(self) -> float:
        return self.seconds + (0.0 if self._step_began is None else self._now() - self._step_began)
