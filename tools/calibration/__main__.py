"""Refits csrc/stats/weights/ on the clean, unsealed encodes of some corpora.

Each view is fitted twice. The first fit holds back a quarter of the scenes and all of OpenH264,
and is measured on them. The second goes on from it with everything, and is shipped.
"""

from __future__ import annotations

import argparse
import json
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from edgevq.files import write_atomically
from edgevq_export.corpus.store import Clip, load_corpus
from edgevq_export.defaults.refit import CHECKS_FORMAT
from tools.calibration import fit, weights_source
from tools.calibration.network import Weights
from tools.calibration.recording import Recording, build_recorder, record
from tools.recorders import ROOT, Array

# The sampled probe's view builds on the parser's, so the order matters.
VIEWS = {"parser": "syntax", "decoder": "side_data", "headers": "headers", "sampled": "between"}
SCORES = ("vmaf", "psnr", "ssim")


def clip_errors(view: str, weights: dict[str, Weights], recordings: Sequence[Recording]) -> Array:
    errors = [(fit.predict(view, weights, one) - one.targets).mean(0) for one in recordings]
    return np.array(errors, float)[:, : len(SCORES)]


def by_score(values: Array) -> dict[str, float]:
    return {name: float(f"{value:.3g}") for name, value in zip(SCORES, values, strict=True)}


def checks_of(first: Array, final: Array, is_x264: Array) -> dict[str, Any]:
    """From both fits' errors on the clips of the held-back scenes."""
    x264, openh264 = (np.sqrt(np.mean(first[rows] ** 2, 0)) for rows in (is_x264, ~is_x264))
    ratio = np.abs(first[is_x264]).mean(0) / np.abs(final[is_x264]).mean(0)
    return {
        "new_scenes": {"clips": int(is_x264.sum()), **by_score(x264)},
        "new_scenes_and_encoder": {"clips": int((~is_x264).sum()), **by_score(openh264)},
        "optimism": by_score(np.maximum(ratio, 1)),
    }


def held_back_scenes(clips: Sequence[Clip]) -> list[str]:
    return sorted({clip.scene for clip in clips})[1::4]


def calibrate(
    probes: Iterable[str], clips: Sequence[Clip], recordings: Sequence[Recording], steps: int
) -> dict[str, Any]:
    """Writes each probe's weights, and returns its checks."""
    held_back = held_back_scenes(clips)
    pairs = list(zip(clips, recordings, strict=True))
    training = [one for c, one in pairs if c.scene not in held_back and c.encoder == "x264"]
    checking = [one for c, one in pairs if c.scene in held_back]
    is_x264 = np.array([c.encoder == "x264" for c in clips if c.scene in held_back])
    first: dict[str, Weights] = {}
    final: dict[str, Weights] = {}
    checks = {}
    for probe in probes:
        view, settings = VIEWS[probe], fit.Settings(steps)
        first[view] = fit.fit(view, training, first, settings)
        final[view] = fit.fit(view, recordings, final, replace(settings, seed=1), first[view])
        weights_source.write_weights(view, final[view])
        errors = (clip_errors(view, weights, checking) for weights in (first, final))
        checks[probe] = checks_of(next(errors), next(errors), is_x264)
        print(probe, checks[probe], flush=True)
    return checks


def write_checks(clips: Sequence[Clip], checks: dict[str, Any]) -> None:
    document = {**CHECKS_FORMAT, "held_back": held_back_scenes(clips), "probes": checks}
    write_atomically(ROOT / "data" / "calibration.json", json.dumps(document, indent=2) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.calibration", description=__doc__)
    parser.add_argument("corpora", type=Path, nargs="+")
    parser.add_argument("--steps", type=int, default=fit.Settings.steps)
    args = parser.parse_args()
    clips = [clip for folder in args.corpora for clip in load_corpus(folder) if not clip.parent]
    with tempfile.TemporaryDirectory() as folder:
        program = build_recorder(Path(folder))
        recordings = [record(program, clip) for clip in clips]
    write_checks(clips, calibrate(VIEWS, clips, recordings, args.steps))


if __name__ == "__main__":
    main()
