"""What a sender's lanes imply for its routes: how far the roads wind, and what a kilometre costs."""

import math
from collections.abc import Mapping

from haulage.formats.last_stage.senders import Sender


def detour_factor(sender: Sender) -> float:
    """How much longer its lanes are than straight lines."""
    straight = math.fsum(each.quantity * each.straight_km for each in sender.deliveries)
    by_lane = math.fsum(each.quantity * each.lane_km for each in sender.deliveries)
    return max(1, round(by_lane / straight, 6)) if straight else 1


def implied_rate(sender: Sender, size: float, detour: float | None) -> float:
    """At which a vehicle that goes out with `size` units and comes back costs what the lanes charge for them.

    It is a mean over the lanes, by quantity. `detour` is None on roads.
    """
    price = math.fsum(each.quantity * each.tariff.price(size) for each in sender.deliveries)
    km = math.fsum(
        each.quantity * 2 * (each.lane_km if detour is None else detour * each.straight_km)
        for each in sender.deliveries
    )
    return price / km if km else 0


def size_in_units(sender: Sender, capacity: Mapping[str, float], load: Mapping[str, float]) -> float:
    """How many units of the sender's mix of products fit. `load` is that of all its goods."""
    shares = (capacity.get(name, 0) / amount for name, amount in load.items() if amount)
    return sender.quantity * min(shares, default=1)
