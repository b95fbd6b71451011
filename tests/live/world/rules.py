"""The rules of real fleets that a day may have. The drivers keep them by their own reckoning."""

import math
from dataclasses import replace

from tests.live.world.luck import luck
from tests.live.world.orders import DELIVERY
from tests.live.world.times import HOUR, MINUTE, NEVER, span

RULES = ("rests", "speeds", "setups", "pay", "relations", "rides", "deliveries_first", "returns_empty")
MOST_DRIVING, REST, REGULAR_DAY = 50 * MINUTE, 20 * MINUTE, 4 * HOUR
DRIVING_PRICE, OVERTIME_PRICE, OPEN_COST = 24, 12, 70
_SPEEDS = [{8: 0.75, 9: 0.9, 12: 1.2, 15: 0.8}.get(hour, 1) for hour in range(24)]
_RELATIONS = [
    {"kind": "KIND_SAME_VEHICLE", "members": ["chain"]},
    {"kind": "KIND_SEPARATE_VEHICLES", "members": ["cats", "dogs"]},
    {"kind": "KIND_SEPARATE_TRIPS", "members": ["food", "bleach"]},
]


class Rules(frozenset):
    @property
    def relations(self):
        return _RELATIONS if "relations" in self else []

    def depots(self, orders):
        """With room for the morning's deliveries and about one more."""
        kg = 60 + sum(order.kg for order in orders if order.is_from_depot)
        return [{"location_id": "depot", "open_cost": OPEN_COST, "capacity": {"kg": kg}}] * ("depots" in self)

    def for_vans(self):
        fields = {
            "rests": {
                "rest_rules": [
                    {"id": "rest", "max_duration": span(MOST_DRIVING), "rest_duration": span(REST)}
                ]
            },
            "speeds": {"hourly_speed_factors": _SPEEDS},
            "pay": {
                "cost_per_driving_hour": DRIVING_PRICE,
                "regular_duration": span(REGULAR_DAY),
                "overtime_cost_per_hour": OVERTIME_PRICE,
            },
            "deliveries_first": {"deliveries_first": True},
            "returns_empty": {"returns_empty": True},
        }
        return {field: value for name in self for field, value in fields.get(name, {}).items()}

    def for_order(self, order, seed):
        chance = luck(seed, "rules", order.id)
        if "setups" in self:
            stops = {kind: replace(stop, setup=2 * MINUTE) for kind, stop in order.stops.items()}
            order = replace(order, stops=stops)
        if "relations" in self and chance.random() < 0.3:
            order = replace(order, groups=(chance.choice(chance.choice(_RELATIONS)["members"]),))
        if "rides" in self and DELIVERY in order.stops and chance.random() < 0.25:
            order = replace(order, max_ride=MINUTE * chance.choice([60, 120]))
        return order

    def slowness_at(self, time):
        """The factor on driving times, and when it next changes."""
        if "speeds" not in self:
            return 1, NEVER
        hour = math.floor(time / HOUR + 1e-9)
        return 1 / _SPEEDS[hour % 24], (hour + 1) * HOUR

    def seconds(self, start, usual):
        """For a drive without a pause."""
        factor, change = self.slowness_at(start)
        if start + usual * factor <= change:
            return usual * factor
        return change - start + self.seconds(change, usual - (change - start) / factor)
