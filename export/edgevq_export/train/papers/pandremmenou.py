"""Pandremmenou et al.: the LASSO on 46 features, with least squares as its baseline."""

from collections.abc import Mapping

from edgevq.model import Card, Model
from edgevq.model import expression as ex

CREDIT = (
    'K. Pandremmenou, M. Shahid, L. P. Kondi and B. Lövström, "A no-reference bitstream-based '
    "perceptual model for video quality estimation of videos affected by coding artifacts and "
    'packet losses", 2015'
)

_Row = tuple[float, float, float]  # MOS, SSIM, VQM

# Table 1. Its rows 33 to 46 are given here under the labels that they appear to belong to: see
# _REALIGNED. The comments give the rows' printed numbers.
_OLS_INTERCEPT = (-13.5897, 0.4593, 14.3036)
_OLS: dict[str, _Row] = {
    "Intra_pct": (-0.0686, -0.0020, 0.0781),
    "I4x4inIslice": (0.9315, 0.0101, -0.3498),
    "I16x16inIslice": (-0.0643, -0.0058, -0.1963),
    "IinPslice": (0.0294, -2.7338e-4, -0.0382),
    "P_pct": (0.0260, 0.0017, -0.0598),
    "PSkip": (0.0452, 4.2590e-4, -0.0350),
    "P16x16": (0.0409, -0.0013, -0.0194),
    "P8x16": (0.2989, 0.0046, -0.2508),
    "P8x8": (-0.3785, -0.0022, 0.2563),
    "P8x8Sub": (0.1773, -0.0011, -0.0400),
    "P4x8": (0.0603, -4.2319e-4, 0.0913),
    "P4x4": (-0.4568, -0.0087, 0.5975),
    "B_pct": (0.1297, 0.0059, -0.1203),
    "BSkip": (0.0221, -1.3470e-4, -0.0060),
    "B16x16": (-0.0141, -2.0760e-5, 0.0241),
    "B8x16": (-0.0548, 4.7298e-4, 6.8552e-4),
    "B8x8": (0.0250, -7.1516e-4, 0.0503),
    "B8x8Sub": (-0.0788, -4.6022e-4, 0.0657),
    "B4x8": (0.2776, 2.6528e-5, -0.0151),
    "B4x4": (1.6525, -0.0020, -0.1985),
    "dMVx": (0.3324, -0.0016, -0.1912),
    "dMVy": (-5.7547, -0.0445, 3.9846),
    "avgMVx": (0.0627, 1.8509e-4, -0.0429),
    "avgMVy": (0.2392, 1.9322e-4, -0.1718),
    "MV0": (25.2009, -0.0110, -10.7282),
    "dMV0": (-4.7468, -0.0447, 4.9602),
    "MotionIntensity1": (0.0011, 7.6397e-7, -4.7568e-4),
    "MotionIntensity2": (-0.0028, -1.8478e-4, -0.0107),
    "absAvgMVx": (-0.0014, -2.2317e-4, 3.5045e-4),
    "absAvgMVy": (0.0036, -7.2850e-4, -0.0363),
    "MotionIntensity3": (-0.0015, -9.3395e-6, 4.7530e-4),
    "MotionIntensity4": (-0.0337, -3.5414e-4, 0.0187),
    "NotStill": (0.8024, -0.0284, -0.0715),  # 45
    "HighMot": (83.2314, -3.0833, 129.9600),  # 46
    "MaxResEngy": (3.8337e-9, 8.4789e-11, -2.4944e-8),  # 43
    "MeanResEngy": (-5.7420e-9, -1.5256e-12, 3.1181e-9),  # 44
    "LR": (-430.7387, -6.8888, 885.7327),  # 33
    "LostSinFrm": (-8.9787, 0.0533, 1.3253),  # 36
    "LostHeight": (17.7861, -0.1709, 0.3835),  # 37
    "TMDR": (-8.5533, 0.1025, -29.0802),  # 38
    "SpatialExtend": (15.0957, -0.7480, -5.6862),  # 39
    "SpatialExtend2": (119.6991, -1.0521, 131.5921),  # 40
    "SpatialExtendFrm": (2.6052, 0.8778, 3.1276),  # 41
    "Error1Frm": (425.1855, 11.9312, -1.1407e3),  # 42
    "DistToRef": (-93.6475, -1.4840, 223.0036),  # 34
    "FarConceal": (697.6703, 12.1826, -1.2948e3),  # 35
}
_REALIGNED = (
    "Rows 33 to 46 of Table 1 do not match their labels: residual energy would weigh 698, and a "
    "flag 4e-9. They are matched to the features by their likeness to Table 2: rows 33 to 46 are "
    "taken as features 37, 45, 46, 38 to 44, 35, 36, 33 and 34. This is our inference."
)

# Table 2, without its rows of zeros.
_LASSO_INTERCEPT = (2.6052, 0.0832, -0.1886)
_LASSO: dict[str, _Row] = {
    "I4x4inIslice": (0, 2.1534e-4, 0.2482),
    "I16x16inIslice": (-0.0831, -0.0044, 0),
    "P8x16": (0, 0.0047, 0),
    "P4x4": (0, 0, 1.9112),
    "B_pct": (0, 0.0124, 0),
    "dMVy": (0, 0, 2.7188),
    "dMV0": (2.4405, 0, 2.1070),
    "MotionIntensity2": (0, -1.3768e-6, 0),
    "NotStill": (-1.1180, -0.2925, 0),
    "MaxResEngy": (3.0031e-9, 0, 0),
    "MeanResEngy": (-7.3627e-9, -7.6440e-11, -2.8375e-8),
    "LR": (-400.7000, -0.1382, 951.9403),
    "LostSinFrm": (-8.1379, 0, 1.3923),
    "LostHeight": (16.4351, -0.0525, 0),
    "TMDR": (-14.3535, -0.5829, -19.2934),
    "SpatialExtend": (13.9946, -0.2504, -3.8692),
    "SpatialExtend2": (115.6684, 1.6991, 109.4864),
    "Error1Frm": (325.8795, 1.8654, -985.2688),
    "DistToRef": (0, 0.0604, 0),
    "FarConceal": (452.2033, 5.2607, -792.4988),
}

# The flags that a model derives from MOTION, and their thresholds as shares of the largest motion.
MOTION = "MotionIntensity2"
FLAGS = {"NotStill": 0.1, "HighMot": 0.8}
FEATURES = tuple(name for name in _OLS if name not in FLAGS)

_ASSUMED_LARGEST_MOTION = 64.0  # quarter pixels
_AS_FRACTIONS = ("MV0", "dMV0")
# Bounds for the inputs that do not lie between 0 and 100.
_RANGES = (
    (("dMVx", "dMVy", "avgMVx", "avgMVy"), (-512, 512)),
    (("absAvgMVx", "absAvgMVy", "MotionIntensity2", "MotionIntensity4"), (0, 512)),
    (("MotionIntensity1", "MotionIntensity3"), (0, 1e6)),
    (("MaxResEngy", "MeanResEngy"), (0, 256 * 255**2)),
    (("LR", "SpatialExtend2", "SpatialExtendFrm", "Error1Frm", "FarConceal"), (0, 1)),
)
_OUTPUTS = (("mos", 1, 5), ("ssim", 0, 1), ("vqm", 0, 5))

CHOICES = (
    "Features are means over slices, and count as 0 in a slice where they do not apply. Content is "
    "averaged over the slices that arrived, loss over all slices.",
    "Vectors are in quarter pixels. Features 29 and 30 take the magnitude of each macroblock's "
    "mean vector, since otherwise 32 would repeat 28.",
    "Residual energy is that of the dequantised luma coefficients of an orthonormal transform.",
    "TMDR and Error1Frm come from the damage map. Where losses overlap, a damaged frame counts "
    "for each of them.",
    "NotStill and HighMot are derived in the model, from the span's MotionIntensity2 and the "
    "model's own largest motion.",
)


def motion_flags(motion: ex.Expression, largest: float) -> dict[str, ex.Expression]:
    return {name: motion > share * largest for name, share in FLAGS.items()}


def published() -> Model:
    return _published("pandremmenou-published", "LASSO", "Table 2", _LASSO_INTERCEPT, _LASSO)


def published_ols() -> Model:
    name = "pandremmenou-ols-published"
    return _published(name, "least squares", "Table 1", _OLS_INTERCEPT, _OLS, _REALIGNED)


def _input(name: str) -> ex.Expression:
    return ex.feature(name, *next((r for names, r in _RANGES if name in names), (0, 100)))


def _published(
    name: str, method: str, source: str, intercepts: _Row, table: Mapping[str, _Row], *notes: str
) -> Model:
    terms = {feature: _input(feature) for feature in FEATURES}
    terms |= {feature: terms[feature] / 100 for feature in _AS_FRACTIONS}
    terms |= motion_flags(terms[MOTION], _ASSUMED_LARGEST_MOTION)
    scores = []
    for column, (output, low, high) in enumerate(_OUTPUTS):
        weights = {feature: row[column] for feature, row in table.items() if row[column]}
        value = ex.weighted_sum([terms[f] for f in weights], weights.values(), intercepts[column])
        scores.append(ex.Score(output, value, low, high))
    card = Card(
        method=method,
        summary=f"Pandremmenou's {source}: MOS, SSIM and VQM of IBBP streams with a slice a row",
        probe="parser",
        credit=CREDIT,
        notes=(
            *CHOICES,
            *notes,
            "The paper does not give its largest motion; 64 quarter pixels is assumed.",
            "The paper states no units. MV0 and dMV0 are divided by 100, since as percentages "
            "their coefficients would give scores in the hundreds.",
            "The ratings ran from 0 to 5. The output mos is not rescaled, only held within 1 to 5.",
            "The loss coefficients are in the hundreds and cancel each other only for the paper's "
            "GOP of 16, with two B frames and a slice for each row of macroblocks.",
        ),
        ranges={"width": (352, 704), "height": (288, 576)},
    )
    return ex.build_model(name, scores, card)
