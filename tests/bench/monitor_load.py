"""How many 720p UDP streams one core watches, from the monitor's CPU time on real-time streams."""

import argparse
import os
import re
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor

from bench.streams import STREAMS
from monitor.live_rig import NEVER_SILENT, fetch, monitoring
from support import ffmpeg_output

DATAGRAM_BYTES = 7 * 188
HEADER = ["Streams sent", "Mb/s each", "Share of a core", "Streams a core", "Own drops", "MiB"]

_TICK_SECONDS = 0.02


def _totals(url):
    totals = {}
    for name, value in re.findall(r"^(\w+)(?:\{.*\})? (\S+)$", fetch(url), re.MULTILINE):
        totals[name] = totals.get(name, 0) + float(value)
    return totals


def load_row(count=40, seconds=60):
    """The first third warms up. Memory is given after it, and at the end."""
    stream = next(stream for stream in STREAMS if "720" in stream.name)
    loops = ["-stream_loop", -1, "-i", stream.path(), "-t", seconds, "-c", "copy"]
    data = ffmpeg_output("load.ts", *loops).read_bytes()
    datagrams = [data[at : at + DATAGRAM_BYTES] for at in range(0, len(data), DATAGRAM_BYTES)]
    flags = ["--probe", "sampled", "--metrics", 0, *NEVER_SILENT]
    urls = ["udp://127.0.0.1:0"] * count
    one_core = ["taskset", "--cpu-list", max(os.sched_getaffinity(0))]
    with (
        monitoring(urls, *flags, prefix=one_core, start_new_session=True) as monitor,
        socket.socket(type=socket.SOCK_DGRAM) as sender,
        ThreadPoolExecutor(1) as scraper,  # so that the sender never waits
    ):
        url = monitor.notice(r"http://\S+/metrics")[0]
        places = [("127.0.0.1", int(monitor.notice(r"port (\d+)")[1])) for _ in range(count)]
        start, sent, early = time.monotonic(), 0, None
        while sent < len(datagrams):
            time.sleep(_TICK_SECONDS)
            due = int((time.monotonic() - start) / seconds * len(datagrams))
            for datagram in datagrams[sent:due]:
                for place in places:
                    sender.sendto(datagram, place)
            sent = due
            if early is None and sent > len(datagrams) / 3:
                early = scraper.submit(_totals, url)
        early, late = early.result(), _totals(url)
        monitor.finish()
    summaries = monitor.records[-count:]
    if any(summary["loss"]["packets_lost"] for summary in summaries):
        sys.exit("bench: packets were lost on loopback")
    if late["edgevq_video_seconds_total"] < count * (seconds - 5):
        sys.exit("bench: the monitor fell behind; free its core, or pass fewer --streams")
    cpu, video = (
        late[name] - early[name]
        for name in ("process_cpu_seconds_total", "edgevq_video_seconds_total")
    )
    memory = [f"{totals['process_resident_memory_bytes'] / 2**20:.1f}" for totals in (early, late)]
    return [
        str(count),
        f"{len(data) * 8 / seconds / 1e6:.1f}",
        f"{count * cpu / video:.2f}",
        f"{video / cpu:.0f}",
        str(sum(summary["own_drops"] for summary in summaries)),
        ", then ".join(memory),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="bench.monitor_load", description=__doc__)
    parser.add_argument("--streams", type=int, default=40)
    parser.add_argument("--seconds", type=int, default=60)
    arguments = parser.parse_args()
    for title, cell in zip(HEADER, load_row(arguments.streams, arguments.seconds), strict=True):
        print(f"{title}: {cell}")
