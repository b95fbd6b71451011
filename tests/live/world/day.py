"""Draws a day from its seed."""

from functools import cached_property

from google.protobuf.json_format import MessageToDict

from haulage.v1.routing_pb2 import RoutingProblem
from tests.live.world.geography import Earth, Matrix, Plane
from tests.live.world.luck import luck
from tests.live.world.mishaps import Mishaps
from tests.live.world.orders import draw_order
from tests.live.world.rules import Rules
from tests.live.world.times import MINUTE
from tests.live.world.vans import draw_habits, draw_van

KINDS = {
    "punctual": "everything happens as planned, and is reported at once",
    "delayed": "everything happens as planned, and messages are delayed within the grace",
    "noisy": "things go wrong, and the dispatcher edits the day",
    "compared": "the same things go wrong, but the orders stay the morning's",
}


class Day:
    def __init__(self, kind, seed, orders=None, vans=None, rules=()):
        assert kind in KINDS
        chance = luck(seed, "day")
        self.kind, self.seed, self.is_punctual = kind, seed, kind in ("punctual", "delayed")
        self.geography = (Plane, Earth, Matrix)[seed % 3](seed)
        self.grace, self.tick = MINUTE * chance.choice([3, 5, 5, 10]), MINUTE * chance.choice([2, 3, 5])
        self.soft_share = chance.choice([0, 0, 0.3, 1])
        self.rules = Rules(rules)
        self.mishaps = Mishaps(seed, is_noisy=not self.is_punctual)

        fleet = vans or chance.randint(3, 4)
        count = orders or fleet * chance.randint(7, 10)
        # A van's share of the goods is about two loads.
        kg = 50 * max(4, round(count / fleet * 0.6))
        self.orders = {f"o{n}": self.draw_order(f"o{n}") for n in range(count)}
        self.vans = {f"v{n}": draw_van(f"v{n}", seed, kg, always_rests=bool(vans)) for n in range(fleet)}
        self.habits = {id: draw_habits(id, seed) for id in self.vans}
        self.places = list(self.geography.places)

    def __str__(self):
        return f"{self.kind} {self.seed}"

    def draw_order(self, id, *opening):
        return self.rules.for_order(draw_order(id, self.geography, self.soft_share, *opening), self.seed)

    def problem(self):
        return MessageToDict(self.message)

    @cached_property
    def message(self):
        return RoutingProblem(
            locations=[self.geography.location(id) for id in self.places],
            matrices=self.geography.matrices(self.places),
            vehicles=[van.message() | self.rules.for_vans() for van in self.vans.values()],
            relations=self.rules.relations,
            depots=self.rules.depots(self.orders.values()),
            orders=[order.message() for order in self.orders.values()],
        )
