"""Measures the shipped models on the test scenes, and writes the figures into docs/accuracy.md."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np

from edgevq.model import reference, registry
from edgevq.model.blind_spots import codec_title
from edgevq_export.evaluate.figures import measure
from edgevq_export.evaluate.pages import Line, fill_page, markdown_table
from edgevq_export.evaluate.plots import plot_predictions
from edgevq_export.fitting.samples import Floats
from edgevq_export.train.defaults import baselines
from edgevq_export.train.defaults.fit import CODED
from edgevq_export.train.defaults.tables import Rows, read_rows, table_path

PROBES = ("parser", "decoder", "sampled", "headers")
DECIMALS = {"vmaf": 1, "psnr": 2, "ssim": 3, "vmaf_display": 1, "vmaf_v1": 1}
HEADINGS = ("VMAF", "PSNR, dB", "SSIM", "VMAF v1")
LADDERS = ("test-ladders-720", "test-ladders-1080")
STARVED = "test-starved"
PAPERS = ("rossholm", "staelens", "pandremmenou", "chin")
CLEAR_GAP = 4  # VMAF points between two encodes that a viewer might tell apart.

_read = functools.cache(read_rows)


def predict(name: str, rows: Rows) -> dict[str, Floats]:
    results = reference.evaluate(registry.load_model(name), rows.numbers)
    return {key: np.asarray(values, np.float64) for key, values in results.items()}


def scored_rows(data: Path, probe: str, parts: Sequence[str] = (), kind: str = "features") -> Rows:
    """Test rows with the results as `found_NAME`: of some parts, or of each codec's own."""
    rows = _read(table_path(data, kind, probe), sealed=True)
    rows = rows.take(np.isin(rows["part"], parts or [f"test-{c}" for c in set(rows["codec"])]))
    return _with_results(rows, predict(f"default-{probe}", rows))


def _with_results(rows: Rows, results: dict[str, Floats]) -> Rows:
    return Rows(rows.columns | {f"found_{name}": values for name, values in results.items()})


def misses(rows: Rows, name: str) -> Floats:
    rows = rows.labelled(name)
    return np.asarray(rows[f"found_{name}"] - rows[name])


def rmse(rows: Rows, name: str) -> float:
    return float(np.sqrt(np.mean(misses(rows, name) ** 2)))


def coverage(rows: Rows, name: str) -> float:
    rows = rows.labelled(name)
    low, high = rows[f"found_{name}_low"], rows[f"found_{name}_high"]
    return float(np.mean((low <= rows[name]) & (rows[name] <= high)))


def ranked_rightly(rows: Rows, name: str) -> float:
    """Of the pairs of encodes of one original that clearly differ, in any codecs."""
    true, found = rows[name], rows[f"found_{name}"]
    verdicts = [
        (true[a] - true[b]) * (found[a] - found[b]) > 0
        for original in set(rows["original"])
        for a, b in combinations(np.flatnonzero(rows["original"] == original), 2)
        if abs(true[a] - true[b]) >= CLEAR_GAP
    ]
    return float(np.mean(verdicts))


def update_page(data: Path, page: Path) -> None:
    fill_page(page, Report(data).sections())
    (page.parent / "images").mkdir(exist_ok=True)
    for kind, rows in _by_input(scored_rows(data, "parser")):
        for name in ("vmaf", "psnr"):
            image = page.parent / "images" / f"accuracy-{name}-{kind}.png"
            plot_predictions(rows[f"found_{name}"], rows[name], f"{name.upper()}, {kind}", image)


@dataclass(frozen=True)
class Report:
    data: Path

    def sections(self) -> dict[str, str]:
        by_probe = ["", *(f"`{probe}`" for probe in PROBES)]
        tables = {
            "clips": (["Probe", "Codec", "Input", "Clips", *HEADINGS], self.clips()),
            "uses": (by_probe, zip(*self.uses(), strict=True)),
            "intervals": (["Probe", "Span", *HEADINGS, "Display"], self.intervals()),
            "groups": (["Clips", "Number", "VMAF", "Mean error"], self.groups()),
            "methods": (["Method", "Clean", "Damaged"], self.methods()),
        }
        found = {name: markdown_table(*table) for name, table in tables.items()}
        return found | {"spread": self.spread()}

    def clips(self) -> Iterator[Line]:
        for probe in PROBES:
            for codec, coded in _by_column(scored_rows(self.data, probe), "codec"):
                for words, rows in _by_input(coded):
                    errors = (_error(rows, name) for name in CODED)
                    yield [f"`{probe}`", codec_title(codec), words, len(rows), *errors]

    def spread(self) -> str:
        rows = scored_rows(self.data, "parser").clean
        found = measure(rows["found_vmaf"], rows["vmaf"], rows["scene"], resamples=500)
        low, high = found.intervals["rmse"]
        return (
            f"Over all clean clips, `parser`'s median VMAF error is "
            f"{np.median(np.abs(misses(rows, 'vmaf'))):.1f}, with a PLCC of {found.plcc:.3f} and an"
            f"\nSROCC of {found.srocc:.3f}. A bootstrap over scenes puts its RMSE between {low:.1f}"
            f" and {high:.1f} (95%)."
        )

    def uses(self) -> Iterator[Sequence[str]]:
        """The table's columns."""
        for probe in PROBES:
            clean = scored_rows(self.data, probe).clean
            seconds = scored_rows(self.data, probe, kind="windows")
            starved = scored_rows(self.data, probe, [STARVED], "windows")
            small, large = (scored_rows(self.data, probe, [part]) for part in LADDERS)
            rungs = small.joined(large)
            blind = probe != "headers" and scored_rows(self.data, probe, kind="without-luma")
            figures = {
                "A clean second": _error(seconds.clean),
                "A damaged second": _error(seconds.damaged),
                "A starved second": _error(starved),
                "A clean clip, luma off": _error(blind) if blind else "",
                "`vmaf_display`, 720 lines": _error(small, "vmaf_display"),
                "`vmaf_display`, 1080 lines": _error(large, "vmaf_display"),
                "Encodes ranked rightly": f"{ranked_rightly(clean, 'vmaf'):.1%}",
                "Rungs ranked rightly": f"{ranked_rightly(rungs, 'vmaf_display'):.1%}",
            }
            if probe == PROBES[0]:
                yield list(figures)
            yield list(figures.values())

    def intervals(self) -> Iterator[Line]:
        for probe in PROBES:
            for kind, span in (("features", "clip"), ("windows", "second")):
                rows = scored_rows(self.data, probe, kind=kind)
                cells = [_interval(rows, name) for name in CODED]
                rungs = scored_rows(self.data, probe, LADDERS) if kind == "features" else None
                yield [
                    f"`{probe}`",
                    span,
                    *cells,
                    _interval(rungs, "vmaf_display") if rungs else "",
                ]

    def groups(self) -> Iterator[Line]:
        rows = scored_rows(self.data, "parser")
        x264 = rows.clean.take(rows.clean["encoder"] == "x264")
        groups = [*_by_column(rows.clean, "category"), *_by_column(rows.clean, "encoder")]
        for setting in ("veryfast", "slow", "intra-refresh"):
            groups.append((f"x264 {setting}", x264.take(x264["setting"] == setting)))
        groups += [(f"`{kind}`", part) for kind, part in _by_column(rows.damaged, "damage")]
        for words, part in groups:
            yield [words, len(part), _error(part), f"{misses(part, 'vmaf').mean():+.1f}"]

    def methods(self) -> Iterator[Line]:
        """Each paper is stood for by its best model."""
        rows = scored_rows(self.data, "parser", ["test-h264"])
        training = _read(table_path(self.data, "features", "parser"))
        plain = baselines.predictions(training.take(training["codec"] == "h264").clean, rows)
        methods = {words: _with_results(rows, {"vmaf": vmaf}) for words, vmaf in plain.items()}
        for paper in PAPERS:
            names = (name for name in registry.shipped_names() if name.startswith(paper))
            refitted = (name for name in names if not name.endswith("-published"))
            found = {f"`{name}`": _with_results(rows, predict(name, rows)) for name in refitted}
            methods |= [min(found.items(), key=lambda pair: rmse(pair[1], "vmaf"))]
        for words, its in methods.items():
            yield [words, _error(its.clean), _error(its.damaged)]


def _by_input(rows: Rows) -> list[tuple[str, Rows]]:
    return [("clean", rows.clean), ("damaged", rows.damaged)]


def _by_column(rows: Rows, name: str) -> list[tuple[str, Rows]]:
    return [(str(value), rows.take(rows[name] == value)) for value in np.unique(rows[name])]


def _error(rows: Rows, name: str = "vmaf") -> str:
    return f"{rmse(rows, name):.{DECIMALS[name]}f}"


def _interval(rows: Rows, name: str) -> str:
    half = float(np.median(rows[f"found_{name}_high"] - rows[f"found_{name}_low"])) / 2
    return f"{coverage(rows, name):.0%}, ±{half:.{DECIMALS[name]}f}"
