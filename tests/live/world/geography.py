"""Where places are and how far apart: on the plane, on Earth, or by a caller's matrix."""

import math
from typing import NamedTuple

from tests.live.world.luck import luck
from tests.live.world.times import HOUR

EARTH_KM = 6371.0088


class Spot(NamedTuple):
    x: float
    y: float
    id: str = ""  # none on the road

    def towards(self, goal, share):
        return Spot(self.x + (goal.x - self.x) * share, self.y + (goal.y - self.y) * share)


class Plane:
    can_turn = True

    def __init__(self, seed):
        self.seed, self.places = seed, {"depot": Spot(0, 0, "depot")}

    def km(self, origin, goal):
        return math.hypot(goal.x - origin.x, goal.y - origin.y)

    def seconds(self, origin, goal, speed):
        return self.km(origin, goal) / speed * HOUR

    def coordinates(self, spot):
        return {"point": {"x_km": spot.x, "y_km": spot.y}}

    def location(self, id):
        return {"id": id, **self.coordinates(self.places[id])}

    def new_location(self, id, known):
        return {"location": self.location(id)}

    def matrices(self, ids):
        return []


class Earth(Plane):
    def km(self, origin, goal):
        (lat1, lng1), (lat2, lng2) = (map(math.radians, self._degrees(spot)) for spot in (origin, goal))
        across = math.cos(lat1) * math.cos(lat2) * math.sin((lng2 - lng1) / 2) ** 2
        return 2 * EARTH_KM * math.asin(math.sqrt(math.sin((lat2 - lat1) / 2) ** 2 + across))

    def coordinates(self, spot):
        latitude, longitude = self._degrees(spot)
        return {"lat_lng": {"latitude": latitude, "longitude": longitude}}

    def _degrees(self, spot):
        return 52 + spot.y / 111, 5 + spot.x / 68


class Matrix(Plane):
    """Streets that wind, and differently each way. Between two places a van can only drive on."""

    can_turn = False

    def __init__(self, seed):
        super().__init__(seed)
        self._detours = {}

    def km(self, origin, goal):
        pair = origin.id, goal.id
        if pair not in self._detours:
            self._detours[pair] = luck(self.seed, "detour", *pair).uniform(1.05, 1.25)
        return super().km(origin, goal) * self._detours[pair]

    def seconds(self, origin, goal, speed=None):
        return self.km(origin, goal) / 36 * HOUR

    def new_location(self, id, known):
        new, others = self.places[id], [self.places[other] for other in known]
        travel = {
            "location_ids": known,
            "outbound_km": [self.km(new, other) for other in others],
            "inbound_km": [self.km(other, new) for other in others],
            "outbound_seconds": [self.seconds(new, other) for other in others],
            "inbound_seconds": [self.seconds(other, new) for other in others],
        }
        return {"location": self.location(id), "travel": [travel]}

    def matrices(self, ids):
        pairs = [(self.places[origin], self.places[goal]) for origin in ids for goal in ids]
        distances, durations = [self.km(*pair) for pair in pairs], [self.seconds(*pair) for pair in pairs]
        return [{"distance_km": distances, "duration_seconds": durations}]
