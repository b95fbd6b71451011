"""What must be so when the day is over."""

from tests.live.world.revision import named


def all_that_was_planned_got_done(step):
    for id, van in step.after.planned.items():
        yield van, f"still has {id} to serve"


def all_that_was_done_is_recorded(step):
    for stop, report in step.truth.served.items():
        if not any(visit.stop == stop and not visit.failed for visit in step.after.routes[report.van].done):
            yield report.van, f"did {named(stop)}, and the plan does not say so"


def a_punctual_day_serves_every_order(step):
    if not step.day.is_punctual:
        return
    outcome = step.world.outcome
    if outcome.served < outcome.orders:
        yield "", f"{outcome}; the morning plan left out {step.world.morning.unassigned}"
    # So the plan's cost is that of the day that was really driven.
    for van, route in step.after.routes.items():
        if abs(route.km - step.truth.km[van]) > 0.05:
            yield van, f"drove {step.truth.km[van]:.2f} km, and the plan says {route.km:.2f}"
