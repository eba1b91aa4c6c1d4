"""What a model cannot know of a stream, worded as warnings."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from edgevq.model.graph import Model

if TYPE_CHECKING:
    from edgevq.results import Window

_CODEC_SPELLINGS = {
    "h264": "264|avc",
    "hevc": "265|hevc|hvc1|hev1",
    "av1": "av0?1|aom",
    "vp9": "vp0?9",
}
_CODEC_NAMES = {"h264": "H.264", "hevc": "HEVC", "av1": "AV1", "vp9": "VP9"}
# The features that describe loss: edgevq's own, and those of Staelens, Pandremmenou and Chin.
_LOSS_FEATURE = re.compile(
    r"(.*_)?(loss|lost|burst|plr|imp|dependent)(_.*)?|drift|fPL.*|LR|Lost.*|TMDR|SpatialExtend.*"
    r"|Error1Frm|DistToRef|FarConceal"
)


def sees_loss(model: Model) -> bool:
    """A feature that never varied in training is clamped to one value, and tells nothing."""
    return any(_LOSS_FEATURE.fullmatch(item.name) and item.low < item.high for item in model.inputs)


def codec_warnings(model: Model, codecs: Iterable[str], subject: str) -> list[str]:
    """`subject` leads up to the name of a codec that the model never saw."""
    fitted = model.card.fitted_codecs
    return [
        f"the model {model.name} was fitted on {' and '.join(map(codec_title, fitted))}, "
        f"and {subject} {codec_title(codec)}"
        for codec in sorted(set(codecs) - {"", *fitted})
    ]


def codec_key(text: str) -> str:
    """edgevq's name for a codec as people write it: H.264, AVC, x265. Empty for any other."""
    found = (key for key, pattern in _CODEC_SPELLINGS.items() if re.search(pattern, text, re.I))
    return next(found, "")


def codec_title(codec: str) -> str:
    return _CODEC_NAMES.get(codec, codec)


def blind_spots(model: Model, span: Window) -> list[str]:
    warnings = codec_warnings(model, [span.codec], "this stream is")
    if (span.frames_lost or span.frames_damaged) and not sees_loss(model):
        warnings.append(
            f"the model {model.name} cannot see loss, so it scores this damaged stream "
            "as if nothing were lost"
        )
    return warnings
