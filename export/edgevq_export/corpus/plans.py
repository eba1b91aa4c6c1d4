"""Decides what each job makes. A job depends on no other source or round, so a corpus can grow."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from random import Random

from edgevq_export.corpus import changes, h264_settings, hevc_settings, originals
from edgevq_export.corpus import damage as channel
from edgevq_export.corpus.encoders import Encoding
from edgevq_export.corpus.originals import Mix, Original, even, pick
from edgevq_export.corpus.recipe import Recipe
from edgevq_export.corpus.sources import Source
from edgevq_export.labels.vmaf import smallest_size

Size = tuple[int, int]
Spread = tuple[tuple[float, int], ...]  # Shares of the encodes, and the QP that they stay within.

ENCODER_SETTINGS = {"h264": h264_settings.draw_encoding, "hevc": hevc_settings.draw_encoding}
ENCODES = 3  # Of each original: a good one, a middling one and a poor one.
LEVELS: Spread = ((0.0, 10), (0.06, 19), (0.38, 29), (0.74, 39), (1.0, 51))
VERSION_1_LEVELS: Spread = ((0.0, 10), (0.07, 19), (0.45, 29), (0.88, 40), (1.0, 51))
BRIEF_LEVELS: Spread = ((0.0, 2), (0.04, 12), (0.1, 19), (0.42, 29), (0.8, 39), (1.0, 51))
REFRESH_SHARE = 0.06  # Of x264's brief encodes, besides those that imitate calls.
CHANGE_SHARES = (0.3, 0.28, 0.0)  # Of the good, the middling and the poor encodes.
SMALL_LINES, SMALL_COPIES = 288, 4  # A corpus of only such clips has this many damaged copies.
SWITCH_SHARE = 0.12  # Of originals; and of ladders:
LADDER_SWITCH_SHARE = 0.4
DISPLAYS = {360: 28, 432: 10, 480: 12, 540: 20, 720: 22, 1080: 12}
STANDARD_RUNGS = (240, 360, 480, 540, 720, 1080, 1440, 2160)
LARGEST_RATIO = 4.5  # Of the display's lines to a rung's.
LARGEST_STRETCH = 1.5  # Of the display's lines to the source's.
SMALLEST_RUNG = 96
STARVED_FPS = 30


@dataclass(frozen=True)
class Encode:
    encoding: Encoding
    size: Size
    change: changes.Change | None = None


@dataclass(frozen=True)
class Switch:
    """A clip that plays one encode up to a frame, and another from there."""

    place: int
    before: int
    after: int


@dataclass(frozen=True)
class Job:
    name: str
    source: Source
    original: Original
    encodes: list[Encode]
    damages: tuple[channel.Damage, ...] = ()
    parent: int = 0  # Which encode is damaged.
    display: Size | None = None
    scaler: str = "lanczos"  # From the original to an encode's size.
    switch: Switch | None = None


def unsuited(source: Source, recipe: Recipe) -> str | None:
    """Why this plan can make nothing of a source, if so."""
    if _sharp_lines(source) * LARGEST_STRETCH < (recipe.display_lines or 0):
        return "too small for this display"
    if recipe.plan == "starved" and 2 * source.frames - 1 < 3 * STARVED_FPS:
        return "too short for three seconds"
    return None


def plan_job(source: Source, round_number: int, recipe: Recipe) -> Job:
    random = Random(f"{recipe.seed}/{source.name}/{round_number}")
    plan = {"ladder": _plan_ladder, "starved": _plan_starved}.get(recipe.plan, _plan_mixed)
    job = plan(f"{source.name}-{round_number:02d}", source, random, recipe)
    return replace(job, encodes=[_codable(encode) for encode in job.encodes])


def _codable(encode: Encode) -> Encode:
    """FFmpeg's Kvazaar takes only multiples of 8, so its original is stretched to the next."""
    if encode.encoding.encoder != "kvazaar":
        return encode
    width, height = (math.ceil(side / 8) * 8 for side in encode.size)
    return replace(encode, size=(width, height))


def _plan_mixed(name: str, source: Source, random: Random, recipe: Recipe) -> Job:
    """The order of the draws is fixed by the version 1 corpora that users may still extend."""
    mix = _mix(recipe)
    size = _measurable(originals.draw_size(source, random, mix, recipe.max_lines), recipe)
    original = originals.draw_original(source, random, mix, size, recipe.max_seconds)
    kinds = channel.LOSSES if recipe.version == 1 else channel.KINDS
    damage = channel.draw_damage(random, sorted(recipe.loss_patterns), kinds)
    parent = random.choices(range(ENCODES), (4, 5, 1))[0]
    spread = {"version-1": VERSION_1_LEVELS, "brief": BRIEF_LEVELS}.get(recipe.plan, LEVELS)
    encodes = []
    for index in range(ENCODES):
        # The codecs' settings take their own draws, so that one seed gives both the same levels.
        own = random if recipe.version == 1 else Random(random.random())
        level = _draw_level(own, index, spread)
        sliced = index == parent and (damage.kind == "slices" or own.random() < 0.25)
        encode = Encode(_draw_encoding(own, original, level, sliced, recipe, index), size)
        zoned = recipe.version > 1 and encode.encoding.encoder in changes.ZONED_ENCODERS
        if zoned and own.random() < CHANGE_SHARES[index]:
            encoding, change = changes.draw_change(own, encode.encoding, original, index > 0)
            if index or encoding.rate_mode == "crf":
                encode = Encode(encoding, size, change)
        if recipe.plan == "brief":
            encode = _sometimes_refreshed(encode, own)
        encodes.append(encode)
    damages = [damage]
    if recipe.plan == "brief" and size[1] <= SMALL_LINES:
        damages.append(channel.draw_damage(random, sorted(recipe.loss_patterns), kinds))
    elif recipe.short and size[1] <= SMALL_LINES:
        # Another copy of a small clip costs little.
        more = SMALL_COPIES - 1 if recipe.max_lines <= SMALL_LINES else random.random() < 0.5
        for _ in range(more):
            damages.append(channel.draw_damage(random, sorted(recipe.loss_patterns), kinds))
    job = Job(name, source, original, encodes, tuple(damages) if recipe.damage else (), parent)
    switches = recipe.version > 1 and random.random() < SWITCH_SHARE
    return _with_switch(job, random) if switches else job


def _sometimes_refreshed(encode: Encode, random: Random) -> Encode:
    """Intra refresh, with a period so short that a brief clip shows it."""
    if encode.encoding.encoder != "x264" or random.random() >= REFRESH_SHARE:
        return encode
    refresh = f"intra-refresh=1:keyint={random.randint(8, 40)}"
    return replace(encode, encoding=encode.encoding.with_parameters(refresh))


def _plan_ladder(name: str, source: Source, random: Random, recipe: Recipe) -> Job:
    lines = recipe.display_lines or _draw_display_lines(source, random, recipe.max_lines)
    rungs = _rung_lines(lines, random, recipe, _sharp_lines(source))
    display, *sizes = (_measurable((even(n * 16 / 9), n), recipe) for n in (lines, *rungs))
    top = max(display, sizes[0])
    mix = replace(_mix(recipe), effects={"": 85, "cut": 5, "pan": 5, "letterbox": 5})
    if recipe.short and (recipe.version >= 3 or not recipe.display_lines):
        # What scaling costs a picture shows in a few frames.
        mix = replace(mix, pixel_budget=5e6, fewest_frames=12)
    original = originals.draw_original(source, random, mix, top, recipe.max_seconds)
    # Most ladders keep about one QP throughout. The others' rungs are unrelated, so that a small
    # rung is at times the better one.
    shared = random.randint(21, 34) if random.random() < 0.5 else None
    encodes = []
    for index, size in enumerate(sizes):
        level = shared + random.randint(-3, 3) if shared else random.randint(17, 44)
        rung = replace(original, width=size[0], height=size[1])
        encodes.append(Encode(_draw_encoding(random, rung, level, False, recipe, index), size))
    scaler = pick(random, {"bicubic": 3, "lanczos": 2})
    job = Job(name, source, original, encodes, display=display, scaler=scaler)
    switches = not recipe.display_lines and random.random() < LADDER_SWITCH_SHARE
    return _with_switch(job, random) if switches else job


def _plan_starved(name: str, source: Source, random: Random, recipe: Recipe) -> Job:
    """Three seconds at CRF 21, of which the middle one is starved: once by QP, once by rate."""
    lines = min(360, recipe.max_lines)
    size = even(lines * 16 / 9), lines
    original = originals.draw_plain_original(source, random, size, STARVED_FPS, 3 * STARVED_FPS)
    encoding = Encoding("x264", "streaming", "crf", 21)
    if recipe.codec == "hevc":
        encoding = replace(encoding, encoder="x265").with_parameters(*hevc_settings.X265_ALONE)
    starved = (
        changes.starve(encoding, STARVED_FPS, 2 * STARVED_FPS - 1, setting)
        for setting in ("q=46", "b=0.1")
    )
    return Job(name, source, original, [Encode(one, size, change) for one, change in starved])


def _mix(recipe: Recipe) -> Mix:
    if recipe.version == 1:
        return originals.VERSION_1
    if recipe.plan == "brief":
        return originals.BRIEF
    return originals.SHORT if recipe.short else originals.FULL


def _measurable(size: Size, recipe: Recipe) -> Size:
    """Enlarges a picture that is too small for the VMAF model."""
    narrowest, fewest_lines = smallest_size(recipe.vmaf_model)
    lines = max(size[1], fewest_lines)
    return max(even(size[0] * lines / size[1]), narrowest), lines


def _sharp_lines(source: Source) -> float:
    """The lines of the largest 16:9 picture that the source holds."""
    return min(source.height, source.width * 9 / 16)


def _draw_level(random: Random, index: int, spread: Spread) -> int:
    """A QP from the `index`-th third of the spread."""
    share = (index + random.random()) / ENCODES
    (x0, y0), (x1, y1) = next(pair for pair in pairwise(spread) if share <= pair[1][0])
    return round(y0 + (y1 - y0) * (share - x0) / (x1 - x0))


def _draw_encoding(
    random: Random, original: Original, level: int, sliced: bool, recipe: Recipe, index: int
) -> Encoding:
    encoding = ENCODER_SETTINGS[recipe.codec](random, original, level, sliced)
    if recipe.encoder_command:
        return Encoding("custom", "custom", "qp", level)
    if index == 0 and encoding.rate_mode != "qp":
        # The first encode shows what bit rates suit this original, so it cannot need one.
        has_crf = encoding.encoder in changes.ZONED_ENCODERS
        return replace(encoding, rate_mode="crf" if has_crf else "qp")
    return encoding


def _draw_display_lines(source: Source, random: Random, max_lines: int) -> int:
    stretch = LARGEST_STRETCH if random.random() < 0.2 else 1.0
    limit = min(max(_sharp_lines(source) * stretch, min(DISPLAYS)), max_lines)
    fitting = {lines: weight for lines, weight in DISPLAYS.items() if lines <= limit}
    return pick(random, fitting) if fitting else even(limit)


def _rung_lines(display: int, random: Random, recipe: Recipe, sharp_lines: float) -> list[int]:
    """From the top down: the usual sizes under a stated display, and any under a drawn one."""
    if recipe.display_lines:
        lower = [n for n in STANDARD_RUNGS if display / LARGEST_RATIO <= n < display]
        return [display, *reversed(lower or [max(even(display / 2), 64)])]
    widest = math.log(max(1.0, min(LARGEST_RATIO, display / SMALLEST_RUNG)))
    ratios = [math.exp(widest * (part + random.random()) / 4) for part in range(4)]
    if random.random() < 0.3:
        ratios[0] = 1.0
    larger = random.choice((1.2, 1.5, 1.5, 2.0))
    if display * larger <= min(sharp_lines, recipe.max_lines, 864) and random.random() < 0.4:
        ratios[0] = 1 / larger
    return [even(display / ratio) for ratio in ratios]


def _with_switch(job: Job, random: Random) -> Job:
    frames = job.original.frames
    place = max(1, random.randint(frames // 3, frames * 2 // 3))
    before, after = random.sample(range(len(job.encodes)), 2)
    encodes = [
        replace(encode, encoding=changes.with_switch_point(encode.encoding, place))
        if index in (before, after)
        else encode
        for index, encode in enumerate(job.encodes)
    ]
    return replace(job, encodes=encodes, switch=Switch(place, before, after))
