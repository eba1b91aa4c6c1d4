"""Reads a corpus with a probe, through the same binding as a device uses."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from pathlib import Path

import joblib
import numpy as np

import edgevq
from edgevq.feature_table import FEATURES
from edgevq.results import Window
from edgevq_export.corpus.store import Clip, load_corpus
from edgevq_export.corpus.streams import read_transport_stream
from edgevq_export.defaults import fit, tables
from edgevq_export.labels.measure import pool

Row = dict[str, object]


def write_tables(corpus: Path, folder: Path, probe: str, workers: int) -> int:
    """Returns how many clips were read."""
    clips = {clip.name: clip for clip in load_corpus(corpus, include_sealed=True)}
    pairs = [(clip, clips.get(clip.parent or clip.name)) for clip in clips.values()]
    read = joblib.Parallel(workers)(
        joblib.delayed(clip_rows)(clip, clean, probe) for clip, clean in pairs if clean
    )
    names = [name for name, feature in FEATURES.items() if probe in feature.probes]
    facts = [*tables.TEXTS, "sealed"]
    folder.mkdir(parents=True, exist_ok=True)
    columns = [*facts, *tables.LABELS, *names]
    tables.write_rows(tables.table_path(folder, "features", probe), columns, (r[0] for r in read))
    columns = [*facts, *fit.TARGETS, *(f"{name}_clean" for name in fit.TARGETS), *fit.FEATURES]
    windows = (window for rows in read for window in rows[1:])
    tables.write_rows(tables.table_path(folder, "windows", probe), columns, windows)
    return len(read)


def clip_rows(clip: Clip, clean: Clip, probe: str) -> list[Row]:
    """The whole clip, and then one of its windows if they can be matched with the labels."""
    windows: list[Window] = []
    result = edgevq.score(
        clip.path,
        probe=probe,
        scores=False,
        all_features=probe == "parser",
        fps=clip.record["original"]["fps"],
        on_window=windows.append,
    )
    frames = len(clip.labels["vmaf"])
    rows = [_row(clip, clean, result, range(frames))]
    ends = np.cumsum([0, *(window.frames + window.frames_lost for window in windows)])
    full = [index for index, window in enumerate(windows) if window.seconds > 0.5]
    if ends[-1] == frames and full:
        index = full[zlib.crc32(clip.name.encode()) % len(full)]
        coded = read_transport_stream(clean.path)[ends[index] : ends[index + 1]]
        rows.append(_row(clip, clean, windows[index], [frame.place for frame in coded]))
    return rows


def _row(clip: Clip, clean: Clip, span: Window, places: Sequence[int]) -> Row:
    labels, clean_labels = (
        {name: values[list(places)] for name, values in one.labels.items()} for one in (clip, clean)
    )
    return {
        "clip": clip.name,
        "scene": clip.scene,
        "encoder": clip.encoder,
        "damage": clip.record["damage"]["kind"] if clip.parent else "",
        "sealed": int(clip.sealed),
        **pool(labels),
        **{f"{name}_clean": value for name, value in pool(clean_labels).items()},
        "true_mse": float(np.mean(255**2 / 10 ** (labels["psnr"] / 10))),
        "true_channel_mse": float(np.mean(labels.get("channel_mse", 0))),
        **span.features,
    }
