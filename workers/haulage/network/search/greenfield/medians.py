"""The best place for each site, given what it sends and receives: Weber's problem."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from haulage.network.model import Flags, Floats, Indices, total_by
from haulage.network.search.greenfield.space import Space, length

_CUTS = 130  # each leaves 77% of an ellipse's area
_PULLS_PER_TURN = 150_000
_JOINT_ROUNDS = 80


class Pulls(NamedTuple):
    """Each draws a site toward a point that stays where it is."""

    site: Indices
    point: Floats
    weight: Floats  # the cost of a kilometre
    limit: Floats  # the site should be no farther away

    def select(self, which: Flags | Indices) -> "Pulls":
        return Pulls(self.site[which], self.point[:, which], self.weight[which], self.limit[which])


def best_places(space: Space, at: Floats, pulls: Pulls) -> Generator[None, None, tuple[Floats, Floats]]:
    """Also returns by how much each site must still pass a limit, which it makes as little as it can.

    This is the ellipsoid method, for all sites at once. Unlike Weiszfeld's iteration it takes limits, and
    does not slow down where the best place is at or near one of the points.
    """
    places, excess = at.copy(), np.zeros(at.shape[1])
    if len(pulls.site):
        pulls = pulls.select(np.argsort(pulls.site, kind="stable"))
        sites, first, site = np.unique(pulls.site, return_index=True, return_inverse=True)
        trials = _Trials(space, at[:, sites], pulls._replace(site=site), first)
        yield from _cut_ellipses(space, trials)
        places[:, sites], excess[sites] = trials.best, trials.excess
    return places, excess


class _Trials:
    """The best place that each site has tried. The pulls of a site lie together, from its `first`."""

    def __init__(self, space: Space, at: Floats, pulls: Pulls, first: Indices) -> None:
        self.space, self.pulls, self.first, self.best = space, pulls, first, at
        self.cost, self.excess = np.full((2, len(first)), np.inf)
        self._has_limits = bool((pulls.limit < np.inf).any())

    def km(self, at: Floats) -> Floats:
        return self.space.km(length(at.take(self.pulls.site, axis=1) - self.pulls.point))

    def try_out(self, at: Floats) -> Floats:
        """Returns a direction in which each site would do no better."""
        pulls, first, excess = self.pulls, self.first, np.zeros(len(self.first))
        away = at.take(pulls.site, axis=1) - pulls.point
        chord = length(away)
        km, weight = self.space.km(chord), pulls.weight
        cost = np.add.reduceat(weight * km, first)
        if self._has_limits:
            excess = np.maximum(np.maximum.reduceat(km - pulls.limit, first), 0)
            worst = excess[pulls.site]
            weight = np.where(worst > 0, km - pulls.limit == worst, weight)
        wins = (excess < self.excess) | ((excess == self.excess) & (cost < self.cost))
        self.best = np.where(wins, at, self.best)
        self.cost[wins], self.excess[wins] = cost[wins], excess[wins]
        uphill = np.add.reduceat(away * (weight * self.space.slope(chord)), first, axis=1)
        return self.space.along_surface(uphill, at)

    def try_nearest_points(self) -> None:
        """A site often belongs exactly on a point, which cuts only ever come close to."""
        nearest = np.lexsort((self.km(self.best), self.pulls.site))[self.first]
        self.try_out(self.pulls.point[:, nearest])


def _cut_ellipses(space: Space, trials: _Trials) -> Generator[None, None, None]:
    origin = trials.best
    east, north, radius = space.chart(origin, np.maximum.reduceat(trials.km(origin), trials.first))
    # An ellipse is the unit circle under `shape`, a form that rounding cannot turn inside out.
    centre, shape = np.zeros((2, len(radius))), np.eye(2)[:, :, None] * radius
    at, cuts_per_turn = origin, 1 + _PULLS_PER_TURN // len(trials.pulls.site)
    for cut in range(1, _CUTS + 1):
        uphill = trials.try_out(at)
        normal = shape[0] * (uphill * east).sum(axis=0) + shape[1] * (uphill * north).sum(axis=0)
        normal /= np.maximum(length(normal), 1e-300)
        across = (shape * normal).sum(axis=1)
        centre -= across / 3
        shape = (4 / 3) ** 0.5 * (shape + (3**-0.5 - 1) * across[:, None] * normal)
        at = space.on_surface(origin + east * centre[0] + north * centre[1])
        if cut % cuts_per_turn == 0:
            yield
    trials.try_nearest_points()


def joint_places(space: Space, at: Floats, pulls: Pulls, ends: Indices, weight: Floats) -> Floats:
    """Nearly the best places, limits apart, for sites that also pull each other. `ends` has two rows.

    Moved one at a time, two sites that had met would hold each other fast. So each round solves for all.
    """
    count = at.shape[1]
    spread = float(length(np.hstack([pulls.point, at]) - at[:, :1]).max())
    for blur in (spread or 1.0) * np.geomspace(0.1, 1e-7, _JOINT_ROUNDS):
        held = pulls.weight * space.slope(np.hypot(length(at[:, pulls.site] - pulls.point), blur))
        tied = weight * space.slope(np.hypot(length(at[:, ends[0]] - at[:, ends[1]]), blur))
        ties = total_by(ends[0] * count + ends[1], tied, count**2).reshape(count, count)
        ties = ties + ties.T
        stiffness = total_by(pulls.site, held, count) + ties.sum(axis=0)
        inertia = 1e-12 * stiffness + (stiffness == 0)  # keeps in place what nothing holds
        force = np.array([total_by(pulls.site, held * axis, count) for axis in pulls.point]) + inertia * at
        at = space.on_surface(np.linalg.solve(np.diag(stiffness + inertia) - ties, force.T).T)
    return at
