"""What a webhook says. Every front end makes the same notice, with the same id, from the same records."""

import hashlib
from typing import NamedTuple

from haulage.core.names import Name
from haulage.v1.jobs_pb2 import Job
from haulage.v1.live_pb2 import LivePlan
from haulage.v1.webhooks_pb2 import WebhookNotice
from haulage.wire.values import without

JOB_ENDED, PLAN_CHANGED, PLAN_CLOSED = "job.ended", "live_plan.changed", "live_plan.closed"
TYPES = (JOB_ENDED, PLAN_CHANGED, PLAN_CLOSED)
_MOST_ERRORS = 10


class News(NamedTuple):
    subject: bytes  # a digest for the job or live plan, and not for a later one that reuses its id
    notice: WebhookNotice


def job_news(name: Name, job: Job) -> News:
    brief = without(job, "plan", "trace", "warnings", "study_result")
    if job.HasField("plan"):
        brief.plan.CopyFrom(without(job.plan, "routing", "network"))
    if job.HasField("failure"):
        del brief.failure.errors[_MOST_ERRORS:]
    subject = _digest("job", *name, job.sequence, job.end_time.seconds, job.end_time.nanos)
    id = f"msg_{subject.hex()}"
    return News(
        subject, WebhookNotice(id=id, type=JOB_ENDED, event_time=job.end_time, tenant=name.tenant, job=brief)
    )


def plan_news(name: Name, plan: LivePlan) -> News:
    brief = without(plan, "plan", "changes", "event_ids", "vehicles", "expectations")
    brief.plan.CopyFrom(without(plan.plan, "routing", "network"))
    # No offset goes into these: compaction may leave a revision only in a later snapshot.
    subject = _digest("live plan", *name, plan.create_time.seconds, plan.create_time.nanos)
    notice = WebhookNotice(
        id=f"msg_{_digest(subject.hex(), plan.revision).hex()}",
        type=PLAN_CLOSED if plan.closed else PLAN_CHANGED,
        event_time=plan.update_time,
        tenant=name.tenant,
        live_plan=brief,
    )
    return News(subject, notice)


def type_for(wanted: frozenset[str], type: str) -> str | None:
    """What an endpoint is told, if anything. A closing stands for the changes before it, and so is one."""
    if type in wanted:
        return type
    return PLAN_CHANGED if type == PLAN_CLOSED and PLAN_CHANGED in wanted else None


def _digest(*parts: str | int) -> bytes:
    return hashlib.sha256("\n".join(map(str, parts)).encode()).digest()[:16]
