"""Proves the optima of the papers' two routing problems, since the routing search gives no bound."""

from itertools import permutations
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from haulage.routing import travel
from haulage.routing.model import Action, LoadBasis, Problem

Floats = NDArray[np.float64]


def shortest_open_routes(problem: Problem) -> float:
    """Kilometres, with every vehicle used. It leaves out all limits, so a plan that reaches it is optimal.

    An integer program with an arc into each stop. Loops that miss the depot are cut off as they appear.
    """
    km = _distances(problem)
    stops = range(1, len(km))
    highs: Any = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(option, value)
    arcs = {(a, b): highs.addBinary(km[a, b]) for a, b in permutations(range(len(km)), 2) if b}
    highs.addConstr(highs.qsum(arcs[0, b] for b in stops) == len(problem.vehicles))
    for stop in stops:
        highs.addConstr(highs.qsum(arcs[a, stop] for a in range(len(km)) if a != stop) == 1)
        highs.addConstr(highs.qsum(arcs[stop, b] for b in stops if b != stop) <= 1)
    while True:
        highs.minimize()
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        taken = np.zeros(km.shape, np.bool_)
        for arc, value in zip(arcs, highs.getSolution().col_value, strict=True):
            taken[arc] = value > 0.5
        count, part = connected_components(taken, directed=False)
        if count == 1:
            return float(km[taken].sum())
        for loop in (np.flatnonzero(part == label).tolist() for label in range(count) if label != part[0]):
            highs.addConstr(highs.qsum(arcs[arc] for arc in permutations(loop, 2)) <= len(loop) - 1)


def cheapest_two_tours(problem: Problem) -> float:
    """For two like vehicles that pay for the next stop's load. Held and Karp's recursion, on every subset."""
    vehicle, _ = problem.vehicles
    [(dimension, room)] = vehicle.capacity.items()
    assert problem.load_basis is LoadBasis.NEXT_STOP
    loads = np.array([order.load[dimension] for order in problem.orders])
    rates = vehicle.cost_per_km + vehicle.load_cost_per_km * np.append(0, loads) / room
    leg = _distances(problem) * rates

    holds = (np.arange(2 ** len(loads))[:, None] >> np.arange(len(loads)) & 1).astype(np.bool_)
    path = np.full(holds.shape, np.inf)  # by subset and last stop
    for subset in range(1, len(holds)):
        last = np.flatnonzero(holds[subset])
        extended = (path[subset ^ (1 << last)] + leg[1:, last + 1].T).min(axis=1)
        path[subset, last] = extended if len(last) > 1 else leg[0, last + 1]

    unused = room - holds @ loads
    tour = (path + leg[1:, 0]).min(axis=1) + vehicle.unused_capacity_cost[dimension] * unused
    tour[unused < 0], tour[0] = np.inf, 0
    return float((tour + tour[::-1]).min())  # reversed, the subsets are their complements


def _distances(problem: Problem) -> Floats:
    """The depot first, then the orders."""
    vehicle = problem.vehicles[0]
    places = [
        vehicle.start_location_id,
        *(order.stop(Action.DELIVERY).location_id for order in problem.orders),
    ]
    return np.array([[travel.legs(problem, vehicle, [a, b])[0][0] for b in places] for a in places])
