"""A problem's depots as tables, cheapest first."""

from collections.abc import Mapping
from math import inf
from typing import NamedTuple

import numpy as np

from haulage.core.jit.rows import Array
from haulage.routing.model import Problem
from haulage.routing.search.encoding.stops import StopRows
from haulage.routing.search.kernels import tables
from haulage.routing.search.kernels.loads import LEEWAY
from haulage.routing.search.kernels.tables import NONE

# A depot's load is a running sum, which drifts by less than this share of all the goods.
_DRIFT = 1e-12


class DepotRows(NamedTuple):
    depots: Array
    depot_at: Array
    depot_rooms: Array


def depot_rows(
    problem: Problem, rows: StopRows, dimensions: list[str], place_of: Mapping[str, int]
) -> DepotRows:
    depots = sorted(problem.depots, key=lambda depot: depot.open_cost)
    table = tables.Depot.table(
        [(each.open_cost, place_of[each.location_id], each.must_open, each.is_closed) for each in depots]
    )
    depot_at = np.full(1 + max(place_of.values()) if depots else 0, NONE, np.int32)
    depot_at[table["place"]] = np.arange(len(depots))
    ways = any(depot.capacity for depot in depots) * (1 + rows.stops["collects"].any())
    capacities = [room.get(name, inf) for each in depots for room in each.rooms[:ways] for name in dimensions]
    rooms = np.reshape(capacities, (len(depots), ways * len(dimensions))) * LEEWAY
    if ways:
        rooms += np.tile(_DRIFT * (rows.demand + rows.returns).sum(axis=0), ways)
    return DepotRows(table, depot_at, rooms)
