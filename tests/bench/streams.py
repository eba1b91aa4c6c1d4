"""The benchmark's streams, encoded once and kept under build/."""

import random
from dataclasses import dataclass
from pathlib import Path

from support.clips import ffmpeg_output
from support.environment import SHARED, cached_file

FPS = 30
# Dim, tracking, animated and finely textured: a quarter of each stream each.
SCENES = ("cocktail.webm", "dog_skateboard.mp4", "bbb_meadow.mp4", "autumn_street.264")
# Fast motion and fine detail, which cost the parser the most.
BUSY_SCENES = ("surf_rocks.mp4", "gopro_walk.mp4", "snowboarder.mp4", "waterfall.mp4")
GENERATED = ("mandelbrot", "testsrc2", "life=mold=10", "gradients")
TS_DATAGRAM = 7 * 188
# Each one's file, and its options for speed.
ENCODERS = {
    "libx264": ("stream.ts", ("-preset", "medium")),
    "libx265": ("stream.ts", ("-preset", "medium")),
    "libsvtav1": ("stream.mp4", ("-preset", 8, "-maxrate", 0)),
    "libaom-av1": ("stream.mp4", ("-usage", "realtime", "-cpu-used", 8, "-lag-in-frames", 0)),
    "libvpx-vp9": ("stream.webm", ("-cpu-used", 4, "-auto-alt-ref", 1)),
}


@dataclass(frozen=True)
class Stream:
    name: str
    lines: int
    megabits: float
    seconds: int = 4
    options: tuple[str, ...] = ()
    loss: float = 0
    encoder: str = "libx264"
    scenes: tuple[str, ...] = SCENES

    @property
    def frames(self):
        return self.seconds * FPS

    def path(self) -> Path:
        width = self.lines * 16 // 9
        inputs, parts = [], []
        for index, scene in enumerate(_inputs(self.scenes)):
            inputs += scene
            parts.append(
                f"[{index}:v]trim=end_frame={self.frames // 4},scale={width}:{self.lines},"
                f"format=yuv420p,setsar=1,settb=1/{FPS},setpts=N[s{index}]"
            )
        graph = ";".join([*parts, f"[s0][s1][s2][s3]concat=4,settb=1/{FPS},setpts=N"])
        rate = f"{self.megabits}M"
        name, speed = ENCODERS[self.encoder]
        coding = ["-an", "-c:v", self.encoder, "-g", 2 * FPS, "-threads", 2]
        coding += ["-b:v", rate, "-maxrate", rate, "-bufsize", rate, *speed, *self.options]
        clean = ffmpeg_output(name, *inputs, "-filter_complex", graph, "-r", FPS, *coding)
        if not self.loss:
            return clean
        return cached_file("lossy.ts", (clean, self.loss), lambda to: _drop(clean, to, self.loss))


HEADLINE = Stream("1080p, 5 Mb/s", 1080, 5, seconds=10)
STREAMS = (
    HEADLINE,
    Stream("1080p, 5 Mb/s, busy scenes", 1080, 5, scenes=BUSY_SCENES),
    Stream("360p, 1 Mb/s", 360, 1, seconds=10),
    Stream("720p, 3 Mb/s", 720, 3),
    Stream("1080p, 1 Mb/s", 1080, 1),
    Stream("1080p, 20 Mb/s", 1080, 20),
    Stream("2160p, 20 Mb/s", 2160, 20, seconds=2),
    Stream("1080p, 5 Mb/s, Baseline (CAVLC)", 1080, 5, options=("-profile:v", "baseline")),
    Stream("1080i, 5 Mb/s (MBAFF)", 1080, 5, options=("-x264-params", "interlaced=1")),
    Stream("1080p, 5 Mb/s, 0.5% loss", 1080, 5, seconds=10, loss=0.005),
    Stream("HEVC 1080p, 3 Mb/s", 1080, 3, encoder="libx265"),
    Stream("HEVC 2160p Main 10, 12 Mb/s", 2160, 12, 2, ("-pix_fmt", "yuv420p10le"), 0, "libx265"),
    Stream("AV1 1080p, 2.5 Mb/s", 1080, 2.5, encoder="libsvtav1"),
    Stream("AV1 1080p, 2.5 Mb/s, real-time", 1080, 2.5, encoder="libaom-av1"),
    Stream("VP9 1080p, 3 Mb/s", 1080, 3, 4, ("-frame-parallel", "0"), 0, "libvpx-vp9"),
    Stream("VP9 1080p, 3 Mb/s, frame-parallel", 1080, 3, encoder="libvpx-vp9"),
)


def has_real_scenes():
    return all((SHARED / "video" / "sources" / name).exists() for name in SCENES + BUSY_SCENES)


def _inputs(scenes):
    if has_real_scenes():
        # The shortest is 54 frames, and a raw stream cannot be looped by seeking.
        paths = [SHARED / "video" / "sources" / name for name in scenes]
        return [["-i", f"concat:{p}|{p}" if p.suffix == ".264" else p] for p in paths]
    grain = "scale=1920:1080,noise=alls=4:allf=t"
    return [["-f", "lavfi", "-i", f"{source},{grain}"] for source in GENERATED]


def _drop(source, target, share):
    data, generator = source.read_bytes(), random.Random(1)
    datagrams = (data[at : at + TS_DATAGRAM] for at in range(0, len(data), TS_DATAGRAM))
    kept = (part for i, part in enumerate(datagrams) if i < 100 or generator.random() >= share)
    target.write_bytes(b"".join(kept))
