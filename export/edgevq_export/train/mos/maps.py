"""The shapes of the maps. Each takes its inputs `x` and its constants `p`, as `fit_curve` does.

Every shape is monotone in each input for any constants that are not negative, and none reaches
its floor, so that bad video can still be ranked.
"""

from edgevq.model import expression as ex
from edgevq_export.fitting.samples import Inputs

# Keeps the base of a power away from zero, which integer arithmetic could not follow.
_FLOOR = 0.01
# AVT's viewers rated 60 frames a second hardly above this.
SMOOTH_FPS = 30
# VMAF was fitted to run straight with opinion on a display of this height.
VMAF_DISPLAY_LINES = 1080


def smoothness(x: Inputs, p: Inputs) -> ex.Expression:
    """The share of the opinion that is left at the frame rate `fps`."""
    return ex.exp(p["fps_power"] * ex.log(ex.minimum(x["fps"] * (1 / SMOOTH_FPS), 1)))


def coding_opinion(x: Inputs, p: Inputs) -> ex.Expression:
    """MOS from 1 to 5 of loss-free video, from `display_vmaf`, `display_lines`, `upscale`, `fps`.

    On a finer display VMAF counts flaws that are too small to see, so the line bends upwards.
    """
    fineness = ex.maximum(x["display_lines"] * (1 / VMAF_DISPLAY_LINES), 1)
    power = p["vmaf_power"] * ex.exp(ex.log(fineness) * -p["fineness_power"])
    quality = _FLOOR + (1 - _FLOOR) * 0.01 * x["display_vmaf"]
    picture = ex.exp(power * ex.log(quality))
    sharpness = 1 / (1 + p["upscale_cost"] * (x["upscale"] - 1))
    return 1 + p["top"] * picture * sharpness * smoothness(x, p)


def kept_under_loss(x: Inputs, p: Inputs) -> ex.Expression:
    """The share of the opinion that survives `channel_mse` and the loss of `lost_share`.

    The error alone misses breaks in calm scenes, which are faint but easy to see. Each constant
    is the amount that would halve the opinion by itself.
    """
    by_error = 1 + ex.sqrt(x["channel_mse"] * (1 / p["half_mse"]))
    by_loss = 1 + x["lost_share"] * (1 / p["half_lost_share"])
    return (1 / by_error) * (1 / by_loss)


def kept_under_error(x: Inputs, p: Inputs) -> ex.Expression:
    """As `kept_under_loss`, from the true `channel_mse` alone.

    It is for labels: one that read the loss rate would flatter the models that read it too.
    """
    return 1 / (1 + (x["channel_mse"] / p["half_mse"]) ** p["power"])
