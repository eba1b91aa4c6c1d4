"""`make soak`: live playlists with adverts, failovers and 5xx answers, in real time.

Nothing is ever lost, so the monitor must score every segment once and never go silent.
"""

import argparse
import itertools
import json
import random
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

from monitor.live_rig import write_hls
from monitor.scripted_server import (
    FRAMES_A_SEGMENT,
    master,
    playlist,
    scripted_server,
    ts_segments,
)
from support import edgevq_command, make_clip

LISTED = 12  # segments, of a second each
FAILOVER_EVERY = 75
BREAK = "#EXT-X-DISCONTINUITY"


class Piece(NamedTuple):
    """The programme or an advert."""

    segments: list[bytes]
    header: bytes = b""


def mp4_piece(**options):
    with tempfile.TemporaryDirectory() as name:
        write_hls(make_clip("a.mp4", **options), Path(name, "a.m3u8"), "-hls_segment_type", "fmp4")
        segments = [path.read_bytes() for path in sorted(Path(name).glob("*.m4s"))]
        return Piece(segments, Path(name, "init.mp4").read_bytes())


class Origin:
    """Publishes a segment a second. A tenth of its answers are 5xx, at most two in a row."""

    def __init__(self, answers, name, pieces, restarts):
        self.published = self.refused = self.failovers = 0
        self._answers, self._name, self._restarts = answers, name, restarts
        self._random = random.Random(name)
        self._listed, self._sequence, self._texts = [], 0, []
        self._turns = itertools.cycle(
            (number, place, data)
            for number, piece in enumerate(pieces)
            for place, data in enumerate(piece.segments)
        )
        self._has_maps = bool(pieces[0].header)
        for number, piece in enumerate(pieces):
            answers[f"{name}/map{number}"] = self._unreliable(lambda piece=piece: piece.header)
        self._is_primary_down = False
        backup = self._unreliable(lambda: self._random.choice(self._texts))  # or a cached copy
        answers[f"{name}/backup.m3u8"] = backup
        answers[f"{name}/primary.m3u8"] = lambda r: 502 if self._is_primary_down else backup(r)
        answers[f"{name}/master.m3u8"] = master(primary="BANDWIDTH=90000", backup="BANDWIDTH=90000")
        self.path = f"{name}/{'primary' if restarts else 'master'}.m3u8"

    def _unreliable(self, body):
        run = 0

        def answer(_):
            nonlocal run
            run = run + 1 if run < 2 and self._random.random() < 0.1 else 0
            self.refused += run > 0
            return self._random.choice([500, 502, 503, 504]) if run else body()

        return answer

    def tick(self, second):
        """A failover is an encoder that starts again after a pause, or a change of server."""
        phase = second % FAILOVER_EVERY - (FAILOVER_EVERY - 20)
        self.failovers += phase == 0
        self._is_primary_down = not self._restarts and phase >= 0
        if self._restarts and 0 <= phase < 6:
            return
        if self._restarts and phase == 6:
            self._listed, self._sequence, self._texts = [], 0, []
        number, place, data = next(self._turns)
        name = f"s{self._sequence}"
        self._answers[f"{self._name}/{name}"] = self._unreliable(lambda: data)
        tags = [BREAK] * (place == 0) + [f'#EXT-X-MAP:URI="map{number}"'] * self._has_maps
        self._listed = [*self._listed[1 - LISTED :], [*tags, name]]
        self._sequence += 1
        first = self._sequence - len(self._listed)
        text = playlist(*itertools.chain(*self._listed), first=first, is_ended=False)
        self._texts = [*self._texts[-3:], text, text, text]
        self.published += 1

    def end(self):
        self._texts = [self._texts[-1] + "#EXT-X-ENDLIST\n"]


def main():
    parser = argparse.ArgumentParser(prog="soak", description=__doc__)
    parser.add_argument("--seconds", type=int, default=600)
    seconds = parser.parse_args().seconds
    advert = ts_segments(3, size=(64, 48), source="testsrc", pid=300, start=9000)
    ts = [Piece(ts_segments(12)), Piece(advert)]
    x264 = "crf=28:keyint=25:scenecut=0"
    mp4 = [mp4_piece(frames=225, x264=x264), mp4_piece(size=(64, 48), x264=f"{x264}:cabac=0")]
    answers = {}
    origins = [
        Origin(answers, f"{name}-{'restarts' if restarts else 'backup'}", pieces, restarts)
        for name, pieces in (("ts", ts), ("mp4", mp4))
        for restarts in (True, False)
    ]

    def publish():
        start = time.monotonic()
        for second in range(1, seconds):
            time.sleep(max(start + second - time.monotonic(), 0))
            for origin in origins:
                origin.tick(second)
        for origin in origins:
            origin.end()

    for origin in origins:
        origin.tick(0)
    with scripted_server(answers) as server:
        threading.Thread(target=publish, daemon=True).start()
        urls = [f"{server.url}/{origin.path}" for origin in origins]
        command = edgevq_command("monitor", *urls, "--json", "--duration", seconds + 60)
        lines = subprocess.run(command, stdout=subprocess.PIPE).stdout.splitlines()
    records = [json.loads(line) for line in lines]
    is_right = True
    for origin, url, summary in zip(origins, urls, records[-len(urls) :], strict=True):
        statuses = [record["status"] for record in records if record["input"] == url]
        faults = {name: count for name, count in summary["loss"].items() if "received" not in name}
        faults["lines without video"] = sum(status not in ("ok", "ended") for status in statuses)
        expected = origin.published * FRAMES_A_SEGMENT
        print(f"{origin.path}: {origin.failovers} failovers, {origin.refused} answers of 5xx")
        print(f"  {summary['frames']} of {expected} frames scored; {faults}")
        is_right &= summary["frames"] == expected and not any(faults.values())
    return 0 if is_right else 1


if __name__ == "__main__":
    sys.exit(main())
