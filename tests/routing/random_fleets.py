"""Seeded problems with the rules of real fleets, on top of any mix of the other features."""

import random
from dataclasses import replace
from math import inf

import numpy as np

from haulage.routing.model import (
    Bond,
    Break,
    Depot,
    Measure,
    Objective,
    Period,
    Relation,
    RestRule,
    Speeds,
    Window,
)
from tests.routing.random_problems import FEATURES, HOUR, random_problem

# Each rule, with the other features without which it would seldom bind.
NEEDS = {
    "rest_rules": ("windows", "hourly_cost"),
    "max_driving": (),
    "owed_breaks": ("windows",),
    "light_breaks": ("pickups", "returns", "shipments", "shifts", "hourly_cost"),
    "periods": ("matrix", "hourly_cost"),
    "hourly_speeds": ("hourly_cost", "shifts"),
    "speed_factor": ("windows", "hourly_cost"),
    "priorities": ("limits",),
    "setups": ("one_place", "hourly_cost"),
    "crews": ("hourly_cost",),
    "together": (),
    "apart": ("reloads",),
    "deliveries_first": ("pickups",),
    "rides": ("shipments", "windows"),
    "overtime": (),
    "time_prices": ("hourly_cost",),
    "leg_costs": ("matrix",),
    "diagonal": ("matrix", "one_place"),
    "balanced_hours": (),
    "returns_empty": ("pickups", "returns", "reloads"),
    "keeps_shipments": ("shipments", "reloads"),
    "open_start": (),
    "depot_costs": ("depots", "mixed_fleet"),
    "depot_capacities": ("depots",),
    "depot_counts": ("depots", "mixed_fleet"),
}
RULES = tuple(NEEDS)


def random_fleet(seed, stops, vehicles, rules=None, features=None, ruled=True):
    """Without lists of them, draws anything from a few rules and features to most."""
    draw = random.Random(f"fleet {seed}")
    if rules is None:
        share = draw.choice([0.1, 0.25, 0.5])
        rules = [rule for rule in RULES if draw.random() < share]
    if features is None:
        share = draw.choice([0, 0.1, 0.3])
        features = [feature for feature in FEATURES if draw.random() < share]
    needed = {feature for rule in rules for feature in NEEDS[rule]}
    problem = random_problem(seed, stops, vehicles, {*features, *needed})
    return _Rules(draw, rules).added_to(problem) if ruled else problem


class _Rules:
    def __init__(self, draw, rules):
        self._draw, self._rules = draw, rules

    def added_to(self, problem):
        kinds = {vehicle.traits(): vehicle for vehicle in problem.vehicles}
        kinds = {traits: [self._vehicle(model) for _ in range(2)] for traits, model in kinds.items()}
        vehicles = [replace(self._draw.choice(kinds[each.traits()]), id=each.id) for each in problem.vehicles]
        orders = tuple(map(self._order, problem.orders))
        return replace(
            problem,
            vehicles=tuple(vehicles),
            orders=orders,
            matrices=tuple(map(self._matrix, problem.matrices)),
            relations=tuple(self._relations([order.id for order in orders])),
            objective=Objective.LONGEST_DURATION if "balanced_hours" in self._rules else problem.objective,
            **self._depots(problem),
        )

    def _depots(self, problem):
        if not any(rule.startswith("depot_") for rule in self._rules):
            return {}
        draw, depots = self._draw, []
        for place in problem.locations[:3]:
            depot = Depot(place.id, draw.choice([15, 60, 200]) * self._has("depot_costs"))
            if self._has("depot_capacities"):
                goods = {
                    name: sum(o.load.get(name, 0) for o in problem.orders) for name in problem.dimensions
                }
                room = {name: draw.choice([0, 0.4, 0.6, 0.8]) * amount for name, amount in goods.items()}
                depot = replace(depot, capacity=room)
            if self._has("depot_counts", 0.3):
                depot = replace(depot, **{draw.choice(["must_open", "is_closed"]): True})
            depots.append(depot)
        most = max(sum(each.must_open for each in depots), draw.randint(1, 2))
        least = draw.randint(0, min(most, sum(not each.is_closed for each in depots)))
        counts = {"min_open_depots": least, "max_open_depots": most} if self._has("depot_counts") else {}
        return {"depots": tuple(depots), **counts}

    def _has(self, rule, chance=0.8):
        return rule in self._rules and self._draw.random() < chance

    def _time(self, low, high):
        return self._draw.randint(round(4 * low), round(4 * high)) * HOUR / 4

    def _starts(self):
        return sorted({self._time(0, 7) for _ in range(self._draw.randint(1, 4))})

    def _matrix(self, matrix):
        draw, shape = np.random.default_rng(self._draw.getrandbits(32)), matrix.distance_km.shape
        if self._has("periods"):
            usual = matrix.distance_km * 60 if matrix.duration_seconds is None else matrix.duration_seconds
            periods = [Period(start, usual * draw.choice([0.5, 1, 2, 3], shape)) for start in self._starts()]
            matrix = replace(matrix, duration_seconds=usual, periods=tuple(periods))
        if self._has("leg_costs"):
            matrix = replace(matrix, cost=draw.choice([0, 0, 5, 40.0], shape))
        return replace(matrix, use_diagonal=self._has("diagonal"))

    def _relations(self, ids):
        for rule, bonds in (("together", list(Bond)[:2]), ("apart", list(Bond)[2:])):
            for _ in range((1 + len(ids) // 8) * (rule in self._rules and len(ids) > 1)):
                members = self._draw.sample(ids, self._draw.randint(2, min(3, len(ids))))
                yield Relation(self._draw.choice(bonds), tuple(members))
        if self._has("apart", 0.5):
            yield Relation(self._draw.choice(list(Bond)[2:]), ("food", "bleach"))

    def _order(self, order):
        draw = self._draw
        order = replace(order, pickup=self._stop(order.pickup), delivery=self._stop(order.delivery))
        if self._has("priorities") and order.skip_cost is None:
            order = replace(order, priority=draw.choice([1, 2, 5]))
        if self._has("rides", 0.6) and order.delivery:
            order = replace(order, max_ride=self._time(0.5, 2))
        if self._has("apart", 0.5):
            order = replace(order, groups=frozenset([draw.choice(["food", "bleach"])]))
        if order.on_board_vehicle_id and not order.return_load and draw.random() < 0.5:
            order = replace(order, picked_up=True)
        return order

    def _stop(self, stop):
        if stop and self._has("setups"):
            stop = replace(stop, setup_duration=self._time(0.25, 0.5))
        if stop and self._has("crews"):
            stop = replace(stop, durations_by_type=(("pair", stop.setup_duration / 2, self._time(0, 1)),))
        return stop

    def _vehicle(self, vehicle):
        draw, changes = self._draw, {}
        if self._has("rest_rules"):
            changes.update(rest_rules=self._rest_rules())
        if self._has("max_driving"):
            changes.update(max_driving=self._time(1, 3))
        if self._has("owed_breaks") or self._has("light_breaks"):
            changes.update(breaks=tuple(self._breaks(vehicle)))
        if self._has("hourly_speeds"):
            starts = self._starts()
            factors = [draw.choice([0.4, 0.5, 1, 1.25]) for _ in starts]
            changes.update(speeds=Speeds(tuple(starts), tuple(factors)))
        if self._has("speed_factor"):
            changes.update(speed_factor=draw.choice([0.5, 0.8, 2]))
        if self._has("crews", 0.5):
            changes.update(type="pair")
        if self._has("overtime"):
            changes.update(regular_duration=self._time(0.5, 3), overtime_cost_per_hour=draw.choice([15, 90]))
        for name in ("cost_per_driving_hour", "cost_per_service_hour"):
            if self._has("time_prices", 0.6):
                changes[name] = draw.choice([0, 25, 70])
        if self._has("open_start") and not vehicle.on_the_road:
            changes.update(start_location_id="")
        if "balanced_hours" in self._rules and vehicle.on_the_road:
            changes.update(duration_so_far=self._time(0, 3))
        if self._has("returns_empty") and vehicle.reload_location_ids:
            changes.update(returns_empty=True)
        changes |= {rule: True for rule in ("keeps_shipments", "deliveries_first") if self._has(rule)}
        return replace(vehicle, **changes)

    def _rest_rules(self):
        rules = []
        for number in range(self._draw.randint(1, 3)):
            measure = self._draw.choice(list(Measure))
            limit = self._time(0.5, 1.5) * measure
            spent = self._time(0, limit / HOUR) if self._draw.random() < 0.4 else 0.0
            rules.append(RestRule(f"rule {number}", measure, limit, self._time(0.25, 1.5), spent))
        return tuple(sorted(rules, key=lambda rule: rule.rest))

    def _breaks(self, vehicle):
        draw, closed = self._draw, 0.0
        for _ in range(draw.choice([1, 1, 2])):
            edges = [closed + self._time(0.25, 2)]
            for _ in range(draw.choice([1, 1, 3])):
                edges.append(edges[-1] + self._time(0.25, 1))
            gaps, closed = tuple(map(Window, edges[1:-1:2], edges[2:-1:2])), edges[-1]
            most = tuple(
                (name, draw.choice([0, 3.0])) for name in vehicle.capacity if self._has("light_breaks")
            )
            if self._has("owed_breaks", 0.2):
                yield Break(Window(0, inf), self._time(0.25, 1), (), True, most)
            else:
                yield Break(
                    Window(edges[0], closed), self._time(0.25, 1), gaps, self._has("owed_breaks"), most
                )
