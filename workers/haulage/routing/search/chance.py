"""Random numbers for kernels, from a xorshift generator that each thread keeps in its state.

`core.chance` is the same generator for ordinary kernels. These are subkernels, and reach it through a handle.
"""

import numpy as np

from haulage.core.jit.subkernels import inline
from haulage.routing.search.kernels.tables import State


@inline
def uniform(state: State) -> float:
    """At least 0, and below 1."""
    bits = state.tally.random
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    state.tally.random = bits
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inline
def below(state: State, limit: float) -> int:
    return int(uniform(state) * limit)
