"""Random numbers for kernels, from a xorshift generator whose state each search keeps for itself."""

import numpy as np
from numpy.typing import NDArray

from haulage.core.jit import inline_kernel, inner_kernel

Chance = NDArray[np.uint64]


def new_chance(random: np.random.Generator) -> Chance:
    return random.integers(1, 2**64, size=1, dtype=np.uint64)


@inline_kernel
def uniform(chance: Chance) -> float:
    """At least 0, and below 1."""
    bits = chance[0]
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    chance[0] = bits
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline_kernel
def below(chance: Chance, count: int) -> int:
    return int(uniform(chance) * count)


@inner_kernel
def between(chance: Chance, start: int, stop: int) -> int:
    """At least `start`, and below `stop` unless the two are equal."""
    return start + below(chance, stop - start)


@inner_kernel
def two_between(chance: Chance, start: int, stop: int) -> tuple[int, int]:
    """Two different numbers, the lower first. With no two to choose from, `start` twice."""
    if stop - start < 2:
        return start, start
    first, second = between(chance, start, stop), between(chance, start, stop - 1)
    return (first, second + 1) if second >= first else (second, first)
