"""The depot's figures are those of the whole day, and only what has happened can overfill it."""

from tests.live.depot_sums import depot_excess, depot_faults
from tests.live.world.sheet import PROGRESS


def depots_add_up(step):
    if "depots" in step.day.rules:
        has_stopped = any(step.told.of(van, "lose_vehicle_id", "end_route") for van in step.day.vans)
        for fault in depot_faults(step.after.message, step.day.message, none_has_stopped=not has_stopped):
            yield "", fault


def no_decision_overfills_a_depot(step):
    if not step.message or step.applies("add_order", "accept_quote", "pin_order", "lock_route"):
        before, after = (depot_excess(each.message) for each in (step.before, step.after))
        if after - before:
            yield "", f"the violations went from {before} to {after}"


def the_depot_sent_what_the_vans_took(step):
    """On a day on which no goods come back to go out again."""
    if "depots" in step.day.rules and step.day.is_punctual:
        reports = (it for each in step.truth.reports.values() for it in each if it.kind in PROGRESS)
        goods = {id: kg for report in reports for id, kg in report.goods.items()}
        real = sum(kg for id, kg in goods.items() if step.truth.orders[id].is_from_depot)
        if (sent := step.after.message.plan.routing.depots[0].sent.get("kg", 0)) != real:
            yield "", f"the depot sent {real} kg, and the plan says {sent:g}"
