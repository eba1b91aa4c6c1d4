"""Measures the shipped models on the sealed scenes, and writes the figures into the docs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from edgevq.model import reference, registry, table_format
from edgevq_export.defaults.fit import TARGETS
from edgevq_export.defaults.refit import read_checks
from edgevq_export.defaults.tables import Rows, read_rows, table_path
from edgevq_export.evaluation.figures import measure
from edgevq_export.evaluation.pages import Line, fill_page, markdown_table
from edgevq_export.evaluation.plots import plot_predictions
from edgevq_export.fitting.lasso import fit_lasso
from edgevq_export.fitting.linear import fit_ols
from edgevq_export.fitting.samples import Floats, Samples

PROBES = ("parser", "decoder", "sampled", "headers")
DECIMALS = {"vmaf": 1, "psnr": 2, "ssim": 3}
PAPERS = ("rossholm", "staelens", "pandremmenou", "chin")
PLAIN_FEATURES = (
    "height", "fps", "i_share", "b_share", "cabac_share", "deblocked_share", "qp_mean",
    "qp_temporal_std", "qp_spatial_std", "intra_share", "skip_share", "split_share", "coded_share",
    "transform_8x8_share", "mv_mean", "mv_std", "mvd_mean", "luma_coeffs", "chroma_coeffs",
    "level_mean",
)  # fmt: skip
WORST_CASES = 4

Predictions = dict[str, Floats]


def predict(name: str, rows: Rows) -> Predictions:
    results = reference.evaluate(registry.load_model(name), rows.numbers)
    return {key: np.asarray(values, np.float64) for key, values in results.items()}


def rmse(predicted: Predictions, rows: Rows, name: str) -> float:
    return float(np.sqrt(np.mean((predicted[name] - rows[name]) ** 2)))


def coverage(predicted: Predictions, rows: Rows, name: str) -> float:
    inside = (predicted[f"{name}_low"] <= rows[name]) & (rows[name] <= predicted[f"{name}_high"])
    return float(inside.mean())


def update_page(data: Path, page: Path) -> None:
    fill_page(page, sections(data))
    sealed = _sealed(data, "features", "parser")
    (page.parent / "images").mkdir(exist_ok=True)
    for kind, rows in (("clean", sealed.clean), ("damaged", sealed.damaged)):
        for name in ("vmaf", "psnr"):
            image = page.parent / "images" / f"accuracy-{name}-{kind}.png"
            predicted = predict("default-parser", rows)[name]
            plot_predictions(predicted, rows[name], f"{name.upper()}, {kind}", image)


def sections(data: Path) -> dict[str, str]:
    scores = ["VMAF", "PSNR, dB", "SSIM"]
    fitted = read_rows(table_path(data, "features", "parser"))
    sealed = _sealed(data, "features", "parser")
    return {
        "corpus": markdown_table(
            ["Part", "Scenes", "Clean clips", "Damaged clips"],
            (
                [name, len(set(rows["scene"])), len(rows.clean), len(rows.damaged)]
                for name, rows in (("Fitted on", fitted), ("Sealed", sealed))
            ),
        ),
        "clips": markdown_table(["Probe", "Input", *scores, "VMAF PLCC"], _clip_errors(data)),
        "windows": markdown_table(["Probe", "Input", *scores], _window_errors(data)),
        "intervals": markdown_table(["Probe", "Span", *scores], _coverages(data)),
        "encoders": markdown_table(
            ["Probe", "Left out", "Clips", *scores], _encoders_left_out(data)
        ),
        "methods": markdown_table(
            ["Method", "VMAF, clean", "VMAF, damaged", "PSNR, clean"], _methods(fitted, sealed)
        ),
        "worst": markdown_table(
            ["Clip", "Encoder", "Lines", "Mean QP", "Loss", "True VMAF", "Predicted"],
            _worst(sealed),
        ),
        "sizes": ", ".join(
            f"`{probe}` {len(table_format.dumps(registry.load_model(f'default-{probe}')))} bytes"
            for probe in PROBES
        ),
    }


def _sealed(data: Path, kind: str, probe: str) -> Rows:
    return read_rows(table_path(data, kind, probe), sealed=True)


def _number(name: str, value: float) -> str:
    return f"{value:.{DECIMALS[name]}f}"


def _parts(data: Path, kind: str) -> Iterator[tuple[list[str], Rows, Predictions]]:
    for probe in PROBES:
        sealed = _sealed(data, kind, probe)
        for part, rows in (("clean", sealed.clean), ("damaged", sealed.damaged)):
            yield [f"`{probe}`", part], rows, predict(f"default-{probe}", rows)


def _clip_errors(data: Path) -> Iterator[Line]:
    for heading, rows, predicted in _parts(data, "features"):
        found = {n: measure(predicted[n], rows[n], rows["scene"], resamples=500) for n in TARGETS}
        cells = [
            "{} ({} to {})".format(*(_number(name, v) for v in (f.rmse, *f.intervals["rmse"])))
            for name, f in found.items()
        ]
        yield [*heading, *cells, f"{found['vmaf'].plcc:.3f}"]


def _window_errors(data: Path) -> Iterator[Line]:
    for heading, rows, predicted in _parts(data, "windows"):
        yield [*heading, *(_number(name, rmse(predicted, rows, name)) for name in TARGETS)]


def _coverages(data: Path) -> Iterator[Line]:
    for probe in PROBES:
        for kind, span in (("features", "clip"), ("windows", "second")):
            rows = _sealed(data, kind, probe)
            predicted = predict(f"default-{probe}", rows)
            cells = []
            for name in TARGETS:
                half = float(np.median(predicted[f"{name}_high"] - predicted[f"{name}_low"])) / 2
                cells.append(f"{coverage(predicted, rows, name):.0%}, ±{_number(name, half)}")
            yield [f"`{probe}`", span, *cells]


def _encoders_left_out(data: Path) -> Iterator[Line]:
    checks = read_checks(data)
    for probe in PROBES:
        for key, words in (("new_scenes", "scenes"), ("new_scenes_and_encoder", "and OpenH264")):
            found = checks[probe][key]
            yield [f"`{probe}`", words, found["clips"], *(_number(n, found[n]) for n in TARGETS)]


def _plain_columns(rows: Rows) -> dict[str, Floats]:
    logs = {f"log_{name}": np.log(rows[name]) for name in ("bits_per_pixel", "bitrate")}
    return {name: rows[name] for name in PLAIN_FEATURES} | logs


def _baseline(names: Sequence[str] | None, fitted: Rows, rows: Rows) -> Predictions:
    """A line in the named columns, or else a LASSO on them all, fitted on clean clips."""
    predicted = {}
    for name in ("vmaf", "psnr"):
        samples = Samples.of(
            _plain_columns(fitted.clean), fitted.clean[name], fitted.clean["scene"]
        )
        line = fit_ols(samples.keep(names)) if names else fit_lasso(samples)
        columns = {
            key: np.nan_to_num(values, nan=np.median(known)).clip(known.min(), known.max())
            for (key, values), known in zip(_plain_columns(rows).items(), samples.x.T, strict=True)
        }
        predicted[name] = line.predict(columns).clip(0, TARGETS[name].high)
    return predicted


def _methods(fitted: Rows, sealed: Rows) -> Iterator[Line]:
    methods = {
        "`default-parser`": predict("default-parser", sealed),
        "A line in mean QP": _baseline(["qp_mean"], fitted, sealed),
        "A line in log bit rate": _baseline(["log_bitrate"], fitted, sealed),
        "A line in log bits a pixel": _baseline(["log_bits_per_pixel"], fitted, sealed),
        "LASSO on the plain means (QP, bits, shares, vectors)": _baseline(None, fitted, sealed),
    }
    for name in registry.shipped_names():
        if name.startswith(PAPERS) and not name.endswith("-published"):
            methods[f"`{name}`"] = predict(name, sealed)
    clean = sealed["damage"] == ""
    for method, predicted in methods.items():
        cells = [
            _number(name, rmse({name: predicted[name][mask]}, sealed.take(mask), name))
            if name in predicted
            else "none"
            for name, mask in (("vmaf", clean), ("vmaf", ~clean), ("psnr", clean))
        ]
        yield [method, *cells]


def _worst(sealed: Rows) -> Iterator[Line]:
    for rows in (sealed.clean, sealed.damaged):
        predicted = predict("default-parser", rows)["vmaf"]
        for i in np.argsort(-np.abs(predicted - rows["vmaf"]))[:WORST_CASES]:
            facts = [f"{rows[name][i]:.0f}" for name in ("height", "qp_mean")]
            scores = [f"{value:.0f}" for value in (rows["vmaf"][i], predicted[i])]
            loss = rows["damage"][i].replace("_", " ") or "none"
            yield [f"`{rows['clip'][i]}`", rows["encoder"][i], *facts, loss, *scores]
