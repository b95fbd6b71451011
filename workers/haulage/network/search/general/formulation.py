"""A whole network problem as one programme, and the plans that its values stand for."""

import numpy as np
from numpy.typing import ArrayLike

from haulage.network.loading import load_vehicles
from haulage.network.model import TOLERANCE, Flags, Floats, Flows, Goods, Indices, Plan, Problem, total_by
from haulage.network.search.general.ceilings import find_ceilings
from haulage.network.search.general.lane_terms import add_flows
from haulage.network.search.general.openings import add_openings
from haulage.network.search.general.programme import Builder, Role, spread


class Formulation:
    """It always has a solution: demand may go unmet, and limits that may be out of reach may be broken.

    Its costs are the true ones. Two rows without bounds add up the unmet demand and the breaches.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self._builder, self._ceilings = problem, Builder(), find_ceilings(problem)
        self.openings = add_openings(self._builder, problem)
        self.flows = add_flows(self._builder, problem, self._ceilings.flow, self.openings.is_open)
        self._add_goods()
        self._add_balances()
        self._add_capacities()
        self._add_throughputs()
        self._add_fleets()
        self._add_service_levels()
        self._add_co2()
        self.unmet_row, self.breach_row = self._builder.rows(np.full(2, -np.inf)).tolist()
        self._builder.add(self.unmet_row, self._builder.having(Role.UNMET))
        self._builder.add(self.breach_row, self._builder.having(Role.BREACH))
        self.columns, self.rows, self.matrix = self._builder.finish()
        self.is_integer: Flags = self.columns.role >= Role.CHARGE
        self.is_quantity: Flags = self.columns.role <= Role.GOODS
        self.unmet, self.breaches = (
            np.flatnonzero(self.columns.role == role) for role in (Role.UNMET, Role.BREACH)
        )
        del self._builder, self._ceilings

    def tidy(self, values: Floats) -> Floats:
        """Without the noise of floating-point arithmetic."""
        columns = self.columns
        values = np.clip(
            np.where(self.is_integer, values.round(), values.round(9)), columns.lower, columns.upper
        )
        if self.problem.is_whole:
            values = np.where(abs(values - values.round()) < 10 * TOLERANCE, values.round(), values)
        is_off = (columns.switch >= 0) & (values[columns.switch] == 0)
        return np.where(is_off | self.is_quantity & (values < TOLERANCE / 10), 0.0, values)

    def fractions(self, values: Floats) -> Flags:
        """The quantities that would have to be whole, and are not."""
        return self.is_quantity & np.not_equal(values, values.round()) & self.problem.is_whole

    def plan(self, values: Floats) -> Plan:
        """`values` must be tidy."""
        problem, openings, padded = self.problem, self.openings, np.append(values, 0.0)
        flows = Flows(self.flows.lane, self.flows.product, values[self.flows.column])
        size, chosen = np.full(problem.place_count, -1), np.flatnonzero(values[openings.has_size])
        size[problem.sizes.place[chosen]] = chosen
        return load_vehicles(problem, flows.select(flows.quantity > 0))._replace(
            goods=Goods(padded[self.drawn], padded[self.stock]), open=padded[openings.is_open] > 0, size=size
        )

    def quantities_of(self, plan: Plan) -> Floats:
        """Values for the plan's flows, production and stock. All other columns are at their least."""
        values, products = np.append(self.columns.lower, 0.0), len(self.problem.products)
        table = np.zeros(len(self.problem.lanes.sender) * products)
        table[plan.flows.lane * products + plan.flows.product] = plan.flows.quantity
        values[self.flows.column] = table[self.flows.lane * products + self.flows.product]
        if plan.goods is not None:
            values[self.drawn], values[self.stock] = plan.goods
        return values[:-1]

    def _cells(self, role: ArrayLike, cost: Floats, upper: Floats, switch: ArrayLike = -1) -> Indices:
        """A column for each site and product that can have any, or -1."""
        where = upper > 0
        role, cost, switch = (np.broadcast_to(table, where.shape)[where] for table in (role, cost, switch))
        return spread(
            where, self._builder.columns(role, np.nonzero(where)[0], cost, upper[where], switch=switch)
        )

    def _add_goods(self) -> None:
        problem, quantities, is_open = self.problem, self.problem.quantities, self.openings.is_open[:, None]
        # What is drawn has to be sent or stored, which takes an open site, unless the site can use it.
        is_of_use = (quantities.demand > 0) & ~problem.has_own_lane[:, None]
        is_of_use[problem.bills.site, problem.bills.component] = True
        cost = quantities.production_cost + problem.co2_cost * quantities.co2
        self.drawn = self._cells(Role.GOODS, cost, self._ceilings.drawn, np.where(is_of_use, -1, is_open))
        self.stock = self._cells(Role.GOODS, quantities.holding_cost, self._ceilings.stock, is_open)
        is_required = quantities.unmet_cost == np.inf
        role, price = (
            np.where(is_required, Role.UNMET, Role.OTHER),
            np.where(is_required, 0, quantities.unmet_cost),
        )
        self.short = self._cells(role, price, quantities.demand)

    def _add_balances(self) -> None:
        problem, builder, flows, bills = self.problem, self._builder, self.flows, self.problem.bills
        demand, initial = problem.quantities.demand, problem.quantities.initial_stock
        self.balance = balance = builder.rows(demand - initial, demand - initial).reshape(demand.shape)
        moves = (flows.sender != flows.receiver).astype(np.float64)
        builder.add(balance[flows.receiver, flows.product], flows.column, moves)
        builder.add(balance[flows.sender, flows.product], flows.column, -moves)
        builder.add(balance, self.drawn)
        builder.add(balance, self.short)
        builder.add(balance, self.stock, -1.0)
        builder.add(balance[problem.place_count :], self.stock[: -problem.place_count])
        builder.add(
            balance[bills.site, bills.component], self.drawn[bills.site, bills.product], -bills.quantity
        )
        builder.add(balance, self._cells(Role.BREACH, 0 * initial, initial), -1.0)  # stock with nowhere to go
        if problem.has_own_lane.any():
            by_lane = builder.rows_at(problem.has_own_lane[:, None] & (demand > 0), lower=demand)
            builder.add(by_lane[flows.receiver, flows.product], flows.column)
            builder.add(by_lane, self.short)

    def _add_capacities(self) -> None:
        problem, builder, flows, sizes = self.problem, self._builder, self.flows, self.problem.sizes
        use, capacity = problem.quantities.capacity_use, problem.quantities.capacity
        cell = flows.sender * use.shape[1] + flows.product
        is_limited = capacity < total_by(cell, flows.most, use.size).reshape(use.shape)
        if is_limited.any():
            is_open = np.broadcast_to(self.openings.is_open[:, None], use.shape)
            rows = builder.rows_at(is_limited, upper=np.where(is_open >= 0, 0.0, capacity))
            builder.add(rows.ravel()[cell], flows.column)
            builder.add(rows, is_open, -capacity)

        taken = use.ravel()[cell]
        is_held = self._limit(
            flows.column, flows.sender, taken, flows.most, problem.sites.capacity, sizes.capacity
        )
        is_loose = ~(is_held[flows.sender] & (taken > 0))
        self._tie(flows.column[is_loose], flows.sender[is_loose], flows.most[is_loose])

        site, product = np.nonzero(self.stock >= 0)
        column, most = self.stock[site, product], self._ceilings.stock[site, product]
        is_held = self._limit(
            column, site, np.ones(len(site)), most, problem.sites.storage_capacity, sizes.storage_capacity
        )
        self._tie(column[~is_held[site]], site[~is_held[site]], most[~is_held[site]])

        rows = builder.rows_at(
            problem.sites.production_capacity < np.inf, upper=problem.sites.production_capacity
        )
        builder.add(rows[:, None], self.drawn, use)

    def _limit(
        self, column: Indices, site: Indices, weight: Floats, most: Floats, of_site: Floats, of_size: Floats
    ) -> Flags:
        """Holds each site's weighted total to its limit and its size's. Says which sites needed that."""
        builder, openings, has_sizes = self._builder, self.openings, self.problem.has_sizes
        unshared = total_by(site, weight * most, len(of_site))
        limit, is_limited = np.minimum(of_site, unshared), (of_site < unshared) | has_sizes & (unshared > 0)
        rows = builder.rows_at(is_limited, upper=np.where(openings.is_open >= 0, 0.0, limit))
        builder.add(rows[site], column, weight)
        builder.add(rows, openings.is_open, -limit * ~has_sizes)
        builder.add(
            rows[openings.sized_site], openings.is_open_as, -np.minimum(of_size, limit[openings.sized_site])
        )
        return is_limited

    def _tie(self, column: Indices, site: Indices, most: Floats) -> None:
        """One row for each site says what the switches say for each column: nothing unless it is open."""
        is_open = self.openings.is_open
        total = total_by(site, most, len(is_open))
        rows = self._builder.rows_at((is_open >= 0) & (total > 0), upper=0.0, is_implied=True)
        self._builder.add(rows[site], column)
        self._builder.add(rows, is_open, -total)

    def _sent(self, where: Flags, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Indices:
        """Rows, by site, that start out as all that it sends."""
        rows = self._builder.rows_at(where, lower, upper)
        if where.any():
            self._builder.add(rows[self.flows.sender], self.flows.column)
        return rows

    def _add_throughputs(self) -> None:
        problem, builder, sites, openings = self.problem, self._builder, self.problem.sites, self.openings
        least = (
            np.maximum(sites.min_throughput, sites.min_throughput_if_open * sites.forced_open) * ~sites.closed
        )
        rows = self._sent(least > 0, lower=least)
        builder.add(rows[least > 0], builder.columns(Role.BREACH, -1, 0.0, least[least > 0]))
        rows = self._sent((sites.min_throughput_if_open > 0) & ~sites.forced_open, lower=0.0)
        builder.add(rows, openings.is_open, -sites.min_throughput_if_open)

        if problem.sizes.handling_cost.any():
            site = openings.sized_site
            most = total_by(self.flows.sender, self.flows.most, len(sites.ids))[site]
            handled = builder.columns(Role.OTHER, site, problem.sizes.handling_cost, most).reshape(site.shape)
            builder.add(self._sent(problem.has_sizes, 0.0, 0.0)[site], handled, -1.0)
            rows = builder.rows(upper=np.zeros(site.shape)).reshape(site.shape)
            builder.add(rows, handled)
            builder.add(rows, openings.is_open_as, -most)

    def _add_fleets(self) -> None:
        vehicles = self.problem.vehicles
        most = total_by(self.flows.sender, self.flows.most, len(self.problem.sites.ids))
        is_taken = self._builder.columns(Role.CHARGE, vehicles.site, vehicles.fixed_cost, 1.0)
        rows = self._sent(self.problem.fleet_capacity < np.inf, upper=0.0)
        self._builder.add(rows[vehicles.site], is_taken, -np.minimum(vehicles.capacity, most[vehicles.site]))

    def _add_service_levels(self) -> None:
        problem, builder, flows, places = self.problem, self._builder, self.flows, self.problem.place_count
        is_on_hand = ~problem.has_own_lane[:, None]
        for level in problem.service_levels:
            demand = problem.quantities.demand * level.sites[:, None]
            if not (least := level.min_share * float(demand.sum())):
                continue
            row = builder.rows(lower=least)
            builder.add(row, builder.columns(Role.BREACH, -1, 0.0, least))
            is_near = problem.lanes.km[flows.lane] <= level.within_km
            # Where goods can only be used up by the demand, all that arrives from nearby counts.
            has_more = (self.drawn >= 0) | (self.stock >= 0) | (problem.quantities.initial_stock > 0)
            has_more[places:] |= self.stock[:-places] >= 0
            has_more[flows.sender, flows.product] = has_more[problem.bills.site, problem.bills.component] = (
                True
            )
            builder.add(
                row, flows.column, is_near & ((demand > 0) & ~has_more)[flows.receiver, flows.product]
            )

            near = self._cells(Role.OTHER, 0 * demand, demand * has_more)
            builder.add(row, near)
            if_met = builder.rows_at(near >= 0, upper=demand)
            builder.add(if_met, near)
            builder.add(if_met, self.short)
            if_near = builder.rows_at(near >= 0, upper=problem.quantities.initial_stock * is_on_hand)
            builder.add(if_near, near)
            builder.add(if_near[flows.receiver, flows.product], flows.column, -1.0 * is_near)
            builder.add(if_near, self.drawn, -1.0 * is_on_hand)
            builder.add(if_near[places:], self.stock[:-places], -1.0 * is_on_hand[places:])

    def _add_co2(self) -> None:
        problem, builder = self.problem, self._builder
        if problem.max_co2 < np.inf:
            row = builder.rows(upper=problem.max_co2)
            builder.add(row, self.flows.column, problem.lanes.co2[self.flows.lane])
            builder.add(row, self.drawn, problem.quantities.co2)
            builder.add(row, self.openings.is_open, problem.sites.co2)
            forced = float(problem.sites.co2 @ problem.sites.forced_open)
            builder.add(row, builder.columns(Role.BREACH, -1, 0.0, max(0.0, forced - problem.max_co2)), -1.0)
