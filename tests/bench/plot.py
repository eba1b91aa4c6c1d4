"""Draws each probe's cost against its error on the sealed scenes."""

from matplotlib.figure import Figure

from edgevq_export.defaults.report import predict, rmse
from edgevq_export.defaults.tables import read_rows, table_path
from support import ROOT


def plot_cost_and_error(costs, path):
    """`costs` gives each probe's CPU time over libavcodec's."""
    figure = Figure(figsize=(6.5, 4), layout="constrained")
    axes = figure.add_subplot(xscale="log")
    sealed = [read_rows(table_path(ROOT / "data", "features", p), sealed=True) for p in costs]
    for kind in ("damaged", "clean"):
        parts = (getattr(rows, kind) for rows in sealed)
        errors = [
            rmse(predict(f"default-{probe}", rows), rows, "vmaf")
            for probe, rows in zip(costs, parts, strict=True)
        ]
        axes.plot(list(costs.values()), errors, "o", label=f"{kind} clips")
    for (probe, cost), error in zip(costs.items(), errors, strict=True):
        axes.annotate(probe, (cost, error), (0, -16), textcoords="offset points", ha="center")
    axes.margins(x=0.12)
    axes.set(xlabel="CPU time over libavcodec's decoding", ylabel="VMAF RMSE", ylim=(0, None))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=110)
