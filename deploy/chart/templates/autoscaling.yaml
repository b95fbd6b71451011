{{- $scaling := .Values.autoscaling }}
{{- if $scaling.enabled -}}
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: {{ include "haulage.name" . }}-worker
  labels: {{- include "haulage.workerLabels" . | nindent 4 }}
spec:
  scaleTargetRef:
    name: {{ include "haulage.name" . }}-worker
  minReplicaCount: {{ int .Values.worker.replicas }} # never 0: opening a live plan needs a worker
  maxReplicaCount: {{ int $scaling.maxReplicas }}
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        scaleDown: # slowly, since each worker that leaves makes running jobs change hands
          stabilizationWindowSeconds: 300
          policies:
            - {type: Pods, value: 1, periodSeconds: 60}
  triggers:
    # Not Kafka's lag, which counts every finished job that lies behind a long one.
    - type: prometheus
      metricType: AverageValue
      metadata:
        serverAddress: {{ quote $scaling.prometheusUrl }}
        # Every front end counts all work. Plans are turned into as many jobs as need the same cores.
        query: >-
          max(sum without (state) (haulage_unfinished_jobs{job="{{ include "haulage.job" . }}"}))
          + max(haulage_open_live_plans{job="{{ include "haulage.job" . }}"})
          * {{ int $scaling.jobsPerCore }} / {{ int $scaling.plansPerCore }}
        threshold: "{{ mul .Values.worker.cores $scaling.jobsPerCore }}"
        ignoreNullValues: "false" # no data is a fault, not an empty queue
{{- end }}
