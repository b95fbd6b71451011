apiVersion: v1
kind: Service
metadata:
  name: {{ include "haulage.name" . }}
  labels: {{- include "haulage.frontEndLabels" . | nindent 4 }}
spec:
  type: {{ .Values.frontEnd.serviceType }}
  selector: {{- include "haulage.frontEndLabels" . | nindent 4 }}
  ports:
    - name: {{ empty .Values.auth.tlsSecret | ternary "grpc" "tls" }} # service meshes go by this name
      port: 50051
      targetPort: grpc
    {{- if .Values.frontEnd.http }}
    - name: {{ empty .Values.auth.tlsSecret | ternary "http" "https" }}
      port: 8080
      targetPort: http
    {{- end }}
