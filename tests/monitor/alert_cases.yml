# For `promtool test rules`. One stream is healthy, and each of the others has the fault of its name.
rule_files:
  - ../../deploy/alerts.yml
evaluation_interval: 15s
tests:
  - interval: 15s
    input_series:
      - {series: 'edgevq_status{stream="good",status="ok"}', values: 1x40}
      - {series: 'edgevq_video_seconds_total{stream="good"}', values: 0+15x40}
      - {series: 'edgevq_score_seconds_total{stream="good",score="vmaf"}', values: 0+1350x40}
      - {series: 'edgevq_frames_total{stream="good"}', values: 0+375x40}
      - {series: 'edgevq_frames_lost_total{stream="good"}', values: 0x40}
      - {series: 'edgevq_frames_damaged_total{stream="good"}', values: 0x40}
      - {series: 'edgevq_own_drops_total{stream="good"}', values: 0x40}
      - {series: 'edgevq_video_seconds_total{stream="poor"}', values: 0+15x40}
      - {series: 'edgevq_score_seconds_total{stream="poor",score="vmaf"}', values: 0+600x40}
      - {series: 'edgevq_frames_total{stream="poor"}', values: 0+370x40}
      - {series: 'edgevq_frames_lost_total{stream="poor"}', values: 0+5x40}
      - {series: 'edgevq_frames_damaged_total{stream="poor"}', values: 0+50x40}
      - {series: 'edgevq_own_drops_total{stream="poor"}', values: 0+1x40}
      - {series: 'edgevq_status{stream="gone",status="ok"}', values: 1x4 0x35}
      - {series: 'edgevq_video_seconds_total{stream="gone"}', values: 0+15x4 60x35}
      - {series: 'edgevq_score_seconds_total{stream="gone",score="vmaf"}', values: 0+1350x4 5400x35}
      - {series: 'edgevq_black_seconds_total{stream="good"}', values: 0+1x40}
      - {series: 'edgevq_still_seconds_total{stream="good"}', values: 0+5x40}
      - {series: 'edgevq_playlist_stalled{stream="good"}', values: 0x40}
      - {series: 'edgevq_segment_seconds_total{stream="good"}', values: 0+15x40}
      - {series: 'edgevq_segment_download_seconds_total{stream="good"}', values: 0+3x40}
      - {series: 'edgevq_video_seconds_total{stream="black"}', values: 0+15x40}
      - {series: 'edgevq_black_seconds_total{stream="black"}', values: 0+15x40}
      - {series: 'edgevq_still_seconds_total{stream="black"}', values: 0+15x40}
      - {series: 'edgevq_video_seconds_total{stream="frozen"}', values: 0+15x40}
      - {series: 'edgevq_black_seconds_total{stream="frozen"}', values: 0x40}
      - {series: 'edgevq_still_seconds_total{stream="frozen"}', values: 0+15x40}
      - {series: 'edgevq_playlist_stalled{stream="gone"}', values: 0x4 1x35}
      - {series: 'edgevq_segment_seconds_total{stream="poor"}', values: 0+15x40}
      - {series: 'edgevq_segment_download_seconds_total{stream="poor"}', values: 0+14x40}
      - {series: 'edgevq_stalls_total{stream="good"}', values: 0x20 1x19}
      - {series: 'edgevq_stalls_total{stream="poor"}', values: 0x8 1x8 2x8 3x13}
      - {series: 'edgevq_stall_seconds_total{stream="good"}', values: 0x20 2x19}
      - {series: 'edgevq_stall_seconds_total{stream="poor"}', values: 0x40}
      - {series: 'edgevq_session_mos{stream="good"}', values: 2x40}
      - {series: 'edgevq_video_seconds_total{stream="stalling"}', values: 0+12x40}
      - {series: 'edgevq_score_seconds_total{stream="stalling",score="vmaf"}', values: 0+1080x40}
      - {series: 'edgevq_stall_seconds_total{stream="stalling"}', values: 0+3x40}
      - {series: 'edgevq_packets_received_total{stream="good"}', values: 0+1000x40}
      - {series: 'edgevq_packets_repaired_total{stream="good"}', values: 0+10x40}
      - {series: 'edgevq_packets_received_total{stream="poor"}', values: 0+1000x40}
      - {series: 'edgevq_packets_repaired_total{stream="poor"}', values: 0+100x40}
      - {series: 'up{job="edgevq",instance="box"}', values: 0x40}
    promql_expr_test:
      - expr: count by (alertname, stream) (ALERTS{alertstate="firing"})
        eval_time: 8m
        exp_samples:
          - {labels: '{alertname="MonitorDown"}', value: 1}
          - {labels: '{alertname="StreamWithoutVideo",stream="gone"}', value: 1}
          - {labels: '{alertname="PoorPicture",stream="poor"}', value: 1}
          - {labels: '{alertname="DamagedPicture",stream="poor"}', value: 1}
          - {labels: '{alertname="MonitorOverloaded",stream="poor"}', value: 1}
          - {labels: '{alertname="BlackPicture",stream="black"}', value: 1}
          - {labels: '{alertname="StillPicture",stream="frozen"}', value: 1}
          - {labels: '{alertname="PlaylistStopped",stream="gone"}', value: 1}
          - {labels: '{alertname="SlowSegments",stream="poor"}', value: 1}
          - {labels: '{alertname="RepeatedStalls",stream="poor"}', value: 1}
          - {labels: '{alertname="PoorViewing",stream="poor"}', value: 1}
          - {labels: '{alertname="PoorViewing",stream="stalling"}', value: 1}
          - {labels: '{alertname="HeavyRepair",stream="poor"}', value: 1}
