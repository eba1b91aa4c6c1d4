"""What the scores, their causes and the estimated features mean to someone who is watching."""

from __future__ import annotations

from edgevq.core.feature_table import FEATURES
from edgevq.results import Result
from edgevq.support.wording import POOR, clock, number

SCORES = {
    "vmaf": "How close it looks to the original, at the coded size",
    "vmaf_display": "How close it looks to the original, scaled to the display",
    "vmaf_v1": "How close it looks to the original, by VMAF's version 1",
    "psnr": "How exactly the pixels match the original",
    "ssim": "How well fine structure survives",
    "mos": "How viewers would rate it, from 1 to 5",
}
CAUSES = {
    "Packet loss": "Parts of the picture smear, break up or freeze",
    "Upscaling to the display": "The picture is smaller than the screen, so it looks soft",
    "Frame rate": "Motion is not smooth",
    "Compression": "Detail is blurred away, or turns into blocks",
}
# The features that the core's networks make. Those that are counted explain themselves.
_FEATURES = {
    "coding_psnr": "How exactly compression kept the pixels",
    "coding_ssim": "How well compression kept fine structure",
    "coding_vmaf": "How good the picture looks after compression",
    "coding_vmaf_display": "How good the picture looks on the display",
    "coding_vmaf_std": "How much quality swings from frame to frame",
    "coding_detail": "How much detail is left",
    "coding_fidelity": "How sharp edges and textures stay",
    "frame_change": "How much the picture moves",
    "texture": "How busy the picture is, which hides flaws",
    "loss_mse": "How strong the flaws from loss are",
    "loss_psnr_drop": "How many pixels loss has spoilt",
    "loss_ssim_drop": "How much structure loss has spoilt",
    "loss_vmaf_drop": "How much worse loss makes it look",
}
_LOOKS = (
    (93, "Most viewers would not tell it from the original."),
    (80, "It looks good; a careful viewer may notice slight flaws."),
    (POOR["vmaf"], "It looks fair; viewers will notice blur or blocks."),
    (40, "It looks poor; the flaws are plain to see."),
    (0, "It looks bad; the flaws make it hard to watch."),
)
_VISIBLE_DROP = 12  # VMAF points: twice what half of all viewers notice


def feature_meaning(name: str) -> str:
    return _FEATURES.get(name) or FEATURES[name].meaning


def verdict(result: Result, leading: str) -> str:
    """A few sentences on what a viewer sees. Empty for a model that gives no VMAF."""
    if leading not in ("vmaf", "vmaf_display") or leading not in result.scores:
        return ""
    value = result.scores[leading]
    place = "On the display" if leading == "vmaf_display" else "At its own size"
    look = next((words for floor, words in _LOOKS if value >= floor), _LOOKS[-1][1])
    sentences = [f"{place}, {look[0].lower()}{look[1:]}"]
    worst = result.statistics.get(leading)
    if worst and worst.median - worst.min >= _VISIBLE_DROP:
        sentences.append(f"It gets visibly worse at {clock(worst.min_at)}.")
    times = {
        "No video arrives": result.outage_seconds,
        "The screen is black": result.black_seconds,
        "The picture stands still": result.still_seconds,
    }
    sentences += [f"{what} for {number(time)} s." for what, time in times.items() if time > 0]
    return " ".join(sentences)
