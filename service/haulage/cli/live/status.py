"""A revision of a live plan, in one line or as a dispatcher's overview."""

from haulage.cli.terminal import print_table, say
from haulage.formats.plans import tables as plan_tables
from haulage.formats.plans.depots import readable_depot_rows
from haulage.formats.plans.live_tables import activity_rows, overdue_ids, readable_violation_rows
from haulage.formats.plans.orders import Orders, orders_of
from haulage.formats.plans.summary import listed, number, zone_text
from haulage.formats.plans.tables import local_times
from haulage.v1.live_pb2 import Changes, LivePlan, PreviewEventsResponse, Quote
from haulage.v1.routing_pb2 import RoutingPlan, RoutingProblem


def describe(revision: LivePlan) -> str:
    return f"revision {revision.revision}: {_figures(revision)}{', closed' * revision.closed}"


def show_preview(preview: PreviewEventsResponse) -> None:
    revision, routing = preview.live_plan, preview.live_plan.plan.routing
    say(f"preview on revision {revision.revision}: {_figures(revision)}")
    left_out = {order.order_id for order in routing.unassigned_orders}
    rows = [
        (
            move.order_id,
            move.from_vehicle_id,
            move.to_vehicle_id or ("unassigned" if move.order_id in left_out else "cancelled"),
        )
        for move in revision.changes.moved_orders
    ]
    if rows:
        print_table([("order", "from", "to"), *rows])
    show_faults(routing)
    difference = f"{'rise' if preview.extra_cost > 0 else 'fall'} by {number(abs(preview.extra_cost))}"
    is_same = abs(preview.extra_cost) < 1e-9 * max(1, revision.plan.cost)  # or rounding would show
    say(f"the cost would {'stay the same' if is_same else difference}; nothing was changed")


def _figures(revision: LivePlan) -> str:
    changes = revision.changes
    counts = {
        "events": len(revision.event_ids),
        "orders moved": len(changes.moved_orders),
        "arrivals shifted": len(changes.shifted_arrivals),
        "flows changed": len(changes.changed_flows),
        "unassigned": len(revision.plan.routing.unassigned_orders),
        "unmet demand": sum(shortfall.quantity for shortfall in revision.plan.network.shortfalls),
        "limits broken": revision.plan.score[0],
        "overdue": len(overdue_ids(revision)),
    }
    words = [
        f"cost {number(revision.plan.cost)}",
        *(f"{label} {number(count)}" for label, count in counts.items() if count),
        *[f"clock {local_times(revision.plan.routing)(revision.clock)}"] * revision.HasField("clock"),
    ]
    return "; ".join([", ".join(words), *depot_news(changes)])


def depot_news(changes: Changes | Quote) -> list[str]:
    ids = {"opens": changes.opened_depot_ids, "shuts": changes.shut_depot_ids}
    return [f"{verb} depot{'s' * (len(each) > 1)} {listed(each)}" for verb, each in ids.items() if each]


def show_status(revision: LivePlan, problem: RoutingProblem) -> None:
    routing = revision.plan.routing
    if revision.HasField("clock"):
        say(f"clock {local_times(routing)(revision.clock)} {zone_text(routing)}", "bold")
    else:
        say("the clock is not set, since no event has had a time", "bold")
    if revision.waves:
        say(next_wave_text(revision))
    if revision.traffic_factor not in (0, 1):  # a revision from an older worker has none
        say(f"driving takes {number(revision.traffic_factor)} times as long")
    print_table(activity_rows(revision))
    busy = {each.vehicle_id for each in revision.expectations} | {each.vehicle_id for each in routing.routes}
    if idle := [vehicle.id for vehicle in problem.vehicles if vehicle.id not in busy]:
        say(f"idle, with no route: {listed(idle)}")
    print_table(readable_depot_rows(routing, problem, with_names=False))
    show_faults(routing, orders_of(problem))


def next_wave_text(revision: LivePlan) -> str:
    if not revision.waves:
        return "no wave is to come"
    more = f"and {len(revision.waves) - 1:,} after it" if len(revision.waves) > 1 else "the last"
    return f"next wave {local_times(revision.plan.routing)(revision.waves[0].dispatch_time)}, {more}"


def show_waves(revision: LivePlan) -> None:
    when = local_times(revision.plan.routing)
    rows = [
        (when(each.dispatch_time), each.expected_orders if each.HasField("expected_orders") else "auto")
        for each in revision.waves
    ]
    print_table([("wave", "expected orders"), *rows])
    say(f"past orders in the forecast: {revision.past_order_count:,}")
    say(next_wave_text(revision))


def show_faults(routing: RoutingPlan, orders: Orders | None = None) -> None:
    if routing.violations:
        say("limits broken", "bold")
        print_table(readable_violation_rows(routing))
    if routing.unassigned_orders:
        say("unassigned", "bold")
        print_table(plan_tables.unassigned_rows(routing, orders=orders, for_people=True))
