"""Finds the source videos, and the scene that each shows."""

from __future__ import annotations

import glob
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import av

from edgevq.errors import Error
from edgevq.tables import read_table
from edgevq_export.corpus.store import VERSION

VIDEO_SUFFIXES = {
    ".264", ".avi", ".h264", ".m2ts", ".m4v", ".mkv", ".mov", ".mp4", ".mpg", ".mts", ".mxf",
    ".ts", ".webm", ".y4m",
}  # fmt: skip
INDEXED_SUFFIXES = {".m4v", ".mkv", ".mov", ".mp4", ".webm"}  # Seeking in these is exact.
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
    category: str = ""
    key_frames: tuple[tuple[int, float], ...] = ()  # Where seeking can land: frame and seconds.


def read_test_scenes(version: int = VERSION) -> frozenset[str]:
    """The scenes that give only final figures, in a corpus of this version."""
    lines = Path(__file__).with_name("test_scenes.txt").read_text().splitlines()
    rows = (line.split() for line in lines if line and not line.startswith("#"))
    return frozenset(scene for scene, since in rows if int(since) <= version)


def read_categories(path: Path) -> list[tuple[str, str]]:
    """Pairs of a category and a pattern for file names, from a table that lists the files."""
    table = read_table(path, ("file", "category"))
    rows = zip(table.texts("category"), table.texts("file"), strict=True)
    return [(category.lower(), glob.escape(Path(file).name)) for category, file in rows if category]


def find_sources(
    paths: Sequence[Path],
    scenes: Sequence[tuple[str, str]] = (),
    categories: Sequence[tuple[str, str]] = (),
) -> list[Source]:
    """Files, and the videos in folders. Scenes and categories come with patterns for file names."""
    sources: dict[str, Source] = {}
    for file in (file for path in paths for file in _videos_at(path)):
        if file.stem in sources:
            raise Error(f"two sources are named {file.stem}; rename one")
        scene, category = _match(file, scenes) or file.stem, _match(file, categories)
        sources[file.stem] = _describe(file, scene, category)
    return list(sources.values())


def generated_sources() -> list[Source]:
    return [
        Source(name, scene, None, lines * 16 // 9, lines, 30.0, 300, "generated")
        for name, (scene, lines, _) in GENERATORS.items()
    ]


def _match(file: Path, names: Sequence[tuple[str, str]]) -> str:
    return next((name for name, pattern in names if fnmatchcase(file.name, pattern)), "")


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


def _describe(path: Path, scene: str, category: str) -> Source:
    try:
        with av.open(str(path.resolve())) as container:
            if not container.streams.video:
                raise Error(f"{path}: no video stream")
            stream = container.streams.video[0]
            width, height = stream.width, stream.height
            fps = float(stream.average_rate or stream.guessed_rate or 25)
            start = (container.start_time or 0) / av.time_base
            times = [
                (None if p.pts is None else float(p.pts * p.time_base) - start, p.is_keyframe)
                for p in container.demux(stream)
                if p.size
            ]
            frames = stream.frames or len(times)
            indexed = path.suffix.lower() in INDEXED_SUFFIXES
    except av.FFmpegError as error:
        raise Error(f"{path}: {error.strerror}") from error
    if min(width, height) < SMALLEST_SIDE or frames < 2:
        raise Error(f"{path}: a source needs two frames of {SMALLEST_SIDE}x{SMALLEST_SIDE} or more")
    keys = tuple(
        (i, time) for i, (time, key) in enumerate(times) if indexed and key and time and time > 0
    )
    return Source(path.stem, scene, path.resolve(), width, height, fps, frames, category, keys)
