"""Random numbers for kernels, from a xorshift generator whose state each search keeps for itself."""

import numpy as np
from numpy.typing import NDArray

from haulage.core.jit import inline, inner_kernel

RandomState = NDArray[np.uint64]


def new_random_state(random: np.random.Generator) -> RandomState:
    return random.integers(1, 2**64, size=1, dtype=np.uint64)


@inline
def uniform(rng: RandomState) -> float:
    """At least 0, and below 1."""
    bits = rng[0]
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    rng[0] = bits
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline
def below(rng: RandomState, limit: float) -> int:
    return int(uniform(rng) * limit)


@inner_kernel
def between(rng: RandomState, start: int, stop: int) -> int:
    """At least `start`, and below `stop` unless the two are equal."""
    return start + below(rng, stop - start)


@inner_kernel
def two_between(rng: RandomState, start: int, stop: int) -> tuple[int, int]:
    """Two different numbers, the lower first. With no two to choose from, `start` twice."""
    if stop - start < 2:
        return start, start
    first, second = between(rng, start, stop), between(rng, start, stop - 1)
    return (first, second + 1) if second >= first else (second, first)
