"""Raw 4:2:0 video on disk, and decodes lined up with it by time stamp."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray

from edgevq.errors import Error

Pixels = NDArray[np.uint8 | np.uint16]
Values = NDArray[np.float64]


@dataclass(frozen=True)
class RawVideo:
    """A headerless 4:2:0 file. It is mapped, not read, so its length costs no memory."""

    path: Path
    width: int
    height: int
    fps: Fraction
    depth: int = 8  # 8 or 10

    @property
    def pixel_format(self) -> str:
        return "yuv420p" if self.depth == 8 else "yuv420p10le"

    @property
    def sample_bytes(self) -> int:
        return 1 if self.depth == 8 else 2

    @property
    def peak(self) -> int:
        return (1 << self.depth) - 1

    @property
    def frame_bytes(self) -> int:
        return self.width * self.height * 3 // 2 * self.sample_bytes

    @property
    def frames(self) -> int:
        return self.path.stat().st_size // self.frame_bytes

    def samples(self) -> Pixels:
        """A row for each frame."""
        data = np.asarray(np.memmap(self.path, f"<u{self.sample_bytes}", "r"))
        return data.reshape(-1, self.frame_bytes // self.sample_bytes)

    def planes(self) -> tuple[Pixels, Pixels, Pixels]:
        """Y, Cb and Cr, each indexed by frame, row and column."""
        data = self.samples()
        luma = self.width * self.height
        chroma_shape = (-1, self.height // 2, self.width // 2)
        return (
            data[:, :luma].reshape(-1, self.height, self.width),
            data[:, luma : luma * 5 // 4].reshape(chroma_shape),
            data[:, luma * 5 // 4 :].reshape(chroma_shape),
        )

    def excerpt(self, places: Sequence[int], path: Path, fps: Fraction) -> RawVideo:
        samples = self.samples()
        with path.open("wb") as output:
            output.writelines(samples[place].data for place in places)
        return replace(self, path=path, fps=fps)

    def in_ten_bits(self, path: Path) -> RawVideo:
        with path.open("wb") as output:
            output.writelines((frame.astype("<u2") << 2).data for frame in self.samples())
        return replace(self, path=path, depth=10)

    def ffmpeg_input(self) -> list[str]:
        size = f"{self.width}x{self.height}"
        layout = ["-f", "rawvideo", "-pix_fmt", self.pixel_format, "-s", size]
        return [*layout, "-framerate", str(self.fps), "-i", str(self.path.resolve())]


def decode_file(path: Path) -> Iterator[av.VideoFrame]:
    """FFmpeg's decode, with its concealment. A packet that it refuses yields nothing."""
    try:
        with av.open(str(path)) as container:
            if not container.streams.video:
                raise Error(f"{path}: no video stream")
            stream = container.streams.video[0]
            stream.codec_context.thread_count = 1
            for packet in container.demux(stream):
                try:
                    yield from packet.decode()
                except av.FFmpegError:
                    continue
    except av.FFmpegError as error:
        raise Error(f"{path}: {error.strerror}") from error


def place_by_time(
    frames: Iterable[av.VideoFrame], fps: Fraction, origin: float | None = None
) -> Iterator[tuple[int, av.VideoFrame]]:
    """Gives each frame its place in the original. `origin` is the time of place 0."""
    place = -1
    for frame in frames:
        if frame.pts is None:
            place += 1
        else:
            origin = frame.time if origin is None else origin
            place = round((frame.time - origin) * fps)
        yield place, frame


def write_aligned(
    placed: Iterable[tuple[int, av.VideoFrame]], like: RawVideo, path: Path
) -> tuple[RawVideo, list[int]]:
    """Writes a decode with as many frames as `like`, and lists the places that stayed empty.

    An empty place repeats the frame before it, as a player's screen does.
    """
    count = like.frames
    filled = np.zeros(count, bool)
    pictures = np.memmap(path, like.samples().dtype, "w+", shape=like.samples().shape)
    for place, frame in placed:
        if (frame.width, frame.height) != (like.width, like.height):
            raise Error(
                f"the stream is {frame.width}x{frame.height}, "
                f"but its original is {like.width}x{like.height}"
            )
        if 0 <= place < count and not filled[place]:
            pictures[place] = _samples_of(frame.reformat(format=like.pixel_format), like)
            filled[place] = True
    if not filled.any():
        raise Error("no frame of the stream can be decoded")
    missing = [int(place) for place in np.flatnonzero(~filled)]
    for place in missing:
        pictures[place] = pictures[place - 1] if place else 1 << (like.depth - 1)
    del pictures
    return replace(like, path=path), missing


def _samples_of(frame: av.VideoFrame, like: RawVideo) -> Pixels:
    planes = []
    for plane in frame.planes:
        padded = np.frombuffer(memoryview(plane), f"<u{like.sample_bytes}")
        planes.append(padded.reshape(plane.height, -1)[:, : plane.width])
    return np.concatenate(planes, axis=None)
