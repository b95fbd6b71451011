"""Makes a plan of either kind fit to publish: tidied, and priced by its evaluator."""

from haulage.network import evaluation as network_evaluation
from haulage.network import model as network_model
from haulage.routing import evaluation as routing_evaluation
from haulage.routing import model as routing_model
from haulage.routing.tidying import without_idle_reloads
from haulage.v1 import plans_pb2 as pb
from haulage.wire import network, routing_plans
from haulage.wire.problems import Plan, Problem, scored


def tidied(problem: Problem, plan: Plan) -> Plan:
    """A search's plan, made fit to hand to a driver."""
    if isinstance(problem, routing_model.Problem) and not isinstance(plan, network_model.Plan):
        return without_idle_reloads(problem, plan)
    return plan


def assess(problem: Problem, plan: Plan, explain: bool = True) -> pb.Plan:
    """Prices a plan with the evaluator. Without `explain`, a shortfall may lack its causes."""
    if isinstance(plan, network_model.Plan):
        assert isinstance(problem, network_model.Problem)
        flows = network_evaluation.evaluate(problem, plan)
        return scored(pb.Plan(network=network.plan_to_proto(flows, explain)), flows.score)
    assert isinstance(problem, routing_model.Problem)
    message, evaluation = pb.Plan(), routing_evaluation.evaluate(problem, plan)
    routing_plans.write_plan(message.routing, problem, plan, evaluation)
    return scored(message, evaluation.score)
