"""Fits a run of annealing to the budget."""

from collections.abc import Iterator

from haulage.core.search import Budget
from haulage.network.search.shared_state import SharedState

MOVES_PER_TEMPERATURE = 10_000
TEMPERATURES_PER_TURN = 20


def schedule(moves: int, budget: Budget, shared: SharedState) -> Iterator[float]:
    """Progress from 0 to 1, over that many moves or, if that is less, over the rest of the budget."""
    began = budget.share_spent(shared.generation)
    for done in range(0, moves, MOVES_PER_TEMPERATURE):
        spent = (budget.share_spent(shared.generation) - began) / max(0.98 * (1 - began), 1e-9)
        if spent >= 1:
            return
        yield max(done / moves, spent)
