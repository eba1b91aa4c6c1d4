"""Draws an encoder's input from a source: a crop, a size, a pace and sometimes an effect.

Cropping and scaling remove the source's own block grid, and make one scene go further.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from random import Random
from typing import TypeVar

from edgevq.errors import Error
from edgevq_export.corpus.sources import GENERATORS, Source
from edgevq_export.labels.ffmpeg import run_ffmpeg
from edgevq_export.labels.video import RawVideo

Choice = TypeVar("Choice")

EFFECTS = {"": 66, "fade": 5, "cut": 9, "still": 4, "pan": 5, "letterbox": 4, "interlace": 5}


@dataclass(frozen=True)
class Mix:
    """What originals are drawn from."""

    lines: dict[int, int]
    full_hd_shares: tuple[float, float]  # Of originals from sources of 1080 lines, and of 720.
    seconds: tuple[float, float]
    long_seconds: tuple[float, float]  # Of a tenth.
    pixel_budget: float  # Large pictures get short clips,
    fewest_frames: int  # but no shorter than this.
    grain_share: float
    effects: dict[str, int]
    varies_tone: bool = True
    seeks: bool = True  # Starts soon after a key frame of the source, to save decoding.
    skip_budget: float = 30e6  # Source pixels that may be decoded between that and the start.
    dark_share: float = 0.0


FULL = Mix(
    lines={144: 5, 180: 6, 240: 10, 288: 13, 360: 22, 432: 8, 480: 10, 540: 9, 576: 3, 720: 11},
    full_hd_shares=(0.3, 0.025),
    seconds=(2, 4),
    long_seconds=(6, 10),
    pixel_budget=70e6,
    fewest_frames=2,
    grain_share=0.33,
    effects=EFFECTS,
)
SHORT = replace(
    FULL,
    lines={144: 8, 180: 22, 240: 24, 288: 14, 360: 20, 432: 3, 480: 3, 540: 3, 576: 1, 720: 6},
    full_hd_shares=(0.07, 0.01),
    seconds=(1.2, 2),
    long_seconds=(3, 8),
    pixel_budget=9e6,
    fewest_frames=24,
    effects={**EFFECTS, "": 90, "interlace": 4},
)
BRIEF = replace(
    SHORT,
    lines={180: 30, 216: 28, 240: 12, 288: 10, 360: 15, 432: 1, 480: 1, 540: 2, 720: 4},
    full_hd_shares=(0.1, 0.01),
    seconds=(0.6, 0.9),
    long_seconds=(2, 5),
    pixel_budget=6e6,
    fewest_frames=18,
    grain_share=0.25,
    effects={"": 104, "fade": 3, "cut": 6, "still": 3, "pan": 3, "letterbox": 4, "interlace": 3},
    skip_budget=12e6,
    dark_share=0.06,
)
VERSION_1 = replace(FULL, grain_share=0.2, varies_tone=False, seeks=False)


@dataclass(frozen=True)
class Original:
    width: int
    height: int
    fps: int
    frames: int
    effects: tuple[str, ...]
    filters: str
    seek: float = 0.0  # Seconds into the source at which the filters start.


def pick(random: Random, weights: dict[Choice, int]) -> Choice:
    return random.choices(list(weights), list(weights.values()))[0]


def draw_original(
    source: Source, random: Random, mix: Mix, size: tuple[int, int], max_seconds: float
) -> Original:
    width, height = size
    effect = pick(random, mix.effects)
    if effect == "interlace" and (height % 4 or source.frames < 60):
        effect = ""
    fps, step = _draw_pace(source, random)
    seconds = random.uniform(*(mix.long_seconds if random.random() < 0.1 else mix.seconds))
    frames = min(round(seconds * fps), int(mix.pixel_budget / (width * height)))
    frames = min(max(frames, mix.fewest_frames), round(max_seconds * fps))
    fields = 2 if effect == "interlace" else 1
    step = 1 if effect == "interlace" else step
    frames = max(2, min(frames, source.frames // (step * fields)))
    latest = max(0, source.frames - frames * step * fields)
    seek, start = _draw_start(source, random, mix, latest)
    if effect in ("still", "pan"):
        timing = f"trim=start_frame={start}:end_frame={start + 1}"
    else:
        timing = f"trim=start_frame={start},framestep={step}"
    clock = f"settb=1/{fps},setpts=N"
    picture = _draw_picture(source, random, effect, size, frames, clock)
    finishes = _draw_tones(random) if mix.varies_tone else {}
    if mix.dark_share and random.random() < mix.dark_share:
        gain = random.uniform(0.12, 0.4)
        chroma = f"'128+(val-128)*{gain:.2f}'"
        finishes["dark"] = f"lutyuv=y='16+(val-16)*{gain:.2f}':u={chroma}:v={chroma}"
    finishes |= _draw_finishes(random, mix.grain_share)
    filters = ",".join([timing, clock, picture, "format=yuv420p", *finishes.values(), clock])
    effects = tuple(name for name in (effect, *finishes) if name)
    return Original(width, height, fps, frames, effects, filters, seek)


def draw_plain_original(
    source: Source, random: Random, size: tuple[int, int], fps: int, frames: int
) -> Original:
    """Consecutive frames with no effect or finish. A source that is too short is played back."""
    seek, start = _draw_start(source, random, FULL, max(0, source.frames - frames))
    clock = f"settb=1/{fps},setpts=N"
    filters = [f"trim=start_frame={start}", clock, _draw_view(source, random, size)]
    if source.frames < frames:
        filters.append("split[a][b];[b]reverse,trim=start_frame=1[c];[a][c]concat")
    return Original(*size, fps, frames, (), ",".join([*filters, "format=yuv420p", clock]), seek)


def render(source: Source, original: Original, path: Path) -> RawVideo:
    if source.path is None:
        size = f"{original.width}x{original.height}"
        generator = f"{source.name}=size={size}:rate=30{GENERATORS[source.name][2]}"
        opening = ["-f", "lavfi", "-i", generator]
    else:
        seek = ["-ss", str(original.seek), "-noaccurate_seek"] if original.seek else []
        opening = ["-threads", "1", "-noautorotate", *seek, "-i", str(source.path)]
    output = ["-frames:v", str(original.frames), "-fps_mode", "passthrough", "-f", "rawvideo"]
    task = f"reading {source.name}"
    run_ffmpeg([*opening, "-an", "-vf", original.filters, *output, str(path)], task)
    video = RawVideo(path, original.width, original.height, Fraction(original.fps))
    if video.frames < 2:
        raise Error(f"{task}: fewer than two frames can be decoded")
    return video


def rescale(video: RawVideo, size: tuple[int, int], scaler: str, path: Path) -> RawVideo:
    if size == (video.width, video.height):
        return video
    scale = ["-vf", f"scale={size[0]}:{size[1]}:flags={scaler}"]
    run_ffmpeg([*video.ffmpeg_input(), *scale, "-f", "rawvideo", str(path)], "scaling an original")
    return replace(video, path=path, width=size[0], height=size[1])


def even(value: float) -> int:
    return 2 * round(value / 2)


def draw_size(source: Source, random: Random, mix: Mix, max_lines: int) -> tuple[int, int]:
    limit = min(source.height, max_lines)
    fitting = {lines: weight for lines, weight in mix.lines.items() if lines <= limit}
    lines = pick(random, fitting) if fitting else limit // 2 * 2
    if limit >= 720 and max_lines >= 1080:
        # Broadcasters upscale too, so a few 720-line sources become 1080.
        lines = 1080 if random.random() < mix.full_hd_shares[limit < 1080] else lines
    if lines in (144, 288) and (source.width < 1.5 * source.height or random.random() < 0.5):
        return lines * 11 // 9, lines
    wide = source.width >= 1.5 * source.height
    aspect = pick(random, {16 / 9: 85 if wide else 25, 4 / 3: 12 if wide else 70, 9 / 16: 3})
    return even(lines * aspect), lines


def _draw_start(source: Source, random: Random, mix: Mix, latest: int) -> tuple[float, int]:
    """The seconds to seek to, and the frames to skip from there."""
    if not mix.seeks:
        return 0.0, random.randint(0, min(latest, 3000))
    frame, seconds = random.choice([(0, 0.0), *(k for k in source.key_frames if k[0] <= latest)])
    most = min(latest - frame, int(mix.skip_budget / (source.width * source.height)))
    # A millisecond more, so that rounding cannot land on the key frame before.
    return round(seconds + 0.001, 4) if frame else 0.0, random.randint(0, most)


def _draw_pace(source: Source, random: Random) -> tuple[int, int]:
    """The frame rate, and how many source frames each frame advances."""
    natural = min(max(round(source.fps), 10), 60)
    kind = pick(random, {"natural": 66, "low": 16, "fast": 10, "high": 8})
    step = random.choice((2, 2, 3)) if source.frames >= 100 else 1
    if kind == "low":
        return random.choice((10, 12, 15, 15, 20)), step
    if kind == "high":
        return random.choice((50, 60)), 1
    return natural, step if kind == "fast" else 1


def _draw_view(source: Source, random: Random, size: tuple[int, int]) -> str:
    """Crops a part with the right shape, no smaller than the output if possible, and scales."""
    width, height = size
    if source.path is None:
        return f"scale={width}:{height}"
    widest = min((source.width - 6) / width, (source.height - 6) / height)
    zoom = 1.0 if random.random() < 0.5 else random.uniform(0.45, 1.0)
    factor = max(widest * zoom, min(widest, 1.15))
    crop_width, crop_height = even(width * factor), even(height * factor)
    x = random.randint(2, max(2, source.width - crop_width))
    y = random.randint(2, max(2, source.height - crop_height))
    scaler = pick(random, {"bicubic": 5, "lanczos": 4, "area": 1})
    flip = ",hflip" if random.random() < 0.3 else ""
    return f"crop={crop_width}:{crop_height}:{x}:{y},scale={width}:{height}:flags={scaler}{flip}"


def _draw_picture(
    source: Source, random: Random, effect: str, size: tuple[int, int], frames: int, clock: str
) -> str:
    width, height = size
    hold = f"loop=loop={frames}:size=1,{clock}"
    if effect == "letterbox":
        view = _draw_view(source, random, (width, even(height * 0.75)))
        return f"{view},pad={width}:{height}:0:(oh-ih)/2"
    if effect == "pan":
        view = _draw_view(source, random, (even(width * 1.4), even(height * 1.4)))
        x, y = (f"(i{side}-o{side})*n/{frames}*{random.random():.2f}" for side in "wh")
        return f"{view},{hold},crop={width}:{height}:{x}:{y}:exact=1"
    view = _draw_view(source, random, size)
    if effect == "still":
        return f"{view},{hold}"
    if effect == "fade":
        length = max(1, frames // random.randint(3, 6))
        return f"{view},fade=in:0:{length},fade=out:{frames - length}:{length}"
    if effect == "cut":
        at = random.randint(max(1, frames // 4), max(1, frames * 3 // 4))
        other = _draw_view(source, random, size)
        return (
            f"split[a][b];[a]trim=end_frame={at},{view},setsar=1[c];"
            f"[b]trim=start_frame={at},{clock},{other},vflip,setsar=1[d];[c][d]concat"
        )
    return f"{view},tinterlace=interleave_top" if effect == "interlace" else view


def _draw_tones(random: Random) -> dict[str, str]:
    """Much of an estimate's error belongs to the scene, so each scene is given several looks."""
    tones = {}
    if random.random() < 0.25:
        gain, gamma = random.uniform(0.5, 1.4), 2 ** random.uniform(-0.7, 0.7)
        curve = f"pow(val/255,{gamma:.2f})*255"
        tones["gamma"] = f"lutyuv=y='clip(({curve}-110)*{gain:.2f}+110,16,235)'"
    if random.random() < 0.12:
        tones["blur"] = f"gblur=sigma={random.uniform(0.5, 1.6):.2f}:planes=1"
    return tones


def _draw_finishes(random: Random, grain_share: float) -> dict[str, str]:
    """The sources are smoother than camera and broadcast material, so some are roughened."""
    finishes = {}
    if random.random() < 0.15:
        gain, offset = random.uniform(0.5, 1.3), random.randint(-30, 20)
        finishes["contrast"] = f"lutyuv=y='clip((val-110)*{gain:.2f}+110+{offset},16,235)'"
    if random.random() < 0.15:
        finishes["sharpen"] = f"unsharp=5:5:{random.uniform(0.4, 1.4):.2f}"
    if random.random() < grain_share:
        strength = random.choice((2, 3, 3, 4, 5, 6, 8, 10, 14))
        finishes["grain"] = f"noise=c0s={strength}:c0f=t:c0_seed={random.randrange(1 << 30)}"
        if random.random() < 0.35:
            finishes["grain"] += ",gblur=sigma=0.55"
    return finishes
