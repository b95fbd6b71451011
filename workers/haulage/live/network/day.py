"""A live network plan. Nothing in it is ever under way, so an event only edits its problem."""

from copy import copy
from functools import partial

from haulage.core.diagnostics import Findings, refuse
from haulage.live.day import Day, Remainder
from haulage.live.edits import EditTimes
from haulage.live.network.lane_events import set_lane
from haulage.live.network.remainder import Whole, read_standing
from haulage.live.network.road_lengths import RoadLengths
from haulage.live.network.site_events import set_quantity, set_site
from haulage.live.network.state import NetworkState
from haulage.network.model import Plan, Problem
from haulage.v1 import live_pb2, plans_pb2
from haulage.wire.values import clone


class NetworkDay(Day):
    def __init__(self, spec: live_pb2.LivePlanSpec, roads: RoadLengths, read: Problem | None = None) -> None:
        """`read` is the spec's problem, if the caller has it."""
        self._state = NetworkState(clone(spec.problem), roads, read and roads.resolve(read))
        self._plan = clone(spec.starting_plan)
        self._read_plan: Plan | None = None
        self._is_edited = True
        self._is_renumbered = False  # since the latest revision, so a search under way knows other lanes

    def after(self, event: live_pb2.Event, findings: Findings, edits: EditTimes) -> Day:
        is_newer = partial(edits.has_newer_part, event)
        match kind := event.WhichOneof("kind"):
            case "set_demand" | "set_supply":
                state = set_quantity(self._state, getattr(event, kind), kind, is_newer)
            case "set_site":
                state = set_site(self._state, event.set_site, is_newer)
            case "set_lane":
                state = set_lane(self._state, event.set_lane, is_newer)
            case _:
                refuse("WRONG_KIND", str(kind), "is for routing plans, and this is a network plan")
        if state is not self._state:
            state.model()  # refuses what has become invalid, or lacks roads
            self._state, self._read_plan, self._is_renumbered = state, None, True
        self._is_edited = True
        return self

    def fork(self) -> Day:
        twin = copy(self)
        twin._state = self._state.copy()
        return twin

    def savepoint(self) -> Day:
        return self.fork() if any(rule.road_profile for rule in self._state.network.lane_rules) else self

    def adopt(self, revision: live_pb2.LivePlan) -> None:
        self._plan, self._read_plan = revision.plan, None
        self._is_edited = self._is_renumbered = False

    def remainder(self, change_cost: float | None) -> Remainder:
        problem = self._state.model()
        if self._read_plan is None and self._plan.HasField("network"):
            self._read_plan = read_standing(self._plan.network, problem)
        return Whole(problem, self._read_plan, self._is_edited, self._is_renumbered)

    def write_problem(self, target: plans_pb2.Problem) -> None:
        target.CopyFrom(self._state.message)
