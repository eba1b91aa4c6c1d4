"""`make accuracy`: scores a small seeded set with every probe and runtime, against set limits.

The set is made from two photographs that no shipped model has seen. Its errors guard against
change; they are too few to be the product's accuracy.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from edgevq.files import write_atomically
from edgevq.runtimes import RUNTIMES
from edgevq.settings import PROBES
from edgevq.tables import read_table
from edgevq_export.demo import PHOTOGRAPHS, film_photograph
from edgevq_export.mos import proxy_mos

LIMITS = Path(__file__).with_name("limits.json")
VERSION = 1
# Room above the recorded errors for other builds of the encoders.
HEADROOM = 1.15


def build_set(folder):
    """Encodes and labels the set, and returns its table."""
    sources = [film_photograph(name, folder / f"{name}.y4m") for name in PHOTOGRAPHS]
    options = ["-o", folder / "set", "--seed", 7, "--rounds", 4, "--max-seconds", 2]
    _run("edgevq_export", "corpus", *sources, *options)
    return read_table(folder / "set" / "labels.csv")


def measure_errors(table, probe, runtime="native", model=None):
    """RMSE by kind of clip and score, through the command that users run."""
    files = [Path(table.name).parent / name for name in table.texts("file")]
    # The proxy for MOS knows nothing of upscaling, so the display is smaller than any clip.
    options = ["--probe", probe, "--runtime", runtime, "--display", "16x16", "--json"]
    lines = _run("edgevq", "score", *files, *options, *(["--model", model] if model else []))
    scores = [json.loads(line)["scores"] for line in lines.splitlines()]
    truth = {name: table.numbers(name) for name in ("vmaf", "psnr", "ssim")}
    truth["mos"] = proxy_mos(table.numbers("vmaf_clean"), table.numbers("true_channel_mse"))
    damaged = np.array(table.texts("damage")) != ""
    errors = {}
    for kind, rows in (("clean", ~damaged), ("damaged", damaged)):
        for name, true in truth.items():
            missed = np.array([row[name] for row in scores]) - true
            errors[f"{kind} {name}"] = float(np.sqrt(np.mean(missed[rows] ** 2)))
    return errors


def load_limits():
    record = json.loads(LIMITS.read_text())
    if record["version"] != VERSION:
        sys.exit(f"{LIMITS} is not of version {VERSION}")
    return record["rmse"]


def breaches(errors, limits):
    return [
        f"{name}: RMSE {errors[name]:.4g} passes its limit of {limit:.4g}"
        for name, limit in limits.items()
        if not errors[name] <= limit
    ]


def record_limits(table):
    rmse = {
        probe: {k: float(f"{v * HEADROOM:.3g}") for k, v in measure_errors(table, probe).items()}
        for probe in PROBES
    }
    write_atomically(LIMITS, json.dumps({"version": VERSION, "rmse": rmse}, indent=2) + "\n")


def check(table):
    limits, failures = load_limits(), []
    print(f"RMSE on {len(table)} clips: VMAF, PSNR, SSIM and MOS when clean, then when damaged")
    for probe in PROBES:
        for runtime in RUNTIMES:
            errors = measure_errors(table, probe, runtime)
            found = breaches(errors, limits[probe])
            figures = "".join(f"{value:8.3f}" for value in errors.values())
            print(f"{probe:8}{runtime:7}{figures}  {'FAILED' if found else 'ok'}", flush=True)
            failures += [f"{probe}, {runtime}, {line}" for line in found]
    for line in failures:
        print(line, file=sys.stderr)
    return 1 if failures else 0


def _run(package, *arguments):
    command = [sys.executable, "-m", package, *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        sys.exit(f"{package} {arguments[0]} failed:\n{result.stdout}{result.stderr}")
    return result.stdout


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", action="store_true", help="set the limits from today's errors")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="edgevq-") as folder:
        table = build_set(Path(folder))
        return record_limits(table) if args.record else check(table)


if __name__ == "__main__":
    sys.exit(main())
