"""A live network plan. Nothing in it is ever under way, so an event only edits its problem."""

from haulage.core.diagnostics import Findings, refuse
from haulage.core.scores import is_better
from haulage.jobs.assessment import assess
from haulage.live.day import Day, Remainder
from haulage.live.edits import EditTimes
from haulage.v1 import live_pb2, network_pb2, plans_pb2
from haulage.wire import problems
from haulage.wire.problems import Plan, Problem
from haulage.wire.values import clone


class NetworkDay(Day):
    def __init__(self, spec: live_pb2.LivePlanSpec) -> None:
        self._problem, self._plan = clone(spec.problem), clone(spec.starting_plan)
        self._network = self._problem.network
        self._sites = {site.id: site for site in self._network.sites}
        self._is_edited = True

    def after(self, event: live_pb2.Event, findings: Findings, edits: EditTimes) -> Day:
        match kind := event.WhichOneof("kind"):
            case "set_demand" | "set_supply":
                self._set_quantity(getattr(event, kind), kind)
            case "set_site":
                status = (
                    network_pb2.Site.STATUS_CLOSED
                    if event.set_site.closed
                    else network_pb2.Site.STATUS_OPTIONAL
                )
                self._site(event.set_site.site_id, "set_site.site_id").status = status
            case "set_lane":
                self._set_lane(event.set_lane)
            case _:
                refuse("WRONG_KIND", str(kind), "is for routing plans, and this is a network plan")
        self._is_edited = True
        return self

    def fork(self) -> Day:
        twin = NetworkDay(live_pb2.LivePlanSpec(problem=self._problem, starting_plan=self._plan))
        twin._is_edited = self._is_edited
        return twin

    def adopt(self, revision: live_pb2.LivePlan) -> None:
        self._plan, self._is_edited = revision.plan, False

    def remainder(self, change_cost: float | None) -> Remainder:
        return _Whole(self._problem, self._plan, self._is_edited)

    def write_problem(self, target: plans_pb2.Problem) -> None:
        target.CopyFrom(self._problem)

    def _site(self, id: str, field: str) -> network_pb2.Site:
        if id not in self._sites:
            refuse("UNKNOWN_ID", field, f"there is no site {id!r}")
        return self._sites[id]

    def _set_quantity(self, change: live_pb2.QuantityChange, kind: str) -> None:
        site, findings = self._site(change.site_id, f"{kind}.site_id"), Findings()
        products = {product.id for product in self._network.products}
        findings.check_reference(change.product_id, products, "product", f"{kind}.product_id")
        findings.check_number(change.quantity, f"{kind}.quantity", site.id)
        findings.raise_errors()
        listed = [entry for entry in site.products if entry.product_id == change.product_id]
        entry = listed[0] if listed else site.products.add(product_id=change.product_id)
        setattr(entry, kind.removeprefix("set_"), change.quantity)

    def _set_lane(self, change: live_pb2.LaneChange) -> None:
        ends, table = (change.from_site_id, change.to_site_id), self._network.lane_table
        for lane in self._network.lanes:
            if (lane.from_site_id, lane.to_site_id) == ends:
                lane.closed = change.closed
                return
        for index, row in enumerate(zip(table.from_site_ids, table.to_site_ids, strict=True)):
            if row == ends:
                table.closed.extend([False] * (len(table.from_site_ids) - len(table.closed)))
                table.closed[index] = change.closed
                return
        refuse("UNKNOWN_ID", "set_lane", f"there is no lane from {ends[0]!r} to {ends[1]!r}")


class _Whole(Remainder):
    def __init__(self, message: plans_pb2.Problem, plan: plans_pb2.Plan, is_edited: bool) -> None:
        findings = Findings()
        problem = problems.problem_from_proto(message, findings)
        findings.raise_errors()
        assert problem is not None
        self._problem, self._is_edited = problem, is_edited
        self._plan = (
            problems.plan_from_proto(plan, problem, findings, "plan") if plan.HasField("network") else None
        )

    @property
    def needs_repair(self) -> bool:
        return self._is_edited

    @property
    def problem(self) -> Problem:
        return self._problem

    @property
    def start(self) -> Plan | None:
        return self._plan

    @property
    def standing(self) -> Plan:
        assert self._plan is not None
        return self._plan

    def take_gains(self, plan: Plan, least_share: float) -> bool:
        if self._plan is not None and not self._is_edited:  # else a repair follows, which can start from any
            *limits, cost = self._score(self._plan)
            if not is_better(self._score(plan), (*limits, cost * (1 - least_share))):
                return False
        self._plan = plan
        return True

    def settle_for(self, plan: Plan | None) -> None:
        self._plan = plan

    def reinstate(self, standing: Plan) -> None:
        self._plan = standing

    def write(self, target: live_pb2.LivePlan) -> None:
        target.plan.CopyFrom(assess(self._problem, self.standing))

    def _score(self, plan: Plan) -> tuple[float, ...]:
        return tuple(assess(self._problem, plan, explain=False).score)
