"""Refits csrc/stats/weights/loss_*.c on a corpus's unsealed scenes.

Each fit reads what the core makes of the one before, and all read the distortion estimate: run
this after `make calibration`, and before `make feature-tables`.
"""

from __future__ import annotations

import argparse
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from edgevq_export.corpus.store import Clip, load_corpus
from tools.loss_calibration import network, recording, stages
from tools.loss_calibration.recording import build_recorder, record
from tools.loss_calibration.variants import load_variants
from tools.recorders import Array

CLEAN_CLIPS_A_SCENE = 16
MOST_PIXELS = 4e7  # A clip, over all its frames.


def choose_clean(clips: Sequence[Clip]) -> list[Clip]:
    chosen = []
    taken: Counter[str] = Counter()
    for clip in sorted(clips, key=lambda clip: clip.name.split("-")[-1]):
        original = clip.record["original"]
        pixels = original["width"] * original["height"] * original["frames"]
        if not clip.parent and pixels <= MOST_PIXELS and taken[clip.scene] < CLEAN_CLIPS_A_SCENE:
            taken[clip.scene] += 1
            chosen.append(clip)
    return chosen


def calibrate_repeat(program: Path, clips: Sequence[Clip], truth: Callable[[Clip], Array]) -> None:
    rows: dict[str, list[tuple[Array, Array]]] = {view: [] for view in stages.VIEWS}
    for clip in clips:
        errors = truth(clip)
        parsed = record(program, clip.path, "parser", spots=True)
        glanced = record(program, clip.path, "headers", spots=True)
        for view, found in rows.items():
            found.append(stages.repeat_rows(glanced if view == "headers" else parsed, errors, view))
    for view, found in rows.items():
        inputs, errors = (np.concatenate(column) for column in zip(*found, strict=True))
        network.write(f"repeat_{view}", stages.fit_repeat(inputs, errors))


def record_damaged(program: Path, clips: Sequence[Clip], probe: str) -> list[stages.Damaged]:
    by_name = {clip.name: clip for clip in clips}
    recorded = []
    for clip in clips:
        if clip.parent in by_name:
            parent = by_name[clip.parent]
            frames = record(program, clip.path, probe)
            places = recording.places_of(frames, clip, parent)
            recorded.append(stages.Damaged(clip, parent, frames, places))
    return recorded


def record_all(program: Path, clips: Sequence[Clip]) -> list[stages.Damaged]:
    return [one for probe in recording.PROBES for one in record_damaged(program, clips, probe)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.loss_calibration", description=__doc__)
    parser.add_argument("corpus", type=Path)
    corpus = parser.parse_args().corpus
    clips = load_corpus(corpus)
    clips += load_variants(clips, corpus / "loss-variants")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        calibrate_repeat(build_recorder(folder), choose_clean(clips), recording.repeat_errors)
        network.write("patch", network.constant(recording.PATCH_INPUTS, stages.PLAIN_PATCH))
        network.write("patch", stages.fit_patch(record_all(build_recorder(folder), clips)))
        network.write("impact", stages.fit_impact(record_all(build_recorder(folder), clips)))


if __name__ == "__main__":
    main()
