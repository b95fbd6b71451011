"""What the deliveries alone say of how large a fleet must be."""

import math

import numpy as np

from haulage.routing.search.kernels.loads import LEEWAY
from haulage.routing.search.kernels.tables import DELIVERY, Instance

_TIGHT = 0.95


def may_hold_all(instance: Instance, vehicles: int) -> bool:
    return _least_fill(instance, vehicles) <= LEEWAY


def is_only_just_enough(instance: Instance) -> bool:
    return _TIGHT <= _least_fill(instance, None) <= LEEWAY


def _least_fill(instance: Instance, vehicles: int | None) -> float:
    """In the tightest dimension, of so many of the largest vehicles, or of all."""
    if instance.rules["reloads"]:
        return 0.0
    stops, counts = instance.stops, instance.vehicle_types["vehicles"]
    capacities = np.sort(instance.holds["capacity"].repeat(counts, axis=0), axis=0)[::-1]
    is_due = (stops["role"] == DELIVERY) & (stops["skip_cost"] == math.inf)
    demand, room = instance.demand[is_due].sum(axis=0), capacities[:vehicles].sum(axis=0)
    return float((demand / np.maximum(room, 1e-9)).max(initial=0))
