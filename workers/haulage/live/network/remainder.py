"""What is left to decide in a live network plan, which is always all of it."""

import numpy as np

from haulage.core.diagnostics import Findings
from haulage.core.scores import is_better
from haulage.jobs.assessment import assess
from haulage.live.day import Remainder
from haulage.network.evaluation import evaluate
from haulage.network.loading import load_vehicles
from haulage.network.model import Plan, Problem
from haulage.v1 import live_pb2, network_pb2
from haulage.wire import problems
from haulage.wire.network import plan_from_proto


class Whole(Remainder):
    def __init__(self, problem: Problem, plan: Plan | None, is_edited: bool, is_renumbered: bool) -> None:
        self._problem, self._is_edited, self._is_renumbered = problem, is_edited, is_renumbered
        self._plan = _refitted(problem, plan) if plan and is_edited else plan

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

    def take_gains(self, plan: problems.Plan, least_share: float) -> bool:
        assert isinstance(plan, Plan)
        if self._is_renumbered:
            return False
        if self._is_edited:  # a repair follows, which can start from any
            plan = _refitted(self._problem, plan)
        elif self._plan is not None:
            *limits, cost = evaluate(self._problem, self._plan).score
            if not is_better(evaluate(self._problem, plan).score, (*limits, cost * (1 - least_share))):
                return False
        self._plan = plan
        return True

    def settle_for(self, plan: problems.Plan | None) -> None:
        assert plan is None or isinstance(plan, Plan)
        self._plan = plan

    def reinstate(self, standing: problems.Plan) -> None:
        self.settle_for(standing)

    def write(self, target: live_pb2.LivePlan) -> None:
        target.plan.CopyFrom(assess(self._problem, self.standing))


def read_standing(message: network_pb2.NetworkPlan, problem: Problem) -> Plan:
    """Without the flows on lanes that the rules no longer make."""
    findings = Findings()
    plan = plan_from_proto(message, problem, findings, "plan")
    if findings.errors:
        flows = plan.flows  # one whose lane has gone may have been read as being on that of another mode
        _, first = np.unique(flows.lane * len(problem.products) + flows.product, return_index=True)
        loaded = load_vehicles(problem, flows.select(first))
        plan = plan._replace(flows=loaded.flows, cargo=loaded.cargo)
    return plan


def _refitted(problem: Problem, plan: Plan) -> Plan:
    """Production, stock and openings that no longer suit the problem are fitted to the flows anew."""
    if plan.goods is None and plan.open is None:
        return plan
    if plan.open is not None:
        plan = plan._replace(open=plan.open & ~problem.sites.closed)
    options = plan, plan._replace(goods=None), plan._replace(goods=None, open=None, size=None)
    best, score = plan, (np.inf, np.inf)
    for option in options:
        if (found := evaluate(problem, option).score[:2]) < score:
            best, score = option, found
        if not any(score):
            break
    return best
