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
  minReplicaCount: {{ int .Values.worker.replicas }} # never 0: live plans need a worker, and are not jobs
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
        # Every front end counts all jobs.
        query: max(sum without (state) (haulage_unfinished_jobs{job="{{ include "haulage.job" . }}"}))
        threshold: "{{ mul .Values.worker.cores $scaling.jobsPerCore }}"
        ignoreNullValues: "false" # no data is a fault, not an empty queue
{{- end }}
