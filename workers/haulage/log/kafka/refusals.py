"""Tells what a broker refuses on purpose from an outage, and says what would mend it."""

import time

from aiokafka import errors

from haulage.log.interface import LogRefusedError
from haulage.log.topics import WEBHOOK_PROGRESS
from haulage.ops.logs import logger

_REPEAT_SECONDS = 60

_logged: dict[str, float] = {}


def refusal_behind(error: BaseException) -> LogRefusedError | None:
    subject = str(error.args[0]) if error.args else ""
    match error:
        case LogRefusedError():
            return error
        case errors.GroupAuthorizationFailedError():
            group = subject.rpartition(" ")[2]  # the admin client's ends a sentence
            return LogRefusedError(
                f"authorization failed for the group {group}",
                "grant a front end that has webhooks Read on it"
                if group.endswith(WEBHOOK_PROGRESS.name)
                else "grant a worker Read on both groups, and a front end Describe on that of job-requests",
            )
        case errors.TopicAuthorizationFailedError():
            return LogRefusedError(
                f"authorization failed for the topic {subject}", "grant the ACLs in docs/kafka.md"
            )
        case errors.ClusterAuthorizationFailedError():
            return LogRefusedError(
                "authorization failed for an idempotent producer",
                "grant Write on the topics, and before Kafka 2.8 IdempotentWrite on the cluster",
            )
        case errors.InvalidSessionTimeoutError():
            return LogRefusedError(
                "Kafka does not allow this session timeout",
                "keep --session-timeout-seconds within the brokers' group.min.session.timeout.ms and "
                "group.max.session.timeout.ms, which by default are 6 s and 30 minutes",
            )
        case errors.InconsistentGroupProtocolError():
            return LogRefusedError(
                "another program is in a consumer group of Haulage's",
                "give that program a group of its own, or change --topic-prefix",
            )
    return None


def log_refusal(refusal: LogRefusedError) -> None:
    """Callers try again every few seconds, which need not fill the log."""
    cause, now = str(refusal), time.monotonic()
    if cause not in _logged or now - _logged[cause] >= _REPEAT_SECONDS:
        _logged[cause] = now
        logger.error("refused by Kafka", cause=cause, remedy=refusal.remedy)
