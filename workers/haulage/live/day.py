"""What a session needs from a live plan of either kind."""

from abc import ABC, abstractmethod

from haulage.v1 import live_pb2, plans_pb2
from haulage.v1.records_pb2 import Snapshot
from haulage.wire.problems import Plan, Problem


class Remainder(ABC):
    """What is still to be decided, as an ordinary problem."""

    problem: Problem | None  # None where nothing is
    start: Plan | None
    disturbed: frozenset[str] = frozenset()  # orders around which events have left room for a gain

    @abstractmethod
    def score(self, plan: Plan) -> tuple[float, ...]:
        """With the price on change."""

    @abstractmethod
    def write(self, target: live_pb2.LivePlan, plan: Plan | None) -> None:
        """Sets the revision's plan for the whole day, and the status of its vehicles."""

    def continue_from(self, plan: Plan) -> None:
        """Starts from what the search had found before the latest events, where they allow that."""
        self.start = plan

    def safeguard(self, plan: Plan) -> Plan:
        """The plan, less anything that the search may do and a live plan may not."""
        return plan


class Day(ABC):
    """A problem, what has happened so far, and the latest revision's decisions."""

    @abstractmethod
    def after(self, event: live_pb2.Event) -> "Day":
        """Raises InvalidInputError, and has then changed nothing."""

    @abstractmethod
    def adopt(self, revision: live_pb2.LivePlan) -> None: ...

    @abstractmethod
    def remainder(self, change_cost: float) -> Remainder: ...

    @abstractmethod
    def write_problem(self, target: plans_pb2.Problem) -> None:
        """Without matrices."""

    def save(self, snapshot: Snapshot) -> None:
        self.write_problem(snapshot.spec.problem)
