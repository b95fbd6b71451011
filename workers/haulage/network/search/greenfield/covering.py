"""Places centres so that enough of the points have one within reach, whatever that costs."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from haulage.network.model import Floats, total_by
from haulage.network.search.greenfield.weber import Weber

_ROUNDS, _BETWEEN_RELOCATIONS = 400, 50
_PAIRS_PER_TURN = 1_000_000
_GROWTH, _FADING = 1.2, 0.98


def cover(
    weber: Weber, at: Floats, reach_km: float, share: float, random: np.random.Generator
) -> Generator[None, None, Floats]:
    """Each centre goes to the mean of its points, and those out of reach count for more each round."""
    count, needed = at.shape[1], share * weber.weight.sum()
    best, least_lack, pull = at, np.inf, np.ones(len(weber.weight))
    rounds_per_turn = 1 + _PAIRS_PER_TURN // (len(pull) * (count + 10))
    for round_ in range(1, _ROUNDS + 1):
        owner, _, _, km = weber.allocate(at)
        is_left = weber.elsewhere > reach_km
        far = np.flatnonzero((km > reach_km) & is_left)
        lack = needed - (weber.weight.sum() - weber.weight[far].sum())
        if lack < least_lack:
            best, least_lack = at, lack
        if lack <= 0 or not len(far):
            break
        far = far[np.argsort(km[far], kind="stable")]  # the farthest are given up, if the share allows
        pull *= _FADING
        pull[far[: 1 + np.searchsorted(np.cumsum(weber.weight[far]), lack)]] *= _GROWTH
        weight = pull * is_left
        if count > 1 and round_ % _BETWEEN_RELOCATIONS == 0:
            at = replace(weber, weight=pull).relocated(best, random)
            pull = np.ones(len(pull))
        else:
            mass = total_by(owner, weight, count)
            sums = np.array([total_by(owner, weight * axis, count) for axis in weber.points])
            at = weber.space.on_surface(np.divide(sums, mass, out=at.copy(), where=mass > 0))
        if round_ % rounds_per_turn == 0:
            yield
    return best
