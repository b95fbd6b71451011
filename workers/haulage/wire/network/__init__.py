"""Network problems and plans, to and from protobuf."""

from haulage.wire.network.plan_in import plan_from_proto
from haulage.wire.network.plan_out import plan_to_proto
from haulage.wire.network.problem import problem_from_proto

__all__ = ["plan_from_proto", "plan_to_proto", "problem_from_proto"]
