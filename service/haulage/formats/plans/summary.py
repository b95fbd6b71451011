"""A result in a few words, for the terminal and the report alike."""

from collections.abc import Mapping, Sequence
from functools import partial

from haulage.formats.plans.money import money
from haulage.formats.routing.loads import UNNAMED_DIMENSION
from haulage.formats.tables.clock import format_duration
from haulage.jobs.states import state_name
from haulage.v1 import jobs_pb2
from haulage.v1.plans_pb2 import Plan, Problem
from haulage.v1.routing_pb2 import OBJECTIVE_LONGEST_DURATION, Objective, RoutingPlan
from haulage.wire.values import seconds

_STOPS = {
    jobs_pb2.STOP_REASON_TIME_LIMIT: "stopped at the time limit",
    jobs_pb2.STOP_REASON_GENERATION_LIMIT: "stopped at the limit in generations",
    jobs_pb2.STOP_REASON_STALL_LIMIT: "stopped improving",
    jobs_pb2.STOP_REASON_OPTIMAL: "proven optimal",
    jobs_pb2.STOP_REASON_EXHAUSTED: "nothing more to try",
}


def number(value: float) -> str:
    """Without a third decimal where it could pass for thousands, as 728.068 does in much of the world."""
    return exact(round(value, 2) if abs(value) >= 1 else value)


def exact(value: float) -> str:
    """For the user's own figures, such as loads."""
    return f"{value:,.3f}".rstrip("0").rstrip(".") if not 0 < abs(value) < 0.01 else f"{value:.3g}"


def load_text(load: Mapping[str, float]) -> str:
    return ", ".join(
        f"{exact(amount)} {name}".removesuffix(f" {UNNAMED_DIMENSION}")
        for name, amount in sorted(load.items())
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(names: Sequence[str], most: int = 10) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)


def problem_size(problem: Problem) -> str:
    routing, network = problem.routing, problem.network
    counts = {
        "order": len(routing.orders),
        "location": len(routing.locations),
        "depot": len(routing.depots),
        "site": len(network.sites),
        "lane": len(network.lanes) + len(network.lane_table.from_site_ids),
        "lane rule": len(network.lane_rules),
        "product": len(network.products),
        "period": len(network.periods),
        "vehicle": len(routing.vehicles) + sum(len(site.vehicles) for site in network.sites),
    }
    return ", ".join(counted(count, noun) for noun, count in counts.items() if count)


def headline(
    plan: Plan, objective: Objective.ValueType = Objective.OBJECTIVE_COST, is_rounded: bool = False
) -> list[tuple[str, str]]:
    def hours(time: float) -> str:
        return format_duration(time) if is_rounded else f"{number(time / 3600)} h"

    def km(distance: float) -> str:
        return f"{number(round(distance, 1) if is_rounded and distance >= 1 else distance)} km"

    figures = [("cost", number(plan.cost))]
    if plan.HasField("routing"):
        routing, time = plan.routing, seconds(plan.routing.duration)
        if routing.depots:
            figures.append(
                ("open depots", f"{sum(use.open for use in routing.depots):,} of {len(routing.depots):,}")
            )
        figures += [
            ("vehicles", number(len(routing.routes))),
            ("distance", km(routing.distance_km)),
            ("time", hours(time)),
        ]
        if len(routing.routes) > 1 and objective == OBJECTIVE_LONGEST_DURATION:
            figures.append(("longest route", hours(max(seconds(route.duration) for route in routing.routes))))
        elif len(routing.routes) > 1:
            figures.append(("longest route", km(max(route.distance_km for route in routing.routes))))
        lacks = {
            "unassigned": float(len(routing.unassigned_orders)),
            "limits broken": len(routing.violations),
            "failed attempts": sum(visit.failed for route in routing.routes for visit in route.visits),
        }
    else:
        network = plan.network
        figures += [
            ("open sites", number(sum(site.open for site in network.sites))),
            (
                "lanes",
                number(len({(each.from_site_id, each.to_site_id, each.mode) for each in network.lanes})),
            ),
        ]
        lacks = {
            "vehicles": len({each.vehicle_id for each in network.vehicles}),
            "unmet demand": sum(shortfall.quantity for shortfall in network.shortfalls),
            "limits broken": len(network.violations),
        }
    return figures + [(label, number(count)) for label, count in lacks.items() if count]


def zone_text(plan: RoutingPlan) -> str:
    return "UTC" * (not plan.time_zone[:1].isalpha()) + plan.time_zone


def saving(plan: Plan, current: Plan) -> str:
    amount = current.cost - plan.cost
    share = f" ({abs(amount) / current.cost:.1%})" if current.cost else ""
    undone = "leaves work undone" if plan.complete else "leaves more work undone"
    faults = ["breaks limits"] * (not current.feasible) + [undone] * (current.score[1:2] > plan.score[1:2])
    caveat = f" and {' and '.join(faults)}" if faults else ""
    verb = "saves" if amount >= 0 else "costs an extra"
    written = partial(money, currency=plan.network.currency) if plan.HasField("network") else number
    cost = written(current.cost)
    return f"{verb} {written(abs(amount))}{share} against your plan, which costs {cost}{caveat}"


def stop_text(job: jobs_pb2.Job) -> str:
    if job.HasField("study_result"):
        study = job.study_result
        return f"{state_name(job.state)}: {study.finished_runs:,} of {study.total_runs:,} runs"
    text, progress = _STOPS.get(job.stop_reason, state_name(job.state)), job.progress
    if job.HasField("progress"):
        text += f" after {seconds(progress.elapsed):.1f} s and {counted(progress.generation, 'generation')}"
    if progress.HasField("lower_bound") and job.stop_reason != jobs_pb2.STOP_REASON_OPTIMAL:
        text += f"; no plan costs under {number(progress.lower_bound)}, a gap of {progress.gap:.2%}"
    return text
