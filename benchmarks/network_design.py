"""Which of 200 centres should serve 10,000 customers, with at most 15 open and the lanes made by a rule."""

import json
import math
import multiprocessing
import time
from contextlib import suppress
from multiprocessing.sharedctypes import Synchronized
from statistics import mean
from typing import Any, NamedTuple

import highspy
import numpy as np
import psutil
from numpy.typing import NDArray
from scipy import sparse

from benchmarks.referee import RejectedError, product
from benchmarks.referee.scores import verdict

Floats = NDArray[np.float64]

CUSTOMERS, CENTRES, MOST_OPEN, TOWNS = 10_000, 200, 15, 80
COST_PER_KM = 0.1  # for each unit
SECONDS, MOST_GAP, MOST_GIGABYTES = 30, 1.0, 2.0
ALLOWANCE = 10  # seconds beyond the limit, to start, to read and to write
PEER_ALLOWANCE, PEER_GIGABYTES = 30, 8.0  # HiGHS is stopped beyond these


class Instance(NamedTuple):
    customers: Floats
    demand: Floats
    centres: Floats
    capacity: Floats
    open_cost: Floats

    def unit_costs(self) -> Floats:
        """By centre and customer."""
        return np.asarray(COST_PER_KM * np.linalg.norm(self.centres[:, None] - self.customers, axis=2))


def choose_sites(seeds: list[int], has_peer: bool) -> bool:
    """Each seed makes an instance of its own."""
    gaps, memory = [], []
    for seed in seeds:
        instance = generate(seed)
        try:
            cost, bound, usage = _our_run(instance, seed)
        except RejectedError as error:
            print(f"  seed {seed} is rejected: {error}", flush=True)
            return False
        gaps.append(100 * (1 - bound / cost))
        memory.append(usage.gigabytes)
        print(
            f"  seed {seed}: cost {cost:,.0f}, {gaps[-1]:.2f}% from its bound, "
            f"first plan after {usage.first_plan:.1f} s, {usage.gigabytes:.2f} GB"
            + (f"; HiGHS: {_peer_outcome(instance, seed)}" if has_peer else ""),
            flush=True,
        )
    is_close = verdict(f"mean gap to its own bound in percent at {SECONDS} s", mean(gaps), MOST_GAP)
    return verdict("mean peak of all processes together in GB", mean(memory), MOST_GIGABYTES) and is_close


def generate(seed: int) -> Instance:
    """A country 1,000 km square. Four customers in five live in towns, whose sizes follow Zipf's law.

    A centre holds one to two fifteenths of the demand, and a larger one costs less for each unit.
    """
    random = np.random.default_rng(seed)
    towns, size = random.uniform(0, 1000, (TOWNS, 2)), 1 / np.arange(1, TOWNS + 1)
    customers = towns[random.choice(TOWNS, CUSTOMERS, p=size / size.sum())]
    customers += random.normal(0, 25, customers.shape)
    customers[: CUSTOMERS // 5] = random.uniform(0, 1000, (CUSTOMERS // 5, 2))
    demand = np.ceil(random.lognormal(4, 1, CUSTOMERS))
    centres = customers[random.choice(CUSTOMERS, CENTRES, replace=False)] + random.normal(0, 10, (CENTRES, 2))
    scale, share = random.uniform(1, 2, CENTRES), demand.sum() / MOST_OPEN
    open_cost = 2 * share * scale**0.7 * random.uniform(0.8, 1.2, CENTRES)
    return Instance(customers.round(2), demand, centres.round(2), (scale * share).round(), open_cost.round())


def request_for(instance: Instance) -> dict[str, Any]:
    def site(id: str, place: Floats, **amount: float) -> dict[str, Any]:
        point = {"x_km": place[0], "y_km": place[1]}
        return {"id": id, "point": point, "products": [{"product_id": "goods", **amount}]}

    centres = [
        site(f"W{at}", place, supply=capacity) | {"open_cost": cost, "group_ids": ["centres"]}
        for at, (place, capacity, cost) in enumerate(zip(*instance[2:], strict=True))
    ]
    customers = [
        site(f"C{at}", place, demand=demand)
        for at, (place, demand) in enumerate(zip(*instance[:2], strict=True))
    ]
    network = {
        "products": [{"id": "goods"}],
        "sites": centres + customers,
        "lane_rules": [{"from_group_id": "centres", "cost_per_km": COST_PER_KM}],
        "groups": [{"id": "centres", "max_open": MOST_OPEN}],
    }
    return {"problem": {"network": network}}


def price(instance: Instance, flows: list[dict[str, Any]]) -> float:
    """Rejects a plan that breaks a limit or leaves demand unmet."""
    sent = np.zeros((len(instance.centres), len(instance.customers)))
    for flow in flows:
        sent[int(flow["from_site_id"][1:]), int(flow["to_site_id"][1:])] += flow["quantity"]
    is_open = sent.any(axis=1)
    if sent.min() < 0 or not np.array_equal(sent.sum(axis=0), instance.demand):
        raise RejectedError("a customer does not get its demand")
    if (sent.sum(axis=1) > instance.capacity).any() or is_open.sum() > MOST_OPEN:
        raise RejectedError("a centre sends too much, or too many are open")
    return float((sent * instance.unit_costs()).sum() + instance.open_cost[is_open].sum())


def _our_run(instance: Instance, seed: int) -> tuple[float, float, product.Usage]:
    """The cost, the bound that the run claims, and what it took."""
    with product.scratch_file("request.json") as request:
        request.write_text(json.dumps(request_for(instance)))
        out, began = request.with_name("job.json"), time.perf_counter()
        usage = product.watch(request, out, SECONDS, seed, "--threads", "1")
        took, job = time.perf_counter() - began, json.loads(out.read_text())
    if took > SECONDS + ALLOWANCE:
        raise RejectedError(f"took {took:.1f} s for a limit of {SECONDS} s")
    cost, bound = price(instance, job["plan"]["network"].get("flows", [])), job["progress"]["lower_bound"]
    if not math.isclose(cost, job["plan"]["cost"], rel_tol=1e-6) or bound > cost * (1 + 1e-9):
        raise RejectedError(
            f"costs {cost:,.0f}, but claims {job['plan']['cost']:,.0f}, at least {bound:,.0f}"
        )
    return cost, bound, usage


def _peer_outcome(instance: Instance, seed: int) -> str:
    """HiGHS has a process of its own, since on a model this large it may overrun its time limit by far."""
    context = multiprocessing.get_context("spawn")
    cost, peak = context.Value("d", math.inf), 0.0
    process = context.Process(target=_run_peer, args=(instance, seed, cost))
    process.start()
    deadline = time.monotonic() + SECONDS + PEER_ALLOWANCE
    while process.is_alive() and time.monotonic() < deadline and peak < PEER_GIGABYTES:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, psutil.Process(process.pid).memory_info().rss / 1e9)
        process.join(0.1)
    ending = ", stopped" if process.is_alive() else ", failed" if process.exitcode else ""
    process.kill()
    process.join()
    found = cost.get_obj().value
    return ("no plan" if found == math.inf else f"cost {found:,.0f}") + f", {peak:.1f} GB{ending}"


def _run_peer(instance: Instance, seed: int, best: "Synchronized[float]") -> None:
    """The textbook model: a switch for each centre, and a share of each customer for each centre."""
    centres, customers = len(instance.centres), len(instance.customers)
    matrix = sparse.bmat(
        [
            [None, sparse.kron(np.ones((1, centres)), sparse.eye(customers))],
            [sparse.diags(-instance.capacity), sparse.kron(sparse.eye(centres), instance.demand[None])],
            [np.ones((1, centres)), None],
        ],
        "csc",
    )
    matrix.eliminate_zeros()
    least = np.concatenate([np.ones(customers), np.full(centres + 1, -np.inf)])
    most = np.concatenate([np.ones(customers), np.zeros(centres), [MOST_OPEN]])
    cost = np.append(instance.open_cost, instance.unit_costs() * instance.demand)

    def note(event: Any) -> None:
        best.value = event.data_out.objective_function_value

    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "time_limit": float(SECONDS), "random_seed": seed}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.addRows(len(least), least, most, 0, [], [], [])
    entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    highs.addCols(len(cost), cost, np.zeros_like(cost), np.ones_like(cost), *entries)
    highs.changeColsIntegrality(centres, np.arange(centres), np.ones(centres, np.uint8))
    highs.cbMipImprovingSolution.subscribe(note)
    highs.run()
