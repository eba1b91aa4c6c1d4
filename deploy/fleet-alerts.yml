groups:
  - name: edgevq-fleet
    rules:
      - record: channel_region:edgevq_fleet_viewing:rate5m
        expr: >
          sum by (channel, region) (
            rate(edgevq_fleet_watched_seconds_total[5m]) + rate(edgevq_fleet_stall_seconds_total[5m])
          ) > 0

      # The share of viewing time with a VMAF of 60 or less, a black screen or a stall.
      - record: channel_region:edgevq_fleet_bad:ratio
        expr: >
          clamp_max(
            sum by (channel, region) (
              rate(edgevq_fleet_stall_seconds_total[5m]) + rate(edgevq_fleet_black_seconds_total[5m])
              + ignoring (le) rate(edgevq_fleet_vmaf_bucket{le="60.0"}[5m])
            ) / channel_region:edgevq_fleet_viewing:rate5m,
          1)

      # A fault at the source shows in every region, and a fault of the network on every channel.
      - alert: BadChannel
        expr: avg by (channel) (channel_region:edgevq_fleet_bad:ratio > bool 0.1) > 0.5
        for: 3m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.channel }} is bad in most regions, so look at its source"

      - alert: BadRegion
        expr: avg by (region) (channel_region:edgevq_fleet_bad:ratio > bool 0.1) > 0.5
        for: 3m
        labels:
          severity: critical
        annotations:
          summary: Most channels are bad in {{ $labels.region }}, so look at its network

      - alert: CollectorDown
        expr: up{job="edgevq-fleet"} == 0 or edgevq_collector_subscribed == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: The collector at {{ $labels.instance }} does not answer, or has no broker

      - alert: TooManySeries
        expr: sum(rate(edgevq_fleet_watched_seconds_total{channel="(other)"}[5m])) > 0
        for: 15m
        labels:
          severity: info
        annotations:
          summary: Some channels are counted as (other); raise the collector's --max-series
