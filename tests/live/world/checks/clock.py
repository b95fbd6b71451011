"""The clock, and the reports that it makes overdue."""

from tests.live.world.checks.step import SECOND
from tests.live.world.orders import BREAK
from tests.live.world.times import shown


def the_revision_shows_the_clock(step):
    if abs(step.after.clock - step.told.clock) > 1e-3:
        yield "", f"the clock is {shown(step.after.clock)}, and not {shown(step.told.clock)}"


def nothing_unreached_is_in_the_past(step):
    for van, route in step.after.routes.items():
        for visit in route.visits[route.reached :]:
            if visit.arrival < step.after.clock - SECOND:
                yield van, f"has not reached [{visit}]"


def overdue_reports_are_flagged(step):
    limit = step.after.clock - step.day.grace
    for van, route in step.after.routes.items():
        if abs(route.due - limit) > SECOND and route.overdue != (route.due < limit):
            yield van, f"is due at {shown(route.due)}, and overdue is {route.overdue}"
        for visit in route.open:
            if visit.kind != BREAK and visit.departure < limit - SECOND:
                yield van, f"is taken to have done [{visit}] with no report"
        old = step.before.routes[van]
        is_still_awaited = old.awaited and step.after.planned.get(old.awaited) == van
        # A stop that the van is known to be past is not overdue, but skipped.
        is_still_awaited = is_still_awaited and _next_stop(old) == _next_stop(route)
        is_still_awaited = is_still_awaited and not any(visit.presumed for visit in old.visits)
        if step.applies("move_clock") and is_still_awaited and old.due < limit - SECOND and not route.overdue:
            yield van, f"was due at {shown(old.due)}, and the clock alone has put that off"


def _next_stop(route):
    return next((visit.stop for visit in route.open if visit.kind != BREAK), None)
