"""Routes from many plans of one problem, and the best plan that can be put together from them."""

from collections import defaultdict

import highspy
import numpy as np

from haulage.core.jit.rows import Array
from haulage.core.programme import Indices, Programme
from haulage.routing.depots import handled
from haulage.routing.model import Problem
from haulage.routing.search.encoding.problem import Encoding
from haulage.routing.search.kernels.tables import NONE, SHIPMENT_DELIVERY
from haulage.routing.search.strategy.island import NO_VISITS, Island

_OPTIONS = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}


class RoutePool:
    def __init__(self, problem: Problem, encoding: Encoding) -> None:
        self._problem, self._encoding, self._instance = problem, encoding, encoding.instance
        # By type of vehicle and stops: the least cost that they were served for, and how.
        self._routes: dict[tuple[int, frozenset[int]], tuple[float, Array]] = {}

    def add(self, island: Island) -> None:
        """The routes of its working plan."""
        visits = island.working_visits()
        for vehicle in np.unique(visits["vehicle"]).tolist():
            own, route = visits[visits["vehicle"] == vehicle], island.state.routes[vehicle]
            key = int(route["vehicle_type"]), frozenset(own["stop"].tolist()) - {NONE}
            if key not in self._routes or route["cost"] < self._routes[key][0]:
                self._routes[key] = float(route["cost"]), own

    def best_cover(self, seconds: float) -> Array:
        """Routes may share stops, and the first keeps them. That allows far more plans, and costs no more."""
        if not self._routes:
            return NO_VISITS
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in (_OPTIONS | {"time_limit": seconds}).items():
            highs.setOptionValue(name, value)
        self._programme().load(highs)
        highs.run()
        solution, served = highs.getSolution(), set[int]()
        chosen: list[Array] = [NO_VISITS]
        vehicles = self._instance.vehicle_types["first_vehicle"].copy()
        values = solution.col_value if solution.value_valid else ()
        for ((vehicle_type, stops), (_, visits)), value in zip(self._routes.items(), values, strict=False):
            if value > 0.5:
                chosen.append(visits[~np.isin(visits["stop"], list(served))])
                chosen[-1]["vehicle"] = vehicles[vehicle_type]
                vehicles[vehicle_type] += 1
                served |= stops
        return np.concatenate(chosen)

    def _programme(self) -> Programme:
        programme, stops = Programme(), self._instance.stops
        costs = np.array([cost for cost, _ in self._routes.values()])
        is_optional = stops["skip_cost"] < np.inf
        dear = 1 + costs.max() + stops["skip_cost"][is_optional].sum()
        if depots := self._problem.depots:  # one more stop may take other depots, and so change every route
            dear += costs.max() * len(self._problem.vehicles) + sum(depot.open_cost for depot in depots)
        prizes = np.where(is_optional, stops["skip_cost"], dear * stops["priority"])
        routes = programme.columns(costs, 1, integer=True)
        served = programme.columns(-prizes * (stops["role"] != SHIPMENT_DELIVERY), 1, integer=False)
        covers = programme.rows(np.zeros(len(stops)))
        fleets = programme.rows(self._instance.vehicle_types["vehicles"].astype(np.float64))
        programme.add(covers, served)
        for route, (vehicle_type, own) in zip(routes, self._routes, strict=True):
            programme.add(covers[list(own)], route, -1)
            programme.add(fleets[vehicle_type], route)
        if depots:
            self._add_depots(programme, routes)
        return programme

    def _add_depots(self, programme: Programme, routes: Indices) -> None:
        """A stop that two routes share takes up room for both, which errs on the safe side."""
        problem, depots = self._problem, self._problem.depots
        costs = np.array([depot.open_cost for depot in depots])
        opened = programme.columns(costs, [not depot.is_closed for depot in depots], integer=True)
        programme.lower[opened] = [depot.must_open for depot in depots]
        programme.add(programme.rows(np.array([problem.max_open_depots]), problem.min_open_depots), opened)
        rooms = [
            programme.rows(np.array([[room[name] for name in depot.capacity] for room in depot.rooms]))
            for depot in depots
        ]
        numbers = {depot.location_id: number for number, depot in enumerate(depots)}
        users: dict[int, list[int]] = defaultdict(list)
        for column, (_, visits) in zip(routes, self._routes.values(), strict=True):
            for route in self._encoding.plan(visits):
                for place, sides in handled(problem, route).items():
                    if (at := numbers.get(place)) is not None:
                        users[at].append(column)
                        amounts = [[side[name] for name in depots[at].capacity] for side in sides]
                        programme.add(rooms[at], column, amounts)
        for at, columns in users.items():
            links = programme.rows(np.zeros(len(columns)))
            programme.add(links, np.array(columns))
            programme.add(links, opened[at], -1)
