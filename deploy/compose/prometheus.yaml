global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yaml]

scrape_configs:
  # The alerts and the dashboard take one job to be one installation, front ends and workers together.
  - job_name: haulage
    dns_sd_configs:
      - names: [front-end, worker] # Docker answers with the address of every replica
        type: A
        port: 9464
        refresh_interval: 15s
