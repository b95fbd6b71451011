"""A generated year of a network: 12 periods, 10 products, 5 plants, 20 candidate centres and 200 customers.

Its pricing and its textbook model share no code with the product.
"""

import math

import highspy
import numpy as np
from scipy import sparse

from benchmarks.referee import RejectedError

PERIODS, PRODUCTS, PLANTS, CENTRES, CUSTOMERS = 12, 10, 5, 20, 200
TRUNK_RATE, DELIVERY_RATE = 0.004, 0.02  # for a unit and a kilometre
KM_IN_A_PERIOD = 700  # a longer trunk lane takes a period


class Year:
    """Demand has a season whose peak is more than the plants can make, so they must build stock before it.

    Tables are by period first and by product last.
    """

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.plants, self.centres, self.customers = (
            random.uniform(0, 1000, (count, 2)).round(1) for count in (PLANTS, CENTRES, CUSTOMERS)
        )
        phase = 2 * np.pi * (np.arange(PERIODS)[:, None, None] - random.uniform(7, 9, PRODUCTS)) / PERIODS
        size = random.lognormal(0, 0.6, (CUSTOMERS, 1)) * random.uniform(10, 50, PRODUCTS)
        self.demand = random.poisson(size * (1 + 0.35 * np.cos(phase)))
        usual = self.demand.sum() / PERIODS

        makes = random.random((PLANTS, PRODUCTS)).argsort(axis=0) < 3
        self.supply = makes * np.ceil(0.7 * self.demand.sum(axis=1).mean(axis=0))
        self.production_cost = random.uniform(4, 6, (PLANTS, PRODUCTS)).round(2)
        self.production_capacity = np.ceil(1.15 * usual * makes.sum(axis=1) / makes.sum())
        self.plant_storage = np.ceil(0.3 * self.production_capacity)

        self.capacity = np.ceil(usual * random.uniform(0.12, 0.3, CENTRES))
        self.storage = np.ceil(0.8 * self.capacity)
        self.open_cost = (usual * random.uniform(0.08, 0.14, CENTRES) + 0.3 * self.capacity).round()
        self.startup_cost = 2 * self.open_cost
        self.holding_cost = random.uniform(0.1, 0.3, PLANTS + CENTRES).round(2)

        trunk_km = np.linalg.norm(self.plants[:, None] - self.centres, axis=2)
        self.trunk_cost, self.lead = (TRUNK_RATE * trunk_km).round(3), (trunk_km > KM_IN_A_PERIOD).astype(int)
        self.delivery_cost = DELIVERY_RATE * np.linalg.norm(self.centres[:, None] - self.customers, axis=2)

    def problem(self):
        def site(id, place, **fields):
            return {"id": id, "point": dict(zip(("x_km", "y_km"), place.tolist(), strict=True)), **fields}

        plants = [
            site(
                f"P{at}",
                place,
                production_capacity=self.production_capacity[at],
                storage_capacity=self.plant_storage[at],
                holding_cost=self.holding_cost[at],
                products=[
                    {"product_id": str(product), "supply": supply, "production_cost": cost}
                    for product, (supply, cost) in enumerate(
                        zip(self.supply[at], self.production_cost[at], strict=True)
                    )
                ],
            )
            for at, place in enumerate(self.plants)
        ]
        centres = [
            site(
                f"D{at}",
                place,
                group_ids=["centres"],
                capacity=self.capacity[at],
                storage_capacity=self.storage[at],
                holding_cost=self.holding_cost[PLANTS + at],
                open_cost=self.open_cost[at],
                startup_cost=self.startup_cost[at],
            )
            for at, place in enumerate(self.centres)
        ]
        customers = [
            site(
                f"C{at}",
                place,
                products=[
                    {"product_id": str(product), "period_id": str(period), "demand": int(demand)}
                    for (period, product), demand in np.ndenumerate(self.demand[:, at])
                ],
            )
            for at, place in enumerate(self.customers)
        ]
        trunks = [
            {
                "from_site_id": f"P{at}",
                "to_site_id": f"D{to}",
                "unit_cost": cost,
                "lead_periods": int(self.lead[at, to]),
            }
            for (at, to), cost in np.ndenumerate(self.trunk_cost)
        ]
        return {
            "products": [{"id": str(product)} for product in range(PRODUCTS)],
            "periods": [{"id": str(period)} for period in range(PERIODS)],
            "sites": plants + centres + customers,
            "lanes": trunks,
            "lane_rules": [{"from_group_id": "centres", "cost_per_km": DELIVERY_RATE}],
        }

    def price(self, plan):
        """Checks the flows, production and openings of a plan in JSON, and works out its stock and cost."""
        trunk, delivery = (
            np.zeros((PERIODS, PLANTS, CENTRES, PRODUCTS)),
            np.zeros((PERIODS, CENTRES, CUSTOMERS, PRODUCTS)),
        )
        for flow in plan["flows"]:
            sender, receiver = flow["from_site_id"], flow["to_site_id"]
            table = {"PD": trunk, "DC": delivery}[sender[0] + receiver[0]]
            table[int(flow["period_id"]), int(sender[1:]), int(receiver[1:]), int(flow["product_id"])] = flow[
                "quantity"
            ]
        made, is_open = np.zeros((PERIODS, PLANTS, PRODUCTS)), np.zeros((PERIODS, CENTRES))
        for entry in plan["production"]:
            made[int(entry["period_id"]), int(entry["site_id"][1:]), int(entry["product_id"])] = entry[
                "quantity"
            ]
        for opening in plan["openings"]:
            is_open[
                list(map(int, opening.get("period_ids", range(PERIODS)))), int(opening["site_id"][1:])
            ] = 1

        is_slow = self.lead[:, :, None]
        arriving = (trunk * (1 - is_slow)).sum(axis=1)
        arriving[1:] += (trunk * is_slow).sum(axis=1)[:-1]
        at_plants, at_centres = (
            (made - trunk.sum(axis=2)).cumsum(axis=0),
            (arriving - delivery.sum(axis=2)).cumsum(axis=0),
        )
        excesses = {
            "demand": abs(delivery.sum(axis=1) - self.demand),
            "supply": made - self.supply,
            "production capacity": made.sum(axis=2) - self.production_capacity,
            "stock at plants": np.maximum(-at_plants.min(axis=2), at_plants.sum(axis=2) - self.plant_storage),
            "stock at centres": np.maximum(
                -at_centres.min(axis=2), at_centres.sum(axis=2) - self.storage * is_open
            ),
            "capacity": delivery.sum(axis=(2, 3)) - self.capacity * is_open,
        }
        if broken := [name for name, excess in excesses.items() if excess.max() > 1e-6]:
            raise RejectedError(f"the plan does not keep to {', '.join(broken)}")
        costs = (
            made * self.production_cost,
            trunk.sum(axis=3) * self.trunk_cost,
            delivery.sum(axis=3) * self.delivery_cost,
            np.hstack([at_plants.sum(axis=2), at_centres.sum(axis=2)]) * self.holding_cost,
            is_open * self.open_cost,
            (np.diff(is_open, axis=0, prepend=0) > 0) * self.startup_cost,
        )
        return float(sum(cost.sum() for cost in costs))

    def highs_cost(self, seconds, seed):
        """Of HiGHS's best plan on one thread. Its time starts once the model is built."""
        costs, uppers, terms, lowest, highest = [], [], [], [], []

        def columns(cost, upper, *shape):
            first = sum(map(len, costs))
            costs.append(np.broadcast_to(cost, (PERIODS, *shape)).ravel())
            uppers.append(np.broadcast_to(upper, (PERIODS, *shape)).ravel())
            return first + np.arange(len(costs[-1])).reshape(PERIODS, *shape)

        def rows(low, high, *shape):
            first = sum(map(len, lowest))
            lowest.append(np.broadcast_to(low, (PERIODS, *shape)).ravel())
            highest.append(np.broadcast_to(high, (PERIODS, *shape)).ravel())
            return first + np.arange(len(lowest[-1])).reshape(PERIODS, *shape)

        def add(row, column, factor=1.0):
            terms.append([part.ravel() for part in np.broadcast_arrays(row, column, factor)])

        is_open, starts = columns(self.open_cost, 1, CENTRES), columns(self.startup_cost, 1, CENTRES)
        made = columns(self.production_cost, self.supply, PLANTS, PRODUCTS)
        trunk = columns(self.trunk_cost[:, :, None], math.inf, PLANTS, CENTRES, PRODUCTS)
        delivery = columns(self.delivery_cost[:, :, None], math.inf, CENTRES, CUSTOMERS, PRODUCTS)
        stock = columns(self.holding_cost[:, None], math.inf, PLANTS + CENTRES, PRODUCTS)

        add(rows(self.demand, self.demand, CUSTOMERS, PRODUCTS)[:, None], delivery)
        balance = rows(0, 0, PLANTS + CENTRES, PRODUCTS)
        add(balance, stock, -1)
        add(balance[1:], stock[:-1])
        add(balance[:, :PLANTS], made)
        add(balance[:, :PLANTS, None], trunk, -1)
        add(balance[:, None, PLANTS:], trunk, 1 - self.lead[:, :, None])
        add(balance[1:, None, PLANTS:], trunk[:-1], self.lead[:, :, None])
        add(balance[:, PLANTS:, None], delivery, -1)
        add(rows(-math.inf, self.production_capacity, PLANTS)[:, :, None], made)
        add(rows(-math.inf, self.plant_storage, PLANTS)[:, :, None], stock[:, :PLANTS])
        for amounts, limit in ((delivery, self.capacity), (stock[:, PLANTS:, None], self.storage)):
            within = rows(-math.inf, 0, CENTRES)
            add(within[:, :, None, None], amounts)
            add(within, is_open, -limit)
        starting = rows(-math.inf, 0, CENTRES)
        add(starting, is_open)
        add(starting[1:], is_open[:-1], -1)
        add(starting, starts, -1)

        row, column, factor = map(np.concatenate, zip(*terms, strict=True))
        cost, upper, low, high = (
            np.concatenate(parts).astype(float) for parts in (costs, uppers, lowest, highest)
        )
        matrix = sparse.csc_array((factor.astype(float), (row, column)), shape=(len(low), len(cost)))
        matrix.eliminate_zeros()
        highs = highspy.Highs()
        options = {"output_flag": False, "threads": 1, "time_limit": float(seconds), "random_seed": seed}
        for name, value in options.items():
            highs.setOptionValue(name, value)
        highs.addRows(len(low), low, high, 0, [], [], [])
        highs.addCols(
            len(cost), cost, 0 * cost, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )
        highs.changeColsIntegrality(is_open.size, is_open.ravel(), np.ones(is_open.size, np.uint8))
        highs.run()
        info = highs.getInfo()
        return info.objective_function_value if info.primal_solution_status == 2 else math.inf
