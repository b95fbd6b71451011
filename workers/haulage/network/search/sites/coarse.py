"""A smaller network to choose sites in, where customers with the same few cheapest senders count as one.

With thousands of customers, pricing one move takes a tenth of a second. Which sites are best hardly depends
on so much detail.
"""

from dataclasses import replace

import numpy as np

from haulage.network.blanks import new_lanes, plain_problem
from haulage.network.model import Flags, Floats, Indices, Lanes, Problem, total_by
from haulage.network.search.network import Network, per_unit

FEWEST_CLUSTERS, CLUSTERS_PER_OPEN_SITE = 400, 25
MOST_SENDERS_COMPARED = 6
LEAST_SHRINKAGE = 2  # of the lanes, for a coarse network to be worth having


def coarsen(network: Network, open_sites: int, random: np.random.Generator) -> tuple[Network, Indices] | None:
    """Also returns the site that each of its own stands for."""
    is_customer = ~(network.sends | network.limits.is_member | network.supply.any(axis=0)) & network.receives
    wanted = max(FEWEST_CLUSTERS, CLUSTERS_PER_OPEN_SITE * open_sites)
    if is_customer.sum() < LEAST_SHRINKAGE * wanted:
        return None
    sites, cluster = np.unique(_leaders(network, is_customer, wanted, random), return_inverse=True)
    lanes = _merged_lanes(network, is_customer, cluster)
    if LEAST_SHRINKAGE * len(lanes.sender) > network.lanes:
        return None
    return Network(_problem(network, sites, cluster, lanes)), sites


def _leaders(network: Network, is_customer: Flags, wanted: int, random: np.random.Generator) -> Indices:
    """By site, the first of its cluster. Clusters split sender by sender until there are enough."""
    senders, is_compared = np.flatnonzero(network.sends), np.zeros(network.sites, np.bool_)
    is_compared[random.permutation(senders)[: wanted // 2]] = True
    lanes = np.flatnonzero(is_compared[network.sender] & is_customer[network.receiver])
    cost, receiver = network.unit_cost[:, lanes].mean(axis=0), network.receiver[lanes]
    is_placed = np.bincount(receiver, minlength=network.sites) > 0
    leader = np.where(is_placed, is_placed.argmax(), np.arange(network.sites))
    for _ in range(MOST_SENDERS_COMPARED):
        least, sender = np.full(network.sites, np.inf), np.full(network.sites, network.sites)
        np.minimum.at(least, receiver, cost)
        cheapest = np.flatnonzero((cost == least[receiver]) & (cost < np.inf))
        sender[receiver[cheapest]], cost[cheapest] = network.sender[lanes[cheapest]], np.inf
        _, first, cluster = np.unique(leader * (network.sites + 1) + sender, True, True)
        leader = first[cluster]
        if is_customer[first].sum() >= wanted:
            break
    return leader


def _merged_lanes(network: Network, is_customer: Flags, cluster: Indices) -> Lanes:
    """Each has the mean cost of its parts, charges included, and room for what they could carry."""
    count = int(cluster.max()) + 1
    pairs, lane = np.unique(cluster[network.sender] * count + cluster[network.receiver], return_inverse=True)
    sender, receiver = np.divmod(pairs, count)
    unit_cost = np.empty((len(pairs), network.products))
    for product, weight in enumerate(network.flow_limit):
        total = total_by(lane, weight, len(pairs))
        spent = total_by(lane, weight * (network.unit_cost[product] + network.lane_rate), len(pairs))
        unit_cost[:, product] = np.where(total > 0, per_unit(spent, total), np.inf)
    room = total_by(lane, network.most_load, len(pairs))
    demand = total_by(cluster, np.where(is_customer, network.demand.sum(axis=0), np.inf), count)
    return new_lanes(
        sender, receiver, unit_cost, capacity=np.where(room < 0.999 * demand[receiver], room, np.inf)
    )


def _problem(network: Network, sites: Indices, cluster: Indices, lanes: Lanes) -> Problem:
    whole = network.problem
    demand = np.column_stack([total_by(cluster, amounts, len(sites)) for amounts in network.demand])
    supply, limit, products = network.supply.T[sites], network.send_limit.T[sites], whole.products
    if _are_alike(network, lanes.unit_cost):
        mix = demand[lanes.receiver] + 1e-9 * demand.sum(axis=0)
        lanes = lanes._replace(unit_cost=_total(lanes.unit_cost * mix) / _total(mix))
        demand, supply, limit, products = _total(demand), _total(supply), _total(limit), products[:1]
    plain = plain_problem(products, ("",) * len(sites), supply, demand, lanes)
    kept = {name: getattr(whole.sites, name)[sites] for name in ("open_cost", "forced_open", "closed")}
    handling = np.broadcast_to(network.fleet_rate[sites, None], demand.shape)
    return replace(
        plain,
        sites=plain.sites._replace(capacity=network.most_sent[sites], **kept),
        quantities=plain.quantities._replace(capacity=limit, handling_cost=handling),
        groups=tuple(
            group._replace(places=cluster[group.places]) for group in whole.groups if group.has_limits
        ),
    )


def _are_alike(network: Network, unit_cost: Floats) -> bool:
    """Whether the products are better taken as one: the simplex cannot see that they share capacities."""
    has_supply = network.supply > 0
    go_together = (has_supply == has_supply[0]).all() and np.isfinite(unit_cost).all()
    return network.products > 1 and network.shares_capacity and bool(go_together)


def _total(by_product: Floats) -> Floats:
    return np.asarray(by_product.sum(axis=1, keepdims=True))
