"""Draws encoder settings as they are met in streaming, broadcast, cameras and calls."""

from __future__ import annotations

import shlex
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from random import Random

from edgevq.errors import Error
from edgevq_export.corpus.originals import Original, pick
from edgevq_export.corpus.streams import read_annex_b, write_transport_stream
from edgevq_export.labels.ffmpeg import run_ffmpeg, run_tool
from edgevq_export.labels.video import RawVideo

STYLES = {"streaming": 46, "tuned": 12, "hardware": 14, "call": 8, "openh264": 20}
PRESETS = {
    "ultrafast": 7, "superfast": 6, "veryfast": 26, "faster": 9, "fast": 14, "medium": 30,
    "slow": 7, "slower": 1,
}  # fmt: skip
TUNES = ("film", "animation", "grain", "stillimage", "psnr", "ssim", "fastdecode")
QP_PER_DOUBLING = 5.5  # Of the bit rate, roughly.


@dataclass(frozen=True)
class Encoding:
    encoder: str  # x264, openh264 or custom
    style: str
    rate_mode: str  # crf, qp, capped, abr, cbr or two_pass
    level: int  # The QP or CRF; in a bit-rate mode, the QP that the bit rate aims at.
    sliced: bool = False
    options: list[str] = field(default_factory=list)


def draw_level(random: Random, part: int, parts: int) -> int:
    """A QP from the `part`-th share of a spread from 10 to 51 that favours the twenties up."""
    share = (part + random.random()) / parts
    knots = ((0.0, 10), (0.07, 19), (0.45, 29), (0.88, 40), (1.0, 51))
    (x0, y0), (x1, y1) = next(pair for pair in pairwise(knots) if share <= pair[1][0])
    return round(y0 + (y1 - y0) * (share - x0) / (x1 - x0))


def draw_encoding(random: Random, original: Original, level: int, needs_slices: bool) -> Encoding:
    style = pick(random, STYLES)
    interlaced = "interlace" in original.effects
    if style == "openh264" and interlaced:
        style = "hardware"
    seconds = pick(random, {0.5: 14, 1.0: 30, 2.0: 24, 10.0: 31, 0.0: 1})
    options = ["-g", str(max(1, round(seconds * original.fps)))]
    sliced = needs_slices or random.random() < 0.1
    slice_bytes = random.choice((500, 1000, 1200, 1400)) if random.random() < 0.35 else 0
    slices = random.choice((2, 4, 4, 8, (original.height + 15) // 16))
    if style == "openh264":
        options += ["-profile:v", pick(random, {"constrained_baseline": 6, "main": 1, "high": 3})]
        if sliced and slice_bytes and level > 22 and original.height <= 480:
            options += ["-max_nal_size", str(max(slice_bytes, 1200))]
        else:
            options += ["-slices", str(min(slices, 8) if sliced else 1)]
        options += ["-rc_mode", pick(random, {"quality": 6, "bitrate": 4})]
        return Encoding(style, style, pick(random, {"abr": 3, "qp": 1}), level, sliced, options)
    tuning, parameters = _draw_x264_tools(random, style, original)
    if sliced:
        parameters.append(f"slice-max-size={slice_bytes}" if slice_bytes else f"slices={slices}")
    if interlaced:
        parameters.append("tff=1")
    if parameters:
        tuning += ["-x264-params", ":".join(parameters)]
    modes = {"crf": 42, "qp": 18, "capped": 6, "abr": 18, "cbr": 12, "two_pass": 4}
    if style in ("call", "hardware"):
        modes = {"crf": 15, "qp": 25, "abr": 20, "cbr": 40}
    return Encoding("x264", style, pick(random, modes), level, sliced, options + tuning)


def _draw_x264_tools(random: Random, style: str, original: Original) -> tuple[list[str], list[str]]:
    preset = pick(random, PRESETS)
    if original.height > 540 and preset.startswith("slow"):
        preset = "fast"
    options, parameters = ["-preset", preset], []
    profile = pick(random, {"high": 70, "main": 15, "baseline": 15})
    if style == "call":
        options += ["-tune", "zerolatency"]
        profile = pick(random, {"high": 1, "baseline": 2})
        parameters += ["intra-refresh=1"] if random.random() < 0.35 else []
    elif style == "tuned":
        options += ["-tune", random.choice(TUNES)] if random.random() < 0.6 else []
        extras = (
            "aq-mode=0", "aq-mode=2", "aq-mode=3", "mbtree=0", "cqm=jvt", "open-gop=1",
            "no-deblock=1", "b-pyramid=none", "direct=temporal", "bframes=7", "weightp=0",
        )  # fmt: skip
        parameters += random.sample(extras, random.randint(1, 2))
    elif style == "hardware":
        # No look-ahead and no psychovisual tricks, with plain rounding: as chips and JM encode.
        parameters += ["mbtree=0", "psy=0", "trellis=0", "scenecut=0", "b-adapt=0"]
        parameters += [
            f"aq-mode={random.choice((0, 0, 1))}",
            f"bframes={random.choice((0, 0, 1, 2, 2))}",
            f"b-pyramid=none:ref={random.randint(1, 2)}",
            f"dct-decimate={random.randint(0, 1)}",
            f"deadzone-inter={random.randint(16, 24)}:deadzone-intra={random.randint(6, 14)}",
            f"ipratio={random.choice((1.0, 1.2, 1.4))}:pbratio={random.choice((1.0, 1.3))}",
        ]
    elif random.random() < 0.25:
        options += ["-bf", random.choice("0012")]
    if "interlace" in original.effects and profile == "baseline":
        profile = "main"
    return [*options, "-profile:v", profile], parameters


def encode(original: RawVideo, encoding: Encoding, anchor: tuple[int, float], path: Path) -> None:
    """Writes MPEG-TS. `anchor` is a level and the bit rate that it gave on this original."""
    rate = max(8000, round(anchor[1] * 2 ** ((anchor[0] - encoding.level) / QP_PER_DOUBLING)))
    level = str(encoding.level)
    limit = ["-maxrate", str(rate), "-bufsize", str(rate)]
    control = {
        "crf": ["-crf", level],
        "qp": ["-qp", level],
        "capped": ["-crf", str(max(encoding.level - 3, 10)), *limit],
        "abr": ["-b:v", str(rate)],
        "cbr": ["-b:v", str(rate), *limit],
        "two_pass": ["-b:v", str(rate), "-passlogfile", str(path.with_suffix(".pass"))],
    }[encoding.rate_mode]
    if encoding.encoder == "openh264" and encoding.rate_mode == "qp":
        control = ["-b:v", str(rate), "-qmin", level, "-qmax", level]
    command = [*original.ffmpeg_input(), "-c:v", f"lib{encoding.encoder}", "-threads", "1"]
    command += [*encoding.options, *control]
    task = f"encoding with {encoding.encoder}"
    if encoding.rate_mode == "two_pass":
        run_ffmpeg([*command, "-pass", "1", "-f", "null", "-"], task)
        command += ["-pass", "2"]
    run_ffmpeg([*command, "-f", "mpegts", str(path)], task)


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


def encode_with_command(original: RawVideo, template: str, level: int, path: Path) -> None:
    """Runs a user's encoder from a Y4M file to Annex B, and wraps the result as MPEG-TS."""
    y4m, output = path.with_suffix(".y4m"), path.with_suffix(".264")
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
    write_transport_stream(read_annex_b(output), original, path)
