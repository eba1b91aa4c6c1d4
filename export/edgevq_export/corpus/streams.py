"""H.264 and HEVC streams as lists of coded frames, to take apart and put together again."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import av

from edgevq.errors import Error
from edgevq_export.labels.video import RawVideo

START_CODE = b"\0\0\1"
REORDER_ALLOWANCE = 4  # Frames by which decoding may run ahead of display.


@dataclass(frozen=True)
class Syntax:
    """A codec's NAL unit types."""

    title: str
    suffix: str  # Of an Annex B file.
    shift: int
    mask: int
    slices: Sequence[int]
    idr: Sequence[int]
    parameter_sets: Sequence[int]

    def type_of(self, unit: bytes) -> int:
        return unit[0] >> self.shift & self.mask


SYNTAX = {
    "h264": Syntax("H.264", ".264", 0, 31, slices=(1, 5), idr=(5,), parameter_sets=(7, 8)),
    "hevc": Syntax("HEVC", ".265", 1, 63, range(22), idr=(19, 20), parameter_sets=(32, 33, 34)),
}


@dataclass(frozen=True)
class CodedFrame:
    place: int  # In display order.
    order: int  # In decoding order.
    units: tuple[bytes, ...]
    codec: str = "h264"

    @property
    def data(self) -> bytes:
        # Annex B: parameter sets and a frame's first unit take a four-byte start code.
        syntax = SYNTAX[self.codec]
        return b"".join(
            (b"\0" if index == 0 or syntax.type_of(unit) in syntax.parameter_sets else b"")
            + START_CODE
            + unit
            for index, unit in enumerate(self.units)
        )

    @property
    def is_idr(self) -> bool:
        syntax = SYNTAX[self.codec]
        return any(syntax.type_of(unit) in syntax.idr for unit in self.units)


def is_slice(unit: bytes, codec: str = "h264") -> bool:
    return SYNTAX[codec].type_of(unit) in SYNTAX[codec].slices


def slice_start(unit: bytes) -> tuple[int, str]:
    """first_mb_in_slice, and an H.264 slice's type as P, B or I (7.3.3)."""
    bits = "".join(f"{byte:08b}" for byte in unit[1:12].replace(b"\0\0\3", b"\0\0"))
    values = []
    for _ in range(2):
        length = 2 * bits.index("1") + 1
        values.append(int(bits[:length], 2) - 1)
        bits = bits[length:]
    return values[0], "PBIPI"[values[1] % 5]


def read_transport_stream(path: Path) -> list[CodedFrame]:
    with av.open(str(path)) as container:
        codec = container.streams.video[0].codec_context.name
        packets = [(p.pts or 0, bytes(p)) for p in container.demux(video=0) if p.size]
    places = {time: place for place, time in enumerate(sorted(time for time, _ in packets))}
    return [
        CodedFrame(places[time], order, _units(data), codec)
        for order, (time, data) in enumerate(packets)
    ]


def read_annex_b(path: Path, codec: str = "h264") -> list[CodedFrame]:
    """Annex B has no time stamps, so the decoder's output gives the display order."""
    problem = f"the encoder's output is not {SYNTAX[codec].title} Annex B"
    try:
        with av.open(str(path), format=codec) as container:
            packets = [bytes(packet) for packet in container.demux(video=0) if packet.size]
    except av.FFmpegError as error:
        raise Error(f"{problem}: {error.strerror}") from error
    frames = [CodedFrame(i, i, _units(data), codec) for i, data in enumerate(packets)]
    places = {order: place for place, (order, _) in enumerate(decode_frames(frames))}
    if not frames or len(places) != len(frames):
        raise Error(f"{problem} with one picture for each frame")
    return [replace(frame, place=places[frame.order]) for frame in frames]


def write_transport_stream(frames: Sequence[CodedFrame], like: RawVideo, path: Path) -> None:
    delay = max([REORDER_ALLOWANCE, *(frame.order - frame.place for frame in frames)])
    with av.open(str(path), "w", format="mpegts") as container:
        stream = container.add_mux_stream(
            _codec_of(frames), like.fps, width=like.width, height=like.height
        )
        for frame in frames:
            packet = av.Packet(frame.data)
            packet.stream, packet.time_base = stream, 1 / Fraction(like.fps)
            packet.pts, packet.dts = frame.place + delay, frame.order
            packet.is_keyframe = frame.is_idr
            container.mux(packet)


def can_switch(frames: Sequence[CodedFrame], place: int) -> bool:
    """Whether a player can enter and leave the stream at this frame."""
    return place < len(frames) and frames[place].place == place and frames[place].is_idr


def decode_frames(frames: Sequence[CodedFrame]) -> Iterator[tuple[int, av.VideoFrame]]:
    """FFmpeg's pictures with their places, concealed where data is missing."""
    decoder = av.CodecContext.create(_codec_of(frames), "r")
    assert isinstance(decoder, av.VideoCodecContext)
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


def decodes_exactly(frames: Sequence[CodedFrame]) -> bool:
    """Whether FFmpeg finds no error, and no picture that differs from a hash in the stream."""
    decoder = av.CodecContext.create(_codec_of(frames), "r")
    assert isinstance(decoder, av.VideoCodecContext)
    decoder.thread_count, decoder.options = 1, {"err_detect": "crccheck+explode"}
    try:
        packets = (*(av.Packet(frame.data) for frame in frames), None)
        return sum(len(decoder.decode(packet)) for packet in packets) == len(frames)
    except av.FFmpegError:
        return False


def _codec_of(frames: Sequence[CodedFrame]) -> str:
    return frames[0].codec if frames else "h264"


def _units(data: bytes) -> tuple[bytes, ...]:
    units = (unit.rstrip(b"\0") for unit in data.split(START_CODE)[1:])
    return tuple(unit for unit in units if unit)
