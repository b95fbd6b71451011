"""Runs the annealing over pivots, for networks with charges on lanes, trips or vehicles."""

from collections.abc import Iterator

import numpy as np

from haulage.core.search import Budget
from haulage.network.model import Floats, Indices
from haulage.network.search.board import Board, Method
from haulage.network.search.chance import new_dice
from haulage.network.search.graph import Layout
from haulage.network.search.network import Network, Solution
from haulage.network.search.pivots import Charges, Walk, anneal, take_root
from haulage.network.search.tree import new_tree, reprice

MOVES_PER_TURN = 100_000
MOVES_PER_TEMPERATURE = 10_000
CHEAPEST_LANES = 12  # to and from each site
# Temperatures, as shares of the mean charge that the plan pays.
HOT, COLD = 0.25, 0.02
SHORTEST_RUN, LONGEST_RUN = 50, 100_000  # in moves for each arc


def search_lanes(network: Network, board: Board, budget: Budget, random: np.random.Generator) -> Method:
    """Anneals again and again from the best plan, for longer each time."""
    sweeps = SHORTEST_RUN
    while True:
        run = _Run(network, board.best, random)
        for progress in _schedule(sweeps * run.size, budget, board):
            run.anneal(HOT * (COLD / HOT) ** progress)
            if run.moves % MOVES_PER_TURN == 0:
                yield run.improvement()
        run.anneal(0.0)
        yield run.improvement()
        sweeps = min(8 * sweeps, LONGEST_RUN)


def polish(network: Network, solution: Solution, random: np.random.Generator) -> Method:
    """One short, cool run."""
    run = _Run(network, solution, random)
    for heat in np.geomspace(4 * COLD, COLD / 4, SHORTEST_RUN * run.size // MOVES_PER_TEMPERATURE + 2):
        run.anneal(heat)
        if run.moves % MOVES_PER_TURN == 0:
            yield
    yield run.improvement()


def _schedule(moves: int, budget: Budget, board: Board) -> Iterator[float]:
    """Progress from 0 to 1, over that many moves or over nearly all the budget that is left, whichever is less."""
    began = budget.share_spent(board.generation)
    for done in range(0, moves, MOVES_PER_TEMPERATURE):
        spent = (budget.share_spent(board.generation) - began) / max(0.98 * (1 - began), 1e-9)
        if spent >= 1:
            return
        yield max(done / moves, spent)


def promising_lanes(network: Network, solution: Solution, count: int) -> Indices:
    """The lanes in use and the cheapest others, judged by a typical load and with opening costs spread out."""
    lanes, load = network.loads(solution.flows)
    amount = np.clip(network.most_load, 1e-9, load.mean() if len(load) else 1.0)
    every_lane = np.arange(network.lanes)
    cost = network.unit_cost.mean(axis=0) + network.lane_charges(amount, every_lane) / amount
    is_open = network.sent(solution.flows).any(axis=0) | (network.open_cost == 0)
    in_service = is_open[network.sender] & is_open[network.receiver]
    chosen = network.cheapest_lanes(np.where(in_service, cost, np.inf), count) & in_service
    if not is_open.all():
        chosen |= network.cheapest_lanes(cost, count // 2)
    chosen[lanes] = True
    return np.flatnonzero(chosen)


class _Run:
    def __init__(self, network: Network, start: Solution, random: np.random.Generator) -> None:
        self.network, self.dice, self.moves = network, new_dice(random), 0
        self.layout = layout = Layout(network, promising_lanes(network, start, CHEAPEST_LANES))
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

    def anneal(self, heat: float) -> None:
        if self.size:
            anneal(self.graph, self.charges, self.walk, self.dice, heat * self.scale, MOVES_PER_TEMPERATURE)
        self.moves += MOVES_PER_TEMPERATURE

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
        dearest = (
            self.graph.cost.max(),
            charges.fixed_cost.max(),
            charges.trip_cost.max(),
            *charges.step_cost[-1:],
        )
        penalty = 100 * float(sum(dearest)) + 1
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
