"""Shares the time and the threads of a search among its methods."""

import time
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Generic, TypeVar

from haulage.core.search import Budget

NewsT = TypeVar("NewsT")

PARALLEL_TURN_SECONDS = 0.04


@dataclass(slots=True)
class _Entrant(Generic[NewsT]):
    method: Generator[NewsT, None, None]
    share: Callable[[], float]  # of the time, against the others' shares
    spent: float  # each turn's time, over the share that it had then
    is_done: bool = False


class Turns(Generic[NewsT]):
    """A method is a generator that yields after every few milliseconds of work, with news if it has any."""

    def __init__(self, budget: Budget, is_plan: Callable[[NewsT], bool], are_entwined: bool = False) -> None:
        """Entwined methods read what others write, so they run one by one where a seed must repeat."""
        self._budget, self._is_plan = budget, is_plan
        self._entrants: list[_Entrant[NewsT]] = []
        is_parallel = budget.threads > 1 and not (are_entwined and budget.generations is not None)
        self._pool = ThreadPoolExecutor(budget.threads, "network") if is_parallel else None

    @property
    def are_over(self) -> bool:
        return not self._entrants

    def enter(
        self, method: Generator[NewsT, None, None], share: float | Callable[[], float], delay: float = 0.0
    ) -> None:
        """A method may enter others. They start level with the one that has had the least."""
        spent = delay + min((entrant.spent for entrant in self._entrants), default=0.0)
        self._entrants.append(_Entrant(method, share if callable(share) else lambda: share, spent))

    def take(self) -> list[NewsT]:
        """One turn on each thread. The news comes in a fixed order."""
        chosen = sorted(self._entrants, key=lambda entrant: entrant.spent)[: self._budget.threads]
        turns = list((self._pool.map if self._pool else map)(self._turn, chosen))
        self._entrants = [entrant for entrant in self._entrants if not entrant.is_done]
        return [news for turn in turns for news in turn]

    def close(self) -> None:
        for entrant in self._entrants:
            entrant.method.close()
        self._entrants = []
        if self._pool:
            self._pool.shutdown()

    def _turn(self, entrant: _Entrant[NewsT]) -> list[NewsT]:
        """With a limit in generations no clock has a say, so that a seed repeats its plan."""
        repeatable, began = self._budget.generations is not None, self._budget.elapsed()
        ends = time.monotonic() + (PARALLEL_TURN_SECONDS if self._pool and not repeatable else 0)
        turn: list[NewsT] = []
        for news in entrant.method:
            turn.append(news)
            # The method may go on to read the shared state, which has yet to learn of its own plan.
            if self._is_plan(news) or time.monotonic() >= ends:
                break
        else:
            entrant.is_done = True
        entrant.spent += (0.01 if repeatable else self._budget.elapsed() - began) / entrant.share()
        return turn
