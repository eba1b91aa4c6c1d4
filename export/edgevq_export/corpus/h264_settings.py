"""Draws H.264 encoder settings as they are met in streaming, broadcast, cameras and calls."""

from __future__ import annotations

from random import Random

from edgevq_export.corpus.encoders import Encoding
from edgevq_export.corpus.originals import Original, pick

STYLES = {"streaming": 46, "tuned": 12, "hardware": 14, "call": 8, "openh264": 20}
PRESETS = {
    "ultrafast": 7, "superfast": 6, "veryfast": 26, "faster": 9, "fast": 14, "medium": 30,
    "slow": 7, "slower": 1,
}  # fmt: skip
TUNES = ("film", "animation", "grain", "stillimage", "psnr", "ssim", "fastdecode")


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
