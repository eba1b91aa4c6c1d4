"""Measures the shipped models on the test scenes, and writes the figures into docs/accuracy.md."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np

from edgevq.model import reference, registry, table_format
from edgevq_export.evaluate.figures import measure
from edgevq_export.evaluate.pages import Line, fill_page, markdown_table
from edgevq_export.evaluate.plots import plot_predictions
from edgevq_export.fitting.samples import Floats
from edgevq_export.train.defaults import baselines, release
from edgevq_export.train.defaults.fit import CODED
from edgevq_export.train.defaults.tables import Rows, read_rows, table_path

PROBES = ("parser", "decoder", "sampled", "headers")
DECIMALS = {"vmaf": 1, "psnr": 2, "ssim": 3, "vmaf_display": 1}
HEADINGS = ("VMAF", "PSNR, dB", "SSIM")
H264, HEVC = ("test-release", "test-h264"), ("test-hevc",)
LADDERS = {"720 lines": "test-ladders-720", "1080 lines": "test-ladders-1080"}
PAPERS = ("rossholm", "staelens", "pandremmenou", "chin")
CLEAR_GAP = 6  # VMAF points between two rungs that a viewer would tell apart.
POOR_VMAF = 40
WORST_CASES = 4

_read = functools.cache(read_rows)


def predict(name: str, rows: Rows) -> dict[str, Floats]:
    results = reference.evaluate(registry.load_model(name), rows.numbers)
    return {key: np.asarray(values, np.float64) for key, values in results.items()}


def scored_rows(data: Path, probe: str, parts: Sequence[str], kind: str = "features") -> Rows:
    """Test rows, with today's results as `now_NAME` and the first release's as `old_NAME`."""
    rows = _read(table_path(data, kind, probe), sealed=True)
    rows = rows.take(np.isin(rows["part"], parts))
    now, old = predict(f"default-{probe}", rows), release.read_scores(data, probe, kind, rows)
    found = {f"now_{k}": v for k, v in now.items()} | {f"old_{k}": v for k, v in old.items()}
    return Rows(rows.columns | found)


def rmse(rows: Rows, name: str, by: str = "now") -> float:
    return float(np.sqrt(np.mean((rows[f"{by}_{name}"] - rows[name]) ** 2)))


def coverage(rows: Rows, name: str) -> float:
    inside = (rows[f"now_{name}_low"] <= rows[name]) & (rows[name] <= rows[f"now_{name}_high"])
    return float(inside.mean())


def update_page(data: Path, page: Path) -> None:
    fill_page(page, Report(data).sections())
    (page.parent / "images").mkdir(exist_ok=True)
    for kind, rows in _by_input(scored_rows(data, "parser", H264)):
        for name in ("vmaf", "psnr"):
            image = page.parent / "images" / f"accuracy-{name}-{kind}.png"
            plot_predictions(rows[f"now_{name}"], rows[name], f"{name.upper()}, {kind}", image)


@dataclass(frozen=True)
class Report:
    data: Path

    def sections(self) -> dict[str, str]:
        errors = ["Probe", "Input", "Clips", *HEADINGS]
        tables = {
            "clips": (errors, self.errors(H264)),
            "first-set": (errors, self.errors(H264[:1], PROBES[:1])),
            "windows": (errors, self.errors(H264, kind="windows")),
            "hevc": ([*errors, "VMAF in H.264"], self.hevc()),
            "groups": (["Clips", "Number", *HEADINGS], self.groups()),
            "categories": (["Category", "Scenes", "Clips", *HEADINGS], self.categories()),
            "starved": (["Probe", "Seconds", "VMAF RMSE", "Mean error"], self.starved()),
            "ladders": (["Probe", "Display", "Rungs", "RMSE", "Ranked rightly"], self.ladders()),
            "intervals": (["Probe", "Span", *HEADINGS], self.intervals()),
            "luma": (["Probe", "Model", *HEADINGS, "VMAF interval"], self.luma()),
            "methods": (["Method", "VMAF, clean", "VMAF, damaged", "PSNR, clean"], self.methods()),
            "worst": (["Clip", "Lines", "Mean QP", "Loss", "True VMAF", "Estimate"], self.worst()),
            "sizes": (["Model", "Bytes"], _sizes()),
        }
        return {name: markdown_table(*table) for name, table in tables.items()} | self.spread()

    def errors(
        self, parts: Sequence[str], probes: Sequence[str] = PROBES, kind: str = "features"
    ) -> Iterator[Line]:
        for probe in probes:
            for words, rows in _by_input(scored_rows(self.data, probe, parts, kind)):
                yield [f"`{probe}`", words, len(rows), *_errors(rows)]

    def spread(self) -> dict[str, str]:
        lines = []
        for words, rows in _by_input(scored_rows(self.data, "parser", H264)):
            found = measure(rows["now_vmaf"], rows["vmaf"], rows["scene"], resamples=500)
            median = np.median(np.abs(rows["now_vmaf"] - rows["vmaf"]))
            span = "{:.1f} to {:.1f}".format(*found.intervals["rmse"])
            lines.append([words, span, f"{median:.1f}", f"{found.plcc:.3f}", f"{found.srocc:.3f}"])
        header = ["Input", "95% interval of the RMSE", "Median error", "PLCC", "SROCC"]
        return {"spread": markdown_table(header, lines)}

    def hevc(self) -> Iterator[Line]:
        for probe in ("parser", "sampled", "headers"):
            twins = dict(_by_input(scored_rows(self.data, probe, H264[1:])))
            for words, rows in _by_input(scored_rows(self.data, probe, HEVC)):
                twin = _number("vmaf", rmse(twins[words], "vmaf"))
                yield [f"`{probe}`", words, len(rows), *_errors(rows), twin]

    def groups(self) -> Iterator[Line]:
        rows = scored_rows(self.data, "parser", H264)
        clean, both = rows.clean, scored_rows(self.data, "parser", H264 + HEVC).clean
        groups = {
            f"Clean H.264 below VMAF {POOR_VMAF}": clean.take(clean["vmaf"] < POOR_VMAF),
            f"Clean H.264 from VMAF {POOR_VMAF} up": clean.take(clean["vmaf"] >= POOR_VMAF),
        }
        for encoder in sorted(set(both["encoder"])):
            groups[f"Clean, by `{encoder}`"] = both.take(both["encoder"] == encoder)
        for kind in sorted(set(rows.damaged["damage"])):
            groups[f"H.264 with the damage `{kind}`"] = rows.take(rows["damage"] == kind)
        return ([words, len(part), *_errors(part)] for words, part in groups.items())

    def categories(self) -> Iterator[Line]:
        rows = scored_rows(self.data, "parser", H264).clean
        # The records of a version 1 corpus name no category.
        named = {s: c for s, c in zip(rows["scene"], rows["category"], strict=True) if c}
        for category in sorted(set(named.values())):
            part = rows.take(np.array([named[scene] == category for scene in rows["scene"]]))
            yield [category, len(set(part["scene"])), len(part), *_errors(part)]

    def starved(self) -> Iterator[Line]:
        for probe in PROBES:
            rows = scored_rows(self.data, probe, ["test-starved"], "windows")
            biases = (float(np.mean(rows[f"{by}_vmaf"] - rows["vmaf"])) for by in ("now", "old"))
            yield [f"`{probe}`", len(rows), *_errors(rows, ["vmaf"]), _pair("{:+.1f}", *biases)]

    def ladders(self) -> Iterator[Line]:
        for probe in PROBES:
            for display, part in LADDERS.items():
                rows = scored_rows(self.data, probe, [part])
                ranked = _pair("{:.0%}", *(ranked_rightly(rows, by) for by in ("now", "old")))
                yield [f"`{probe}`", display, len(rows), *_errors(rows, ["vmaf_display"]), ranked]

    def intervals(self) -> Iterator[Line]:
        for probe in PROBES:
            for kind, span in (("features", "clip"), ("windows", "second")):
                rows = scored_rows(self.data, probe, H264 + HEVC, kind)
                yield [f"`{probe}`", span, *(_interval(rows, name) for name in CODED)]
            rungs = scored_rows(self.data, probe, list(LADDERS.values()))
            yield [f"`{probe}`", "rung, on the display", _interval(rungs, "vmaf_display"), "", ""]

    def luma(self) -> Iterator[Line]:
        for probe in PROBES[:-1]:
            blind = scored_rows(self.data, probe, H264, "without-luma")
            seeing = scored_rows(self.data, probe, H264)
            seeing = seeing.take(np.isin(seeing["clip"], blind["clip"]))
            old = (_number(name, rmse(seeing, name, "old")) for name in CODED)
            yield [f"`{probe}`", "version 0.1.0", *old, ""]
            for words, rows in (("today's, with luma off", blind), ("today's", seeing)):
                cells = (_number(name, rmse(rows, name)) for name in CODED)
                yield [f"`{probe}`", words, *cells, _interval(rows, "vmaf")]

    def methods(self) -> Iterator[Line]:
        rows = scored_rows(self.data, "parser", H264)
        training = _read(table_path(self.data, "features", "parser"))
        methods = {"`default-parser`": predict("default-parser", rows)}
        methods |= baselines.predictions(training.take(training["codec"] == "h264").clean, rows)
        for name in registry.shipped_names():
            if name.startswith(PAPERS) and not name.endswith("-published"):
                methods[f"`{name}`"] = predict(name, rows)
        for method, found in methods.items():
            its = Rows(rows.columns | {f"its_{name}": values for name, values in found.items()})
            cases = (("vmaf", its.clean), ("vmaf", its.damaged), ("psnr", its.clean))
            cells = (_number(n, rmse(part, n, "its")) if n in found else "" for n, part in cases)
            yield [method, *cells]

    def worst(self) -> Iterator[Line]:
        for _, rows in _by_input(scored_rows(self.data, "parser", H264)):
            for i in np.argsort(-np.abs(rows["now_vmaf"] - rows["vmaf"]))[:WORST_CASES]:
                facts = [f"{rows[name][i]:.0f}" for name in ("height", "qp_mean")]
                scores = [f"{rows[name][i]:.0f}" for name in ("vmaf", "now_vmaf")]
                yield [f"`{rows['clip'][i]}`", *facts, rows["damage"][i] or "none", *scores]


def ranked_rightly(rows: Rows, by: str = "now") -> float:
    """Of the pairs of rungs in one ladder that clearly differ."""
    true, found = rows["vmaf_display"], rows[f"{by}_vmaf_display"]
    verdicts = [
        (true[a] - true[b]) * (found[a] - found[b]) > 0 if np.isfinite(found[a]) else np.nan
        for ladder in set(rows["ladder"])
        for a, b in combinations(np.flatnonzero(rows["ladder"] == ladder), 2)
        if abs(true[a] - true[b]) >= CLEAR_GAP
    ]
    return float(np.mean(verdicts))


def _by_input(rows: Rows) -> list[tuple[str, Rows]]:
    return [("clean", rows.clean), ("damaged", rows.damaged)]


def _number(name: str, value: float) -> str:
    return f"{value:.{DECIMALS[name]}f}"


def _pair(form: str, now: float, old: float) -> str:
    return form.format(now) + ("" if np.isnan(old) else f" ({form.format(old)})")


def _errors(rows: Rows, names: Sequence[str] = CODED) -> list[str]:
    return [_pair(f"{{:.{DECIMALS[n]}f}}", rmse(rows, n), rmse(rows, n, "old")) for n in names]


def _interval(rows: Rows, name: str) -> str:
    half = float(np.median(rows[f"now_{name}_high"] - rows[f"now_{name}_low"])) / 2
    return f"{coverage(rows, name):.0%}, ±{_number(name, half)}"


def _sizes() -> Iterator[Line]:
    for name in (f"default-{probe}" for probe in PROBES):
        yield [f"`{name}`", f"{len(table_format.dumps(registry.load_model(name))):,}"]
