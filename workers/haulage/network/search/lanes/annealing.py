"""Runs the annealing over pivots, for networks with charges on lanes, trips or vehicles."""

from collections.abc import Iterable
from itertools import chain

import numpy as np

from haulage.core.jit.random import new_random_state
from haulage.core.search import Budget
from haulage.network.model import Floats, Indices
from haulage.network.search.flows.graph import Layout
from haulage.network.search.flows.tree import new_tree, reprice
from haulage.network.search.lanes.pivots import Charges, Walk, anneal, take_root
from haulage.network.search.lanes.schedule import MOVES_PER_TEMPERATURE, TEMPERATURES_PER_TURN, schedule
from haulage.network.search.lanes.transport.annealing import search_transport
from haulage.network.search.lanes.transport.balanced import is_transport
from haulage.network.search.network import Network, Solution
from haulage.network.search.shared_state import Method, SharedState

CHEAPEST_LANES = 5  # to and from each site
CHEAPEST_WITH_TRIPS = 8  # since which lanes are cheapest then depends much on the load
# Temperatures, as shares of the mean charge that the plan pays.
HOT, COLD = 0.21, 0.10
QUENCH = 0.05  # the share of a run, at its end, in which the temperature falls on to nothing
GROWING_RUNS = (50, 600, 8_000, 150_000)  # in moves for each arc


def search_lanes(
    network: Network, shared: SharedState, budget: Budget, random: np.random.Generator
) -> Method:
    """Anneals from the best plan, for longer each time. The longest runs then differ in their lanes."""
    if is_transport(network, shared.best):
        yield from search_transport(network, shared, budget, random)
    cheapest = CHEAPEST_WITH_TRIPS if network.trip_cost.any() else CHEAPEST_LANES
    for sweeps in GROWING_RUNS:
        run = _Run(network, shared.best, cheapest, random)
        yield from run.cool(schedule(sweeps * run.size, budget, shared))
    while True:
        run = _Run(network, shared.best, int(cheapest * random.uniform(1, 2)), random)
        yield from run.cool(schedule(GROWING_RUNS[-1] * run.size, budget, shared))


def polish(network: Network, solution: Solution, random: np.random.Generator) -> Method:
    """The cool end of one short run."""
    run = _Run(network, solution, CHEAPEST_LANES, random)
    yield from run.cool(np.linspace(0.9, 1, GROWING_RUNS[0] * run.size // MOVES_PER_TEMPERATURE + 3))


def promising_lanes(network: Network, solution: Solution, count: int) -> Indices:
    """The lanes in use, and the cheapest others for a modest load, mostly between open sites."""
    lanes, load = network.loads(solution.flows)
    amount = np.clip(network.most_load, 1e-9, 0.3 * load.mean() if len(load) else 1.0)
    every_lane = np.arange(network.lanes)
    cost = network.unit_cost.mean(axis=0) + network.lane_charges(amount, every_lane) / amount
    is_open = network.senders_of(solution.flows) | (network.open_cost == 0)
    in_service = is_open[network.sender] & is_open[network.receiver]
    chosen = network.cheapest_lanes(np.where(in_service, cost, np.inf), count) & in_service
    if not is_open.all():
        chosen |= network.cheapest_lanes(cost, count // 2)
    chosen[lanes] = True
    return np.flatnonzero(chosen)


class _Run:
    def __init__(
        self, network: Network, start: Solution, cheapest_lanes: int, random: np.random.Generator
    ) -> None:
        self.network, self.rng = network, new_random_state(random)
        self.layout = layout = Layout(network, promising_lanes(network, start, cheapest_lanes))
        self.graph = graph = layout.graph()
        self.charges = _charges(layout)
        flow = layout.arc_flows(start.flows)
        self._price_unmet_demand(flow)
        self.walk = self._walk(flow)
        self.size = len(self.walk.entering)
        self._reported = flow.copy()
        reprice(graph, self.walk.tree)
        take_root(graph, self.charges, self.walk)
        paid = self.walk.paid[layout.lane_arcs]
        in_use = self.walk.load[layout.lane_arcs] > 0
        self.scale = float(paid[paid > 0].mean()) if paid.any() else 0.05 * start.cost / max(1, in_use.sum())

    def cool(self, progresses: Iterable[float]) -> Method:
        for batch, progress in enumerate(chain(progresses, [1.0]) if self.size else (), 1):
            heat = HOT * (COLD / HOT) ** progress * min(1.0, (1 - progress) / QUENCH)
            anneal(self.graph, self.charges, self.walk, self.rng, heat * self.scale, MOVES_PER_TEMPERATURE)
            if batch % TEMPERATURES_PER_TURN == 0:
                yield self.improvement()
        yield self.improvement()

    def improvement(self) -> Solution | None:
        if np.array_equal(self._reported, self.walk.best_flow):
            return None
        self._reported = self.walk.best_flow.copy()
        return self.network.solution(self.layout.flows(self._reported))

    def _price_unmet_demand(self, flow: Floats) -> None:
        """Only a product that is short may move its shortfall about, and meeting more of it always pays."""
        layout, charges = self.layout, self.charges
        needy = layout.by_product(self.graph.demand)[:, :-1] > 0
        is_short = layout.by_product(flow)[:, layout.stand_ins].any(axis=1, keepdims=True)
        layout.by_product(self.graph.upper)[:, layout.stand_ins][~(needy & is_short)] = 0
        costs = self.graph.cost, charges.fixed_cost, charges.trip_cost, charges.step_cost
        penalty = 1 + 100 * sum(float(cost.max(initial=0)) for cost in costs)
        layout.by_product(self.graph.cost)[:, layout.stand_ins] = penalty * (needy & is_short)

    def _walk(self, flow: Floats) -> Walk:
        graph, load = self.graph, self.layout.by_product(flow).sum(axis=0)
        sites = self.charges.single_source[(load > 0) & (self.charges.single_source >= 0)]
        return Walk(
            new_tree(graph),
            flow,
            load,
            paid=np.zeros_like(load),
            sources=np.bincount(sites, minlength=self.network.sites),
            best_flow=flow.copy(),
            above_best=np.zeros(1),
            entering=np.flatnonzero(graph.upper > 0).astype(np.uint32),
            cycle_arc=np.zeros(graph.nodes, np.uint32),
            cycle_sign=np.zeros(graph.nodes),
            cycle_node=np.zeros(graph.nodes, np.int64),
        )


def _charges(layout: Layout) -> Charges:
    network, lanes, senders = layout.network, layout.lanes, layout.senders

    def by_link(of_lanes: Floats, of_sites: Floats | None, otherwise: float) -> Floats:
        values = np.full(layout.arcs, otherwise)
        values[layout.lane_arcs] = of_lanes[lanes]
        values[layout.site_arcs] = otherwise if of_sites is None else of_sites[senders]
        return values

    steps = [fleet.steps for fleet in network.fleets.values()]
    step_count = np.zeros(layout.arcs + 1, np.int64)
    fleet_links = layout.site_arcs.start + np.searchsorted(senders, list(network.fleets))
    step_count[fleet_links + 1] = [len(room) for room, _ in steps]
    single_source = np.where(network.single_source[network.receiver], network.receiver, -1.0)
    return Charges(
        link=np.tile(np.arange(layout.arcs, dtype=np.uint32), network.products),
        capacity=by_link(network.lane_capacity, network.most_sent, np.inf),
        fixed_cost=by_link(network.fixed_cost, network.open_cost, 0.0),
        trip_cost=by_link(network.trip_cost, None, 0.0),
        trip_capacity=by_link(network.trip_capacity, None, np.inf),
        first_step=np.cumsum(step_count),
        step_room=np.concatenate([np.zeros(0), *(room for room, _ in steps)]),
        step_cost=np.concatenate([np.zeros(0), *(cost for _, cost in steps)]),
        single_source=by_link(single_source, None, -1.0).astype(np.int64),
        has_steps=bool(steps or network.trip_cost.any()),
    )
