"""Network problems and plans, to and from protobuf."""

from haulage.wire.network.plan import assess, plan_from_proto
from haulage.wire.network.problem import problem_from_proto

__all__ = ["assess", "plan_from_proto", "problem_from_proto"]
