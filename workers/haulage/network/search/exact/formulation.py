"""The network as a mixed-integer programme, over all of its lanes or some."""

import numpy as np

from haulage.core.programme import Programme
from haulage.network.model import Flags, Floats, Flows, Indices, total_by
from haulage.network.search.network import SLACK, Network, Solution
from haulage.network.search.stages import find_stages


class Formulation:
    """Minimises cost, among the plans that leave no more than `most_unmet` unmet."""

    def __init__(self, network: Network, lanes: Indices, most_unmet: float, whole: bool) -> None:
        """`lanes` are those that may be used, in rising order.

        Flows mostly come out whole by themselves, and HiGHS is many times slower if `whole` insists on it.
        """
        self.network, self.lanes = network, lanes
        self.programme = programme = Programme()
        programme.offset = network.sunk_cost
        self.sender, self.limit = network.sender[lanes], network.flow_limit[:, lanes]
        self.flow = programme.columns(network.unit_cost[:, lanes], self.limit, whole)
        self.has_fleet = np.isin(np.arange(network.sites), list(network.fleets))
        self._add_balances(most_unmet)
        self._add_sites()
        self._add_limits()
        self._add_fleets()
        self._add_lanes()
        self._add_stages(most_unmet)

    def minimise_unmet(self) -> None:
        self.programme.cost[:], self.programme.offset = 0, 0.0
        self.programme.cost[self.unmet] = 1

    def freeze(self, frozen: Flags, values: Floats) -> None:
        """Holds the flows on some of the lanes at these values."""
        columns = self.flow[:, frozen]
        self.programme.lower[columns] = self.programme.upper[columns] = values[columns]

    def has_fractions(self, values: Floats) -> bool:
        """Whether the flows would have to be whole, and are not."""
        flows = values[self.flow]
        return self.network.problem.is_whole and bool((np.abs(flows - flows.round()) > 1e-4).any())

    def solution(self, values: Floats) -> Solution | None:
        product, position = np.nonzero(values[self.flow])
        flows = self.network.tidy(self.lanes[position], product, values[self.flow[product, position]])
        return self.network.solution(flows)

    def values(self, flows: Flows) -> Floats:
        """The reverse of `solution`."""
        network, values = self.network, np.zeros(len(self.programme.cost))
        position = np.searchsorted(self.lanes, flows.lane)
        load, sent = total_by(position, flows.quantity, len(self.lanes)), network.sent(flows).sum(axis=0)
        values[self.flow[flows.product, position]] = flows.quantity
        values[self.unmet] = network.shortfall(flows)[network.demand > 0]
        values[self.is_open] = network.limits.fitted(sent > 0, network.limits.open_cost)[self.optional]
        values[self.is_used] = load[self.charged] > 0
        values[self.trips] = np.ceil((load - SLACK) / network.trip_capacity[self.lanes])[self.by_trip].clip(0)
        for site, fleet in network.fleets.items():
            values[self.takes[np.searchsorted(self.vehicles, fleet.choose(sent[site]))]] = 1
        return values

    def _add_balances(self, most_unmet: float) -> None:
        """What a site sends and keeps, less what it receives, it must draw from its own supply."""
        network, programme = self.network, self.programme
        needy = network.demand > 0
        self.unmet = programme.columns(
            np.zeros(needy.sum()), np.minimum(network.demand[needy], most_unmet), False
        )
        balance = programme.rows(network.supply - network.demand, -network.demand)
        programme.add(balance[:, self.sender], self.flow)
        programme.add(balance[:, network.receiver[self.lanes]], self.flow, -1.0)
        programme.add(balance[needy], self.unmet, -1.0)
        programme.add(programme.rows(np.array([most_unmet])), self.unmet)

    def _add_sites(self) -> None:
        network, programme = self.network, self.programme
        self.optional = optional = (network.open_cost > 0) | self.has_fleet | network.limits.is_member
        open_cost = np.maximum(network.open_cost, network.limits.open_cost)
        self.is_open = programme.columns(open_cost[optional], 1.0, True)
        self.switch = np.full(network.sites, -1)
        self.switch[optional] = self.is_open
        by_product = programme.rows(np.where(optional, 0.0, network.send_limit))
        programme.add(by_product[:, self.sender], self.flow)
        programme.add(by_product[:, optional], self.is_open, -network.send_limit[:, optional])
        is_shared = network.most_sent < network.send_limit.sum(axis=0)
        in_total = programme.rows(np.where(is_shared, np.where(optional, 0.0, network.most_sent), np.inf))
        programme.add(in_total[self.sender], self.flow)
        programme.add(in_total[optional], self.is_open, -network.most_sent[optional])

        # Redundant for whole values, but these keep the relaxation from opening a site by a sliver.
        product, position = np.nonzero(
            optional[self.sender] & (self.limit < network.send_limit[:, self.sender])
        )
        switch = self.switch[self.sender[position]]
        self._tie(self.flow[product, position], switch, self.limit[product, position])

    def _add_limits(self) -> None:
        limits = self.network.limits
        counts = self.programme.rows(limits.most.astype(np.float64), limits.least)
        self.programme.add(counts[limits.group[limits.members]], self.switch[limits.members])

    def _add_fleets(self) -> None:
        network, programme, vehicles = self.network, self.programme, self.network.problem.vehicles
        has_fleet = self.has_fleet
        self.vehicles = np.flatnonzero(has_fleet[vehicles.site])
        site = vehicles.site[self.vehicles]
        self.takes = programme.columns(vehicles.fixed_cost[self.vehicles], 1.0, True)
        room = programme.rows(np.where(has_fleet, 0.0, np.inf))
        programme.add(room[self.sender], self.flow)
        programme.add(
            room[site], self.takes, -np.minimum(vehicles.capacity[self.vehicles], network.most_sent[site])
        )
        # A site that is open only to make up a number needs none.
        any_vehicle = programme.rows(np.where(has_fleet & ~network.limits.is_member, 0.0, np.inf))
        programme.add(any_vehicle[has_fleet], self.switch[has_fleet])
        programme.add(any_vehicle[site], self.takes, -1.0)

    def _add_lanes(self) -> None:
        network, programme, lanes = self.network, self.programme, self.lanes
        most_load, receiver = network.most_load[lanes], network.receiver[lanes]
        self.charged = charged = (network.fixed_cost[lanes] > 0) | network.single_source[receiver]
        self.is_used = programme.columns(network.fixed_cost[lanes][charged], 1.0, True)
        self._tie(self.flow[:, charged], self.is_used, self.limit[:, charged])
        from_optional = self.optional[self.sender[charged]]
        self._tie(self.is_used[from_optional], self.switch[self.sender[charged][from_optional]], 1.0)
        is_shared = most_load < self.limit.sum(axis=0)
        in_total = programme.rows(np.where(is_shared, np.where(charged, 0.0, most_load), np.inf))
        programme.add(in_total, self.flow)
        programme.add(in_total[charged], self.is_used, -most_load[charged])
        one_source = programme.rows(np.where(network.single_source, 1.0, np.inf))
        programme.add(one_source[receiver[charged]], self.is_used)

        self.by_trip = by_trip = network.trip_cost[lanes] > 0
        size = network.trip_capacity[lanes][by_trip]
        self.trips = programme.columns(
            network.trip_cost[lanes][by_trip], np.ceil(most_load[by_trip] / size), True
        )
        room = programme.rows(np.zeros(len(size)))
        programme.add(room, self.flow[:, by_trip])
        programme.add(room, self.trips, -size)

    def _add_stages(self, most_unmet: float) -> None:
        """Redundant too. From these knapsacks HiGHS derives how many sites and vehicles a stage needs."""
        programme, vehicles = self.programme, self.network.problem.vehicles
        stages = find_stages(self.network, most_unmet)
        need = stages.need_from(self.optional)
        enough = programme.rows(np.where(need > 0, -need, np.inf))
        programme.add(
            enough[stages.of_site[self.optional]], self.is_open[:, None], -stages.room[self.optional]
        )
        need = stages.need_from(self.has_fleet)[:, -1]
        enough = programme.rows(np.where(need > 0, -need, np.inf))
        stage = stages.of_site[vehicles.site[self.vehicles]]
        programme.add(enough[stage], self.takes, -vehicles.capacity[self.vehicles])

    def _tie(self, flows: Indices, switches: Indices, limits: Floats | float) -> None:
        """Each flow may reach its limit if its switch is on, and is otherwise nothing."""
        rows = self.programme.rows(np.zeros(flows.shape))
        self.programme.add(rows, flows)
        self.programme.add(rows, switches, -limits)
