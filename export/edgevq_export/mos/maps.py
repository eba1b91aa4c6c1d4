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


def display_vmaf(x: Inputs, p: Inputs) -> ex.Expression:
    """VMAF after upscaling by the factor `upscale`, from `vmaf` at the coded size.

    Upscaling loses detail even from a perfect encode, and it enlarges the artefacts.
    """
    excess = x["upscale"] - 1
    ceiling = 100 / (1 + p["blur"] * excess * excess)
    quality = ex.maximum(x["vmaf"] * 0.01, _FLOOR)
    return ceiling * ex.exp(ex.log(quality) * (1 + p["enlargement"] * excess))


def smoothness(x: Inputs, p: Inputs) -> ex.Expression:
    """The share of the opinion that is left at the frame rate `fps`."""
    return ex.exp(p["fps_power"] * ex.log(ex.minimum(x["fps"] * (1 / SMOOTH_FPS), 1)))


def coding_opinion(x: Inputs, p: Inputs) -> ex.Expression:
    """MOS from 1 to 5 of loss-free video, from `display_vmaf`, `upscale` and `fps`."""
    # VMAF reaches 0 on blurred video that people still rate above 1.
    level = x["display_vmaf"] + p["blur_credit"] * (1 - 1 / x["upscale"])
    picture = 1 - ex.exp(level * (-1 / p["vmaf_scale"]))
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
