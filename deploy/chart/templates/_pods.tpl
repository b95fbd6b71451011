{{/* What front ends and workers have in common. */}}

{{/* Takes the chart's values as `all`, the component's as `own`, and its pods' `labels`. */}}
{{- define "haulage.pod" -}}
terminationGracePeriodSeconds: 45 # draining takes up to 25 s
automountServiceAccountToken: false
securityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  seccompProfile: {type: RuntimeDefault}
topologySpreadConstraints:
  - topologyKey: kubernetes.io/hostname
    maxSkew: 1
    whenUnsatisfiable: ScheduleAnyway
    labelSelector:
      matchLabels: {{- .labels | nindent 8 }}
{{- with .all.image.pullSecret }}
imagePullSecrets:
  - name: {{ quote . }}
{{- end }}
{{- with .own.nodeSelector }}
nodeSelector: {{- toYaml . | nindent 2 }}
{{- end }}
{{- with .own.tolerations }}
tolerations: {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}

{{- define "haulage.container" -}}
image: {{ include "haulage.image" . | quote }}
securityContext:
  readOnlyRootFilesystem: true
  allowPrivilegeEscalation: false
  capabilities: {drop: [ALL]}
{{- end }}

{{/* Only readiness depends on Kafka, since a restart would not bring Kafka back. */}}
{{- define "haulage.probes" -}}
startupProbe:
  httpGet: {path: /livez, port: metrics}
  periodSeconds: 2
  failureThreshold: 60
livenessProbe:
  httpGet: {path: /livez, port: metrics}
  timeoutSeconds: 5
readinessProbe:
  httpGet: {path: /readyz, port: metrics}
  periodSeconds: 5
  timeoutSeconds: 5
{{- end }}

{{/* Without toJson, a million would be written as 1e+06. */}}
{{- define "haulage.text" -}}
{{ kindIs "string" . | ternary . (toJson .) | quote }}
{{- end }}

{{- define "haulage.env" -}}
{{- $kafka := .Values.kafka -}}
- {name: HAULAGE_KAFKA, value: {{ required "kafka.brokers is required" $kafka.brokers | quote }}}
- {name: HAULAGE_PARTITIONS, value: "{{ int $kafka.partitions }}"}
{{- if $kafka.tls }}
- {name: HAULAGE_KAFKA_TLS, value: "true"}
{{- end }}
{{- if $kafka.caSecret }}
- {name: HAULAGE_KAFKA_TLS_CA, value: /etc/haulage/kafka/ca.crt}
{{- end }}
{{- if $kafka.clientCertSecret }}
- {name: HAULAGE_KAFKA_TLS_CERT, value: /etc/haulage/kafka/tls.crt}
- {name: HAULAGE_KAFKA_TLS_KEY, value: /etc/haulage/kafka/tls.key}
{{- end }}
{{- with $kafka.saslSecret }}
- name: HAULAGE_KAFKA_USERNAME
  valueFrom:
    secretKeyRef: {name: {{ quote . }}, key: username}
- name: HAULAGE_KAFKA_PASSWORD
  valueFrom:
    secretKeyRef: {name: {{ quote . }}, key: password}
{{- end }}
{{- if $kafka.tokenSecret }}
- {name: HAULAGE_KAFKA_TOKEN_FILE, value: /etc/haulage/kafka/token}
{{- end }}
{{- include "haulage.roadsEnv" . }}
{{- range $flag, $value := .Values.settings }}
- name: HAULAGE_{{ $flag | replace "-" "_" | upper }}
  value: {{ include "haulage.text" $value }}
{{- end }}
{{- end }}

{{- define "haulage.roadsEnv" -}}
{{- if .Values.roads.claim }}
- {name: HAULAGE_ROADS, value: {{ print "/roads/" .Values.roads.extract | quote }}}
- {name: HAULAGE_ROADS_CACHE, value: /roads/graphs}
- {name: HAULAGE_ROAD_PROFILES, value: {{ quote .Values.roads.profiles }}}
{{- end }}
{{- end }}

{{/* An init container, since a large region takes longer than the startup probe waits. */}}
{{- define "haulage.buildRoads" -}}
- name: build-roads
  {{- include "haulage.container" . | nindent 2 }}
  args: [build-roads]
  env: {{- include "haulage.roadsEnv" . | trim | nindent 4 }}
  resources:
    requests: {cpu: 1, memory: {{ .Values.roads.buildMemory }}}
    limits: {memory: {{ .Values.roads.buildMemory }}}
  volumeMounts:
    - {name: roads, mountPath: /roads}
    - {name: tmp, mountPath: /tmp}
{{- end }}

{{/* Sources for the volume at /etc/haulage. */}}
{{- define "haulage.kafkaSecrets" -}}
{{- with .Values.kafka.caSecret }}
- secret:
    name: {{ quote . }}
    items: [{key: ca.crt, path: kafka/ca.crt}]
{{- end }}
{{- with .Values.kafka.tokenSecret }}
- secret:
    name: {{ quote . }}
    items: [{key: token, path: kafka/token}]
{{- end }}
{{- with .Values.kafka.clientCertSecret }}
- secret:
    name: {{ quote . }}
    items: [{key: tls.crt, path: kafka/tls.crt}, {key: tls.key, path: kafka/tls.key}]
{{- end }}
{{- end }}

{{- define "haulage.frontEndSecrets" -}}
{{- with .Values.auth.apiKeysSecret }}
- secret:
    name: {{ quote . }}
    items: [{key: keys, path: keys}]
{{- end }}
{{- with .Values.auth.tlsSecret }}
- secret:
    name: {{ quote . }}
    items: [{key: tls.crt, path: tls.crt}, {key: tls.key, path: tls.key}]
{{- end }}
{{- with .Values.auth.clientCaSecret }}
- secret:
    name: {{ quote . }}
    items: [{key: ca.crt, path: client-ca.crt}]
{{- end }}
{{- with .Values.frontEnd.webhooksSecret }}
- secret:
    name: {{ quote . }}
    items: [{key: webhooks, path: webhooks}]
{{- end }}
{{- end }}
