"""Measures what upscaling does to VMAF: `python -m edgevq_export.mos.upscaling SOURCES > FILE`.

Rating databases give VMAF after upscaling to the display, and edgevq predicts it at the coded
size. This table of both, for the same encodes, joins the two.
"""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path

from edgevq.tables import TableWriter
from edgevq_export.corpus.sources import Source, find_sources, sealed_scenes
from edgevq_export.labels.ffmpeg import run_ffmpeg
from edgevq_export.labels.measure import measure
from edgevq_export.labels.video import RawVideo

COLUMNS = ("scene", "upscale", "qp", "coded_vmaf", "display_vmaf")

# Smaller than the sources, so that the reference is sharp and has no block grid of its own.
_DISPLAY = (960, 540)
_LEAST_SOURCE_LINES = 720
_CODED_LINES = (360, 270, 180, 90)
_QPS = (18, 32, 42)
_FRAMES = 5


def measure_source(source: Source, folder: Path) -> Iterator[dict[str, object]]:
    assert source.path is not None
    reference = _scaled(["-i", str(source.path)], _DISPLAY, folder / "reference.yuv")
    stream = str(folder / "coded.264")
    for lines in _CODED_LINES:
        size = (lines * 16 // 9, lines)
        small = _scaled(reference.ffmpeg_input(), size, folder / "small.yuv")
        for qp in _QPS:
            encoder = ["-c:v", "libx264", "-threads", "1", "-qp", str(qp)]
            run_ffmpeg([*small.ffmpeg_input(), *encoder, stream], "encoding")
            decoded = _scaled(["-i", stream], size, folder / "decoded.yuv")
            shown = _scaled(["-i", stream], _DISPLAY, folder / "shown.yuv")
            scores = (
                measure(small, decoded)["vmaf"].mean(),
                measure(reference, shown)["vmaf"].mean(),
            )
            row = (source.scene, _DISPLAY[1] / lines, qp, *scores)
            yield dict(zip(COLUMNS, row, strict=True))


def _scaled(opening: Sequence[str], size: tuple[int, int], path: Path) -> RawVideo:
    scale = ["-vf", f"scale={size[0]}:{size[1]}:flags=bicubic,format=yuv420p"]
    output = ["-frames:v", str(_FRAMES), "-fps_mode", "passthrough", "-f", "rawvideo", str(path)]
    run_ffmpeg([*opening, "-an", *scale, *output], "scaling")
    return RawVideo(path, *size, Fraction(25))


def main(paths: Sequence[str]) -> None:
    writer = TableWriter(sys.stdout, COLUMNS, versioned=True, digits=4)
    with tempfile.TemporaryDirectory(prefix="edgevq-") as folder:
        for source in find_sources([Path(path) for path in paths], [("bbb", "bbb_*")]):
            is_large = _LEAST_SOURCE_LINES <= source.height < source.width
            if is_large and source.scene not in sealed_scenes():
                for row in measure_source(source, Path(folder)):
                    writer.write(row)


if __name__ == "__main__":
    main(sys.argv[1:])
