"""Reads corpora with a probe into the tables, through the same binding as a device uses."""

from __future__ import annotations

import re
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import joblib
import numpy as np

import edgevq
from edgevq.core.feature_table import FEATURES
from edgevq.model import Model
from edgevq.results import Window
from edgevq_export.corpus.store import Clip
from edgevq_export.corpus.streams import read_transport_stream
from edgevq_export.labels.measure import pool
from edgevq_export.train.defaults import fit, tables

Row = dict[str, object]
CLIPS_PER_BLIND = 3  # For each that is also read without key-frame luma.
EXTREMES = 5  # Clips at each end of each range.


def clip_key(clip: Clip) -> str:
    """Names repeat between corpora."""
    return f"{part_of(clip)}/{clip.name}"


def part_of(clip: Clip) -> str:
    return clip.path.parents[1].name


def _extremes(clips: Sequence[Clip]) -> set[str]:
    """The clips that span the ranges outside which a model warns."""

    def facts(clip: Clip) -> list[float]:
        width, height, fps = (clip.record["original"][key] for key in ("width", "height", "fps"))
        return [width, height, fps, clip.record["bit_rate"] / (width * height * fps)]

    fitted = [clip for clip in clips if not clip.sealed and not clip.parent]
    order = np.argsort([facts(clip) for clip in fitted], axis=0, kind="stable")
    return {clip_key(fitted[at]) for at in (*order[:EXTREMES].flat, *order[-EXTREMES:].flat)}


def write_tables(
    clips: Sequence[Clip], unseen: Mapping[str, Model], folder: Path, probe: str, workers: int
) -> int:
    """`unseen` gives each validation scene a model that never saw it. Returns the clips read."""
    clips = [clip for clip in clips if clip.suits(probe)]
    by_key, extremes = {clip_key(clip): clip for clip in clips}, _extremes(clips)
    pairs = [(c, by_key.get(f"{part_of(c)}/{c.parent or c.name}")) for c in clips]
    read = joblib.Parallel(workers)(
        joblib.delayed(clip_rows)(clip, clean, probe, unseen.get(clip.scene))
        for clip, clean in pairs
        if clean and (clip.sealed or clip.scene in unseen or clip_key(clip) in extremes)
    )
    write_read(read, folder, probe)
    return len(read)


def write_read(read: Sequence[dict[str, Row]], folder: Path, probe: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    facts = [*tables.TEXTS, *tables.FLAGS]
    brief = [*facts, *fit.TARGETS, *(f"{name}_clean" for name in fit.CODED), *fit.FEATURES]
    names = [name for name, feature in FEATURES.items() if probe in feature.probes]
    for kind in tables.KINDS:
        columns = [*facts, *tables.LABELS, *names] if kind == "features" else brief
        if rows := [found[kind] for found in read if kind in found]:
            tables.write_rows(tables.table_path(folder, kind, probe), columns, rows)


def clip_rows(clip: Clip, clean: Clip, probe: str, unseen: Model | None = None) -> dict[str, Row]:
    """The clip's row in each of tables.KINDS that it has one in.

    `unseen` stands in for the default model, which was fitted on this clip's scene.
    """
    windows: list[Window] = []
    fps = clip.record["original"]["fps"]
    settings = edgevq.Settings(probe=probe, scores=unseen is not None, fps=fps)
    settings = replace(settings, display=clip.display or settings.display, model=unseen)
    whole = edgevq.score(
        clip.path, settings, all_features=probe == "parser", on_window=windows.append
    )
    frames = range(len(clip.labels["vmaf"]))
    spans: dict[str, tuple[Window, Sequence[int]]] = {"features": (whole, frames)}
    lengths = [window.frames + window.frames_lost for window in windows]
    if chosen := choose_window(clip, clean, lengths):
        spans["windows"] = windows[chosen[0]], chosen[1]
    blind = (clip.sealed or unseen) and zlib.crc32(clip.name.encode()) % CLIPS_PER_BLIND == 0
    if blind and probe != "headers" and not (clip.parent or clip.display or is_starved(clip)):
        spans["without-luma"] = edgevq.score(clip.path, settings, luma=False), frames
    facts = {**_facts(clip), "validation": int(unseen is not None)}
    return {
        kind: {**facts, **_labels(clip, clean, places), **span.features}
        for kind, (span, places) in spans.items()
    }


def is_starved(clip: Clip) -> bool:
    return bool(clip.record.get("change", {}).get("kind") == "starved")


def choose_window(clip: Clip, clean: Clip, lengths: Sequence[int]) -> tuple[int, list[int]] | None:
    """A full window and its frames' places: the most starved, or else one at random.

    There is none where the windows' `lengths` cannot be matched with the labels.
    """
    ends = np.cumsum([0, *lengths])
    full = np.flatnonzero(np.array(lengths) > clip.record["original"]["fps"] / 2)
    if ends[-1] != len(clip.labels["vmaf"]) or not len(full):
        return None
    index = full[zlib.crc32(clip.name.encode()) % len(full)]
    if is_starved(clip):
        change = clip.record["change"]
        shared = np.minimum(ends[full + 1], change["last"]) - np.maximum(
            ends[full], change["first"]
        )
        index = full[shared.argmax()]
    coded = read_transport_stream(clean.path)[ends[index] : ends[index + 1]]
    return int(index), [frame.place for frame in coded]


def _setting(clip: Clip) -> str:
    """Intra refresh, or else the preset."""
    options = " ".join(clip.record["encoding"].get("options", ()))
    found = re.search(r"intra-refresh", options) or re.search(r"(?<=preset[ =])\w+", options)
    return found[0] if found else ""


def _facts(clip: Clip) -> Row:
    made_from = [clip.record["source"], *map(clip.record["original"].get, ("seek", "filters"))]
    return {
        "clip": clip_key(clip),
        "part": part_of(clip),
        "scene": clip.scene,
        "category": clip.category,
        "codec": clip.codec,
        "encoder": clip.encoder,
        "damage": clip.record["damage"]["kind"] if clip.parent else "",
        "change": clip.record.get("change", {}).get("kind", ""),
        "ladder": clip.record.get("ladder", ""),
        "original": f"{zlib.crc32(repr(made_from).encode()):08x}",
        "setting": _setting(clip),
        "sealed": int(clip.sealed),
    }


def _labels(clip: Clip, clean: Clip, places: Sequence[int]) -> Row:
    labels, clean_labels = (
        {name: values[list(places)] for name, values in one.labels.items()} for one in (clip, clean)
    )
    return {
        **pool(labels),
        **{f"{name}_clean": value for name, value in pool(clean_labels).items()},
        "true_mse": float(np.mean(255**2 / 10 ** (labels["psnr"] / 10))),
        "true_channel_mse": float(np.mean(labels.get("channel_mse", 0))),
    }
