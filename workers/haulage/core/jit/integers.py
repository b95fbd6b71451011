"""Integers as kernels need them."""

from collections.abc import Callable
from typing import cast

import numpy as np
from numpy.typing import NDArray

UnsignedIndices = NDArray[np.uint32]  # indexing with them needs no check for wraparound

# Numba compiles a kernel anew for each type of integer that it is given, so callers convert to one.
signed = cast(Callable[[int], int], np.int64)
unsigned = cast(Callable[[int], int], np.uint32)
