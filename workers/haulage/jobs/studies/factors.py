"""A study's factors on capacity and on demand."""

from haulage.jobs.studies.changes.applying import apply_change
from haulage.v1.network_pb2 import Site
from haulage.v1.plans_pb2 import Problem
from haulage.v1.studies_pb2 import Change, Selection

_CAPACITIES = (
    "capacity",
    "production_capacity",
    "storage_capacity",
    "products.capacity",
    "vehicles.capacity",
)


def scale_capacities(problem: Problem, factor: float) -> bool:
    """Returns whether there were any."""
    if problem.HasField("routing"):
        return _scale(problem, factor, "vehicles.capacity", "depots.capacity")
    has_capacities = _scale(problem, factor, *(f"sites.{name}" for name in _CAPACITIES))
    # A plant's capacity is often given as its supply. Beside a capacity, a supply is something else.
    ids = [site.id for site in problem.network.sites if not _limits_output(site)]
    change = Change(field="sites.products.supply", where=Selection(ids=ids), multiply_by=factor)
    return bool(ids and apply_change(problem, change).reached) or has_capacities


def scale_demand(problem: Problem, factor: float) -> bool:
    """Returns whether there was any."""
    if problem.HasField("routing"):
        return _scale(problem, factor, "orders.load", "orders.return_load")
    return _scale(problem, factor, "sites.products.demand")


def total_demand(problem: Problem) -> float:
    """Over all products and periods. For routing the loads, or without any the number of orders."""
    if orders := problem.routing.orders:
        return sum(sum(each.load.values()) + sum(each.return_load.values()) for each in orders) or len(orders)
    total, periods = 0.0, max(1, len(problem.network.periods))
    for site in problem.network.sites:
        usual = {each.product_id: each.demand for each in site.products if not each.period_id}
        total += periods * sum(usual.values())
        total += sum(each.demand - usual.get(each.product_id, 0) for each in site.products if each.period_id)
    return total


def _scale(problem: Problem, factor: float, *fields: str) -> bool:
    return sum(apply_change(problem, Change(field=field, multiply_by=factor)).reached for field in fields) > 0


def _limits_output(site: Site) -> bool:
    return (
        bool(site.vehicles)
        or any(
            each.HasField("capacity") or each.HasField("production_capacity")
            for each in (site, *site.periods)
        )
        or any(size.HasField("capacity") for size in site.sizes)
        or any(entry.HasField("capacity") for entry in site.products)
    )
