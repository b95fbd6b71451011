{{- range $component, $labels := dict "front-end" "haulage.frontEndLabels" "worker" "haulage.workerLabels" }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ include "haulage.name" $ }}-{{ $component }}
  labels: {{- include $labels $ | nindent 4 }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow # or no node could be drained while Kafka is down
  selector:
    matchLabels: {{- include $labels $ | nindent 6 }}
{{- end }}
