"""Sets the routes' cost beside what the lanes assumed for the same goods."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from haulage.formats.last_stage.jobs import SenderDay
from haulage.formats.last_stage.senders import Sender
from haulage.formats.plans.tables import moved_loads
from haulage.network.model import TOLERANCE
from haulage.v1 import routing_pb2 as pb


class Unrouted(NamedTuple):
    customer: str
    product: str
    quantity: float
    lane_cost: float
    reason: str
    message: str


@dataclass
class Figures:
    """`quantity` and `lane_cost` are those of the goods that are on a route."""

    customers: set[str] = field(default_factory=set)
    vehicles: dict[str, int] = field(default_factory=dict)  # by sender, on its busiest day
    quantity: float = 0
    distance_km: float = 0
    lane_cost: float = 0
    route_cost: float = 0
    unrouted: float = 0
    unrouted_lane_cost: float = 0

    @property
    def difference(self) -> float:
        return self.route_cost - self.lane_cost

    @property
    def share(self) -> float | None:
        return self.difference / self.lane_cost if self.lane_cost else None


def figures_of(days: Iterable[SenderDay]) -> Figures:
    figures = Figures()
    for day in days:
        plan, prices = day.job.plan.routing, _unit_prices(day.sender)
        figures.distance_km += plan.distance_km
        figures.route_cost += plan.costs.total
        figures.vehicles[day.sender.id] = max(figures.vehicles.get(day.sender.id, 0), len(plan.routes))
        for _, visit, goods in handed_over(day):
            for product, quantity in goods.items():
                figures.customers.add(visit.location_id)
                figures.quantity += quantity
                figures.lane_cost += quantity * prices[visit.location_id, product]
        for left in unrouted(day):
            figures.unrouted += left.quantity
            figures.unrouted_lane_cost += left.lane_cost
    return figures


def figures_by(
    days: Sequence[SenderDay], key: Callable[[SenderDay], tuple[str, ...]]
) -> dict[tuple[str, ...], Figures]:
    groups = defaultdict[tuple[str, ...], list[SenderDay]](list)
    for day in days:
        groups[key(day)].append(day)
    return {name: figures_of(group) for name, group in groups.items()}


def handed_over(day: SenderDay) -> Iterator[tuple[pb.Route, pb.Visit, Mapping[str, float]]]:
    """Every visit, with the quantity of each product that it leaves."""
    loads = {order.id: order.load for order in day.problem.orders}
    for route in day.job.plan.routing.routes:
        for visit, moved in zip(route.visits, moved_loads(route), strict=True):
            id, share = visit.part_of or visit.order_id, 1.0
            if visit.part_of:
                name = max(loads[id], key=loads[id].__getitem__)
                share = moved[name] / loads[id][name]
            goods = day.drops[id].goods if id else {}
            yield route, visit, {product: round(share * amount, 7) for product, amount in goods.items()}


def unrouted(day: SenderDay) -> Iterator[Unrouted]:
    """All that the job was given and its routes do not carry, whatever became of it."""
    carried, prices = defaultdict[tuple[str, str], float](float), _unit_prices(day.sender)
    for _, visit, goods in handed_over(day):
        for product, quantity in goods.items():
            carried[visit.part_of or visit.order_id, product] += quantity
    causes = {
        each.part_of or each.order_id: (each.reason, each.message)
        for each in reversed(day.job.plan.routing.unassigned_orders)
    }
    failure = day.job.failure
    no_plan = failure.reason or "NO_PLAN", failure.message or "the search ended before it had a plan"
    missing = defaultdict[tuple[str, str, tuple[str, str]], float](float)
    for id, (customer, goods) in day.drops.items():
        if id in causes or not day.job.HasField("plan"):
            for product, amount in goods.items():
                missing[customer, product, causes.get(id, no_plan)] += amount - carried[id, product]
    for (customer, product, cause), left in missing.items():
        if left > TOLERANCE:
            yield Unrouted(customer, product, round(left, 6), left * prices[customer, product], *cause)


def _unit_prices(sender: Sender) -> dict[tuple[str, str], float]:
    """By customer and product. Lanes of several modes may join two sites."""
    sums = defaultdict[tuple[str, str], tuple[float, float]](lambda: (0, 0))
    for each in sender.deliveries:
        cost, quantity = sums[each.customer, each.product]
        sums[each.customer, each.product] = cost + each.cost, quantity + each.quantity
    return {key: cost / quantity for key, (cost, quantity) in sums.items()}
