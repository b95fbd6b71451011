"""Neighbours for a problem with waves, in which most near stops are for another time or another wave."""

import numpy as np

from haulage.core.jit.rows import Array
from haulage.routing.search.kernels.tables import Instance

CANDIDATES = 192
_WAITING, _RELEASE = 0.3, 0.2  # a second of each, in seconds of driving


def likeliest(instance: Instance, nearest: Array, count: int) -> Array:
    """Of each stop's nearest, those that could best follow or precede it (after Vidal et al., 2013)."""
    stops, vehicle_type = instance.stops, instance.vehicle_types[0]
    cells = vehicle_type["layer"], stops["place"][:, None], stops["place"][nearest]
    pace = vehicle_type["pace"]
    drive = np.minimum(pace * instance.km[cells] if pace else instance.seconds[cells], 1e12)
    release = np.maximum(stops["release"], vehicle_type["shift_start"])
    opens, closes, service = (
        np.maximum(stops["opens"], release),
        stops["closes"].clip(max=1e12),
        stops["service"],
    )

    def strain(first: Array, second: Array) -> Array:
        waiting = opens[second] - (closes + service)[first] - drive
        lateness = (opens + service)[first] + drive - closes[second]
        return np.asarray(_WAITING * waiting.clip(min=0) + lateness.clip(min=0))

    own = np.arange(len(stops))[:, None]
    apart = drive + np.minimum(strain(own, nearest), strain(nearest, own))
    apart += _RELEASE * np.abs(release[own] - release[nearest])
    apart[:, 0] = -1
    return np.take_along_axis(nearest, np.argsort(apart, axis=1)[:, :count], axis=1)
