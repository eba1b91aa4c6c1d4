"""27 hours of tiny pictures, fed faster than real time.

That passes the wrap of MPEG-TS's 33-bit clock, and several times those of RTP's 32-bit clock and
sequence number, the continuity counter, frame_num and the picture order count.
"""

import resource
import struct
from pathlib import Path

import numpy as np
import pytest

from edgevq.inputs.source import Chunk
from edgevq.monitor.backlog import Start
from edgevq.monitor.watch import Watch
from edgevq.settings import Settings
from support import make_clip
from transport.wire_formats import Muxer, aggregate, split_frames

FPS = 2
GOP = 80  # a multiple of 16, so that its packets can be repeated with their continuity counters
GOP_SECONDS = GOP // FPS
GOPS = 27 * 3600 // GOP_SECONDS
TICKS = 90000 // FPS


def gop():
    x264 = f"qp=35:keyint={GOP}:scenecut=0:aud=1:bframes=0"
    clip = make_clip(size=(32, 32), frames=GOP, fps=FPS, x264=x264)
    return [[unit for unit in f if unit[0] != 6] for f in split_frames(clip.read_bytes())]


def rtp_day():
    payloads = [aggregate(units) for units in gop()]
    for frame in range(GOPS * GOP):
        header = struct.pack(">BBHII", 0x80, 96, frame % 2**16, frame * TICKS % 2**32, 1)
        yield header + payloads[frame % GOP]


def ts_day():
    muxer = Muxer()
    yield b"".join(muxer.tables())
    packets = muxer.video(gop() * 16)
    data = np.frombuffer(b"".join(packets), np.uint8).copy()
    starts = [188 * n + p.index(b"\0\0\1\xe0") + 9 for n, p in enumerate(packets) if p[1] & 0x40]
    for first in range(0, GOPS * GOP, len(starts)):
        times = (first + np.arange(len(starts), dtype=np.int64)) * TICKS % 2**33
        stamp = [times >> 29 | 0x21, times >> 22, times >> 14 | 1, times >> 7, times << 1 | 1]
        for offset, values in enumerate(stamp):
            data[np.array(starts) + offset] = values & 0xFF
        yield data.tobytes()


def resident_bytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()


@pytest.mark.parametrize(("format", "day"), [("rtp", rtp_day), ("ts", ts_day)])
def test_a_day_leaves_memory_flat_and_the_last_window_like_an_early_one(format, day):
    kept = {}  # an early window and the last ones, each with the memory then in use

    def keep(report):
        number = round(report.window.start / GOP_SECONDS)
        if number == 100 or number >= GOPS - 2:
            kept[number] = (report.window, resident_bytes())

    settings = Settings(window=GOP_SECONDS)
    watch = Watch("day", settings, silence=2, restarts=True, on_report=keep, on_notice=pytest.fail)
    watch.handle(Start(format))
    for data in day():
        watch.handle(Chunk(data))
    result = watch.finish()[1]
    (early, early_memory), (late, late_memory) = kept[100], kept[GOPS - 2]
    assert late_memory - early_memory < 1 << 20
    assert (late.frames, late.seconds) == (GOP, pytest.approx(GOP_SECONDS))
    assert late.scores == pytest.approx(early.scores, rel=1e-4)
    assert result.scores == pytest.approx(early.scores, rel=1e-3)
    assert result.frames >= GOPS * GOP
    assert result.seconds == pytest.approx(result.frames / FPS)
    assert (result.packets_lost, result.frames_lost, result.frames_damaged) == (0, 0, 0)
