"""Random numbers for kernels: a xorshift generator whose state is an array, so each search has its own."""

import numpy as np
from numpy.typing import NDArray

from haulage.core.jit import inline_kernel

Dice = NDArray[np.uint64]


def new_dice(random: np.random.Generator) -> Dice:
    return random.integers(1, 2**63, 1, np.uint64)


@inline_kernel
def fraction(dice: Dice) -> float:
    """From 0 up to, but not including, 1."""
    state = dice[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    dice[0] = state
    return float(np.int64(state >> np.uint64(11))) * 2.0**-53


@inline_kernel
def below(dice: Dice, count: int) -> int:
    return int(fraction(dice) * count)
