"""Reads corpora with a probe into the tables, through the same binding as a device uses."""

from __future__ import annotations

import zlib
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import joblib
import numpy as np

import edgevq
from edgevq.core.feature_table import FEATURES
from edgevq.results import Window
from edgevq_export.corpus.store import Clip
from edgevq_export.corpus.streams import read_transport_stream
from edgevq_export.labels.measure import pool
from edgevq_export.train.defaults import fit, tables

Row = dict[str, object]
# The intervals need few of the clips that the networks were fitted on, and the tables stay small.
ORIGINALS_PER_TABLED = 8


def clip_key(clip: Clip) -> str:
    """Names repeat between corpora."""
    return f"{part_of(clip)}/{clip.name}"


def part_of(clip: Clip) -> str:
    return clip.path.parents[1].name


def is_tabled(clip: Clip, validation: Collection[str]) -> bool:
    original = f"{clip.record['source']} {clip.record['original']['filters']}"
    drawn = zlib.crc32(original.encode()) % ORIGINALS_PER_TABLED == 0
    return clip.sealed or clip.scene in validation or drawn


def write_tables(
    clips: Sequence[Clip], validation: Collection[str], folder: Path, probe: str, workers: int
) -> int:
    """Returns how many clips were read."""
    by_key = {clip_key(clip): clip for clip in clips}
    pairs = [(c, by_key.get(f"{part_of(c)}/{c.parent or c.name}")) for c in clips]
    read = joblib.Parallel(workers)(
        joblib.delayed(clip_rows)(clip, clean, probe, clip.scene in validation)
        for clip, clean in pairs
        if clean and clip.suits(probe) and is_tabled(clip, validation)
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


def clip_rows(clip: Clip, clean: Clip, probe: str, validation: bool) -> dict[str, Row]:
    """The clip's row in each of tables.KINDS that it has one in."""
    windows: list[Window] = []
    settings = edgevq.Settings(probe=probe, scores=False, fps=clip.record["original"]["fps"])
    settings = replace(settings, display=clip.display or settings.display)
    whole = edgevq.score(
        clip.path, settings, all_features=probe == "parser", on_window=windows.append
    )
    frames = range(len(clip.labels["vmaf"]))
    spans: dict[str, tuple[Window, Sequence[int]]] = {"features": (whole, frames)}
    lengths = [window.frames + window.frames_lost for window in windows]
    if chosen := choose_window(clip, clean, lengths):
        spans["windows"] = windows[chosen[0]], chosen[1]
    unseen = clip.sealed or validation
    if unseen and probe != "headers" and not (clip.parent or clip.display or is_starved(clip)):
        spans["without-luma"] = edgevq.score(clip.path, settings, luma=False), frames
    facts = {**_facts(clip), "validation": int(validation)}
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


def _facts(clip: Clip) -> Row:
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
