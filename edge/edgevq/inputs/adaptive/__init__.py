"""Follows the segments of HLS and DASH, whose manifests `hls` and `dash` parse.

manifests   fetches a manifest, and lists a variant's segments
position    finds our place again in each new list, and in another variant's
segments    fetches a segment and makes chunks of it; `extent` tells how much it holds
follower    joins those, with retries, and tells what becomes of each segment
reading     serves `score`; the monitor has an inlet of its own
"""
