"""Turns the router's flows into a plan that keeps to shared capacities and single sources."""

from collections.abc import Generator
from itertools import count

import numpy as np

from haulage.network.model import Flags, Floats, Flows, Indices, total_by
from haulage.network.search.flows.router import Router
from haulage.network.search.network import SLACK, Network, Solution, per_unit

# In these rounds only the sites that are split get tied to a source, so that the others can make way.
CAREFUL_ROUNDS = 8


def realise(router: Router) -> Generator[None, None, Solution | None]:
    """Routes at the router's costs, and again each time that more sites have been tied to one source."""
    network, ties = router.network, _Ties(router.network)
    flows = yield from router.route()
    least_unmet, in_turn = network.shortfall(flows).sum(), False
    for attempt in count():
        if in_turn := in_turn or not network.fits_shared_capacities(flows):
            flows = yield from router.route_in_turn(_claims(network, flows, ties.taken))
            if network.shortfall(flows).sum() > least_unmet + SLACK:  # some claims went unused
                flows = yield from router.route_in_turn(network.sent(flows))
        missing = network.shortfall(flows)
        is_short = missing.any(axis=0) & (missing.sum() > least_unmet + SLACK)
        unsettled = (network.split_sites(flows) | (network.single_source & is_short)) & (ties.lane < 0)
        if not unsettled.any():
            break
        if attempt >= CAREFUL_ROUNDS:
            ties.confirm(flows, network.single_source & ~unsettled & (ties.lane < 0))
        ties.choose(flows, unsettled)
        router.bar(ties.barred_lanes())
        if not in_turn:
            flows = yield from router.route()
    return network.solution(flows)


def _claims(network: Network, flows: Flows, promised: Floats) -> Floats:
    """Shares out each sender's capacity: first what it has promised, the rest as the flows would use it."""
    promised = promised * np.minimum(1, per_unit(network.most_sent, promised.sum(axis=0)))
    wanted = np.maximum(network.sent(flows) - promised, 0)
    room = np.maximum(network.most_sent - promised.sum(axis=0), 0)
    claims = promised + wanted * np.minimum(1, per_unit(room, wanted.sum(axis=0)))
    return np.asarray(np.floor(claims + SLACK) if network.problem.is_whole else claims)


class _Ties:
    """The single-source sites whose source is fixed."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.lane = np.full(network.sites, -1)
        self.taken = np.zeros_like(network.demand)  # by product and sender, what those sites need of it

    def barred_lanes(self) -> Indices:
        chosen = self.lane[self.network.receiver]
        return np.flatnonzero((chosen >= 0) & (chosen != np.arange(self.network.lanes)))

    def confirm(self, flows: Flows, sites: Flags) -> None:
        """Ties the sites to the one source that they have."""
        flows = flows.select(sites[self.network.receiver[flows.lane]])
        self.lane[self.network.receiver[flows.lane]] = flows.lane
        self.taken += self.network.sent(flows)

    def choose(self, flows: Flows, sites: Flags) -> None:
        """Ties each site, largest first, to a sender with room: its main one, or else the cheapest."""
        network = self.network
        need = network.received(flows) + network.shortfall(flows)
        load = total_by(flows.lane, flows.quantity, network.lanes)
        opening = np.where(network.senders_of(flows), 0.0, network.open_cost)
        incoming = np.flatnonzero(sites[network.receiver])
        incoming = incoming[np.argsort(network.receiver[incoming], kind="stable")]
        receivers, starts = np.unique(network.receiver[incoming], return_index=True)
        choices = np.split(incoming, starts[1:])

        for position in np.argsort(-need[:, receivers].sum(axis=0), kind="stable"):
            site, lanes = receivers[position], choices[position]
            wanted = need[:, site, None]
            missing = np.maximum(wanted.sum() - self._deliverable(lanes, wanted), SLACK)
            charges = network.fixed_cost[lanes] + opening[network.sender[lanes]]
            cost = (wanted * network.unit_cost[:, lanes]).sum(axis=0) + charges
            self.lane[site] = lanes[np.lexsort((cost, -load[lanes], missing))[0]]
            self.taken[:, network.sender[self.lane[site]]] += need[:, site]

    def _deliverable(self, lanes: Indices, wanted: Floats) -> Floats:
        network, senders = self.network, self.network.sender[lanes]
        taken = self.taken[:, senders]
        room = (network.send_limit[:, senders] - taken) * network.carries[:, lanes]
        by_product = np.clip(room, 0, wanted).sum(axis=0)
        in_total = np.minimum(network.most_sent[senders] - taken.sum(axis=0), network.most_load[lanes])
        return np.asarray(np.minimum(by_product, in_total))
