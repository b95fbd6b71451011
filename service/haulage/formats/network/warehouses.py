"""OR-Library's files of warehouse location (Beasley, 1990), with capacities or without."""

import re
from math import inf
from pathlib import Path

import numpy as np

from haulage.core.diagnostics import refuse
from haulage.formats.network.draft import ONLY_PRODUCT
from haulage.formats.text import unreadable
from haulage.v1 import network_pb2 as pb

_OPEN_CAPACITY = "capacity"  # stands in capa, capb and capc, each of which is four problems
_NUMBER = r"[0-9]*\.?[0-9]+\.?(?:e[-+]?[0-9]+)?"
_HEAD = re.compile(
    rf"\s*([0-9]{{1,6}})[ \t]+([0-9]{{1,6}})[ \t]*\n\s*(?:{_NUMBER}|{_OPEN_CAPACITY})[ \t]+{_NUMBER}[ \t]*\n",
    re.IGNORECASE,
)


def is_warehouse_file(text: str) -> bool:
    return _HEAD.match(text[:2000]) is not None


def read_warehouses(path: Path, text: str, capacities: list[str] | None) -> pb.NetworkProblem:
    """A file's costs are for all of a customer's demand. `capacities`, the flag, replaces the file's."""
    words = text.lower().split()
    sites, customers = int(words[0]), int(words[1])
    count = 2 + 2 * sites + customers * (sites + 1)
    if not sites or not customers or len(words) != count:
        message = (
            f"has {len(words):,} numbers, but {sites:,} warehouses and {customers:,} customers take {count:,}"
        )
        raise unreadable(path, message)
    if capacities:
        if len(capacities) > 1 or not re.fullmatch(f"{_NUMBER}|inf|unlimited", capacities[0]):
            refuse("BAD_OPTION", "--capacity", "must be one number for all warehouses, or unlimited")
        words[2 : 2 + 2 * sites : 2] = [capacities[0].replace("unlimited", "inf")] * sites
    elif _OPEN_CAPACITY in words[2 : 2 + 2 * sites : 2]:
        message = f"is needed, since {path.name} leaves the warehouses' capacity open: a number, or unlimited"
        refuse("BAD_OPTION", "--capacity", message)
    try:
        numbers = np.array(words[2:], np.float64)
    except ValueError:
        word = next(each for each in words if not re.fullmatch(f"[-+]?(?:{_NUMBER}|inf)", each))
        raise unreadable(path, f"{word[:40]!r} is not a number") from None
    warehouses, rows = numbers[: 2 * sites].reshape(sites, 2), numbers[2 * sites :].reshape(customers, -1)
    if (warehouses[:, 0] == 0).all():  # as other collections without capacities have it
        warehouses[:, 0] = inf
    # Such collections may also leave the demand at 0, though each customer must be served.
    demand = rows[:, 0] if rows[:, 0].any() else np.ones(customers)
    problem = pb.NetworkProblem(products=[pb.Product(id=ONLY_PRODUCT)])
    for number, (capacity, cost) in enumerate(warehouses.tolist(), 1):
        site = problem.sites.add(id=f"W{number}", open_cost=cost, group_ids=["candidates"])
        site.products.add(product_id=ONLY_PRODUCT, supply=min(capacity, demand.sum()))
    for number, quantity in enumerate(demand.tolist(), 1):
        site = problem.sites.add(id=f"C{number}", group_ids=["customers"])
        site.products.add(product_id=ONLY_PRODUCT, demand=quantity)
    ids, table = [site.id for site in problem.sites], problem.lane_table
    table.from_site_ids.extend(id for id in ids[:sites] for _ in range(customers))
    table.to_site_ids.extend(ids[sites:] * sites)
    table.unit_costs.extend((rows[:, 1:].T / np.where(demand > 0, demand, 1)).ravel().tolist())
    return problem
