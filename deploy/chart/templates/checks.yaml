{{- /* Values that are each valid, but together would give pods that cannot start or get no work. */}}
{{- $auth := .Values.auth }}
{{- $scaling := .Values.autoscaling }}
{{- $fewest := int .Values.worker.replicas }}
{{- $most := $scaling.enabled | ternary (int $scaling.maxReplicas) $fewest }}

{{- if not (or $auth.apiKeysSecret $auth.clientCaSecret $auth.insecure) }}
  {{- fail "set auth.apiKeysSecret, auth.clientCaSecret, or else auth.insecure" }}
{{- end }}
{{- if and $auth.insecure (or $auth.apiKeysSecret $auth.clientCaSecret) }}
  {{- fail "auth.insecure has no effect beside auth.apiKeysSecret or auth.clientCaSecret" }}
{{- end }}
{{- if and $auth.clientCaSecret (not $auth.tlsSecret) }}
  {{- fail "auth.clientCaSecret needs auth.tlsSecret" }}
{{- end }}
{{- if and .Values.frontEnd.httpHosts (not .Values.frontEnd.http) }}
  {{- fail "frontEnd.httpHosts needs frontEnd.http" }}
{{- end }}
{{- if and .Values.kafka.tokenSecret .Values.kafka.saslSecret }}
  {{- fail "kafka.tokenSecret excludes kafka.saslSecret" }}
{{- end }}
{{- if ne $scaling.enabled (not (empty $scaling.prometheusUrl)) }}
  {{- fail "autoscaling.enabled and autoscaling.prometheusUrl go together" }}
{{- end }}
{{- if lt $most $fewest }}
  {{- fail "autoscaling.maxReplicas is below worker.replicas" }}
{{- end }}
{{- if gt $most (int .Values.kafka.partitions) }}
  {{- fail (printf "%d workers are more than kafka.partitions, so some would get no work" $most) }}
{{- end }}
