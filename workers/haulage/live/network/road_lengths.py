"""Keeps the lengths of a live plan's lanes in its records, so that it loads as it was, without a server."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from haulage.network.model import Floats, Indices, Problem
from haulage.roads.lanes import by_road
from haulage.roads.osrm import Roads
from haulage.v1.records_pb2 import LaneLengths

_KEY, _LENGTH, _NO_ROAD = np.dtype("<i8"), np.dtype("<u4"), 2**32 - 1


class RoadLengths:
    """Asks the servers only about pairs of sites that it lacks. No event adds a site or moves one."""

    def __init__(self, roads: Roads, stored: Iterable[LaneLengths]) -> None:
        self._roads = roads
        self._known: dict[str, tuple[Indices, Floats]] = {}  # by profile, in the order of the keys
        self._unstored: list[LaneLengths] = []
        for message in stored:
            tenths = np.frombuffer(message.decimetres, _LENGTH)
            km = np.where(tenths == _NO_ROAD, np.inf, tenths / 10 / 1000)
            self._learn(message.road_profile, np.frombuffer(message.pairs, _KEY), km)

    @property
    def profiles(self) -> frozenset[str]:
        return frozenset(self._known)

    def resolve(self, problem: Problem) -> Problem:
        return by_road(problem, partial(self._measure, problem))

    def to_store(self, whole: bool) -> Iterator[LaneLengths]:
        """What no record has yet, or all."""
        news, self._unstored = self._unstored, []
        return (_packed(profile, *known) for profile, known in self._known.items()) if whole else iter(news)

    def _measure(self, problem: Problem, profile: str, keys: Indices) -> Floats:
        lacking = keys[~np.isin(keys, self._known[profile][0])] if profile in self._known else keys
        if len(lacking) or profile not in self._known:
            fetched = self._roads.lane_lengths(problem, profile, lacking)
            self._learn(profile, lacking, fetched)
            self._unstored.append(_packed(profile, lacking, fetched))
        known, km = self._known[profile]
        return km[np.searchsorted(known, keys)]

    def _learn(self, profile: str, keys: Indices, km: Floats) -> None:
        old_keys, old_km = self._known.get(profile, (keys[:0], km[:0]))
        keys, first = np.unique(np.concatenate([old_keys, keys]), return_index=True)
        self._known[profile] = keys, np.concatenate([old_km, km])[first]


def _packed(profile: str, keys: Indices, km: Floats) -> LaneLengths:
    tenths = np.rint(km * 10_000).clip(max=_NO_ROAD).astype(_LENGTH)
    return LaneLengths(road_profile=profile, pairs=keys.astype(_KEY).tobytes(), decimetres=tenths.tobytes())
