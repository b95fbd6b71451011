"""A pure flow problem of a million lanes, timed from the tables on disk to the flows on disk."""

import csv
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from statistics import mean

import numpy as np
import psutil
from numpy.typing import NDArray

Integers = NDArray[np.int64]

PLANTS = CUSTOMERS = 1000
MOST_SECONDS, MOST_BYTES = 15, 2e9


def million_lanes(haulage: str, seeds: list[int]) -> bool:
    random = np.random.default_rng(1)
    plants, customers = (random.uniform(0, 1000, (count, 2)) for count in (PLANTS, CUSTOMERS))
    cost = np.linalg.norm(plants[:, None] - customers, axis=2).round().astype(np.int64)
    demand = random.integers(1, 100, CUSTOMERS)
    supply = np.ceil(random.uniform(0.55, 1.55, PLANTS) * demand.sum() / PLANTS).astype(np.int64)

    runs, optimal = [], True
    with tempfile.TemporaryDirectory() as scratch:
        tables, out = Path(scratch, "tables"), Path(scratch, "flows.csv")
        _write_tables(tables, cost, supply, demand)
        command = [haulage, "solve", str(tables), "--threads", "1", "--time-limit", str(MOST_SECONDS)]
        for seed in seeds:
            usage = _measure([*command, "--seed", str(seed), "--out", str(out)])
            flow = _read_flows(out)
            feasible = (flow.sum(axis=0) == demand).all() and (flow.sum(axis=1) <= supply).all()
            optimal = optimal and feasible and _cannot_be_improved(flow, cost, supply)
            runs.append((int((flow * cost).sum()), *usage))
    total, seconds, processor_seconds, memory = map(mean, zip(*runs, strict=True))
    print(f"  cost {total:,.0f}, {'optimal' if optimal else 'NOT OPTIMAL'}, after {seconds:.1f} s")
    print(f"  all processes together: {processor_seconds:.1f} s of processor time, {memory / 1e9:.2f} GB")
    return bool(optimal and seconds <= MOST_SECONDS and memory <= MOST_BYTES)


def _write_tables(folder: Path, cost: Integers, supply: Integers, demand: Integers) -> None:
    amounts = [f"P{at},{amount}," for at, amount in enumerate(supply)]
    amounts += [f"C{at},,{amount}" for at, amount in enumerate(demand)]
    lanes = (f"P{at},C{to},{price}" for at, row in enumerate(cost.tolist()) for to, price in enumerate(row))
    tables = {
        "sites": ["id", *(row.partition(",")[0] for row in amounts)],
        "quantities": ["site,supply,demand", *amounts],
        "lanes": ["from,to,unit_cost", *lanes],
    }
    folder.mkdir()
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(rows) + "\n")


def _measure(command: list[str]) -> tuple[float, float, int]:
    """Returns the seconds passed, the processor time, and the peak memory of a command and its children."""
    began, peak, busy = time.perf_counter(), 0, dict[int, float]()
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                family = (process, *process.children(recursive=True))
                peak = max(peak, sum(member.memory_info().rss for member in family))
                busy |= {member.pid: sum(member.cpu_times()[:2]) for member in family}
            time.sleep(0.05)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.perf_counter() - began, sum(busy.values()), peak


def _read_flows(path: Path) -> Integers:
    flow = np.zeros((PLANTS, CUSTOMERS), np.int64)
    with path.open(newline="", encoding="utf-8-sig") as file:
        for row in csv.DictReader(file):
            flow[int(row["from"][1:]), int(row["to"][1:])] = int(row["quantity"])
    return flow


def _cannot_be_improved(flow: Integers, cost: Integers, supply: Integers) -> bool:
    """Bellman and Ford's test, from the plants with spare supply: no way of moving flow round may pay."""
    price = np.where(flow.sum(axis=1) < supply, 0.0, np.inf)
    plant, customer = np.nonzero(flow)
    for _ in range(PLANTS + 1):
        delivered, before = (price[:, None] + cost).min(axis=0), price.copy()
        np.minimum.at(price, plant, delivered[customer] - cost[plant, customer])
        if np.array_equal(price, before):
            return bool((price >= 0).all())
    return False
