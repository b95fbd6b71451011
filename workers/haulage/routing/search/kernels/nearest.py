"""Finds each place's nearest places in a table of distances."""

import numpy as np

from haulage.core.jit import Array, inline, kernel


def nearest_places(km: Array, symmetric: bool, places: Array, count: int) -> Array:
    """For each place, so many positions in `places`, starting with its own."""
    nearest = np.empty((len(places), count), np.int64)
    _fill(km, symmetric, places, nearest, np.empty(len(places)), np.empty(count))
    return nearest


@inline
def _insert(nearest: Array, row: int, listed_km: Array, rank: int, other: int, km: float) -> None:
    while rank and listed_km[rank - 1] > km:
        nearest[row, rank], listed_km[rank] = nearest[row, rank - 1], listed_km[rank - 1]
        rank -= 1
    nearest[row, rank], listed_km[rank] = other, km


@kernel
def _fill(
    km: Array, symmetric: bool, places: Array, nearest: Array, unlisted_km: Array, listed_km: Array
) -> None:
    last = len(listed_km) - 1
    for row, place in enumerate(places):
        for other in range(len(places)):
            there = km[place, places[other]]
            unlisted_km[other] = there if symmetric else min(there, km[places[other], place])
        unlisted_km[row] = -1.0
        # Places lie along a curve, so the list of the one before is nearly right, and nearly in order.
        for rank in range(last + 1):
            other = nearest[row - 1, rank] if row else rank
            _insert(nearest, row, listed_km, rank, other, unlisted_km[other])
            unlisted_km[other] = np.inf
        for other in range(len(places)):
            if unlisted_km[other] < listed_km[last]:
                _insert(nearest, row, listed_km, last, other, unlisted_km[other])
