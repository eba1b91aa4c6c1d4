"""Rossholm and Lövström: a linear regression on seven decoder parameters."""

from edgevq.model import Card, Model
from edgevq.model import expression as ex

CREDIT = (
    'A. Rossholm and B. Lövström, "A new video quality predictor based on decoder parameter '
    'extraction", SIGMAP 2008'
)

# In the order of Table 3: name, unit, range, and what stands in for an unknown value.
_INPUTS = (
    ("avg_qp_all", "QP", 0, 51, 30),
    ("bits_per_frame", "kbit", 0, 1e4, 5),
    ("frame_rate", "1/s", 0, 300, 15),
    ("p16x16_blocks", "%", 0, 100, 0),
    ("p8x8_blocks", "%", 0, 100, 0),
    ("p4x4_blocks", "%", 0, 100, 0),
    ("avg_mv", "pixels/4", 0, 1024, 0),
)
FEATURES = tuple(name for name, *_ in _INPUTS)

# Table 2: the constant and seven coefficients, then the row's scale. The range is the metric's.
_TABLE_2 = {
    "psnr": ((66.89, -0.92, -0.07, -0.03, -0.01, -0.09, -0.07, 0.01), 1.0, (0, 60)),
    "ssim": ((109.67, -0.46, 0.16, -0.03, -0.38, 0.26, 0.49, -0.03), 0.01, (0, 1)),
    "vssim": ((112.76, -0.52, 0.10, -0.01, -0.33, 0.19, 0.41, -0.01), 0.01, (0, 1)),
    "vssim_modified": ((111.74, -0.48, 0.00, 0.00, -0.33, 0.17, 0.32, 0.37), 0.01, (0, 1)),
    "vqm": ((66.13, -0.66, 1.23, 0.39, -0.82, 1.34, -1.61, 0.41), 0.01, (0, 1.5)),
    "pevq": ((55.94, -0.92, 0.14, -0.21, -0.07, 0.23, 0.26, -0.26), 0.1, (1, 5)),
}

CHOICES = (
    "The seven parameters are those of Table 3. The text says that frame rate and motion are "
    "dropped, but the table and the conclusion keep them, and drop intra and skip.",
    "Bits a frame are in kbit: the paper gives no unit, and no other is plausible.",
    "Block shares are percentages of the picture's area. The 8x8 class includes 16x8 and 8x16; "
    "direct macroblocks count as 16x16, and skipped ones in no class.",
    "Vector length is in quarter pixels, weighted by area, with inferred vectors included.",
)


def published() -> Model:
    terms = [ex.feature(name, low, high, usual, unit) for name, unit, low, high, usual in _INPUTS]
    scores = [
        ex.Score(name, scale * ex.weighted_sum(terms, weights, constant), *span)
        for name, ((constant, *weights), scale, span) in _TABLE_2.items()
    ]
    card = Card(
        method="linear regression",
        summary="Rossholm's Table 2: six metrics from seven parameters, for QCIF without loss",
        probe="parser",
        credit=CREDIT,
        notes=(
            *CHOICES,
            "Each row is multiplied by its scale in Table 2. The row NTIA is the output vqm.",
            "Bits a frame are not divided by the picture's size, so on pictures much larger than "
            "QCIF that term swamps the others.",
        ),
        ranges={"width": (176, 176), "height": (144, 144), "fps": (7.5, 30)},
    )
    return ex.build_model("rossholm-published", scores, card)
