"""`make accuracy`: scores small seeded sets with every probe and runtime, against set limits.

One set is drawn here. The other is cut from training scenes, where the source videos are at hand:
this runs so often that test scenes would come to be tuned on. Their errors guard against change,
and do not give the product's accuracy.
"""

import argparse
import json
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np
from moving_pictures import write_scenes

import edgevq
from edgevq.model.runtimes import RUNTIMES
from edgevq.settings import PROBES
from edgevq.support.files import write_atomically
from edgevq_export.cli.main import main as edgevq_export
from edgevq_export.corpus.store import load_corpus

LIMITS = Path(__file__).with_name("limits.json")
SOURCES = Path(__file__).resolve().parents[3] / "shared" / "video" / "sources"
FILMED = ("skateboarder", "presenter_studio", "surf_rocks", "bird_cartoon", "car_park", "dough")
VERSION = 2
# Room above the recorded errors for other builds of the encoders.
HEADROOM = 1.1
PARTS = {
    "h264": "--rounds 2 --max-lines 180 --max-seconds 1",
    "hevc": "--rounds 1 --max-lines 144 --max-seconds 1 --codec hevc",
    "ladder": "--rounds 1 --max-lines 216 --max-seconds 1 --plan ladder",
}


def build_set(name, folder, parts=PARTS):
    """Encodes and labels the set "drawn" or "filmed", and returns the clips of each part."""
    sources = write_scenes(folder) if name == "drawn" else [SOURCES / f"{n}.mp4" for n in FILMED]
    for part in parts:
        options = ["-o", folder / name / part, "--seed", 7, "--short", *PARTS[part].split()]
        if edgevq_export(["corpus", *map(str, (*sources, *options))]):
            sys.exit(f"the set {name} could not be made")
    return {part: load_corpus(folder / name / part) for part in parts}


def measure_errors(parts, probe, **options):
    """RMSE by part, kind of clip and score."""
    misses = defaultdict(list)
    for part, clips in parts.items():
        for clip in clips:
            display = clip.display or edgevq.Settings().display
            found = edgevq.score(clip.path, probe=probe, display=display, **options).scores
            for name in ("vmaf_display",) if clip.display else ("vmaf", "psnr", "ssim"):
                key = f"{part} {'damaged' if clip.parent else 'clean'} {name}"
                misses[key].append(found[name] - clip.scores[name])
    return {key: float(np.sqrt(np.mean(np.square(values)))) for key, values in misses.items()}


def load_limits():
    record = json.loads(LIMITS.read_text())
    if record["version"] != VERSION:
        sys.exit(f"{LIMITS} is not of version {VERSION}")
    return record["rmse"]


def breaches(errors, limits):
    return [
        f"{name}: RMSE {error:.4g} passes its limit of {limits[name]:.4g}"
        for name, error in errors.items()
        if not error <= limits[name]
    ]


def record_limits(sets):
    rmse = load_limits()
    for name, parts in sets.items():
        errors = {probe: measure_errors(parts, probe) for probe in PROBES}
        rmse[name] = {
            probe: {key: float(f"{value * HEADROOM:.3g}") for key, value in found.items()}
            for probe, found in errors.items()
        }
    write_atomically(LIMITS, json.dumps({"version": VERSION, "rmse": rmse}, indent=2) + "\n")


def check(sets, luma):
    limits, failures = load_limits(), []
    print("VMAF RMSE: H.264 clean and damaged, HEVC clean and damaged, and ladders on the display")
    for name, parts in sets.items():
        for probe in PROBES:
            for runtime in RUNTIMES if name == "drawn" else ["native"]:
                errors = measure_errors(parts, probe, runtime=runtime, luma=luma)
                found = breaches(errors, limits[name][probe])
                figures = "".join(f"{errors[key]:7.2f}" for key in sorted(errors) if "vmaf" in key)
                print(f"{name:8}{probe:8}{runtime:7}{figures}  {'FAILED' if found else 'ok'}")
                failures += [f"{name}, {probe}, {runtime}, {line}" for line in found]
    for line in failures:
        print(line, file=sys.stderr)
    return 1 if failures else 0


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--record", action="store_true", help="set the limits from today's errors")
    parser.add_argument("--no-luma", action="store_true", help="switch key-frame luma off")
    args = parser.parse_args()
    if not SOURCES.is_dir():
        print(f"{SOURCES} is absent, so only the drawn set is checked")
    with tempfile.TemporaryDirectory(prefix="edgevq-") as folder:
        names = ["drawn", "filmed"] if SOURCES.is_dir() else ["drawn"]
        sets = {name: build_set(name, Path(folder)) for name in names}
        return record_limits(sets) if args.record else check(sets, not args.no_luma)


if __name__ == "__main__":
    sys.exit(main())
