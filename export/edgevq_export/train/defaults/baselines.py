"""Plain regressions on the bitstream's means, which the accuracy page sets beside the defaults."""

from __future__ import annotations

import numpy as np

from edgevq_export.fitting.lasso import fit_lasso
from edgevq_export.fitting.linear import fit_ols
from edgevq_export.fitting.samples import Floats, Samples
from edgevq_export.train.defaults.fit import TARGETS
from edgevq_export.train.defaults.tables import Rows

PLAIN_FEATURES = (
    "height", "fps", "i_share", "b_share", "cabac_share", "deblocked_share", "qp_mean",
    "qp_temporal_std", "qp_spatial_std", "intra_share", "skip_share", "split_share", "coded_share",
    "transform_8x8_share", "mv_mean", "mv_std", "mvd_mean", "luma_coeffs", "chroma_coeffs",
    "level_mean",
)  # fmt: skip
# Each reads one column, or else all of them.
BASELINES = {
    "A line in mean QP": "qp_mean",
    "A line in log bit rate": "log_bitrate",
    "A line in log bits a pixel": "log_bits_per_pixel",
    "LASSO on plain means": None,
}


def predictions(training: Rows, rows: Rows) -> dict[str, Floats]:
    """Each baseline's VMAF for `rows`."""
    return {words: _predict(column, training, rows) for words, column in BASELINES.items()}


def _predict(column: str | None, training: Rows, rows: Rows) -> Floats:
    samples = Samples.of(_plain_columns(training), training["vmaf"], training["scene"])
    line = fit_ols(samples.keep([column])) if column else fit_lasso(samples)
    columns = {
        key: np.nan_to_num(values, nan=np.median(known)).clip(known.min(), known.max())
        for (key, values), known in zip(_plain_columns(rows).items(), samples.x.T, strict=True)
    }
    return line.predict(columns).clip(0, TARGETS["vmaf"].high)


def _plain_columns(rows: Rows) -> dict[str, Floats]:
    logs = {f"log_{name}": np.log(rows[name]) for name in ("bits_per_pixel", "bitrate")}
    return {name: rows[name] for name in PLAIN_FEATURES} | logs
