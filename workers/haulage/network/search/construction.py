"""First plans: the relaxed flow, the repair of a starting plan, and slope scaling."""

from collections.abc import Generator
from itertools import count

import numpy as np

from haulage.network.model import Flags, Floats, Flows, Indices, total_by
from haulage.network.search.board import Bound, LeastUnmet, Method, Relaxation
from haulage.network.search.network import SLACK, Network, Solution, per_unit
from haulage.network.search.router import Router

SCALING_ROUNDS = 12
CAREFUL_ROUNDS = 8  # in which only the single-source sites that are split get their source fixed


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
    yield (yield from realise(router))
    yield Bound(cost, float(unmet.sum()))
    if start is not None:
        lanes, _ = network.loads(start)
        yield (yield from keep_to(router, network.sent(start).any(axis=0), lanes))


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
    """Spreads each charge over what last paid it, and routes again (Kim and Pardalos, 1999)."""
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


def realise(router: Router) -> Generator[None, None, Solution | None]:
    """Routes at the router's costs, within the shared capacities and with a single source where one is due."""
    network = router.network
    source = np.full(network.sites, -1)  # the lane, once it is fixed
    in_turn = False
    for attempt in count():
        if not in_turn:
            flows = yield from router.route()
            in_turn = not network.fits_shared_capacities(flows)
        if in_turn:
            flows = yield from router.route_in_turn()
        split = network.split_sites(flows) & (source < 0)
        if not split.any():
            break
        if attempt >= CAREFUL_ROUNDS:
            settled = network.single_source & ~split & (source < 0)
            lanes = flows.lane[settled[network.receiver[flows.lane]]]
            source[network.receiver[lanes]] = lanes
        _choose_sources(network, flows, split, source)
        chosen = source[network.receiver]
        router.bar(np.flatnonzero((chosen >= 0) & (chosen != np.arange(network.lanes))))
    return network.solution(flows)


def _choose_sources(network: Network, flows: Flows, split: Flags, source: Indices) -> None:
    """Gives each split site, the largest first, a sender that has room beside the sites already tied to it."""
    need = network.received(flows)
    tied = np.flatnonzero(source >= 0)
    taken = np.zeros_like(need)
    np.add.at(taken.T, network.sender[source[tied]], need[:, tied].T)
    load = total_by(flows.lane, flows.quantity, network.lanes)
    opening = np.where(network.sent(flows).any(axis=0), 0.0, network.open_cost)
    incoming = np.flatnonzero(split[network.receiver])
    incoming = incoming[np.argsort(network.receiver[incoming], kind="stable")]
    sites, starts = np.unique(network.receiver[incoming], return_index=True)
    choices = np.split(incoming, starts[1:])

    for position in np.argsort(-need[:, sites].sum(axis=0), kind="stable"):
        site, lanes = sites[position], choices[position]
        senders, wanted = network.sender[lanes], need[:, site, None]
        missing = wanted.sum() - _deliverable(network, lanes, wanted, taken)
        cost = (
            (wanted * network.unit_cost[:, lanes]).sum(axis=0) + network.fixed_cost[lanes] + opening[senders]
        )
        source[site] = lanes[np.lexsort((cost, -load[lanes], np.maximum(missing, SLACK)))[0]]
        taken[:, network.sender[source[site]]] += need[:, site]


def _deliverable(network: Network, lanes: Indices, wanted: Floats, taken: Floats) -> Floats:
    senders = network.sender[lanes]
    by_product = np.clip(network.send_limit[:, senders] - taken[:, senders], 0, wanted).sum(axis=0)
    in_total = np.minimum(
        network.most_sent[senders] - taken[:, senders].sum(axis=0), network.most_load[lanes]
    )
    return np.asarray(np.minimum(by_product, in_total))
