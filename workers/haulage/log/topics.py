"""The topics, by their names without the operator's prefix."""

import zlib
from typing import NamedTuple

# A compacted topic keeps a removed record this long, so that a reader that is a little behind sees them all.
COMPACTION_LAG_SECONDS = 600


class Topic(NamedTuple):
    name: str
    queue: bool = False  # workers share out its partitions, as a consumer group of the same name
    compacted: bool = False  # a record stays until one with its key and no value removes it
    longest_retention: float = float("inf")
    overwritten: bool = False  # of a compacted topic: a record is also removed by any later one with its key


JOB_REQUESTS = Topic("job-requests", queue=True)
JOB_UPDATES = Topic("job-updates")
PLAN_EVENTS = Topic("plan-events", queue=True)
PLAN_REVISIONS = Topic("plan-revisions", compacted=True)
PLAN_REPLIES = Topic("plan-replies", longest_retention=3600)
DEAD_LETTERS = Topic("dead-letters")

TOPICS = (JOB_REQUESTS, JOB_UPDATES, PLAN_EVENTS, PLAN_REVISIONS, PLAN_REPLIES, DEAD_LETTERS)

# Not among those of every deployment: without webhooks, it is neither created nor asked about.
WEBHOOK_PROGRESS = Topic("webhook-progress", compacted=True, overwritten=True)


class Role(NamedTuple):
    """The topics that a process needs rights to."""

    reads: frozenset[Topic]
    writes: frozenset[Topic]

    def __or__(self, other: "Role") -> "Role":
        return Role(self.reads | other.reads, self.writes | other.writes)

    @property
    def topics(self) -> tuple[Topic, ...]:
        """Those that the process creates if they are missing."""
        return (*TOPICS, *sorted((self.reads | self.writes).difference(TOPICS)))


FRONT_END_ROLE = Role(
    reads=frozenset({JOB_REQUESTS, JOB_UPDATES, PLAN_REVISIONS, PLAN_REPLIES}),
    writes=frozenset({JOB_REQUESTS, JOB_UPDATES, PLAN_EVENTS}),
)
WORKER_ROLE = Role(
    reads=frozenset({JOB_REQUESTS, JOB_UPDATES, PLAN_EVENTS, PLAN_REVISIONS}), writes=frozenset(TOPICS)
)
BOTH_ROLES = FRONT_END_ROLE | WORKER_ROLE
WEBHOOK_ROLE = Role(reads=frozenset({WEBHOOK_PROGRESS}), writes=frozenset({WEBHOOK_PROGRESS}))


def partition_of(key: str, partitions: int) -> int:
    return zlib.crc32(key.encode()) % partitions
