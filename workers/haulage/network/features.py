"""Which features a problem has beyond sites, lanes and vehicles with their costs and capacities.

Not every method can express them all.
"""

from enum import Enum
from typing import Any

import numpy as np

from haulage.network.model import Problem


class Feature(Enum):
    PERIODS = "periods"
    BILLS = "bills of materials"
    PRODUCTION_COSTS = "production costs"
    PRODUCTION_CAPACITIES = "production capacities"
    CAPACITY_USE = "capacity used by product"
    UNMET_COSTS = "a price on unmet demand"
    MIN_OPEN = "a least number of open sites"
    MAX_OPEN = "a greatest number of open sites"
    SIZES = "sizes of a site"
    CHANGE_COSTS = "costs of starting up or closing"
    STAYING_OPEN = "sites that stay open"
    OPEN_THROUGHOUT = "sites that are open throughout"
    MIN_THROUGHPUTS = "minimum throughputs"
    MIN_FLOWS = "minimum flows"
    MODES = "several modes"
    OWN_LANES = "lanes from a site to itself"
    BARRED_PRODUCTS = "lanes for only some products"
    DISCOUNTS = "volume discounts"
    SERVICE_LEVELS = "service levels"
    CO2_COST = "a price on CO2"
    MAX_CO2 = "a limit on CO2"
    MOVABLE_SITES = "movable sites"


def features_of(problem: Problem) -> dict[Feature, str]:
    """With the id of the first site or group that has each, if it belongs to one."""
    sites, places, quantities, lanes = problem.sites, problem.places, problem.quantities, problem.lanes
    at_sites: dict[Feature, Any] = {
        Feature.PRODUCTION_COSTS: ((quantities.production_cost > 0) & (problem.supply > 0)).any(axis=1),
        Feature.PRODUCTION_CAPACITIES: sites.production_capacity < np.inf,
        Feature.CAPACITY_USE: (quantities.capacity_use != 1).any(axis=1),
        Feature.UNMET_COSTS: ((quantities.unmet_cost < np.inf) & (quantities.demand > 0)).any(axis=1),
        Feature.SIZES: problem.has_sizes,
        Feature.CHANGE_COSTS: (places.startup_cost > 0) | (places.closing_cost > 0),
        Feature.STAYING_OPEN: places.stays_open & (places.initially_open | bool(problem.periods)),
        Feature.OPEN_THROUGHOUT: places.open_throughout & bool(problem.periods),
        Feature.MIN_THROUGHPUTS: (sites.min_throughput > 0) | (sites.min_throughput_if_open > 0),
        Feature.OWN_LANES: problem.has_own_lane,
        Feature.MOVABLE_SITES: places.movable,
    }
    on_lanes: dict[Feature, Any] = {
        Feature.MIN_FLOWS: (lanes.min_flow > 0) | (lanes.min_flow_if_used > 0),
        Feature.MODES: lanes.mode != lanes.mode[:1],
        Feature.BARRED_PRODUCTS: (lanes.unit_cost == np.inf).any(axis=1),
        Feature.DISCOUNTS: lanes.discount >= 0,
    }
    overall = {
        Feature.PERIODS: problem.periods,
        Feature.BILLS: len(problem.bills.site),
        Feature.SERVICE_LEVELS: any(level.min_share for level in problem.service_levels),
        Feature.CO2_COST: problem.co2_cost,
        Feature.MAX_CO2: problem.max_co2 < np.inf,
    }
    found = {feature: "" for feature, is_there in overall.items() if is_there}
    found |= {feature: sites.ids[has.argmax()] for feature, has in at_sites.items() if has.any()}
    found |= {
        feature: sites.ids[lanes.sender[has.argmax()]] for feature, has in on_lanes.items() if has.any()
    }
    for group in reversed(problem.groups):
        if group.min_open:
            found[Feature.MIN_OPEN] = group.id
        if group.max_open < len(group.places):
            found[Feature.MAX_OPEN] = group.id
    return found
