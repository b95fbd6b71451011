"""The peer for networks: HiGHS on the textbook mixed-integer model, on one thread."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import highspy
import numpy as np
from scipy import sparse

from benchmarks.referee.tables import Network, Row, number, unit_cost

Terms = list[tuple[int, float]]  # columns, with their coefficients


@dataclass
class Model:
    columns: list[tuple[float, float, bool]] = field(default_factory=list)
    rows: list[tuple[Terms, float, float]] = field(default_factory=list)

    def column(self, cost: float, upper: float, *, is_integer: bool = False) -> int:
        self.columns.append((cost, upper, is_integer))
        return len(self.columns) - 1

    def row(self, terms: Terms, lower: float = -math.inf, upper: float = 0) -> None:
        self.rows.append((terms, lower, upper))


def peer_cost(network: Network, seconds: float, seed: int) -> float:
    """Infinite without a plan. The time starts once the model is built."""
    model = _textbook_model(network)
    terms, least, most = zip(*model.rows, strict=True)
    cells = np.array([(at, *term) for at, row in enumerate(terms) for term in row])
    matrix = sparse.csc_matrix((cells[:, 2], cells[:, :2].T.astype(int)), (len(terms), len(model.columns)))
    cost, upper, is_integer = np.array(model.columns, float).T

    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "time_limit": float(seconds), "random_seed": seed}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.addRows(len(terms), least, most, 0, [], [], [])
    highs.addCols(
        len(cost), cost, 0 * cost, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    )
    highs.changeColsIntegrality(len(cost), np.arange(len(cost)), is_integer.astype(np.uint8))
    highs.run()
    info = highs.getInfo()
    has_plan = info.primal_solution_status == highspy.kSolutionStatusFeasible
    return info.objective_function_value if has_plan else math.inf


def _textbook_model(network: Network) -> Model:
    def limit(site: str, product: str, column: str) -> float:
        stock = network.stock.get((site, product), {})
        return min(number(stock, column, math.inf), number(stock, "capacity", math.inf))

    model, products = Model(), sorted({product for _, product in network.stock})
    opened = {
        site: model.column(cost, 1, is_integer=True) for site, cost in network.open_cost.items() if cost
    }
    leaving, arriving = (defaultdict[tuple[str, str], Terms](list) for _ in range(2))
    for (source, target), lane in network.lanes.items():
        load: Terms = []
        for product in products:
            most = min(limit(source, product, "supply"), limit(target, product, "demand"))
            flow = model.column(unit_cost(lane, product), most)
            load.append((flow, 1))
            leaving[source, product].append((flow, 1))
            arriving[target, product].append((flow, -1))
        _charge(model, lane, load)
    for site, product in dict.fromkeys([*network.stock, *leaving, *arriving]):
        stock, out = network.stock.get((site, product), {}), leaving[site, product]
        demand, most = number(stock, "demand"), limit(site, product, "supply")
        model.row(out + arriving[site, product], -demand, number(stock, "supply") - demand)
        if site in opened:
            model.row([*out, (opened[site], -most)])
        elif math.isfinite(most):
            model.row(out, upper=most)
    return model


def _charge(model: Model, lane: Row, load: Terms) -> None:
    """Adds what a lane costs for being used, and for each trip."""
    most = sum(model.columns[flow][1] for flow, _ in load)
    if fixed_cost := number(lane, "fixed_cost"):
        model.row([*load, (model.column(fixed_cost, 1, is_integer=True), -most)])
    if most and (trip_cost := number(lane, "trip_cost")):
        size = min(most, number(lane, "trip_capacity"))
        model.row([*load, (model.column(trip_cost, math.ceil(most / size), is_integer=True), -size)])
