"""promtool runs the alert rules over made-up series, with a sample each minute."""

import pytest
import yaml

from tests.deploy.files import ALERTS, ALERTS_FILE, ROOT
from tests.deploy.tools import assert_passes


def on(instance, metric, **labels):
    labels |= {"job": "planning/haulage", "instance": instance}
    return metric + "{" + ",".join(f'{name}="{value}"' for name, value in labels.items()) + "}"


def calls(code):
    return on("front-end", "haulage_grpc_calls_total", code=code)


def jobs(outcome):
    return on("worker", "haulage_jobs_total", outcome=outcome)


def events_within(seconds):
    return on("worker", "haulage_event_to_revision_seconds_bucket", le=seconds)


def without(instance):
    return {series: values for series, values in HEALTHY.items() if f'instance="{instance}"' not in series}


FRONT_END_READY, WORKER_READY = on("front-end", "haulage_ready"), on("worker", "haulage_ready")
OLDEST_QUEUED = on("front-end", "haulage_oldest_queued_job_seconds")
FAILED_LOG_OPERATIONS = on("worker", "haulage_failed_log_operations_total")
CRASHES = on("worker", "haulage_retries_total", cause="crash")
DEAD_LETTERS = on("worker", "haulage_dead_letters_total", topic="plan-events")
OLDEST_NOTICE = on("front-end", "haulage_oldest_webhook_notice_seconds")
CONFIGURED, SERVED = (
    on("front-end", "haulage_webhook_endpoints", state=it) for it in ("configured", "served")
)

# "5x60" stays at 5 for an hour, and "0+5x60" grows by 5 a minute.
HEALTHY = {
    on("front-end", "up"): "1x60",
    on("front-end", "haulage_solvers"): "0x60",
    on("front-end", "haulage_unfinished_jobs", state="queued"): "3x60",
    on("worker", "up"): "1x60",
    on("worker", "haulage_solvers"): "2x60",
    FRONT_END_READY: "1x60",
    WORKER_READY: "1x60",
    OLDEST_QUEUED: "20x60",
    calls("OK"): "0+100x60",
    jobs("succeeded"): "0+10x60",
    events_within("1.0"): "0+100x60",
    events_within("5.0"): "0+100x60",
    events_within("10.0"): "0+100x60",
    events_within("+Inf"): "0+100x60",
}
ONE_BURST = "0x5 9x55"
SLOW_EVENTS = {events_within("1.0"): "0+80x60", events_within("5.0"): "0+90x60"}

# The series, the minute, and the one alert that is firing by then.
FAULTS = {
    "no target is left": ({'up{job="other"}': "1x60"}, 3, "HaulageNoFrontEnd"),
    "the front ends are gone": (without("front-end"), 3, "HaulageNoFrontEnd"),
    "the front ends are not ready": (HEALTHY | {FRONT_END_READY: "0x60"}, 3, "HaulageNoFrontEnd"),
    "the workers are gone": (without("worker"), 6, "HaulageNoWorker"),
    "the workers are not ready": (HEALTHY | {WORKER_READY: "0x60"}, 6, "HaulageNoWorker"),
    "only another installation has workers": (
        without("worker")
        | {f'{name}{{job="haulage"}}': "1x60" for name in ("haulage_solvers", "haulage_ready")},
        6,
        "HaulageNoWorker",
    ),
    "a spare is silent": (HEALTHY | {on("spare", "up"): "0x60"}, 11, "HaulageProcessNotReady"),
    "a spare is not ready": (HEALTHY | {on("spare", "haulage_ready"): "0x60"}, 11, "HaulageProcessNotReady"),
    "calls meet bugs": (HEALTHY | {calls("INTERNAL"): "0+6x60"}, 12, "HaulageCallsFailing"),
    "calls get no answer": (HEALTHY | {calls("UNAVAILABLE"): "0+6x60"}, 12, "HaulageCallsFailing"),
    "the log keeps failing": (HEALTHY | {FAILED_LOG_OPERATIONS: "0+1x60"}, 12, "HaulageLogOperationsFailing"),
    "jobs wait": (HEALTHY | {OLDEST_QUEUED: "0+60x60"}, 12, "HaulageJobsWaiting"),
    "jobs are refused": (HEALTHY | {calls("RESOURCE_EXHAUSTED"): "0+1x60"}, 12, "HaulageBacklogFull"),
    "jobs fail": (HEALTHY | {jobs("failed"): "0+2x60"}, 10, "HaulageJobsFailing"),
    "a solver crashes": (HEALTHY | {CRASHES: "0x5 1x55"}, 7, "HaulageSolverCrashed"),
    "an event is set aside": (HEALTHY | {DEAD_LETTERS: "0x5 1x55"}, 7, "HaulageDeadLetters"),
    "events are slow": (HEALTHY | SLOW_EVENTS, 12, "HaulageLivePlansSlow"),
    "a receiver is down": (HEALTHY | {OLDEST_NOTICE: "0+60x60"}, 27, "HaulageWebhooksUndelivered"),
    "an endpoint is unserved": (
        HEALTHY | {CONFIGURED: "2x60", SERVED: "1x60"},
        11,
        "HaulageWebhooksUndelivered",
    ),
}
HARMLESS = {
    "all is well": {},
    "nobody calls": {series: "7x60" for series, values in HEALTHY.items() if "+" in values},
    "a broker restarts": {
        FRONT_END_READY: "1x5 0 1x54",
        WORKER_READY: "1x5 0 1x54",
        FAILED_LOG_OPERATIONS: ONE_BURST,
        calls("UNAVAILABLE"): "0x5 100x55",
    },
    "the backlog is full for a moment": {calls("RESOURCE_EXHAUSTED"): ONE_BURST},
    "callers make mistakes": {calls("INVALID_ARGUMENT"): "0+500x60", calls("UNAUTHENTICATED"): "0+500x60"},
    "a few calls and jobs fail": {calls("UNAVAILABLE"): "0+4x60", jobs("failed"): "0+1x60"},
    "the day's only job fails": {jobs("succeeded"): "0x60", jobs("failed"): "0x5 1x55"},
    "workers take jobs over": {on("worker", "haulage_retries_total", cause="takeover"): "0+5x60"},
    "a restart resets the counters": {CRASHES: "4x5 0x55", DEAD_LETTERS: "4x5 0x55"},
    "endpoints change hands": {CONFIGURED: "2x60", SERVED: "2x5 0 2x54"},
    "another service is down": {'up{job="other"}': "0x60"},
}


def assert_firing(folder, series, minutes, alerts):
    firing = [{"labels": f'{{alertname="{alert}"}}', "value": 1} for alert in alerts]
    query = 'group by (alertname) (ALERTS{alertstate="firing"})'
    test = {
        "interval": "1m",
        "input_series": [{"series": name, "values": values} for name, values in series.items()],
        "promql_expr_test": [{"expr": query, "eval_time": f"{at}m", "exp_samples": firing} for at in minutes],
    }
    file = folder / "test.yaml"
    file.write_text(yaml.safe_dump({"rule_files": [str(ALERTS_FILE)], "tests": [test]}))
    assert_passes("promtool", "test", "rules", file)


@pytest.mark.parametrize(("series", "minute", "alert"), FAULTS.values(), ids=FAULTS)
def test_a_fault_fires_its_alert_and_no_other(tmp_path, series, minute, alert):
    assert_firing(tmp_path, series, [minute], [alert])


@pytest.mark.parametrize("changes", HARMLESS.values(), ids=HARMLESS)
def test_nothing_fires_without_a_lasting_fault(tmp_path, changes):
    assert_firing(tmp_path, HEALTHY | changes, range(30), [])


def test_every_alert_has_a_fault_above():
    assert {alert for *_, alert in FAULTS.values()} == ALERTS.keys()


def test_every_alert_leads_to_its_entry_in_the_runbook():
    lines = (ROOT / "docs/runbook.md").read_text().splitlines()
    assert [line.removeprefix("## ") for line in lines if line.startswith("## ")] == list(ALERTS)
    for name, rule in ALERTS.items():
        assert rule["annotations"]["runbook"] == f"docs/runbook.md#{name.lower()}"
