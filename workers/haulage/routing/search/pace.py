"""How far a round of annealing has come, given its length and what is left of the budget."""

import math

from haulage.core.search import Budget

# A round cools fully within this share of the time that the runner waits for a better plan.
_STALL_SHARE = 0.8


class Pace:
    """Measures the budget in steps of ruin and recreate. With a limit in generations it needs no clock."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self.generation = 0
        self._steps = self._last_steps = 0
        self._first_share = self._share = budget.share_spent(0)
        self._began = self._now = self._improved_at = budget.elapsed()

    def note_generation(self, steps: int, improved: bool) -> None:
        self.generation += 1
        self._steps, self._last_steps = self._steps + steps, steps
        self._share, self._now = self._budget.share_spent(self.generation), self._budget.elapsed()
        if improved:
            self._improved_at = self._now

    def steps_left(self) -> float:
        """At the rate so far."""
        spent = self._share - self._first_share
        return self._steps * (1 - self._share) / spent if spent > 0 else math.inf

    def advance(self, progress: float, length: float, reserve: float) -> float:
        """Where a round of so many steps should be after the next generation, on its way from 0 to 1.

        It hurries so as to end with a share of the budget in reserve, and before a stall would stop the search.
        """
        if not self.generation:
            return progress
        steps = self._steps / self.generation
        gain = self._last_steps / length
        left = self.steps_left() * (1 - reserve / max(1e-9, 1 - self._share))
        gain = max(gain, (1 - progress) * steps / max(steps, left))

        patience = _STALL_SHARE * self._budget.stall_seconds
        quiet, seconds = self._now - self._improved_at, (self._now - self._began) / self.generation
        if patience / 4 < quiet < patience:
            gain = max(gain, (1 - progress) * seconds / (patience - quiet))
        return min(1.0, progress + gain)

    def reserve(self, share: float) -> float:
        """That share of what is left, as a share of the whole budget."""
        return share * (1 - self._share)
