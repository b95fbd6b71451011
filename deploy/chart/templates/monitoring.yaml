{{- if .Values.monitoring.podMonitor }}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: {{ include "haulage.name" . }}
  labels: {{- include "haulage.monitoringLabels" . | nindent 4 }}
spec:
  selector:
    matchLabels: {{- include "haulage.labels" . | nindent 6 }}
  podMetricsEndpoints:
    - port: metrics
      interval: 15s
      relabelings:
        - {action: replace, targetLabel: job, replacement: {{ include "haulage.job" . | quote }}}
{{- end }}

{{- if .Values.monitoring.alerts }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "haulage.name" . }}
  labels: {{- include "haulage.monitoringLabels" . | nindent 4 }}
spec: {{- .Files.Get "files/alerts.yaml" | nindent 2 }}
{{- end }}

{{- if .Values.monitoring.dashboard }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "haulage.name" . }}-dashboard
  labels:
    {{- include "haulage.monitoringLabels" . | nindent 4 }}
    grafana_dashboard: "1"
data:
  haulage.json: | {{- .Files.Get "files/dashboard.json" | nindent 4 }}
{{- end }}
