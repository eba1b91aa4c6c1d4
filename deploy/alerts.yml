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

      - alert: BlackPicture
        expr: rate(edgevq_black_seconds_total[1m]) / (rate(edgevq_video_seconds_total[1m]) > 0) > 0.9
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.stream }} has been black for a minute"

      # Slides and empty rooms are still on purpose: leave such streams out of this rule.
      - alert: StillPicture
        expr: >
          rate(edgevq_still_seconds_total[1m]) / (rate(edgevq_video_seconds_total[1m]) > 0) > 0.9
          unless rate(edgevq_black_seconds_total[1m]) > 0
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: Nothing has moved in {{ $labels.stream }} for two minutes

      # Outages that are each too short for StreamWithoutVideo.
      - alert: RepeatedStalls
        expr: increase(edgevq_stalls_total[10m]) >= 3
        labels:
          severity: warning
        annotations:
          summary: Viewers of {{ $labels.stream }} have had three stalls in ten minutes

      # The mean VMAF of half an hour, in which a second of stall counts as five of VMAF 0.
      - alert: PoorViewing
        expr: >
          rate(edgevq_score_seconds_total{score="vmaf"}[30m])
          / ignoring (score) (
            (rate(edgevq_video_seconds_total[30m]) > 0) + 5 * rate(edgevq_stall_seconds_total[30m])
          ) < 60
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: With its stalls, the last half hour of {{ $labels.stream }} is worth a VMAF below 60

      - alert: HeavyRepair
        expr: >
          rate(edgevq_packets_repaired_total[2m])
          / (rate(edgevq_packets_received_total[2m]) > 0) > 0.05
        for: 2m
        labels:
          severity: info
        annotations:
          summary: Over 5% of the packets of {{ $labels.stream }} have to be sent again

      - alert: PlaylistStopped
        expr: edgevq_playlist_stalled == 1
        for: 15s
        labels:
          severity: critical
        annotations:
          summary: The playlist of {{ $labels.stream }} gets no new segments

      - alert: SlowSegments
        expr: >
          rate(edgevq_segment_download_seconds_total[2m])
          / (rate(edgevq_segment_seconds_total[2m]) > 0) > 0.8
        for: 1m
        labels:
          severity: warning
        annotations:
          summary: The segments of {{ $labels.stream }} take nearly as long to download as to play

      - alert: MonitorOverloaded
        expr: increase(edgevq_own_drops_total[5m]) > 0
        labels:
          severity: warning
        annotations:
          summary: The monitor of {{ $labels.stream }} drops packets itself; try a cheaper probe
