"""Draws each probe's cost against its error on the test scenes."""

from matplotlib.figure import Figure

from edgevq_export.train.defaults.report import rmse, scored_rows
from support import ROOT


def plot_cost_and_error(costs, path):
    """`costs` gives each probe's CPU time over libavcodec's."""
    figure = Figure(figsize=(6.5, 4), layout="constrained")
    axes = figure.add_subplot(xscale="log")
    scored = [scored_rows(ROOT / "data", probe, ["test-h264"]) for probe in costs]
    for kind in ("damaged", "clean"):
        errors = [rmse(getattr(rows, kind), "vmaf") for rows in scored]
        axes.plot(list(costs.values()), errors, "o", label=f"{kind} clips")
    for (probe, cost), error in zip(costs.items(), errors, strict=True):
        axes.annotate(probe, (cost, error), (0, -16), textcoords="offset points", ha="center")
    axes.margins(x=0.12)
    axes.set(xlabel="CPU time over libavcodec's decoding", ylabel="VMAF RMSE", ylim=(0, None))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=110)
