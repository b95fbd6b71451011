"""What a session needs from a live plan of either kind."""

from abc import ABC, abstractmethod

from haulage.core.diagnostics import Findings
from haulage.live.edits import EditTimes
from haulage.v1 import live_pb2, plans_pb2
from haulage.v1.records_pb2 import Snapshot
from haulage.wire.problems import Plan, Problem


class Remainder(ABC):
    """What is still to be decided, as an ordinary problem, and the plan that stands for it."""

    disturbed: frozenset[str] = frozenset()  # orders around which events have left room for a gain
    newcomers = 0  # orders that the latest revision did not have
    is_pressing = False  # a vehicle is about to set off for whatever the next revision says

    @property
    @abstractmethod
    def needs_repair(self) -> bool:
        """If not, the plan that stands can be published as it is."""

    @property
    @abstractmethod
    def problem(self) -> Problem | None:
        """None where nothing is to be decided."""

    @property
    @abstractmethod
    def start(self) -> Plan | None:
        """For a search."""

    @property
    @abstractmethod
    def standing(self) -> Plan:
        """The plan that `write` would write."""

    def narrow(self) -> bool:
        """Makes `problem` only the part that events have touched, if that is much less than all."""
        return False

    def widen(self, plan: Plan | None) -> bool:
        """Ends the narrowing, and settles for the result of a search of that part if it lacks nothing."""
        return False

    @abstractmethod
    def take_gains(self, plan: Plan, least_share: float) -> bool:
        """From a search that may have begun before the latest events, if they save that share of the cost."""

    @abstractmethod
    def settle_for(self, plan: Plan | None) -> None:
        """Makes the result of a search of this very problem the plan that stands."""

    @abstractmethod
    def reinstate(self, standing: Plan) -> None:
        """Takes over, as it is, the plan that stood in another remainder of the same day."""

    @abstractmethod
    def write(self, target: live_pb2.LivePlan) -> None:
        """Sets the revision's plan for the whole day, and what it says of the vehicles."""


class Day(ABC):
    """A problem, what has happened so far, and the latest revision's decisions."""

    @property
    def clock_nanoseconds(self) -> int | None:
        """In Unix time, if it has a clock."""
        return None

    @abstractmethod
    def after(self, event: live_pb2.Event, findings: Findings, edits: EditTimes) -> "Day | None":
        """None if later facts have overtaken the event. Raises InvalidInputError."""

    @abstractmethod
    def fork(self) -> "Day":
        """A copy that can go its own way, and leaves no trace in this one."""

    def savepoint(self) -> "Day":
        """A day to go back to if the roads fail part of the way through some events."""
        return self

    @abstractmethod
    def adopt(self, revision: live_pb2.LivePlan) -> None: ...

    @abstractmethod
    def remainder(self, change_cost: float | None) -> Remainder:
        """With no price on change, the latest revision's decisions count for nothing."""

    @abstractmethod
    def write_problem(self, target: plans_pb2.Problem) -> None:
        """Without matrices."""

    def save(self, snapshot: Snapshot) -> None:
        self.write_problem(snapshot.spec.problem)
