"""Places centres among weighted points, each of which goes to the nearest: the multi-source Weber problem.

Cooper's alternation of location and allocation finds a local optimum, and relocating a centre leaves it.
"""

from collections.abc import Generator
from dataclasses import dataclass
from itertools import count as counter
from typing import NamedTuple

import numpy as np

from haulage.network.model import Floats, Indices, total_by
from haulage.network.search.greenfield.medians import Pulls, best_places
from haulage.network.search.greenfield.space import Space, length, squared_chords

_PAIRS_PER_TURN = 1_000_000
_MOST_ROUNDS = 300
_OVERSHOOT = 1.8  # Weiszfeld's step still descends when it is nearly doubled
_SETTLED = 2e-6  # the share of the cost that a round must save for another to follow
_GAIN = 1e-7
_CANDIDATES = 24


class Layout(NamedTuple):
    at: Floats
    cost: float


@dataclass(frozen=True, eq=False)
class Weber:
    space: Space
    points: Floats
    weight: Floats  # above zero
    elsewhere: Floats  # by point, the distance to a centre that cannot move, or infinity

    def layouts(
        self, count: int, random: np.random.Generator, start: Floats | None = None
    ) -> Generator[Layout | None, None, None]:
        """Ever better ones, beginning at once, until none has been found for long."""
        best = self._layout(self._seeds(count, random) if start is None else start)
        yield best
        trial, last_gain, seen = best.at, 0, set[bytes]()
        # Among few points, a rough descent can end well above the optimum that it is heading for.
        margin = 1 + min(0.01, 1 / len(self.weight) ** 2) - _GAIN
        for attempt in counter():
            layout = yield from self._descend(trial)
            if layout.cost < best.cost * margin and (key := self._partition(layout.at)) not in seen:
                seen.add(key)
                layout = yield from self._polish(layout.at)
            is_better = layout.cost < best.cost * (1 - _GAIN)
            if is_better:
                best, last_gain = layout, attempt
            yield best if is_better else None
            if not best.cost or attempt - last_gain > 25 * (count - 1) + 8:
                return
            is_restart = attempt % 8 == 7 or (attempt == 0 and start is not None) or count == 1
            trial = self._seeds(count, random) if is_restart else self.relocated(best.at, random)

    def _distances(self, at: Floats) -> Floats:
        return self.space.km(np.sqrt(squared_chords(at, self.points)))

    def allocate(self, at: Floats) -> tuple[Indices, Floats, Floats, Floats]:
        """By point: its centre, the way there, the length of that, and the distance."""
        owner = nearest(self.points, at)
        away = at.take(owner, axis=1) - self.points
        chord = length(away)
        return owner, away, chord, self.space.km(chord)

    def _layout(self, at: Floats) -> Layout:
        return Layout(at, float(self.weight @ np.minimum(self.allocate(at)[3], self.elsewhere)))

    def _partition(self, at: Floats) -> bytes:
        """Tells allocations apart, however their centres are numbered."""
        owner, _, _, km = self.allocate(at)
        marks = np.sqrt(np.arange(2.0, len(owner) + 2)) * (km <= self.elsewhere)
        return np.sort(total_by(owner, marks, at.shape[1])).tobytes()

    def _dear_points(self, km: Floats, count: int, random: np.random.Generator) -> Floats:
        paid = self.weight * km
        chance = paid if 0 < paid.sum() < np.inf else self.weight
        return self.points[:, random.choice(len(km), count, p=chance / chance.sum())]

    def _seeds(self, count: int, random: np.random.Generator) -> Floats:
        """Each is the best of a few points, drawn by what they pay so far."""
        km, seeds = self.elsewhere, list[Floats]()
        for _ in range(count):
            some = self._dear_points(km, min(3, 1 + len(seeds)), random)
            options = np.minimum(self._distances(some), km)
            choice = (options @ self.weight).argmin()
            km = options[choice]
            seeds.append(some[:, choice])
        return np.column_stack(seeds)

    def relocated(self, at: Floats, random: np.random.Generator) -> Floats:
        """Moves a centre or two, each by one of the best exchanges for some points that pay much."""
        at = at.copy()
        for _ in range(random.integers(1, 3)):
            table = self._distances(at)
            owner = table.argmin(axis=0)
            first, second = np.minimum(np.partition(table, 1, axis=0)[:2], self.elsewhere)
            some = self._dear_points(first, min(_CANDIDATES, 1 + len(owner) // 8), random)
            costs = []
            for km in self._distances(some):
                kept = np.minimum(km, first)
                lost = total_by(owner, self.weight * (np.minimum(km, second) - kept), at.shape[1])
                costs.append(self.weight @ kept + lost)
            by_centre = np.array(costs).T
            rank = min(int(random.geometric(0.3)), at.shape[1]) - 1
            centre = np.argsort(by_centre.min(axis=1), kind="stable")[rank]
            at[:, centre] = some[:, by_centre[centre].argmin()]
        return at

    def _descend(self, at: Floats) -> Generator[None, None, Layout]:
        """Allocates anew after each step of Weiszfeld's, with Vardi and Zhang's rule for leaving a point."""
        space, count, best = self.space, at.shape[1], Layout(at, np.inf)
        rounds_per_turn = 1 + _PAIRS_PER_TURN // (len(self.weight) * (count + 10))
        for round_ in range(1, _MOST_ROUNDS + 1):
            owner, away, chord, km = self.allocate(at)
            cost, before = float(self.weight @ np.minimum(km, self.elsewhere)), best.cost
            if cost < before:
                best = Layout(at, cost)
            if cost >= before * (1 - _SETTLED):
                break
            weight, slope = self.weight * (km <= self.elsewhere), space.slope(chord)
            spring = weight * slope
            uphill = np.array([total_by(owner, axis * spring, count) for axis in away])
            uphill = space.along_surface(uphill, at)
            force, stiffness = length(uphill), total_by(owner, spring, count)
            spare = np.maximum(force - total_by(owner, weight * (slope == 0), count), 0)
            step = np.divide(spare, force * stiffness, out=np.zeros(count), where=spare > 0)
            at = space.on_surface(at - _OVERSHOOT * step * uphill)
            if round_ % rounds_per_turn == 0:
                yield
        return best

    def _polish(self, at: Floats) -> Generator[None, None, Layout]:
        owner, _, _, km = self.allocate(at)
        pulls = Pulls(owner, self.points, self.weight, np.full(len(km), np.inf))
        at, _ = yield from best_places(self.space, at, pulls.select(km <= self.elsewhere))
        return self._layout(at)


def nearest(points: Floats, centres: Floats) -> Indices:
    middle = points[:, :1]
    centres = centres - middle
    table = (points - middle).T @ centres
    table -= (centres**2).sum(axis=0) / 2
    return np.asarray(table.argmax(axis=1))
