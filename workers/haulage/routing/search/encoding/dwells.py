"""How long each crew stays at each stop."""

import numpy as np

from haulage.core.jit.rows import Array
from haulage.routing.search.encoding.stops import StopRows
from haulage.routing.search.encoding.vehicle_types import FleetRows
from haulage.routing.search.kernels import tables


def dwell_rows(rows: StopRows, fleet: FleetRows) -> Array:
    """Also writes each stop's least service. A set-up that can never be spared counts as service."""
    stops, dwells = rows.stops, tables.Dwell.zeros(len(rows.stops), len(fleet.crews))
    dwells["service"] = stops["service"][:, None]
    varied = np.flatnonzero(stops["varies"]).tolist()
    for number in varied:
        stop = rows.orders[number].stop(rows.steps[number].action)
        by_type = {type: (setup, service) for type, setup, service in stop.durations_by_type}
        usual = stop.setup_duration, stop.service_duration
        dwells[number, :] = [by_type.get(crew, usual) for crew in fleet.crews]
    if varied:
        callers = np.bincount(
            np.concatenate([stops["place"], fleet.vehicle_types["start"], fleet.reload_places])
        )
        is_alone = callers[stops["place"]] == 1
        dwells["service"][is_alone] += dwells["setup"][is_alone]
        dwells["setup"][is_alone] = 0
        stops["service"] = dwells["service"].min(axis=1)
    return dwells
