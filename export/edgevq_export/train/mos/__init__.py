"""Mean opinion score from coding quality, upscaling, frame rate and loss. See docs/mos.md."""

from edgevq_export.train.mos.constants import load_constants
from edgevq_export.train.mos.score import mos_inputs, mos_score, proxy_mos

__all__ = ["load_constants", "mos_inputs", "mos_score", "proxy_mos"]
