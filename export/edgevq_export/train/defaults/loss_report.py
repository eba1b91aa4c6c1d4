"""Measures the figures of docs/loss.md: what is detected, and how well the map fits the pixels."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

import edgevq
from edgevq_export.corpus import streams
from edgevq_export.corpus.store import Clip
from edgevq_export.labels.video import decode_file, place_by_time

Array = NDArray[Any]

PROBES = ("parser", "decoder", "sampled", "headers")
PLAIN_ERROR = 24.0  # As in damage.c.
VISIBLE_ERROR = 2.0  # Root mean square, in 8-bit levels.


def decode_luma(path: Path) -> Array:
    with av.open(str(path)) as container:
        frames = container.decode(video=0)
        return np.array([frame.to_ndarray(format="yuv420p")[: frame.height] for frame in frames])


def frames_of(path: Path, probe: str, *, maps: int = 0) -> list[edgevq.Frame]:
    frames: list[edgevq.Frame] = []
    edgevq.score(path, probe=probe, scores=False, on_frame=frames.append, map_frames=range(maps))
    return frames


def dropped_macroblocks(clip: Clip, frames: Sequence[edgevq.Frame]) -> int | None:
    """How many went with whole slices of frames that arrived; None if slices were broken too."""
    harmed = clip.record["damage"].get("frames")
    if not harmed or any(frame["slices_broken"] for frame in harmed):
        return None
    total = frames[0].macroblocks
    pair = 2 if frames[0].interlaced else 1  # The corpus's interlacing is MBAFF.
    spans = [span for frame in harmed if not frame["whole"] for span in frame["slices_lost"]]
    return sum((end * pair if end else total) - first * pair for first, end in spans) or None


def detection(clips: Sequence[Clip], probe: str) -> Counter[str]:
    counts: Counter[str] = Counter()
    for clip in clips:
        frames = frames_of(clip.path, probe)
        group = "damaged" if clip.parent else "clean"
        counts[group] += 1
        counts[f"{group} flagged"] += any(frame.lost or frame.damaged for frame in frames)
        if clip.parent:
            counts["frame count exact"] += len(frames) == clip.record["original"]["frames"]
            if dropped := dropped_macroblocks(clip, frames):
                counts["with dropped slices"] += 1
                found = sum(frame.macroblocks_lost for frame in frames if not frame.lost)
                counts["macroblocks exact"] += found == dropped
    return counts


def macroblock_errors(clean: Array, damaged: Array) -> Array:
    rows, columns = clean.shape[0] // 16, clean.shape[1] // 16
    squares = np.square(clean.astype(np.float32) - damaged)[: 16 * rows, : 16 * columns]
    return np.asarray(np.sqrt(squares.reshape(rows, 16, columns, 16).mean((1, 3))))


def map_and_truth(clip: Clip, parent: Clip) -> Array:
    """Mapped and true error of each macroblock, in the frames that FFmpeg shows."""
    fps = clip.record["original"]["fps"]
    clean = decode_luma(parent.path)
    frames = frames_of(clip.path, "parser", maps=2 * len(clean))
    mapped = {round((f.time - frames[0].time) * fps): f.blocks for f in frames if not f.lost}
    if clip.record["damage"]["kind"] == "ts_datagrams":
        pictures = place_by_time(decode_file(clip.path), fps)
    else:
        shown = sorted(mapped)
        decoded = streams.decode_frames(streams.read_transport_stream(clip.path))
        pictures = ((shown[rank], picture) for rank, picture in decoded)
    pairs = []
    for place, picture in pictures:
        if (blocks := mapped.get(place)) and place < len(clean):
            truth = macroblock_errors(clean[place], picture.to_ndarray()[: picture.height])
            damage = np.array([[block.damage for block in row] for row in blocks])
            damage = damage[: truth.shape[0], : truth.shape[1]]
            pairs.append(np.stack([PLAIN_ERROR * damage / (1 - damage), truth]).reshape(2, -1))
    return np.hstack(pairs)


def overlap(clips: Sequence[Clip]) -> dict[str, float]:
    """Medians over the damaged transport streams that show visible damage."""
    by_path = {clip.path: clip for clip in clips}
    rows = []
    for clip in clips:
        parent = by_path.get(clip.path.with_name(f"{clip.parent}.ts"))
        if parent and clip.path.suffix == ".ts":
            mapped, truth = map_and_truth(clip, parent)
            marked, differs = mapped > 0, truth > 0
            if (truth > VISIBLE_ERROR).any() and marked.any():
                rows.append(
                    (
                        (marked & differs).sum() / (marked | differs).sum(),
                        differs[marked].mean(),
                        marked[truth > VISIBLE_ERROR].mean(),
                        np.square(truth[marked]).sum() / np.square(truth).sum(),
                        np.corrcoef(np.log1p(mapped), np.log1p(truth))[0, 1],
                    )
                )
    names = ("intersection over union", "precision", "visible recall", "energy", "correlation")
    figures = {"clips": float(len(rows))}
    for name, column in zip(names, np.transpose(rows), strict=True):
        figures[name] = round(float(np.median(column)), 3)
        figures[f"{name}, lowest tenth"] = round(float(np.percentile(column, 10)), 3)
    return figures


def print_report(clips: Sequence[Clip]) -> None:
    print("map, on test scenes:", overlap([clip for clip in clips if clip.sealed]), flush=True)
    for probe in PROBES:
        print(probe, dict(detection(clips, probe)), flush=True)
