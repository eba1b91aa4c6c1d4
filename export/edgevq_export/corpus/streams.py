"""H.264 streams as lists of coded frames, to take apart and put together again."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import av

from edgevq.errors import Error
from edgevq_export.labels.video import RawVideo

START_CODE = b"\0\0\1"
REORDER_ALLOWANCE = 4  # Frames by which decoding may run ahead of display.


@dataclass(frozen=True)
class CodedFrame:
    place: int  # In display order.
    order: int  # In decoding order.
    units: tuple[bytes, ...]

    @property
    def data(self) -> bytes:
        # B.1.2: parameter sets and a frame's first unit take a four-byte start code.
        return b"".join(
            (b"\0" if index == 0 or unit[0] & 31 in (7, 8) else b"") + START_CODE + unit
            for index, unit in enumerate(self.units)
        )


def is_slice(unit: bytes) -> bool:
    return unit[0] & 31 in (1, 5)


def slice_start(unit: bytes) -> tuple[int, str]:
    """first_mb_in_slice, and the slice's type as P, B or I (7.3.3)."""
    bits = "".join(f"{byte:08b}" for byte in unit[1:12].replace(b"\0\0\3", b"\0\0"))
    values = []
    for _ in range(2):
        length = 2 * bits.index("1") + 1
        values.append(int(bits[:length], 2) - 1)
        bits = bits[length:]
    return values[0], "PBIPI"[values[1] % 5]


def read_transport_stream(path: Path) -> list[CodedFrame]:
    with av.open(str(path)) as container:
        packets = [(p.pts or 0, bytes(p)) for p in container.demux(video=0) if p.size]
    places = {time: place for place, time in enumerate(sorted(time for time, _ in packets))}
    return [CodedFrame(places[time], i, _units(data)) for i, (time, data) in enumerate(packets)]


def read_annex_b(path: Path) -> list[CodedFrame]:
    """Annex B has no time stamps, so the decoder's output gives the display order."""
    try:
        with av.open(str(path), format="h264") as container:
            packets = [bytes(packet) for packet in container.demux(video=0) if packet.size]
    except av.FFmpegError as error:
        raise Error(f"the encoder's output is not H.264 Annex B: {error.strerror}") from error
    frames = [CodedFrame(i, i, _units(data)) for i, data in enumerate(packets)]
    places = {order: place for place, (order, _) in enumerate(decode_frames(frames))}
    if not frames or len(places) != len(frames):
        raise Error("the encoder's output is not H.264 Annex B with one picture for each frame")
    return [CodedFrame(places[frame.order], frame.order, frame.units) for frame in frames]


def write_transport_stream(frames: Sequence[CodedFrame], like: RawVideo, path: Path) -> None:
    with av.open(str(path), "w", format="mpegts") as container:
        stream = container.add_mux_stream("h264", like.fps, width=like.width, height=like.height)
        for frame in frames:
            packet = av.Packet(frame.data)
            packet.stream, packet.time_base = stream, 1 / Fraction(like.fps)
            packet.pts, packet.dts = frame.place + REORDER_ALLOWANCE, frame.order
            packet.is_keyframe = any(unit[0] & 31 == 5 for unit in frame.units)
            container.mux(packet)


def decode_frames(frames: Sequence[CodedFrame]) -> Iterator[tuple[int, av.VideoFrame]]:
    """FFmpeg's pictures with their places, concealed where data is missing."""
    decoder = av.CodecContext.create("h264", "r")
    decoder.thread_count = 1
    for frame in (*frames, None):
        packet = None
        if frame is not None:
            packet = av.Packet(frame.data)
            packet.pts = frame.place
        try:
            pictures = decoder.decode(packet)
        except av.FFmpegError:
            continue
        yield from ((picture.pts, picture) for picture in pictures if picture.pts is not None)


def _units(data: bytes) -> tuple[bytes, ...]:
    units = (unit.rstrip(b"\0") for unit in data.split(START_CODE)[1:])
    return tuple(unit for unit in units if unit)
