"""Runs an encoder: one of FFmpeg's, or a user's command."""

from __future__ import annotations

import shlex
from dataclasses import dataclass, field, replace
from pathlib import Path

from edgevq.errors import Error
from edgevq_export.corpus import streams
from edgevq_export.corpus.streams import SYNTAX, read_annex_b, write_transport_stream
from edgevq_export.labels.ffmpeg import run_ffmpeg, run_tool
from edgevq_export.labels.video import RawVideo

QP_PER_DOUBLING = 5.5  # Of the bit rate, roughly.
SUFFIX_SEI = 40  # The HEVC unit that carries a picture's hash.
PATIENCE, SLOWEST_PIXEL_RATE = 300, 50_000  # In seconds, and pixels a second.


@dataclass(frozen=True)
class Encoding:
    encoder: str  # x264, openh264, x265, kvazaar or custom
    style: str
    rate_mode: str  # crf, qp, capped, abr, cbr, two_pass or drained
    level: int  # The QP or CRF; in a bit-rate mode, the QP that the bit rate aims at.
    sliced: bool = False
    options: list[str] = field(default_factory=list)
    depth: int = 8

    def with_parameters(self, *parameters: str) -> Encoding:
        """Adds to the `name=value` settings that FFmpeg passes on to the encoder."""
        flag, options = f"-{self.encoder}-params", list(self.options)
        separator = "," if self.encoder == "kvazaar" else ":"
        if flag not in options:
            return replace(self, options=[*options, flag, separator.join(parameters)])
        at = options.index(flag) + 1
        options[at] = separator.join([options[at], *parameters])
        return replace(self, options=options)


def encode(original: RawVideo, encoding: Encoding, anchor: tuple[int, float], path: Path) -> None:
    """Writes MPEG-TS. `anchor` is a level and the bit rate that it gave on this original."""
    rate = max(8000, round(anchor[1] * 2 ** ((anchor[0] - encoding.level) / QP_PER_DOUBLING)))
    if encoding.encoder == "x265" and encoding.sliced:
        return _encode_checked(original, encoding, rate, path)
    while True:
        try:
            return _encode_at(original, encoding, rate, path)
        except Error as error:
            # x264's second pass refuses a rate that even the coarsest quantiser exceeds.
            if "bitrate is too low" not in str(error):
                raise
            rate *= 2


def _encode_checked(original: RawVideo, encoding: Encoding, rate: int, path: Path) -> None:
    """With slices, x265 at times writes a stream that does not decode to its own pictures.

    Its hashes of them show that. Such an encode is made again in one slice.
    """
    _encode_at(original, encoding.with_parameters("hash=1"), rate, path)
    frames = streams.read_transport_stream(path)
    if not streams.decodes_exactly(frames):
        return _encode_at(original, encoding.with_parameters("slices=1"), rate, path)
    type_of = SYNTAX["hevc"].type_of
    unhashed = [
        replace(frame, units=tuple(unit for unit in frame.units if type_of(unit) != SUFFIX_SEI))
        for frame in frames
    ]
    return write_transport_stream(unhashed, original, path)


def _encode_at(original: RawVideo, encoding: Encoding, rate: int, path: Path) -> None:
    level = str(encoding.level)
    limit = ["-maxrate", str(rate), "-bufsize", str(rate)]
    control = {
        "crf": ["-crf", level],
        "qp": ["-qp", level],
        "capped": ["-crf", str(max(encoding.level - 3, 10)), *limit],
        "abr": ["-b:v", str(rate)],
        "cbr": ["-b:v", str(rate), *limit],
        # Starts far better than the rate allows, and falls to it as the buffer empties.
        "drained": ["-crf", str(max(encoding.level - 16, 10)), *limit[:3], str(4 * rate)],
        "two_pass": ["-b:v", str(rate), "-passlogfile", str(path.with_suffix(".pass"))],
    }[encoding.rate_mode]
    if encoding.encoder == "openh264" and encoding.rate_mode == "qp":
        control = ["-b:v", str(rate), "-qmin", level, "-qmax", level]
    if encoding.encoder == "kvazaar" and encoding.rate_mode == "qp":
        control, encoding = ["-b:v", "0"], encoding.with_parameters(f"qp={level}")
    command = [*original.ffmpeg_input(), "-c:v", f"lib{encoding.encoder}", "-threads", "1"]
    command += [*encoding.options, *control]
    task = f"encoding with {encoding.encoder}"
    # An encoder that hangs must fail its own job, and not hold up the corpus for ever.
    timeout = PATIENCE + original.width * original.height * original.frames / SLOWEST_PIXEL_RATE
    if encoding.rate_mode == "two_pass":
        run_ffmpeg([*command, "-pass", "1", "-f", "null", "-"], task, timeout=timeout)
        command += ["-pass", "2"]
    run_ffmpeg([*command, "-f", "mpegts", str(path)], task, timeout=timeout)


def check_command(template: str) -> list[str]:
    """Splits a user's encoder command into words. No shell ever sees it."""
    try:
        words = shlex.split(template)
    except ValueError as error:
        raise Error(f"the encoder command cannot be split into words: {error}") from error
    for name in ("{input}", "{output}"):
        if name not in template:
            raise Error(f"the encoder command lacks {name}")
    return words


def encode_with_command(
    original: RawVideo, template: str, level: int, path: Path, codec: str = "h264"
) -> None:
    """Runs a user's encoder from a Y4M file to Annex B, and wraps the result as MPEG-TS."""
    y4m, output = path.with_suffix(".y4m"), path.with_suffix(SYNTAX[codec].suffix)
    run_ffmpeg([*original.ffmpeg_input(), str(y4m)], "writing the encoder's input")
    pixel_rate = original.width * original.height * float(original.fps)
    kbps = max(8, round(pixel_rate * 1e-4 * 2 ** ((26 - level) / QP_PER_DOUBLING)))
    words = check_command(template)
    for name, value in {"qp": level, "kbps": kbps, "input": y4m, "output": output}.items():
        words = [word.replace(f"{{{name}}}", str(value)) for word in words]
    output.unlink(missing_ok=True)
    run_tool(words, "the encoder command failed")
    y4m.unlink()
    if not output.exists():
        raise Error("the encoder command wrote nothing to {output}")
    write_transport_stream(read_annex_b(output, codec), original, path)
