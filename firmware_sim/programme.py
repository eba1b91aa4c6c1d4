"""Makes what a channel shows: an original, and its encode as a transport stream."""

import importlib.util
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from edgevq.errors import Error
from edgevq_export.corpus.streams import CodedFrame, read_transport_stream, write_transport_stream
from edgevq_export.labels.ffmpeg import run_ffmpeg
from edgevq_export.labels.video import RawVideo
from firmware_sim.scenario import Channel, Phase

FPS = 25

_PHOTOGRAPHS = ("china.jpg", "flower.jpg")  # scikit-learn's sample images
_CAMERA_MOVE = (
    "scale=1920:-2,zoompan=z=1.25+0.1*sin(on/40):x=(iw-iw/zoom)*(0.5+0.45*sin(on/30))"
    ":y=(ih-ih/zoom)*(0.5+0.4*cos(on/50)):d={frames}:s={width}x{height}:fps={fps},"
    "format=yuv420p,noise=c0s=3:c0f=t"
)


@dataclass(frozen=True)
class Footage:
    width: int = 640
    height: int = 360
    clip: Path | None = None  # without one, a camera moves over a photograph


def make_original(footage: Footage, number: int, seconds: int, path: Path) -> RawVideo:
    """The encoder's input for the channel with this number."""
    frames, width, height = seconds * FPS, footage.width, footage.height
    if footage.clip:
        source = ["-stream_loop", "-1", "-i", f"file:{footage.clip}"]
        filters = f"fps={FPS},scale={width}:{height},format=yuv420p"
    else:
        source = ["-i", str(_photograph(number))]
        filters = _CAMERA_MOVE.format(frames=frames, width=width, height=height, fps=FPS)
    output = ["-vf", filters, "-frames:v", str(frames), "-f", "rawvideo", str(path)]
    run_ffmpeg([*source, *output], "making the original")
    return RawVideo(path, width, height, Fraction(FPS))


def encode(original: RawVideo, channel: Channel, path: Path) -> bytes:
    """Encodes each phase at its own bit rate, and joins them into one stream."""
    frames: list[CodedFrame] = []
    for phase in channel.phases:
        start = len(frames)
        _encode_phase(original, phase, start, path)
        frames += [
            replace(frame, place=start + frame.place, order=start + frame.order)
            for frame in read_transport_stream(path)
        ]
    write_transport_stream(frames, original, path)
    return path.read_bytes()


def _encode_phase(original: RawVideo, phase: Phase, start: int, path: Path) -> None:
    kbps = max(1, round(phase.bits_per_pixel * original.width * original.height * FPS / 1000))
    rate = f"bitrate={kbps}:vbv-maxrate={kbps}:vbv-bufsize={kbps}"
    trim = f"trim=start_frame={start}:end_frame={start + phase.seconds * FPS},setpts=PTS-STARTPTS"
    codec = ["-c:v", "libx264", "-threads", "1", "-preset", "veryfast"]
    codec += ["-x264-params", f"{rate}:keyint={FPS}:scenecut=0:slices=4"]
    output = ["-vf", trim, "-r", str(FPS), *codec, "-f", "mpegts", str(path)]
    run_ffmpeg([*original.ffmpeg_input(), *output], "encoding")


def _photograph(number: int) -> Path:
    package = importlib.util.find_spec("sklearn")
    if package is None or package.origin is None:
        raise Error(
            "the built-in footage needs scikit-learn: install edgevq[train], or give a clip"
        )
    return Path(package.origin).parent / "datasets/images" / _PHOTOGRAPHS[number % 2]
