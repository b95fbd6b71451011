# One Prometheus job is one installation, and its name holds "haulage".
groups:
  - name: haulage
    rules:
      # Only front ends report unfinished jobs. The last line is for when no target is left at all.
      - alert: HaulageNoFrontEnd
        expr: |
          group by (job) (up{job=~".*haulage.*"})
            unless on (job) (haulage_unfinished_jobs and on (job, instance) haulage_ready == 1)
          or absent(up{job=~".*haulage.*"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No front end is ready, so every gRPC call fails.
          runbook: docs/runbook.md#haulagenofrontend

      - alert: HaulageNoWorker
        expr: |
          group by (job) (up{job=~".*haulage.*"})
            unless on (job) (haulage_solvers > 0 and haulage_ready == 1)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No worker is ready, so jobs wait and live plans stand still.
          runbook: docs/runbook.md#haulagenoworker

      - alert: HaulageCallsFailing
        expr: |
          sum by (job) (rate(haulage_grpc_calls_total{code=~"INTERNAL|UNAVAILABLE"}[5m]))
            / sum by (job) (rate(haulage_grpc_calls_total[5m])) > 0.05
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: More than 5% of gRPC calls fail through no fault of the caller.
          runbook: docs/runbook.md#haulagecallsfailing

      - alert: HaulageProcessNotReady
        expr: up{job=~".*haulage.*"} == 0 or haulage_ready == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: A process does not answer, or is not ready.
          runbook: docs/runbook.md#haulageprocessnotready

      # The wait is longer than the window, so that one burst, as when a broker restarts, passes.
      - alert: HaulageLogOperationsFailing
        expr: sum by (job) (rate(haulage_failed_log_operations_total[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Operations on Kafka or the embedded log keep failing.
          runbook: docs/runbook.md#haulagelogoperationsfailing

      - alert: HaulageJobsWaiting
        expr: max by (job) (haulage_oldest_queued_job_seconds) > 300
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Jobs wait more than five minutes to start.
          runbook: docs/runbook.md#haulagejobswaiting

      - alert: HaulageBacklogFull
        expr: sum by (job) (rate(haulage_grpc_calls_total{code="RESOURCE_EXHAUSTED"}[5m])) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Calls keep being refused because the backlog is full or a tenant is at a limit.
          runbook: docs/runbook.md#haulagebacklogfull

      - alert: HaulageJobsFailing
        expr: |
          sum by (job) (rate(haulage_jobs_total{outcome="failed"}[15m]))
            / sum by (job) (rate(haulage_jobs_total[15m])) > 0.1
          and sum by (job) (increase(haulage_jobs_total{outcome="failed"}[15m])) >= 3
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: More than 10% of jobs fail.
          runbook: docs/runbook.md#haulagejobsfailing

      - alert: HaulageSolverCrashed
        expr: sum by (job) (increase(haulage_retries_total{cause="crash"}[30m])) > 0
        labels: {severity: warning}
        annotations:
          summary: A solver process died under a job or a live plan.
          runbook: docs/runbook.md#haulagesolvercrashed

      - alert: HaulageDeadLetters
        expr: sum by (job, topic) (increase(haulage_dead_letters_total[30m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Requests or events were set aside, and their sender may not know.
          runbook: docs/runbook.md#haulagedeadletters

      - alert: HaulageLivePlansSlow
        expr: |
          histogram_quantile(0.95, sum by (job, le) (rate(haulage_event_to_revision_seconds_bucket[5m]))) > 5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: More than 5% of events take over five seconds to reach their live plan.
          runbook: docs/runbook.md#haulageliveplansslow

      # The second line is for endpoints that no front end serves, whose notices nobody measures.
      - alert: HaulageWebhooksUndelivered
        expr: |
          max by (job) (haulage_oldest_webhook_notice_seconds) > 900
          or max by (job) (haulage_webhook_endpoints{state="configured"})
            > sum by (job) (haulage_webhook_endpoints{state="served"})
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: A tenant's system is not getting its webhooks.
          runbook: docs/runbook.md#haulagewebhooksundelivered
