"""Labelled rows, from the committed table, a corpus, or a user's table of features or files."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from edgevq.errors import Error
from edgevq.feature_table import FEATURES
from edgevq.tables import VERSION_COLUMN, Table, read_table
from edgevq.tables.conventions import column_key
from edgevq.tables.numbers import is_number
from edgevq_export.fitting.samples import Floats, Mask
from edgevq_export.mos import proxy_mos
from edgevq_export.training.extraction import extract_features

USUAL_LABELS = ("vmaf", "psnr", "ssim", "mos")

_FILE_COLUMNS = ("file", "input", "path", "filename", "video", "clip")
_SCENE_COLUMNS = ("scene", "source", "src", "content")
_PROXY_COLUMNS = ("vmaf_clean", "true_channel_mse")
# A column whose name has one of these words holds a score, and would give the answer away.
_LABEL_WORDS = {*USUAL_LABELS, "vssim", "msssim", "dmos", "vqm", "pevq", "ci", "true", "label"}
# These describe the row or the viewer, not the video.
_NOT_PREDICTORS = {"sealed", "id", "index", "frame_count", "display_width", "display_height"}

_log = logging.getLogger("edgevq")


@dataclass(frozen=True)
class Selection:
    """Which rows to read, and how."""

    probe: str = "parser"
    scene_column: str | None = None
    where: Sequence[tuple[str, str]] = ()
    sealed: bool = False  # the sealed rows in place of the others
    jobs: int = -1
    progress: bool = False


@dataclass(frozen=True)
class Dataset:
    """The chosen `rows` of a table. `extracted` has their features, if the table lists files."""

    table: Table
    rows: Mask
    names: list[str]
    scenes: NDArray[np.str_]
    scene_column: str | None
    probe: str
    extracted: Mapping[str, Floats] = field(default_factory=dict)

    def numbers(self, column: str) -> Floats:
        return np.array(self.table.numbers(column), dtype=np.float64)[self.rows]

    def is_proxy(self, label: str) -> bool:
        """Whether `label` is a MOS computed from true metrics, for want of ratings."""
        can_compute = all(column in self.table for column in _PROXY_COLUMNS)
        return label == "mos" and label not in self.table and can_compute

    def label(self, label: str) -> Floats:
        if self.is_proxy(label):
            return proxy_mos(*map(self.numbers, _PROXY_COLUMNS))
        return self.numbers(label)

    def tolerance(self, label: str) -> Floats | None:
        """The half-width of each rating's confidence interval, if the table gives it."""
        columns = [f"{label}_ci", *(["ci"] if label == "mos" else [])]
        return next((self.numbers(column) for column in columns if column in self.table), None)

    def has_feature(self, name: str) -> bool:
        return name in self.extracted or name in self.table

    def features(self, names: Sequence[str]) -> dict[str, Floats]:
        missing = [name for name in names if not self.has_feature(name)]
        if missing:
            holder = f"the {self.probe} probe" if self.extracted else self.table.name
            more = f", and {len(missing) - 1} more" if missing[1:] else ""
            raise Error(f"{holder} lacks the feature {_with_its_probes(missing[0])}{more}")
        return {n: self.extracted[n] if n in self.extracted else self.numbers(n) for n in names}

    def candidates(self, labels: Sequence[str]) -> list[str]:
        """The features that a method may choose from, when the user names none."""
        taken = _NOT_PREDICTORS | set(map(column_key, labels))
        names = [n for n in FEATURES if self.has_feature(n) and column_key(n) not in taken]
        taken |= {column_key(self.scene_column or ""), *map(column_key, FEATURES)}
        foreign = [] if self.extracted else _numeric_columns(self.table, taken)
        if foreign and VERSION_COLUMN in self.table:
            _log.warning("not used, unless --features names them: %s", ", ".join(foreign))
        else:
            names += foreign
        if not names:
            raise Error(f"{self.table.name} has no column of features or of video files")
        return names


def committed_table(probe: str) -> Path:
    path = Path(__file__).parents[3] / "data" / f"features-{probe}.csv.gz"
    if not path.is_file():
        raise Error(f"name the data: the project's table is data/{path.name} in its repository")
    return path


def load_dataset(source: Path, selection: Selection, labels: Sequence[str] = ()) -> Dataset:
    """Read a table or a corpus folder. `labels` names the labels, if they are not the usual."""
    path = source / "labels.csv" if source.is_dir() else source
    table = read_table(path, [*labels, *USUAL_LABELS, *_FILE_COLUMNS, *_SCENE_COLUMNS, *FEATURES])
    rows = _chosen_rows(table, selection)
    file_column = next((column for column in _FILE_COLUMNS if column in table), None)
    all_names = table.texts(file_column) if file_column else map(str, range(1, len(table) + 1))
    names = [name for name, is_chosen in zip(all_names, rows, strict=True) if is_chosen]
    scene_column = selection.scene_column or next((c for c in _SCENE_COLUMNS if c in table), None)
    scenes = _scenes(table, rows, scene_column) if scene_column else np.array(names)

    extracted = {}
    # A list written on Windows has the other slash.
    files = [path.parent / name.replace("\\", "/") for name in names]
    if file_column and _lists_videos(table, files, labels):
        places = [table.place(int(index), file_column) for index in np.flatnonzero(rows)]
        extracted = extract_features(
            files, places, selection.probe, selection.jobs, selection.progress
        )
    return Dataset(table, rows, names, scenes, scene_column, selection.probe, extracted)


def _chosen_rows(table: Table, selection: Selection) -> Mask:
    if not len(table):
        raise Error(f"{table.name} has no rows below its header")
    is_sealed = np.array(table.numbers("sealed") if "sealed" in table else [0] * len(table)) == 1
    rows: Mask = is_sealed if selection.sealed else ~is_sealed
    if not rows.any():
        raise Error(f"{'no' if selection.sealed else 'every'} row of {table.name} is sealed")
    for column, value in selection.where:
        rows = rows & [cell.casefold() == value.casefold() for cell in table.texts(column)]
        if not rows.any():
            raise Error(f"no row of {table.name} is left with {column}={value}")
    return rows


def _scenes(table: Table, rows: Mask, column: str) -> NDArray[np.str_]:
    # `Park` and `park` in two folds would leak one scene into its own test.
    scenes = np.array([cell.casefold() for cell in table.texts(column)])
    unnamed = np.flatnonzero(rows & (scenes == ""))
    if unnamed.size:
        raise Error(f"{table.place(int(unnamed[0]), column)}: the scene has no name")
    return np.asarray(scenes[rows])


def _lists_videos(table: Table, files: Sequence[Path], labels: Sequence[str]) -> bool:
    """A table of features may name its files too, and then they need not be at hand."""
    if VERSION_COLUMN in table:
        return False
    if any(map(os.path.isfile, files)):
        return True
    return not _numeric_columns(table, set(map(column_key, labels)))


def _numeric_columns(table: Table, excluded: set[str]) -> list[str]:
    """The columns that could be features."""
    excluded = excluded | _NOT_PREDICTORS | {*_SCENE_COLUMNS, *_FILE_COLUMNS}
    return [
        column
        for column in table.columns
        if column_key(column) not in excluded
        and (column in FEATURES or not _LABEL_WORDS.intersection(column_key(column).split("_")))
        and _is_numeric(table.texts(column))
    ]


def _is_numeric(cells: Sequence[str]) -> bool:
    """Mostly numbers, so that a bad cell is reported and does not just hide its column."""
    filled = [cell for cell in cells if cell]
    numbers = sum(is_number(cell) or cell.lower() in ("true", "false") for cell in filled)
    return 2 * numbers > len(filled)


def _with_its_probes(name: str) -> str:
    if name not in FEATURES:
        return repr(name)
    return f"{name} (from the probes: {', '.join(FEATURES[name].probes)})"
