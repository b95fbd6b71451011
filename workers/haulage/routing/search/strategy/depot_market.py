"""A routing problem as one of facility location: customers, sources with room, and a cost between each."""

import math
from typing import cast

import numpy as np

from haulage.core.jit.rows import Array, Table
from haulage.routing.search.kernels.depot_sets import Customer, Market, Source
from haulage.routing.search.kernels.tables import DELIVERY, NONE, PICKUP, SHIPMENT_DELIVERY, Instance
from haulage.routing.search.strategy.island import Island

# Beyond these, a sample of the orders stands for all. A trip is priced for each type of vehicle and base.
_MOST_CUSTOMERS, _MOST_TRIPS, _LEAST_CUSTOMERS = 1000, 500_000, 10


def market_of(instance: Instance, island: Island, spare_share: float) -> Market:
    orders = np.flatnonzero(instance.stops["role"] != SHIPMENT_DELIVERY)
    bases = len(instance.vehicle_types) + len(instance.reload_places)
    count = min(len(orders), _MOST_CUSTOMERS, max(_LEAST_CUSTOMERS, _MOST_TRIPS // bases))
    customers, scale = Customer.zeros(count), len(orders) / count
    stops = customers["stop"] = orders[np.arange(count) * len(orders) // count]
    customers["unserved_cost"] = scale * instance.stops["skip_cost"][stops]
    flows = _flows(instance)
    bulk = flows @ np.tile(instance.holds["weight"][0], 2)
    customers["bulk"] = bulk[stops] * (bulk.sum() / (bulk[stops].sum() or 1.0))

    sources = Source.zeros(len(instance.depots) + 1)
    sources["is_open"], sources["room"] = True, bulk.sum() * _shares_held(instance, flows.sum(axis=0))
    market = Market(customers, sources, cast(Table[float], np.full((len(sources), count), math.inf)))
    island.price_trips(market, spare_share)
    market.costs[:] *= scale
    return market


def _flows(instance: Instance) -> Array:
    """By stop: what a depot sends for it in each dimension, and then what one receives."""
    stops = instance.stops
    sent = instance.demand * ((stops["role"] == DELIVERY) & ~stops["on_board"])[:, None]
    return np.hstack([sent, instance.returns + instance.demand * (stops["role"] == PICKUP)[:, None]])


def _shares_held(instance: Instance, totals: Array) -> Array:
    """Of all the goods, by source: the most that it and its vehicles hold, in their tightest flow."""
    types, rooms = instance.vehicle_types, instance.depot_rooms
    held = np.zeros((len(instance.depots) + 1, len(totals)))
    fleets = np.tile(instance.holds["capacity"], 2) * types["vehicles"][:, None]
    fleets[types["max_reloads"] > 0] = math.inf
    np.add.at(held, np.where(types["on_the_road"], NONE, instance.depot_at[types["start"]]), fleets)
    held[instance.depot_at[instance.reload_places]] = math.inf
    held[:-1, : rooms.shape[1]] = np.minimum(held[:-1, : rooms.shape[1]], rooms)
    shares: Array = (held[:, totals > 0] / totals[totals > 0]).min(axis=1, initial=2.0)
    return shares
