"""How fast a round of annealing must cool, given its length and what is left of the budget."""

import math

from haulage.core.search import Budget

# A round cools fully within this share of the time that the runner waits for a better plan.
_PATIENCE = 0.8


class Pace:
    """Measures the budget in steps of ruin and recreate.

    With a limit in generations the clock plays no part, unless a stall is about to stop the search.
    """

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._generations = self._steps = self._last_steps = 0
        self._first_share = self._share = budget.share_spent(0)
        self._began = self._now = self._improved_at = budget.elapsed()
        self._patience = _PATIENCE * budget.stall_seconds

    def note_generation(self, steps: int, improved: bool) -> None:
        self._generations += 1
        self._steps, self._last_steps = self._steps + steps, steps
        self._share, self._now = self._budget.share_spent(self._generations), self._budget.elapsed()
        if improved:
            self._improved_at = self._now

    def steps_left(self, deadline: float = 1.0) -> float:
        """At the rate so far, until a share of the budget is spent."""
        spent = self._share - self._first_share
        return self._steps * (deadline - self._share) / spent if spent > 0 else math.inf

    def steps_ahead(self) -> float:
        """The steps that the search can count on, even if it finds nothing better."""
        if self._budget.generations is not None or self._now == self._began:
            return self.steps_left()
        return min(self.steps_left(), self._steps / (self._now - self._began) * self._patience)

    def deadline(self, reserve: float) -> float:
        """The share of the budget that will be spent when only a share of what now remains is left."""
        return 1 - reserve * (1 - self._share)

    def advance(self, progress: float, length: float, deadline: float) -> float:
        """Where a round of so many steps should be after the next generation, on its way from 0 to 1."""
        if not self._generations:
            return progress
        steps, seconds = self._steps / self._generations, (self._now - self._began) / self._generations
        haste = steps / max(steps, self.steps_left(deadline), 1)
        quiet = self._now - self._improved_at
        if self._patience / 4 < quiet < self._patience:
            haste = max(haste, seconds / (self._patience - quiet))
        return min(1.0, progress + max(max(1, self._last_steps) / max(1, length), haste * (1 - progress)))
