{{- $own := .Values.frontEnd }}
{{- $auth := .Values.auth }}
{{- $labels := include "haulage.frontEndLabels" . }}
{{- $secrets := print (include "haulage.kafkaSecrets" .) (include "haulage.frontEndSecrets" .) | trim -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "haulage.name" . }}-front-end
  labels: {{- $labels | nindent 4 }}
spec:
  replicas: {{ int $own.replicas }}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: {{- $labels | nindent 6 }}
  template:
    metadata:
      labels: {{- $labels | nindent 8 }}
    spec:
      {{- include "haulage.pod" (dict "all" .Values "own" $own "labels" $labels) | nindent 6 }}
      {{- if .Values.roads.claim }}
      initContainers: {{- include "haulage.buildRoads" . | nindent 8 }}
      {{- end }}
      containers:
        - name: front-end
          {{- include "haulage.container" . | nindent 10 }}
          args: [serve]
          env:
            {{- include "haulage.env" . | nindent 12 }}
            - {name: HAULAGE_SOLVERS, value: "0"}
            - {name: HAULAGE_MAX_BACKLOG, value: "{{ int $own.maxBacklog }}"}
            {{- range $name, $value := dict "BACKLOG" $own.tenantBacklog "OPEN_PLANS" $own.tenantOpenPlans "EVENT_RATE" $own.tenantEventRate }}
            {{- if $value }}
            - {name: HAULAGE_TENANT_{{ $name }}, value: {{ include "haulage.text" $value }}}
            {{- end }}
            {{- end }}
            {{- if $auth.apiKeysSecret }}
            - {name: HAULAGE_API_KEYS, value: /etc/haulage/keys}
            {{- end }}
            {{- if $auth.tlsSecret }}
            - {name: HAULAGE_TLS_CERT, value: /etc/haulage/tls.crt}
            - {name: HAULAGE_TLS_KEY, value: /etc/haulage/tls.key}
            {{- end }}
            {{- if $auth.clientCaSecret }}
            - {name: HAULAGE_TLS_CLIENT_CA, value: /etc/haulage/client-ca.crt}
            {{- end }}
            {{- if $auth.insecure }}
            - {name: HAULAGE_INSECURE, value: "true"}
            {{- end }}
            {{- if $own.http }}
            - {name: HAULAGE_HTTP_LISTEN, value: "0.0.0.0:8080"}
            - {name: HAULAGE_HTTP_HOSTS, value: {{ include "haulage.httpHosts" . | quote }}}
            {{- end }}
            {{- if $own.webhooksSecret }}
            - {name: HAULAGE_WEBHOOKS, value: /etc/haulage/webhooks}
            {{- end }}
          ports:
            - {name: grpc, containerPort: 50051}
            {{- if $own.http }}
            - {name: http, containerPort: 8080}
            {{- end }}
            - {name: metrics, containerPort: 9464}
          {{- include "haulage.probes" . | nindent 10 }}
          lifecycle:
            preStop: # new connections arrive until every node has heard that the pod is leaving
              exec: {command: [sleep, "5"]}
          resources:
            requests: {cpu: {{ int $own.cores }}, memory: {{ $own.memory }}}
            limits: {cpu: {{ int $own.cores }}, memory: {{ $own.memory }}}
          volumeMounts:
            - {name: view, mountPath: /var/lib/haulage}
            - {name: tmp, mountPath: /tmp}
            {{- if .Values.roads.claim }}
            - {name: roads, mountPath: /roads, readOnly: true}
            {{- end }}
            {{- if $secrets }}
            - {name: secrets, mountPath: /etc/haulage, readOnly: true}
            {{- end }}
      volumes:
        - name: view # a new pod rebuilds it from Kafka
          emptyDir: {sizeLimit: {{ $own.viewSize }}}
        - name: tmp
          emptyDir: {}
        {{- with .Values.roads.claim }}
        - name: roads
          persistentVolumeClaim: {claimName: {{ quote . }}}
        {{- end }}
        {{- with $secrets }}
        - name: secrets
          projected:
            sources: {{- . | nindent 14 }}
        {{- end }}
