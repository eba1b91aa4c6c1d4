groups:
  - name: edgevq
    rules:
      # The mean over all windows; the gauge edgevq_score shows only those that a scrape meets.
      - record: stream:edgevq_score:mean2m
        expr: >
          rate(edgevq_score_seconds_total[2m])
          / ignoring (score) group_left () (rate(edgevq_video_seconds_total[2m]) > 0)

      - alert: MonitorDown
        expr: up{job="edgevq"} == 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: The monitor at {{ $labels.instance }} does not answer

      - alert: StreamWithoutVideo
        expr: edgevq_status{status="ok"} == 0
        for: 30s
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.stream }} is silent, or holds no readable video"

      - alert: PoorPicture
        expr: stream:edgevq_score:mean2m{score="vmaf"} < 60
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.stream }} has an estimated VMAF below 60"

      - alert: DamagedPicture
        expr: >
          (rate(edgevq_frames_damaged_total[2m]) + rate(edgevq_frames_lost_total[2m]))
          / (rate(edgevq_frames_total[2m]) + rate(edgevq_frames_lost_total[2m])) > 0.05
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: Over 5% of the frames of {{ $labels.stream }} are lost or damaged

      - alert: MonitorOverloaded
        expr: increase(edgevq_own_drops_total[5m]) > 0
        labels:
          severity: warning
        annotations:
          summary: The monitor of {{ $labels.stream }} drops packets itself; try a cheaper probe
