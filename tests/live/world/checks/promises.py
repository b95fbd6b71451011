"""What the dispatcher has been given stays given: planned orders, quotes, pins and locks."""

from tests.live.world.checks.step import SECOND
from tests.live.world.times import shown


def a_new_order_pushes_none_out(step):
    is_its_doing = step.cause and step.cause.kind in ("add_order", "accept_quote")
    if is_its_doing and step.message in (None, step.cause):
        for id in sorted(set(step.before.planned) & set(step.after.unassigned)):
            yield step.before.planned[id], f"{id} is pushed out after {step.cause.order.id} came"


def the_search_drops_no_order(step):
    if not step.message:
        for id in sorted(set(step.before.planned) & set(step.after.unassigned)):
            yield step.before.planned[id], f"{id} is dropped as {step.after.unassigned[id]}"


def a_new_order_makes_none_late(step):
    cause = step.cause
    if cause and cause.kind == "add_order" and step.message in (None, cause):
        before, after = (_seconds_late(revision) for revision in (step.before, step.after))
        is_placed = cause.order.id in step.after.planned and cause.order.id not in step.before.planned
        if is_placed and after > before + SECOND:
            yield (
                step.after.planned[cause.order.id],
                f"{cause.order.id} adds {after - before:.0f} s of violation",
            )


def an_order_quoted_no_room_gets_none(step):
    if (
        (cause := _addition(step))
        and cause.quote.HasField("unassigned")
        and cause.order.id in step.after.planned
    ):
        how = "adding it" if step.message else "the search"
        yield "", f"{cause.order.id} was quoted as {cause.quote.unassigned.reason}, and {how} placed it"


def an_order_quoted_a_place_gets_one(step):
    if (cause := _addition(step)) and cause.quote.vehicle_id and cause.order.id in step.after.unassigned:
        yield "", f"{cause.order.id} was quoted a place, and is {step.after.unassigned[cause.order.id]}"


def a_fresh_quote_is_honoured(step):
    message = step.message
    if message.kind != "accept_quote":
        return
    if step.answer != "applied":
        if message.quote.revision == step.before.number or step.answer != "QUOTE_EXPIRED":
            yield "", f"accepting {message.order.id} is refused: {step.answer}"
        return
    van = step.after.planned.get(message.order.id)
    if not van:
        yield "", f"{message.order.id} is accepted, and not planned"
        return
    for visit in (visit for visit in step.after.routes[van].open if visit.order == message.order.id):
        stop = message.order.stops[visit.kind]
        if not stop.opens - SECOND <= visit.start <= stop.closes + SECOND:
            yield van, f"[{visit}] was promised for {shown(stop.opens)} to {shown(stop.closes)}"


def pins_and_promises_hold(step):
    for id, van in step.told.pins.items():
        if step.after.planned.get(id, van) != van and not _was_taken(step, id, van):
            yield van, f"{id} is pinned to it, and planned for {step.after.planned[id]}"
    for id in sorted({*step.told.pins, *step.told.promised} & set(step.after.unassigned)):
        if step.after.unassigned[id] not in ("NO_VEHICLE", "VEHICLE_LOST"):
            yield step.told.pins.get(id, ""), f"{id} is pinned or promised, and {step.after.unassigned[id]}"


def locks_hold(step):
    done = {visit.stop for route in step.after.routes.values() for visit in route.done}
    for van, (stops, allows_others) in step.told.locks.items():
        route = step.after.routes[van]
        # A driver who goes out of turn is a fact, and no fault of the plan's.
        exempt = done | {report.stop for report in step.told.of(van, "arrive_at_stop", "fail_stop")}
        exempt |= {stop for stop in stops if _was_taken(step, stop[0], van)}
        owed = [stop for stop in stops if stop not in exempt]
        ahead = [visit.stop for visit in route.open if visit.order and visit.stop not in exempt]
        if [stop for stop in ahead if stop in owed] != owed:
            yield van, f"is locked to {owed}, and has {ahead}"
        added = [stop for stop in ahead if stop not in owed and not _has_handled(step, van, stop[0])]
        if added and not allows_others:
            yield van, f"is locked whole, and has gained {added}"


def _was_taken(step, order, van):
    return any(_has_handled(step, other, order) for other in step.day.vans if other != van)


def _has_handled(step, van, order):
    reports = (report for report in step.told.reports[van] if report.kind != "report_position")
    return any(order in report.goods or order in report.stop for report in reports)


def _addition(step):
    """The new order behind this step, unless the search moved the plan on between its quote and itself."""
    cause = step.cause
    if cause and cause.kind == "add_order" and step.message in (None, cause):
        return cause if cause.quote.revision == cause.follows else None
    return None


def _seconds_late(revision):
    return sum(it.excess for it in revision.message.plan.routing.violations if it.reason == "TIME_WINDOW")
