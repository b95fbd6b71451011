"""Joins the jobs of one day into a single problem and plan, for one map and one set of drivers' sheets."""

from collections import Counter
from collections.abc import Sequence

from haulage.formats.last_stage.jobs import SenderDay
from haulage.formats.plans.result import Result
from haulage.v1 import routing_pb2 as pb
from haulage.v1.jobs_pb2 import EvaluatePlanResponse
from haulage.v1.plans_pb2 import Plan, Problem
from haulage.wire.values import clone, duration, seconds


def merged(days: Sequence[SenderDay], name: str) -> Result:
    """The problem has no matrices, and is not meant to be solved."""
    whole, plan = pb.RoutingProblem(), Plan(routing=pb.RoutingPlan(), feasible=True, complete=True)
    uses = Counter(order.id for day in days for order in day.problem.orders)
    for day in days:
        problem, part = clone(day.problem), clone(day.job.plan.routing)
        _tell_apart(problem, part, {id: f"{id} from {day.sender.id}" for id in day.drops if uses[id] > 1})
        for order in problem.orders:  # the parts were cut for this sender's vehicles alone
            if order.unit_count:
                order.allowed_vehicle_ids.extend(each.id for each in problem.vehicles)
        problem.ClearField("matrices")
        whole.MergeFrom(problem)
        _add(plan.routing, part)
        plan.feasible &= day.job.plan.feasible
        plan.complete &= day.job.plan.complete
    locations = list({each.id: clone(each) for each in whole.locations}.values())
    del whole.locations[:]
    whole.locations.extend(locations)
    plan.cost = plan.routing.costs.total
    return Result(EvaluatePlanResponse(plan=plan), Problem(routing=whole), name=name)


def _tell_apart(problem: pb.RoutingProblem, plan: pb.RoutingPlan, new_ids: dict[str, str]) -> None:
    """A customer with several senders has an order of the same name from each."""
    for order in problem.orders:
        order.id = new_ids.get(order.id, order.id)
    named: list[pb.Visit | pb.UnassignedOrder] = [*plan.unassigned_orders]
    named += (visit for route in plan.routes for visit in route.visits)
    for each in named:
        if (id := each.part_of or each.order_id) in new_ids:
            each.order_id = new_ids[id] + each.order_id.removeprefix(id)
            each.part_of = each.part_of and new_ids[id]


def _add(total: pb.RoutingPlan, part: pb.RoutingPlan) -> None:
    part.distance_km += total.distance_km
    length = duration(seconds(total.duration) + seconds(part.duration))
    for field, amount in total.costs.ListFields():
        setattr(part.costs, field.name, getattr(part.costs, field.name) + amount)
    total.MergeFrom(part)
    total.duration.CopyFrom(length)
