"""More damaged copies of a corpus's small clips, with cheap proxy labels, for fitting only.

The originals are gone, so the best encode of each stands in for it. A copy's label is its parent's
true one, lowered by the share that the damage takes from the score against that stand-in.
"""

from __future__ import annotations

import json
import re
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from fractions import Fraction
from pathlib import Path
from random import Random
from typing import Any

import numpy as np

from edgevq_export.corpus import damage as channel
from edgevq_export.corpus import store, streams
from edgevq_export.corpus.store import Clip
from edgevq_export.labels.ffmpeg import run_ffmpeg
from edgevq_export.labels.measure import luma_mse, psnr_from_mse, unpack
from edgevq_export.labels.video import RawVideo, decode_file, place_by_time, write_aligned
from tools.recorders import Array

COPIES = 6
MOST_PIXELS = 2e7  # A clip, over all its frames.
VMAF_EVERY = 5  # Frames; it shares no factor with the usual runs of B frames.


def rough_scores(reference: RawVideo, decoded: RawVideo) -> dict[str, Array]:
    graph = (
        "[1:v]split[a][b];[0:v][a]ssim=stats_file=ssim.log[passed];[passed][b]libvmaf="
        f"model=version=vmaf_v0.6.1:n_subsample={VMAF_EVERY}:log_fmt=json:log_path=vmaf.json"
    )
    inputs = [*decoded.ffmpeg_input(), *reference.ffmpeg_input()]
    folder = decoded.path.parent
    run_ffmpeg([*inputs, "-lavfi", graph, "-f", "null", "-"], "measuring VMAF", folder)
    vmaf = np.full(decoded.frames, np.nan)
    for frame in json.loads((folder / "vmaf.json").read_text())["frames"]:
        vmaf[frame["frameNum"]] = frame["metrics"]["vmaf"]
    ssim = re.findall(r" Y:(\S+)", (folder / "ssim.log").read_text())
    return {"vmaf": vmaf, "ssim": np.array(ssim, float)}


def send(parent: Clip, damage: channel.Damage, clean: RawVideo) -> tuple[Path, RawVideo, Any]:
    """The stream as received, its decode, and what was dropped."""
    path = clean.path.with_name("damaged.ts")
    if damage.kind == "ts_datagrams":
        data, truth = channel.drop_datagrams(parent.path.read_bytes(), damage, "")
        path.write_bytes(data)
        placed = place_by_time(decode_file(path), clean.fps)
    else:
        received, truth = channel.drop_units(streams.read_transport_stream(parent.path), damage, "")
        streams.write_transport_stream(received, clean, path)
        placed = streams.decode_frames(received)
    decoded, frozen = write_aligned(placed, clean, path.with_suffix(".yuv"))
    return path, decoded, {**asdict(damage), **truth, "frozen": frozen}


def make_copies(parent: Clip, best: Clip, folder: Path, scratch: Path) -> None:
    fps = Fraction(parent.record["original"]["fps"])
    reference, clean = (
        RawVideo(raw.path, raw.width, raw.height, fps)
        for raw in (unpack(best.path, scratch / "best.yuv"), unpack(parent.path, scratch / "a.yuv"))
    )
    before = rough_scores(reference, clean)
    coding = 255**2 / 10 ** (parent.labels["psnr"] / 10)
    random = Random(parent.name)
    for copy in range(COPIES):
        path, decoded, truth = send(parent, channel.draw_damage(random, []), clean)
        mse = luma_mse(clean, decoded)
        labels = {"channel_mse": mse, "psnr": psnr_from_mse(coding + mse)}
        for name, after in rough_scores(reference, decoded).items():
            labels[name] = parent.labels[name] * after / np.maximum(before[name], 1e-3)
        name = f"{parent.name}-copy{copy}"
        record = {**parent.record, "name": name, "file": f"{name}.ts", "parent": parent.name}
        store.save_clip(folder, {**record, "damage": truth}, path.read_bytes(), labels)


def choose_parents(clips: Sequence[Clip]) -> Iterator[tuple[Clip, Clip]]:
    """One encode of each small original, beside its best; scene by scene in turn."""
    by_name = {clip.name: clip for clip in clips}
    for best in sorted(clips, key=lambda clip: clip.name.split("-")[-1]):
        original = best.record["original"]
        pixels = original["width"] * original["height"] * original["frames"]
        if not best.parent and best.name.endswith("a") and pixels <= MOST_PIXELS:
            yield by_name.get(best.name[:-1] + Random(best.name).choice("aabbbc"), best), best


def load_variants(clips: Sequence[Clip], folder: Path) -> list[Clip]:
    """Makes those that `folder` still lacks."""
    store.open_for_writing(folder, {"copies": COPIES})
    for parent, best in choose_parents(clips):
        if not store.record_path(folder, f"{parent.name}-copy{COPIES - 1}").exists():
            with tempfile.TemporaryDirectory(prefix="edgevq-") as scratch:
                make_copies(parent, best, folder, Path(scratch))
    return store.load_corpus(folder)
