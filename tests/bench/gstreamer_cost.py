"""What the element adds to the streaming thread: `python -m bench.gstreamer_cost [CLIP.mp4]`.

It is that thread's CPU time beside the same pipeline's with `identity`, as the least of five runs.
"""

import sys

import edgevq
from gstreamer.gstreamer_rig import run
from support import make_clip


def streaming_seconds(clip, element):
    pipeline = f"filesrc location={clip} ! qtdemux ! {element} name=meter ! fakesink sync=false"
    return min(run(pipeline, watches=False).streaming_seconds for _ in range(5))


def main():
    usual = {"size": (1920, 1080), "frames": 100, "x264": "bitrate=5000:keyint=50"}
    clip = sys.argv[1] if sys.argv[1:] else make_clip("cost.mp4", **usual)
    buffers = edgevq.score(clip, probe="headers").frames
    plain, measured = (streaming_seconds(clip, element) for element in ("identity", "edgevq"))
    added = 1000 * (measured - plain) / buffers
    print(f"GStreamer: {added:.3f} ms more a buffer, {measured / plain:.1f} times `identity`")


if __name__ == "__main__":
    main()
