# Scrapes each `edgevq collect --metrics HOST:9465`.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - fleet-alerts.yml

scrape_configs:
  - job_name: edgevq-fleet
    static_configs:
      - targets:
          - 127.0.0.1:9465
