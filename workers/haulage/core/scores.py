"""Which of two plans is better."""

from collections.abc import Sequence

# Summing the same legs in another order moves a cost by less than this share.
_NOISE = 1e-12


def is_better(score: Sequence[float], rival: Sequence[float]) -> bool:
    """An empty score stands for no plan."""
    for ours, theirs in zip(score, rival, strict=False):
        if abs(ours - theirs) > _NOISE * abs(theirs):
            return ours < theirs
    return bool(score) and not rival
