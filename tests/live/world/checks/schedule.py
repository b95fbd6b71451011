"""With no news, a van is on schedule."""

from tests.live.world.checks.step import SECOND, difference
from tests.live.world.orders import BREAK
from tests.live.world.times import shown


def others_news_leaves_a_van_on_schedule(step):
    if step.answer != "applied" or not (step.message.van or step.message.kind == "move_clock"):
        return
    if step.message.doing == "restarting":
        return  # that has a check of its own
    for van, old in step.before.routes.items():
        new = step.after.routes[van]
        is_overdue = old.overdue or old.due + step.day.grace < step.after.clock
        if van == step.message.van or is_overdue or new.overdue or _takes_work_from(step.message, old):
            continue
        # It may be given other work, but only after what it has begun.
        is_same_work = [visit.stop for visit in old.visits] == [visit.stop for visit in new.visits]
        if found := difference(old, new, None if is_same_work else _begun(old)):
            yield van, f"after {step.message.event.id}: {found}"


def a_position_at_rest_changes_nothing(step):
    if not step.applies("report_position"):
        return
    report = step.message
    old, new = step.before.routes[report.van], step.after.routes[report.van]
    is_unloading = report.doing == "serving" and any(
        visit.stop == report.stop and visit.start <= report.time <= visit.departure for visit in old.open
    )
    is_yet_to_leave = report.doing in ("parked", "loading") and report.time <= old.departure
    is_back = report.doing == "finished" and old.end <= report.time
    # The report also moves the clock, and so may make a van overdue.
    is_any_overdue = any(it.due + step.day.grace < step.after.clock for it in step.before.routes.values())
    is_at_rest = (is_unloading or is_yet_to_leave or is_back) and not old.overdue
    count = _begun(old) if step.includes_search else None
    if is_at_rest and not is_any_overdue and (found := difference(old, new, count)):
        yield report.van, f"{report.doing} at {shown(report.time)}: {found}"


def the_search_leaves_what_is_fixed(step):
    if step.message:
        return
    for van, old in step.before.routes.items():
        new = step.after.routes[van]
        was, now = ([it.stop for it in route.visits if it.kind != BREAK] for route in (old, new))
        count = sum(visit.kind != BREAK for visit in old.visits[: old.fixed])
        if found := difference(old, new, _begun(old)) or (
            was[:count] != now[:count] and "a fixed stop moved"
        ):
            yield van, found


def a_punctual_day_goes_as_planned(step):
    if not step.day.is_punctual:
        return
    after = step.after
    for van in (van for van, route in after.routes.items() if route.overdue):
        yield van, "is overdue"
    if after.violations or set(after.unassigned) - set(step.world.morning.unassigned):
        yield "", f"unassigned {after.unassigned}, violations {after.violations}"


def a_punctual_day_costs_no_more(step):
    morning = step.world.morning
    if step.day.is_punctual and not morning.unassigned and step.after.cost > morning.cost + 0.01:
        yield "", f"the cost is {step.after.cost:.2f}, and was {morning.cost:.2f} in the morning"


def a_punctual_van_keeps_the_plans_times(step):
    """The drivers work their times out for themselves, so this shows that the plan's can be kept."""
    if step.day.is_punctual and step.applies("complete_stop"):
        report = step.message
        for visit in step.before.routes[report.van].open:
            if visit.stop == report.stop and abs(visit.departure - report.time) > 60 * SECOND:
                yield report.van, f"left [{visit}] at {shown(report.time)}"


def _begun(route):
    return max(route.completed, min(route.reached, route.fixed))


def _takes_work_from(message, route):
    """A report can show that another van has, or has served, one of this van's orders."""
    orders = {*message.goods, *message.stop[:1], *(it.order_id for it in getattr(message.body, "visits", []))}
    return any(visit.order in orders for visit in route.visits)
