"""What a manifest declares of a variant, against what its segments hold."""

from __future__ import annotations

import re
import statistics
from collections.abc import Iterator
from typing import TYPE_CHECKING

from edgevq.inputs.codecs import codec_title
from edgevq.ladder.rung import Finding, Format, Rung
from edgevq.support.wording import number

if TYPE_CHECKING:
    from edgevq.inputs.playlists import Delivery, Variant

_CROPPED = 8  # pixels: 1080 lines are coded as 1088
_RATE_TOLERANCE = 0.03
_PIXEL_ASPECTS = (
    4 / 3,
    3 / 2,
    2,
    12 / 11,
    10 / 11,
    16 / 11,
    40 / 33,
    16 / 15,
    8 / 9,
    64 / 45,
    32 / 27,
)
# Of the declared bandwidth. Packagers that copy the encoder's target miss by less.
_MEAN_EXCESS, _PEAK_EXCESS, _SHORTFALL = 1.25, 1.5, 3.0
_MOST_AUDIO = 768_000  # bit/s, of a rendition that BANDWIDTH counts but that is not read

# By their numbers in a codec string. A decoder of one also plays those before it.
_PROFILES = {
    "h264": {66: "Baseline", 77: "Main", 100: "High", 110: "High 10", 122: "High 4:2:2"},
    "hevc": {1: "Main", 2: "Main 10"},
}


def untrue_claims(rung: Rung) -> Iterator[Finding]:
    if not rung.delivery:
        return
    variant, formats = rung.delivery.variant, [Format.of(rung.result), *rung.seen.formats]
    sizes = [_size(variant, format) for format in formats]
    codecs = [_codec(variant, format) for format in formats]
    # It is true enough if it holds for any part, since adverts are often encoded otherwise.
    texts = [faults[0] for faults in (sizes, codecs) if all(faults)]
    texts += [_frame_rate(variant, rung), _bandwidth(rung.delivery)]
    yield from (Finding("manifest", text) for text in texts if text)


def _size(variant: Variant, format: Format) -> str:
    if not variant.resolution:
        return ""
    width, height = map(int, variant.resolution.split("x"))
    is_stretched = any(abs(format.width * aspect - width) <= 2 for aspect in _PIXEL_ASPECTS)
    if abs(height - format.height) <= _CROPPED and (
        abs(width - format.width) <= _CROPPED or is_stretched
    ):
        return ""
    if (width, height) == (format.height, format.width):
        return ""  # it may be turned when it is shown
    actual = f"{format.width}x{format.height}"
    return f"its size is declared as {variant.resolution}, but is {actual}. Declare {actual}"


def _codec(variant: Variant, format: Format) -> str:
    """Declaring more than the video needs costs only a few old players, and is common."""
    if not variant.codec:
        return ""
    advice = "Correct the codec string, by which players choose what they can decode"
    title = codec_title(format.codec)
    if variant.codec != format.codec:
        return f"it is declared as {codec_title(variant.codec[:16])}, but is {title}. {advice}"
    profile, level = _profile_and_level(variant.codecs, format.codec)
    names = list(_PROFILES.get(format.codec, {}).values())
    if profile in names and format.profile in names[names.index(profile) + 1 :]:
        return f"it is declared as {title} {profile}, but is {format.profile}. {advice}"
    if 0 < level < format.level - 0.05:
        return f"it is declared as level {level:g}, but is level {format.level:g}. {advice}"
    return ""


def _profile_and_level(codecs: str, codec: str) -> tuple[str, float]:
    """From a string such as avc1.64001f or hvc1.1.6.L93.B0 (ISO/IEC 14496-15, annex E)."""
    if found := re.search(r"(?i)avc\d\.([0-9a-f]{2})[0-9a-f]{2}([0-9a-f]{2})\b", codecs):
        profile, level = int(found[1], 16), int(found[2], 16) / 10
    elif found := re.search(r"(?:hvc1|hev1)\.(\d{1,2})\.\w+\.[LH](\d{1,3})\b", codecs):
        profile, level = int(found[1]), int(found[2]) / 30
    else:
        return "", 0.0
    return _PROFILES.get(codec, {}).get(profile, ""), round(level, 1)


def _frame_rate(variant: Variant, rung: Rung) -> str:
    """A rate that varies has no one true value. Interlaced video may be declared by its fields."""
    declared, result = variant.frame_rate, rung.result

    def is_near(a: float, b: float) -> bool:
        return abs(a - b) <= _RATE_TOLERANCE * b

    rates = list(rung.seen.rates) or [result.fps]
    is_steady = sum(is_near(rate, result.fps) for rate in rates) >= 0.7 * len(rates)
    truths = (statistics.median(rates), result.fps, result.fps * (1 + result.interlaced))
    if not declared or not is_steady or any(is_near(declared, truth) for truth in truths):
        return ""
    actual = f"{result.fps:.5g}"
    return f"its frame rate is declared as {declared:.5g}, but is {actual}. Declare {actual}"


def _bandwidth(delivery: Delivery) -> str:
    variant, seconds = delivery.variant, sum(part.seconds for part in delivery.segments)
    if not seconds:
        return ""
    mean = 8 * sum(part.size for part in delivery.segments) / seconds
    peak = max(mean, _peak(delivery))
    # DASH lets a segment exceed its bandwidth, by as much as the player's buffer makes up for.
    needed = peak if variant.uri else mean
    declared, average = variant.bandwidth, variant.average_bandwidth
    measured = f"its segments take {_kbits(mean)} on average and {_kbits(peak)} at the peak"
    if declared and (needed > _PEAK_EXCESS * declared or mean > _MEAN_EXCESS * declared):
        harm = "so players that trust it will stall"
    elif delivery.is_whole and declared > _SHORTFALL * peak + _MOST_AUDIO * variant.has_audio_group:
        harm = "so players that could play it will pass it over"
    elif delivery.is_whole and 0 < _MEAN_EXCESS * average < mean:
        claim = f"its average bandwidth is declared as {_kbits(average)}"
        return f"{claim}, but {measured}. Declare the average"
    else:
        return ""
    audio = ", plus its audio" * variant.has_audio_group
    return (
        f"its bandwidth is declared as {_kbits(declared)}, but {measured}, {harm}. "
        f"Declare the peak{audio}"
    )


def _peak(delivery: Delivery) -> float:
    """A segment of under half the usual length counts together with the next (RFC 8216, 4.1)."""
    least = max(part.seconds for part in delivery.segments) / 2
    peak = seconds = size = 0.0
    for part in delivery.segments:
        seconds, size = seconds + part.seconds, size + part.size
        if seconds >= least:
            peak, seconds, size = max(peak, 8 * size / seconds), 0.0, 0.0
    return peak


def _kbits(rate: float) -> str:
    return f"{number(rate / 1000)} kbit/s"
