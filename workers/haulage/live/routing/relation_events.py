"""Changes to the rules between orders."""

from haulage.core.diagnostics import Findings, refuse
from haulage.live.routing.memo import Memo
from haulage.live.routing.state import RoutingState
from haulage.routing.model import Bond, Relation
from haulage.routing.validation import MOST
from haulage.routing.validation.orders import check_member_count, warn_of_unknown_members
from haulage.v1.live_pb2 import RelationChange
from haulage.wire.routing import relation_from_proto
from haulage.wire.values import clone


def change_relations(state: RoutingState, change: RelationChange, _: float | None) -> None:
    if not (change.add or change.remove):
        refuse("REQUIRED", "change_relations", "needs a relation to add or to remove")
    messages, findings = dict(zip(state.problem.relations, state.relation_messages, strict=True)), Findings()
    for index, message in enumerate(change.remove):
        field = f"change_relations.remove[{index}]"
        if messages.pop(relation_from_proto(message, field, findings), None) is None:
            findings.error("UNKNOWN_ID", field, "is not a relation of the plan")
    for index, message in enumerate(change.add):
        field = f"change_relations.add[{index}]"
        messages[relation := relation_from_proto(message, field, findings)] = clone(message)
        _check_members(state, relation, f"{field}.members", findings)
    if len(messages) > MOST["relations"]:
        findings.error("TOO_MANY", "change_relations.add", f"would pass the limit of {MOST['relations']:,}")
    findings.raise_errors()
    state.problem = state.problem.changed(relations=tuple(messages))
    state.relation_messages, state.reasons = tuple(messages.values()), {}
    state.memo = Memo()  # every route may now be judged otherwise


def warn_of_new_relations(state: RoutingState, change: RelationChange, findings: Findings) -> None:
    lists = (relation.members for relation in change.add)
    warn_of_unknown_members(state.problem, lists, "change_relations.add", findings)


def _check_members(state: RoutingState, relation: Relation, field: str, findings: Findings) -> None:
    check_member_count(relation, field, findings)
    alone = state.problem.changed(relations=(relation,))
    for order in alone.orders if relation.bond is not Bond.SAME_VEHICLE else ():
        if len(places := alone.memberships(order)) > 1:
            names = " and ".join(repr(relation.members[member]) for _, member in places[:2])
            findings.error("CONFLICTING_FIELDS", field, f"is in two members: {names}", order.id)
