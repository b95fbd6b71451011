"""Every metric. Labels take their values from short fixed lists, and never from a caller."""

from prometheus_client import Counter, Gauge, Histogram, disable_created_metrics

disable_created_metrics()  # type: ignore[no-untyped-call]

_QUICK = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300)
_WAITING = (*_QUICK, 600, 1800, 3600)
_SLOW = (0.1, 0.25, 0.5, 1, 2.5, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 14_400, 86_400)

# From front ends. Each sees all jobs, so take the maximum of their gauges, not the sum.
GRPC_CALLS = Counter("haulage_grpc_calls_total", "gRPC calls that have ended.", ["method", "code"])
GRPC_SECONDS = Histogram(
    "haulage_grpc_call_seconds", "How long unary calls took.", ["method"], buckets=_QUICK
)
OPEN_STREAMS = Gauge("haulage_open_streams", "Watches in progress.")
UNFINISHED_JOBS = Gauge("haulage_unfinished_jobs", "Jobs that are queued or running.", ["state"])
OLDEST_QUEUED_SECONDS = Gauge(
    "haulage_oldest_queued_job_seconds", "How long the oldest queued job has waited."
)
OPEN_LIVE_PLANS = Gauge("haulage_open_live_plans", "Live plans that are not closed.")

# From front ends with webhooks. Each counts only for the endpoints that it serves.
WEBHOOK_ATTEMPTS = Counter("haulage_webhook_attempts_total", "Attempts to deliver a notice.", ["outcome"])
WEBHOOKS_GIVEN_UP = Counter("haulage_webhook_notices_given_up_total", "Notices that expired undelivered.")
OLDEST_WEBHOOK_SECONDS = Gauge(
    "haulage_oldest_webhook_notice_seconds", "How long the oldest undelivered notice has waited."
)
WEBHOOK_ENDPOINTS = Gauge(
    "haulage_webhook_endpoints", "Endpoints in the file, and those that this front end serves.", ["state"]
)

# From workers.
GENERATIONS = Counter("haulage_generations_total", "Generations searched.", ["kind"])
JOBS = Counter("haulage_jobs_total", "Jobs that have ended.", ["kind", "outcome"])
QUEUE_SECONDS = Histogram("haulage_queue_seconds", "From a job's submission to its start.", buckets=_WAITING)
FIRST_PLAN_SECONDS = Histogram(
    "haulage_first_plan_seconds", "From a job's submission to its first plan.", ["kind"], buckets=_WAITING
)
RESULT_SECONDS = Histogram(
    "haulage_result_seconds", "From a job's submission to its end.", ["kind"], buckets=_SLOW
)
SOLVERS = Gauge("haulage_solvers", "Solver processes that are warm.")
BUSY_SOLVERS = Gauge("haulage_busy_solvers", "Solver processes that are running a job.")
RUNNING_JOBS = Gauge("haulage_running_jobs", "Jobs in this worker's solvers.")
RETRIES = Counter("haulage_retries_total", "Work that was done again.", ["cause"])
DEAD_LETTERS = Counter("haulage_dead_letters_total", "Records and events that were set aside.", ["topic"])
EVENTS = Counter("haulage_events_total", "Events of live plans.", ["outcome"])
REVISIONS = Counter("haulage_revisions_total", "Revisions of live plans published.")
EVENT_SECONDS = Histogram(
    "haulage_event_to_revision_seconds",
    "From an event's record to the revision that includes it.",
    buckets=_QUICK,
)

# From both.
READY = Gauge("haulage_ready", "1 while the process can reach the log and take work.")
READ_BYTES = Counter("haulage_log_read_bytes_total", "Bytes in the values of the records read.", ["topic"])
FAILED_LOG_OPERATIONS = Counter("haulage_failed_log_operations_total", "Operations on the log that failed.")

KINDS = ("routing", "network", "study", "unknown")

# A series that starts at its first event hides that event from rate().
for _counter, _values in (
    (RETRIES, ("crash", "takeover", "publish")),
    (DEAD_LETTERS, ("job-requests", "plan-events")),
    (EVENTS, ("applied", "duplicate", "refused")),
    (WEBHOOK_ATTEMPTS, ("delivered", "refused", "unanswered")),
):
    for _value in _values:
        _counter.labels(_value)
for _state in ("configured", "served"):
    WEBHOOK_ENDPOINTS.labels(_state)
for _kind in KINDS:
    for _metric in (GENERATIONS, FIRST_PLAN_SECONDS, RESULT_SECONDS):
        _metric.labels(_kind)
    for _outcome in ("succeeded", "cancelled", "failed"):
        JOBS.labels(_kind, _outcome)
