"""What each customer gets on each day, and how much room that takes."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from haulage.formats.last_stage.senders import Delivery
from haulage.formats.last_stage.side_tables import UnitLoads
from haulage.formats.plans.stops import total


class Drop(NamedTuple):
    """Goods for one customer."""

    customer: str
    goods: Mapping[str, float]  # by product

    @property
    def quantity(self) -> float:
        return round(math.fsum(self.goods.values()), 9)

    @property
    def is_whole(self) -> bool:
        return all(amount % 1 == 0 for amount in self.goods.values())

    def load(self, unit_loads: UnitLoads, dimensions: Iterable[str]) -> dict[str, float]:
        """In a dimension that the products say nothing of, a unit takes 1."""
        return total(
            {name: amount * unit_loads.get(product, {}).get(name, 1) for name in dimensions}
            for product, amount in self.goods.items()
        )

    def cut(self, quantity: float) -> tuple["Drop", "Drop"]:
        """The first so many units, and the rest."""
        first, rest = {}, {}
        for product, amount in self.goods.items():
            if taken := min(amount, quantity):
                first[product] = taken
            if left := round(amount - taken, 9):
                rest[product] = left
            quantity = round(quantity - taken, 9)
        return Drop(self.customer, first), Drop(self.customer, rest)


def whole_drops(deliveries: Iterable[Delivery]) -> list[Drop]:
    """All that each customer gets in the period."""
    wanted = defaultdict[str, dict[str, float]](dict)
    for each in deliveries:
        goods = wanted[each.customer]
        goods[each.product] = goods.get(each.product, 0) + each.quantity
    return [Drop(*each) for each in wanted.items()]


def drops_by_day(wanted: Sequence[Drop], visited: Mapping[str, Sequence[int]], days: int) -> list[list[Drop]]:
    """Equal shares on a customer's days. Whole units stay whole: those left over go to the days in turn."""
    shares = [defaultdict[str, dict[str, float]](dict) for _ in range(days)]
    is_whole, turn = all(drop.is_whole for drop in wanted), 0
    for customer, goods in wanted:
        count = len(visited[customer])
        for product, quantity in goods.items():
            usual, extra = divmod(quantity, count) if is_whole else (quantity / count, 0)
            for visit, day in enumerate(visited[customer]):
                if amount := usual + ((visit - turn) % count < extra):
                    shares[day][customer][product] = amount
            turn += int(extra)
    return [[Drop(*each) for each in goods.items()] for goods in shares]
