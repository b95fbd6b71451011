{{/* It always holds "haulage", which is how the alerts find their targets, and leaves room for suffixes. */}}
{{- define "haulage.name" -}}
{{- $release := .Release.Name | trunc 38 | trimSuffix "-" -}}
{{- contains "haulage" $release | ternary $release (printf "%s-haulage" $release) -}}
{{- end }}

{{/* Prometheus' `job` label for all pods of the release. */}}
{{- define "haulage.job" -}}
{{ .Release.Namespace }}/{{ include "haulage.name" . }}
{{- end }}

{{/* Every name that the Service has in a cluster with the usual domain, then the operator's own. */}}
{{- define "haulage.httpHosts" -}}
{{- $name := include "haulage.name" . -}}
{{- $full := print $name "." .Release.Namespace -}}
{{- $names := list $name $full (print $full ".svc") (print $full ".svc.cluster.local") -}}
{{ concat $names (.Values.frontEnd.httpHosts | default list) | join "," }}
{{- end }}

{{- define "haulage.image" -}}
{{ required "image.repository is required" .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}
{{- end }}

{{- define "haulage.labels" -}}
app.kubernetes.io/name: haulage
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "haulage.frontEndLabels" -}}
{{ include "haulage.labels" . }}
app.kubernetes.io/component: front-end
{{- end }}

{{- define "haulage.workerLabels" -}}
{{ include "haulage.labels" . }}
app.kubernetes.io/component: worker
{{- end }}

{{- define "haulage.monitoringLabels" -}}
{{ include "haulage.labels" . | fromYaml | merge (dict) .Values.monitoring.labels | toYaml }}
{{- end }}
