"""Writes made source videos."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import av
import numpy as np
from numpy.random import Generator
from PIL import Image

FPS = 30


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def write_video(path: Path, pictures: Iterable[Image.Image], size: tuple[int, int]) -> None:
    """Codes RGB pictures without loss. A file that exists is kept, and no picture is asked for."""
    if path.exists():
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}")
    with av.open(str(partial), "w") as container:
        stream = container.add_stream("libx264", FPS, {"qp": "0", "preset": "ultrafast"})
        assert isinstance(stream, av.VideoStream)
        (stream.width, stream.height), stream.thread_count = size, 1
        for picture in pictures:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(np.asarray(picture), "rgb24")))
        container.mux(stream.encode())
    partial.replace(path)
