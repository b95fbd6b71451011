apiVersion: 1
providers:
  - name: haulage
    type: file
    options:
      path: /etc/grafana/dashboards
