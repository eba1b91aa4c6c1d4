"""What is timed: each takes a transport stream's path, and goes from its bytes to a result.

`python -m bench.contenders NAME WARM_UP [PATH]` runs one in a process of its own, after a warm-up
on a small clip that takes start-up out. It prints the CPU seconds and the peak memory in MiB.
"""

import contextlib
import functools
import re
import sys
import time
from pathlib import Path

import edgevq

VMAF_FRAMES = 10  # libvmaf's cost does not depend on the content


def probe(name, path):
    edgevq.score(path, probe=name)


@contextlib.contextmanager
def opened(path, **options):
    import av

    # With no decoder allowed, opening the file does not decode its first pictures an extra time.
    with av.open(path, container_options={"codec_whitelist": "none"}) as container:
        codec = av.CodecContext.create(container.streams.video[0].codec_context.name, "r")
        codec.thread_count = 1
        codec.options = options
        yield codec, container.demux(video=0)


def frames_of(codec, packet):
    import av

    try:
        return codec.decode(packet)
    except av.InvalidDataError:  # a stream with loss
        return []


def decode(path, **options):
    with opened(path, **options) as (codec, packets):
        for packet in packets:
            frames_of(codec, packet)


def tap(path):
    with opened(path) as (codec, packets), edgevq.Tap(codec, frames=False) as meter:
        for packet in packets:
            meter.packet(packet)
            for frame in frames_of(codec, packet):
                meter.frame(frame)
        meter.flush()
        meter.summary()


def read_file(path):
    with open(path, "rb", buffering=0) as file:
        while file.read(1 << 20):
            pass


def libvmaf(path):
    """The metric alone, without its two decodes. Returns the CPU seconds for one frame."""
    import av

    with opened(path) as (codec, packets):
        decoded = (frame for packet in packets for frame in frames_of(codec, packet))
        frames = [frame for frame, _ in zip(decoded, range(VMAF_FRAMES + 1), strict=False)]
    graph = av.filter.Graph()
    size = {"width": frames[0].width, "height": frames[0].height}
    sources = [
        graph.add_buffer(**size, format="yuv420p", time_base=frames[0].time_base) for _ in "ab"
    ]
    metric = graph.add("libvmaf")
    for index, source in enumerate(sources):
        source.link_to(metric, 0, index)
    metric.link_to(graph.add("buffersink"))
    graph.configure()
    start = time.process_time()
    for frame in frames[:VMAF_FRAMES]:
        for source in sources:
            source.push(frame)
        graph.pull()
    return (time.process_time() - start) / VMAF_FRAMES


CONTENDERS = {
    "decode": decode,
    "parser": functools.partial(probe, "parser"),
    "sampled": functools.partial(probe, "sampled"),
    "headers": functools.partial(probe, "headers"),
    "decoder": tap,
    "export": functools.partial(decode, export_side_data="venc_params+mvs"),
    "skipping": functools.partial(decode, skip_loop_filter="all", skip_idct="all"),
    "read": read_file,
}


def peak_mebibytes():
    """Of this program alone: getrusage would count the parent's memory from before the exec."""
    status = Path("/proc/self/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status).group(1)) / 1024


def main(name, warm_up, *paths):
    CONTENDERS[name](warm_up)
    start = time.process_time()
    for path in paths:
        CONTENDERS[name](path)
    print(time.process_time() - start, peak_mebibytes())


if __name__ == "__main__":
    main(*sys.argv[1:])
