"""What each customer gets on each day, and how much room that takes."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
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


def drops_by_day(deliveries: Iterable[Delivery], days: int) -> list[list[Drop]]:
    """Equal shares. Whole units stay whole: those left over go to the days in turn, which keeps them even."""
    shares = [defaultdict[str, dict[str, float]](dict) for _ in range(days)]
    wanted = defaultdict[tuple[str, str], float](float)
    for each in deliveries:
        wanted[each.customer, each.product] += each.quantity
    is_whole, turn = all(amount % 1 == 0 for amount in wanted.values()), 0
    for (customer, product), quantity in wanted.items():
        usual, extra = divmod(quantity, days) if is_whole else (quantity / days, 0)
        for day, goods in enumerate(shares):
            if amount := usual + ((day - turn) % days < extra):
                goods[customer][product] = amount
        turn += int(extra)
    return [[Drop(*each) for each in goods.items()] for goods in shares]
