"""What a study keeps of a run's plan, which may be far too large to keep whole."""

import zlib

from haulage.jobs.states import thinned
from haulage.jobs.studies.shortfalls import shortfall_cause
from haulage.v1.jobs_pb2 import Job
from haulage.v1.network_pb2 import NetworkPlan, SiteUse
from haulage.v1.plans_pb2 import Plan
from haulage.v1.routing_pb2 import RoutingPlan
from haulage.v1.studies_pb2 import PlanFigures, StudyResult, StudyRow
from haulage.wire.problems import unserved
from haulage.wire.values import without

MOST_NAMES = 30
_TRACE_POINTS = 60


def outcome_of_run(job: Job) -> Job:
    """The plan's summary travels as a table of one row, so that an outcome is its own outcome."""
    plan = job.plan
    outcome = Job(
        id=job.id,
        state=job.state,
        end_time=job.end_time,
        plan=Plan(cost=plan.cost, feasible=plan.feasible, score=plan.score),
        progress=job.progress,
        trace=thinned(job.trace, _TRACE_POINTS),
        study_result=job.study_result if job.study_result.rows else StudyResult(rows=[summary_of(plan)]),
    )
    if plan.HasField("network"):
        outcome.plan.network.CopyFrom(outline_of(plan.network))
    elif plan.HasField("routing"):
        outcome.plan.routing.CopyFrom(_bare_routes(plan))
    if job.HasField("failure"):
        outcome.failure.CopyFrom(job.failure)
    return outcome


def without_outline(outcome: Job) -> Job:
    rest = without(outcome, "plan")
    rest.plan.CopyFrom(without(outcome.plan, "network", "routing"))
    return rest


def packed_outline(outcome: Job) -> bytes:
    """Empty if there is no plan."""
    plan = outcome.plan
    return zlib.compress(without(plan, "score").SerializeToString(), 1) if plan.WhichOneof("kind") else b""


def unpacked_outline(packed: bytes) -> Plan:
    return Plan.FromString(zlib.decompress(packed))


def sites_of(outline: Plan) -> NetworkPlan:
    """Depots are compared as sites are."""
    depots = [SiteUse(site_id=id, open=True, candidate=True) for id in _open_depots(outline)]
    return outline.network if outline.HasField("network") else NetworkPlan(sites=depots)


def _bare_routes(plan: Plan) -> RoutingPlan:
    """The open depots, and enough of the routes to price them again."""
    outline = RoutingPlan()
    for id in _open_depots(plan):
        outline.depots.add(location_id=id, open=True)
    for route in plan.routing.routes:
        visits = outline.routes.add(vehicle_id=route.vehicle_id).visits
        for each in route.visits:
            visits.add(kind=each.kind, order_id=each.order_id, location_id=each.location_id)
    return outline


def summary_of(plan: Plan) -> StudyRow:
    """The fields of a row that come from one plan."""
    own = plan.routing if plan.HasField("routing") else plan.network
    figures = PlanFigures(
        costs={field.name: cost for field, cost in own.costs.ListFields() if field.name != "total"}
    )
    if isinstance(own, NetworkPlan):
        _add_network_figures(figures, own)
    else:
        figures.unmet, figures.vehicle_count = len(own.unassigned_orders), len(own.routes)
        figures.distance_km, figures.open_count = own.distance_km, len(opened := _open_depots(plan))
        figures.open_sites.extend(opened[:MOST_NAMES])
    violation = own.violations[0] if own.violations else None
    subject = getattr(violation, "group_id", "") or getattr(violation, "site_id", "")
    words = (f"{subject}: " * bool(subject) + violation.message)[:300] if violation else ""
    return StudyRow(figures=figures, unserved=unserved(plan) if plan.score else 0, violation=words)


def _open_depots(plan: Plan) -> list[str]:
    return [use.location_id for use in plan.routing.depots if use.open]


def _add_network_figures(figures: PlanFigures, plan: NetworkPlan) -> None:
    figures.unmet, figures.co2_kg = round(sum(each.quantity for each in plan.shortfalls), 6), plan.co2_kg
    figures.unmet_cause = shortfall_cause(plan)
    figures.service_levels.extend(plan.service_levels)
    chosen = [site.display_name or site.site_id for site in plan.sites if site.open and site.candidate]
    figures.open_count = len(chosen)
    figures.open_sites.extend(chosen[:MOST_NAMES])
    measured = [site.demand for site in plan.sites if site.demand.HasField("distance_km")]
    if (quantity := sum(each.quantity - each.unmet for each in measured)) > 0:
        figures.mean_distance_km = (
            sum((each.quantity - each.unmet) * each.distance_km for each in measured) / quantity
        )


def outline_of(plan: NetworkPlan) -> NetworkPlan:
    """Just the open sites, and each customer's main source. An outline is its own outline."""
    outline = NetworkPlan()
    for site in plan.sites:
        if not (site.open or site.demand.main_source_id):
            continue
        kept = outline.sites.add(site_id=site.site_id)
        if source := site.demand.main_source_id:
            kept.demand.main_source_id, kept.demand.quantity = (
                source,
                site.demand.quantity - site.demand.unmet,
            )
        if site.open:
            _keep_opening(kept, site)
    return outline


def _keep_opening(kept: SiteUse, site: SiteUse) -> None:
    kept.open, kept.display_name, kept.size_id = True, site.display_name, site.size_id
    kept.candidate = site.candidate
    if site.HasField("lat_lng"):
        kept.lat_lng.CopyFrom(site.lat_lng)
    elif site.HasField("point"):
        kept.point.CopyFrom(site.point)
    for period in site.periods:
        kept.periods.add(period_id=period.period_id, open=period.open)
