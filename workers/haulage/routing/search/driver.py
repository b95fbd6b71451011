"""Runs the search in generations."""

import numpy as np

from haulage.core.search import Budget, Search
from haulage.routing.model import Location, Order, Plan, Problem, Stop, Vehicle
from haulage.routing.search.encoding import Encoding
from haulage.routing.search.island import Island
from haulage.routing.search.tables import VISIT

K = dict(
    hot=0.7,
    cold=0.03,
    soft=1,
    feasible=0.3,
    eta=3e-4,
    removals=10,
    string_length=10,
    split_share=0.5,
    split_length=30,
    near=20,
    long_route=50,
    thorough_share=0.02,
    tail_share=0.1,
    tail_reach=2,
    vehicle_share=0.05,
    reload_share=0.1,
    route_share=0.005,
    founder_share=0.01,
    wild_share=0.002,
    x=0.8,
    y=0,
    z=0,
    warm=0.1,
)


class RoutingSearch(Search[Plan]):
    def __init__(self, problem: Problem, budget: Budget, start: Plan | None = None) -> None:
        self._budget, self._start = budget, start
        self._encoding = Encoding(problem)
        self._random = np.random.default_rng(budget.seed % 2**64)
        self._island = Island(self._encoding, int(self._random.integers(2**63)))
        self._best = None

    def step(self) -> None:
        island, instance = self._island, self._encoding.instance
        control = island.control
        if self._best is None:
            for name in control.dtype.names:
                if name in K:
                    control[name] = K[name]
            control["near"] = min(control["near"], instance.rules["neighbours"])
            control["reload_share"] *= instance.rules["reloads"]
            control["vehicle_share"] *= len(instance.kinds) > 1
            island.load(
                np.zeros(0, VISIT) if self._start is None else self._encoding.visits(self._start),
                np.argsort(-instance.stops["remoteness"]),
                thorough=self._start is not None,
                generous=self._start is None,
            )
            self.exhausted = not len(instance.stops)
            self._best = island.best()
            self.improvements += 1
            if self.exhausted:
                return
            links = island.state.links[: len(instance.stops)]
            inner = links["km"][(links["route"] >= 0) & (links["next"] < len(links))]
            control["spacing"] = inner.mean() if len(inner) else 1.0
            self._scale = control["spacing"] * instance.kinds["km_cost"].mean() or 1.0
            price = self._scale / (instance.stops["bulk"].mean() or 1)
            control["overload_price"], control["lowest_price"], control["highest_price"] = (
                10 * price,
                price / 100,
                price * 1e4,
            )
            control["price_rise"], control["price_fall"] = (
                1 + K["eta"] * K["feasible"],
                1 - K["eta"] * (1 - K["feasible"]),
            )
            return
        share = self._budget.share_spent(self.generation)
        hot = K["hot"] if self._start is None else K["warm"]
        temperature = self._scale * hot * (K["cold"] / hot) ** share
        control["strict"] = not K["soft"] or self._best.score.missing > 0
        control["insistent"] = share < 0.5
        if instance.rules["longest_route"]:
            control["length_price"], control["length_target"] = 3, self._best.score.goal * 0.99
        island.anneal(10_000_000, temperature, temperature)
        self.generation += 1
        if island.best_score().beats(self._best.score):
            self._best = island.best()
            self.improvements += 1

    def best(self) -> Plan | None:
        return None if self._best is None else self._encoding.plan(self._best.visits)


def warm_up() -> None:
    """Compiles every kernel, or loads it from the cache."""
    locations = (Location("depot", point=(0, 0)), Location("shop", point=(1, 1)))
    problem = Problem(locations, (Vehicle("van", "depot", "depot"),), (Order("box", delivery=Stop("shop")),))
    search = RoutingSearch(problem, Budget(generations=1))
    search.step()
    search.step()
