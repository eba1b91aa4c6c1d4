"""A corpus on disk: `corpus.json`, `labels.csv`, and a stream and a record for each clip."""

from __future__ import annotations

import csv
import io
import json
import math
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from edgevq.errors import Error
from edgevq.support.files import write_atomically
from edgevq_export.labels.measure import SCORES, FrameLabels, pool

FORMAT = "edgevq-corpus"
VERSION = 3
LOSS_LABELS = ("vmaf_clean", "true_channel_mse")
ADDED_COLUMNS = {2: ("vmaf_display", "display", "category", "codec", "change"), 3: ("vmaf_v1",)}
CELL_PREFIX = "cell_"


@dataclass(frozen=True)
class Clip:
    name: str
    path: Path
    scene: str
    sealed: bool  # Of a test scene.
    encoder: str
    parent: str | None  # The clean clip that a damaged one was made from.
    labels: FrameLabels  # For each frame of the original, in display order.
    record: dict[str, Any]  # How it was made; under "damage", what was dropped.

    @property
    def scores(self) -> dict[str, float]:
        return pool(self.labels)

    @property
    def category(self) -> str:
        """The kind of scene, such as sport or screen; empty if it was not given."""
        return str(self.record.get("category", ""))

    @property
    def codec(self) -> str:
        return str(self.record.get("codec", "h264"))

    def cell_labels(self) -> FrameLabels:
        """By frame and cell: `mse`, `ssim` and `channel_mse`. None before version 3."""
        if "cells" not in self.record:
            return {}
        path = self.path.with_name(self.record["cells"])
        try:
            with np.load(path) as stored:
                return {name: stored[name].astype(float) for name in stored}
        except (OSError, ValueError, EOFError, zipfile.BadZipFile) as error:
            raise Error(f"{path}: not a clip's cell labels; build the corpus again") from error

    def suits(self, probe: str) -> bool:
        """Under `decoder`, the parser stands in for HEVC, and runs its own model."""
        return probe != "decoder" or self.codec == "h264"

    @property
    def display(self) -> tuple[int, int] | None:
        """The width and height at which `vmaf_display` was measured, if it was."""
        size = self.record.get("display")
        return (size["width"], size["height"]) if size else None


def read_version(folder: Path) -> int | None:
    """The version of the corpus in `folder`, or None if there is none yet."""
    return int(_read_header(folder)["version"]) if (folder / "corpus.json").exists() else None


def open_for_writing(folder: Path, recipe: dict[str, Any], version: int = VERSION) -> None:
    """Starts a corpus, or checks that the one in `folder` follows the same recipe."""
    if not (folder / "corpus.json").exists():
        (folder / "clips").mkdir(parents=True, exist_ok=True)
        text = json.dumps({"format": FORMAT, "version": version, "recipe": recipe}, indent=1)
        write_atomically(folder / "corpus.json", text.encode())
    header = _read_header(folder)
    if header["version"] != version:
        raise Error(
            f"{folder} is a version {header['version']} corpus, and this plan makes version "
            f"{version}; use the same settings or another folder"
        )
    made_with = header.get("recipe", {})
    for name, value in recipe.items():
        if made_with.get(name) != value:
            raise Error(
                f"{folder} was made with {name} {made_with.get(name)!r}, not {value!r}; "
                "use the same settings or another folder"
            )


def record_path(folder: Path, name: str) -> Path:
    return folder / "clips" / f"{name}.json"


def save_clip(folder: Path, record: dict[str, Any], stream: bytes, labels: FrameLabels) -> None:
    """The record is written last, so that its presence means a finished clip."""
    write_atomically(folder / "clips" / record["file"], stream)
    frames = {k: np.round(v, 5).tolist() for k, v in labels.items() if v.ndim == 1}
    cells = {k.removeprefix(CELL_PREFIX): v.astype("f4") for k, v in labels.items() if v.ndim > 1}
    if cells:
        record, packed = {**record, "cells": f"{record['name']}.npz"}, io.BytesIO()
        np.savez(packed, allow_pickle=False, **cells)
        write_atomically(folder / "clips" / record["cells"], packed.getvalue())
    text = json.dumps({**record, "labels": frames}, separators=(",", ":"))
    write_atomically(record_path(folder, record["name"]), text.encode())


def load_clip(path: Path) -> Clip:
    try:
        record = json.loads(path.read_bytes())
        labels = {name: np.array(values, float) for name, values in record.pop("labels").items()}
        return Clip(
            name=record["name"],
            path=path.with_name(record["file"]),
            scene=record["scene"],
            sealed=record["sealed"],
            encoder=record["encoding"]["encoder"],
            parent=record.get("parent"),
            labels=labels,
            record=record,
        )
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise Error(f"{path}: not a clip's record; delete it and build the corpus again") from error


def load_corpus(folder: Path, *, include_sealed: bool = False) -> list[Clip]:
    """The finished clips, by name. Test scenes are left out unless asked for."""
    _read_header(folder)
    clips = (load_clip(path) for path in sorted((folder / "clips").glob("[!.]*.json")))
    return [clip for clip in clips if include_sealed or not clip.sealed]


def write_index(folder: Path) -> int:
    """Writes `labels.csv`, a row a clip, and returns how many there are."""
    clips = load_corpus(folder, include_sealed=True)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    columns = ["file", "scene", "sealed", "encoder", "damage", *SCORES, *LOSS_LABELS]
    version = read_version(folder) or VERSION
    columns += [
        name for since, names in ADDED_COLUMNS.items() if since <= version for name in names
    ]
    writer.writerow(columns)
    by_name = {clip.name: clip for clip in clips}
    for clip in clips:
        writer.writerow(_index_row(clip, by_name.get(clip.parent or clip.name))[: len(columns)])
    write_atomically(folder / "labels.csv", text.getvalue().encode())
    return len(clips)


def _index_row(clip: Clip, clean: Clip | None) -> list[object]:
    scores = clip.scores
    values = [
        *(scores[name] for name in SCORES),
        clean.scores["vmaf"] if clean else math.nan,
        float(np.mean(clip.labels.get("channel_mse", 0))),
        scores.get("vmaf_display", math.nan),
    ]
    return [
        f"clips/{clip.path.name}",
        _as_text(clip.scene),
        int(clip.sealed),
        clip.encoder,
        clip.record["damage"]["kind"] if clip.parent else "",
        *("" if math.isnan(value) else f"{value:.5f}" for value in values),
        "x".join(map(str, clip.display or ())),
        _as_text(clip.category),
        clip.codec,
        clip.record.get("change", {}).get("kind", ""),
        f"{scores['vmaf_v1']:.5f}" if "vmaf_v1" in scores else "",
    ]


def _as_text(name: str) -> str:
    """A spreadsheet would run a name that begins like a formula."""
    return f"'{name}" if name.startswith(tuple("=+-@\t\r")) else name


def _read_header(folder: Path) -> dict[str, Any]:
    try:
        header = json.loads((folder / "corpus.json").read_bytes())
    except OSError as error:
        raise Error(f"{folder}: not a corpus (corpus.json: {error.strerror})") from error
    except ValueError as error:
        raise Error(f"{folder}: corpus.json is not JSON: {error}") from error
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise Error(f"{folder}: corpus.json does not describe an edgevq corpus")
    if header.get("version") not in range(1, VERSION + 1):
        raise Error(
            f"{folder}: corpus version {header.get('version')}; this edgevq reads 1 to {VERSION}"
        )
    return header
