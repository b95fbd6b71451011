"""Shares a topic's partitions evenly among a group, and moves as few as it can."""

import json
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from aiokafka.coordinator.protocol import ConsumerProtocolMemberAssignment, ConsumerProtocolMemberMetadata


class Claim(NamedTuple):
    """What a member was last given. One that has been away claims an older generation, and loses."""

    generation: int = 0
    partitions: tuple[int, ...] = ()


def share_out(partitions: Iterable[int], claims: Mapping[str, Claim]) -> dict[str, list[int]]:
    free, shares = set(partitions), dict[str, list[int]]()
    least, extra = divmod(len(free), len(claims))
    for member in sorted(claims, key=lambda member: (-claims[member].generation, member)):
        shares[member] = sorted(free.intersection(claims[member].partitions))
        free.difference_update(shares[member])

    fullest_first = sorted(shares, key=lambda member: -len(shares[member]))
    quotas = {member: least + (rank < extra) for rank, member in enumerate(fullest_first)}
    for member, share in shares.items():
        free.update(share[quotas[member] :])
        del share[quotas[member] :]
    spare = sorted(free)
    for member, share in shares.items():
        share.extend(spare.pop() for _ in range(quotas[member] - len(share)))
    return shares


class Assignor:
    """One member's. aiokafka's own sticky assignor has open defects."""

    # A group needs a name in common, and aiokafka can offer only one. This is the first release's.
    name = "roundrobin"

    def __init__(self, topic: str) -> None:
        self._topic, self._claim = topic, Claim()

    def metadata(self, topics: Iterable[str]) -> Any:
        return ConsumerProtocolMemberMetadata(0, list(topics), json.dumps(self._claim).encode())

    def assign(self, cluster: Any, members: Mapping[str, Any]) -> dict[str, Any]:
        claims = {id: Claim(*json.loads(member.user_data or "[]")) for id, member in members.items()}
        generation = str(max(claim.generation for claim in claims.values()) + 1).encode()
        shares = share_out(cluster.partitions_for_topic(self._topic) or (), claims)
        return {
            id: ConsumerProtocolMemberAssignment(0, [(self._topic, sorted(share))], generation)
            for id, share in shares.items()
        }

    def on_assignment(self, assignment: Any) -> None:
        partitions = tuple(each.partition for each in assignment.partitions())
        self._claim = Claim(int(assignment.user_data or 0), partitions)
