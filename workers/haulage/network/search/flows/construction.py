"""First plans: the relaxed flow, the repair of a starting plan, and slope scaling."""

from collections.abc import Generator

import numpy as np

from haulage.network.model import Flags, Flows, Indices, total_by
from haulage.network.search.flows.repair import realise
from haulage.network.search.flows.router import Router
from haulage.network.search.network import Solution, per_unit
from haulage.network.search.shared_state import Bound, LeastUnmet, Method, Relaxation

SCALING_ROUNDS = 12


def first_plans(router: Router, start: Flows | None) -> Method:
    """Solves the relaxation, which for a pure flow problem is the end of it, and makes a plan of that."""
    network = router.network
    site_rate = per_unit(network.open_cost, network.most_sent) + network.fleet_rate
    router.set_costs(network.lane_rate, site_rate)
    flows = yield from router.route()
    rate = network.unit_cost[flows.product, flows.lane] + network.lane_rate[flows.lane]
    cost = float((flows.quantity * (rate + site_rate[network.sender[flows.lane]])).sum()) + network.sunk_cost
    unmet, price = network.shortfall(flows).sum(axis=1), router.prices()
    yield LeastUnmet(float(unmet.sum()))
    yield Relaxation(price, unmet, router.penalty)
    if not network.limits.are_exceeded(network.senders_of(flows)):
        yield (yield from realise(router))
    yield Bound(cost, float(unmet.sum()))
    if start is not None:
        lanes, _ = network.loads(start)
        yield (yield from keep_to(router, network.senders_of(start), lanes))


def keep_to(
    router: Router, open_sites: Flags, lanes: Indices | None = None
) -> Generator[None, None, Solution | None]:
    """A plan that pays for other sites, and for other lanes if some are named, only where it has to."""
    network = router.network
    # Whatever else is used must earn its whole charge on an amount as small as the smallest demand.
    least = network.demand[network.demand > 0].min(initial=network.demand.max()) or 1.0
    lane_rate = network.lane_rate
    if lanes is not None:
        lane_rate = lane_rate + (network.fixed_cost + network.trip_cost) / least
        lane_rate[lanes] = (network.trip_cost / network.trip_capacity)[lanes]
    router.set_costs(lane_rate, network.fleet_rate + np.where(open_sites, 0.0, network.open_cost / least))
    return (yield from realise(router))


def scale_slopes(router: Router, solution: Solution) -> Method:
    """Spreads each charge over what last paid it, and routes again."""
    network = router.network
    lane_rate = network.lane_rate.copy()
    site_rate = per_unit(network.open_cost, network.most_sent) + network.fleet_rate
    for _ in range(SCALING_ROUNDS):
        lanes, load = network.loads(solution.flows)
        sent = total_by(network.sender[lanes], load, network.sites)
        lane_rate[lanes] = network.lane_charges(load, lanes) / load
        site_rate = np.where(sent > 0, per_unit(network.site_charges(sent), sent), site_rate)
        router.set_costs(lane_rate, site_rate)
        scaled = yield from realise(router)
        if scaled is None or scaled.cost == solution.cost:
            return
        yield (solution := scaled)
