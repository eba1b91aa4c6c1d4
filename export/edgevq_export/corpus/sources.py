"""Finds the source videos, and the scene that each shows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import av

from edgevq.errors import Error

VIDEO_SUFFIXES = {
    ".264", ".avi", ".h264", ".m2ts", ".m4v", ".mkv", ".mov", ".mp4", ".mpg", ".mts", ".mxf",
    ".ts", ".webm", ".y4m",
}  # fmt: skip
# FFmpeg's generators: name -> (scene, the most lines worth drawing, options).
GENERATORS = {
    "testsrc": ("test_pattern", 720, ""),
    "testsrc2": ("test_pattern", 1080, ""),
    "mandelbrot": ("mandelbrot", 360, ":maxiter=256"),
}
SMALLEST_SIDE = 64


@dataclass(frozen=True)
class Source:
    name: str
    scene: str  # Sources of one scene share a fold.
    path: Path | None  # None for a generator.
    width: int
    height: int
    fps: float
    frames: int


def sealed_scenes() -> frozenset[str]:
    """The scenes that give only final figures."""
    lines = Path(__file__).with_name("sealed_scenes.txt").read_text().splitlines()
    return frozenset(line for line in lines if line and not line.startswith("#"))


def find_sources(paths: Sequence[Path], scenes: Sequence[tuple[str, str]] = ()) -> list[Source]:
    """Files, and the videos in folders. `scenes` pairs a scene with a pattern for file names."""
    sources: dict[str, Source] = {}
    for file in (file for path in paths for file in _videos_at(path)):
        if file.stem in sources:
            raise Error(f"two sources are named {file.stem}; rename one")
        matches = (scene for scene, pattern in scenes if fnmatchcase(file.name, pattern))
        sources[file.stem] = _describe(file, next(matches, file.stem))
    return list(sources.values())


def generated_sources() -> list[Source]:
    return [
        Source(name, scene, None, lines * 16 // 9, lines, 30.0, 300)
        for name, (scene, lines, _) in GENERATORS.items()
    ]


def _videos_at(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    videos = sorted(
        file
        for file in path.iterdir()
        if file.suffix.lower() in VIDEO_SUFFIXES and not file.name.startswith(".")
    )
    if not videos:
        raise Error(f"{path}: no video files in this folder")
    return videos


def _describe(path: Path, scene: str) -> Source:
    try:
        with av.open(str(path.resolve())) as container:
            if not container.streams.video:
                raise Error(f"{path}: no video stream")
            stream = container.streams.video[0]
            width, height = stream.width, stream.height
            fps = float(stream.average_rate or stream.guessed_rate or 25)
            frames = stream.frames or sum(1 for packet in container.demux(stream) if packet.size)
    except av.FFmpegError as error:
        raise Error(f"{path}: {error.strerror}") from error
    if min(width, height) < SMALLEST_SIDE or frames < 2:
        raise Error(f"{path}: a source needs two frames of {SMALLEST_SIDE}x{SMALLEST_SIDE} or more")
    return Source(path.stem, scene, path.resolve(), width, height, fps, frames)
