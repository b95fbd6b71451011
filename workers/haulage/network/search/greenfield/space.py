"""The plane and the Earth, with places as vectors, so that no pole or date line is a special case."""

from typing import NamedTuple

import numpy as np

from haulage.core.earth import EARTH_RADIUS_KM
from haulage.network.model import Floats

_DECIMALS = 11  # of a degree: drops only the noise of going there and back
_WIDEST_ANGLE = 1.4  # a flat chart holds less than a hemisphere


class Space(NamedTuple):
    """Vectors are in kilometres, with the axes first."""

    on_earth: bool

    def vectors(self, pairs: Floats) -> Floats:
        if not self.on_earth:
            return np.array(pairs.T, order="C")
        latitude, longitude = np.radians(pairs).T
        ring = np.cos(latitude)
        axes = np.array([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
        return np.asarray(EARTH_RADIUS_KM * axes)

    def pairs(self, vectors: Floats) -> Floats:
        if not self.on_earth:
            return vectors.T
        x, y, z = vectors
        return np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).T.round(_DECIMALS)

    def on_surface(self, vectors: Floats) -> Floats:
        return vectors * (EARTH_RADIUS_KM / np.maximum(length(vectors), 1e-300)) if self.on_earth else vectors

    def along_surface(self, pull: Floats, at: Floats) -> Floats:
        return pull - at * (pull * at).sum(axis=0) / EARTH_RADIUS_KM**2 if self.on_earth else pull

    def km(self, chord: Floats) -> Floats:
        if not self.on_earth:
            return chord
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord / (2 * EARTH_RADIUS_KM), 1))

    def slope(self, chord: Floats) -> Floats:
        """Times the difference of two vectors, the gradient of their distance. 0 where they meet."""
        if self.on_earth:
            chord = chord * np.sqrt(np.maximum(1 - (chord / (2 * EARTH_RADIUS_KM)) ** 2, 1e-12))
        return np.divide(1.0, chord, out=np.zeros_like(chord), where=chord > 1e-9)

    def chart(self, at: Floats, reach_km: Floats) -> tuple[Floats, Floats, Floats]:
        """Two directions at each place, and how far to go in them to cover its reach.

        Straight lines on the chart are shortest ways on the surface, so what is convex stays so.
        """
        if not self.on_earth:
            return np.array([[1.0], [0.0]]), np.array([[0.0], [1.0]]), reach_km
        first = np.cross(at, np.eye(3)[:, abs(at).argmin(axis=0)], axis=0)
        second = np.cross(at, first, axis=0)
        radius = EARTH_RADIUS_KM * np.tan(np.minimum(reach_km / EARTH_RADIUS_KM, _WIDEST_ANGLE))
        return first / length(first), second / length(second), radius


def length(vectors: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("i...,i...->...", vectors, vectors)))


def squared_chords(some: Floats, others: Floats) -> Floats:
    """From each of some to each of the others. Quick, but not exact for those that are very close."""
    middle = some[:, :1]
    some, others = some - middle, others - middle
    table = (-2 * some.T) @ others
    table += (some**2).sum(axis=0)[:, None]
    table += (others**2).sum(axis=0)
    return np.asarray(np.maximum(table, 0, out=table))
