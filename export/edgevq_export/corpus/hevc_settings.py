"""Draws HEVC encoder settings as they are met in streaming, broadcast, phones and cameras."""

from __future__ import annotations

from random import Random

from edgevq_export.corpus.encoders import Encoding
from edgevq_export.corpus.originals import Original, pick

STYLES = {"streaming": 36, "tuned": 12, "hardware": 16, "call": 8, "kvazaar": 28}
PRESETS = {"ultrafast": 30, "superfast": 22, "veryfast": 20, "fast": 12, "medium": 14, "slow": 2}
LARGE_PRESETS = {"ultrafast": 5, "superfast": 3, "veryfast": 2}
TEN_BIT_SHARE = 0.3  # Of x265's encodes. FFmpeg's Kvazaar has 8 bits only.
# Threads would make the rate control, and so the corpus, differ from run to run.
X265_ALONE = ("log-level=error", "pools=1", "frame-threads=1", "info=0")
KVAZAAR_ALONE = ("threads=0", "owf=0", "info=0")


def draw_encoding(random: Random, original: Original, level: int, needs_slices: bool) -> Encoding:
    style = pick(random, STYLES)
    preset = pick(random, LARGE_PRESETS if original.height > 540 else PRESETS)
    interval = round(pick(random, {0.5: 14, 1.0: 30, 2.0: 24, 10.0: 32}) * original.fps)
    # A slice holds at least one row of coding tree units, which may be 64 lines high.
    slices = min(random.choice((2, 3, 4, 8)), original.height // 64)
    sliced = (needs_slices or random.random() < 0.1) and slices > 1
    if style == "kvazaar":
        mode = pick(random, {"qp": 3, "abr": 2})
        tools = _draw_kvazaar_tools(random, preset, interval, slices if sliced else 1)
        return Encoding(style, style, mode, level, sliced).with_parameters(*tools, *KVAZAAR_ALONE)
    options, parameters = _draw_x265_tools(random, style)
    if preset == "ultrafast" and "bframes=7" in parameters:
        parameters.append("rc-lookahead=8")  # x265 must look further ahead than its B frames.
    if sliced and "no-deblock=1" in parameters:
        parameters.append("sao=0")  # With slices, x265 hangs if SAO is its only loop filter.
    parameters += [f"keyint={interval}", f"wpp={int(sliced or random.random() < 0.6)}"]
    parameters += [f"slices={slices}"] if sliced else []
    modes = {"crf": 45, "qp": 17, "capped": 8, "abr": 18, "cbr": 12}
    if style in ("call", "hardware"):
        modes = {"crf": 15, "qp": 25, "abr": 20, "cbr": 40}
    depth = 10 if random.random() < TEN_BIT_SHARE else 8
    options = ["-preset", preset, *options]
    encoding = Encoding("x265", style, pick(random, modes), level, sliced, options, depth)
    return encoding.with_parameters(*parameters, *X265_ALONE)


def _draw_x265_tools(random: Random, style: str) -> tuple[list[str], list[str]]:
    if style == "call":
        return ["-tune", "zerolatency"], ["open-gop=0"]
    if style == "tuned":
        tune = random.choice(("psnr", "ssim", "grain", "fastdecode", "animation"))
        extras = (
            "aq-mode=0", "aq-mode=1", "aq-mode=3", "cutree=0", "scaling-list=default", "sao=0",
            "no-deblock=1", "b-pyramid=0", "bframes=7", "tskip=1", "rect=1:amp=1", "signhide=0",
        )  # fmt: skip
        options = ["-tune", tune] if random.random() < 0.5 else []
        return options, random.sample(extras, random.randint(1, 2))
    if style == "hardware":
        # No look-ahead and no psychovisual tricks: as chips encode.
        return [], [
            "cutree=0:psy-rd=0:psy-rdoq=0:rdoq-level=0:scenecut=0:b-adapt=0:open-gop=0",
            f"aq-mode={random.choice((0, 0, 1))}:bframes={random.choice((0, 0, 0, 1, 3))}",
            f"ref={random.randint(1, 2)}:ctu={random.choice((32, 32, 64))}",
            f"sao={random.randint(0, 1)}:ipratio={random.choice((1.0, 1.2, 1.4))}",
        ]
    return [], ["open-gop=0"] if random.random() < 0.4 else []


def _draw_kvazaar_tools(random: Random, preset: str, interval: int, slices: int) -> list[str]:
    gop, length = pick(random, {("lp-g4d3t1", 4): 4, ("8", 8): 3, ("16", 16): 2, ("0", 1): 1})
    period = max(1, round(interval / length)) * length
    tools = [f"preset={preset}", f"gop={gop}", f"period={period}"]
    if slices > 1:
        return [*tools, f"tiles=1x{slices}", "wpp=0", "slices=tiles"]
    tools += [f"vaq={random.choice((5, 10))}"] if random.random() < 0.25 else []
    return [*tools, f"wpp={random.randint(0, 1)}"]
