"""The committed tables: each probe's features and the true scores, by clip and by second."""

from __future__ import annotations

import gzip
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgevq.support.files import write_atomically
from edgevq.tables import TableWriter, read_table
from edgevq_export.fitting.samples import Mask

# Whole clips; a second of each; and clean clips of unseen scenes, read with key-frame luma off.
KINDS = ("features", "windows", "without-luma")
TEXTS = (
    "clip",
    "part",
    "scene",
    "category",
    "codec",
    "encoder",
    "damage",
    "change",
    "ladder",
    "original",
    "setting",
)
# Of a test scene; and of another, read with networks that were not fitted on it.
FLAGS = ("sealed", "validation")
LABELS = (
    "vmaf", "psnr", "ssim", "vssim", "vssim_modified", "vmaf_display", "vmaf_v1",
    "vmaf_clean", "psnr_clean", "ssim_clean", "vmaf_v1_clean",
    "true_mse", "true_channel_mse",
)  # fmt: skip
DIGITS = 4
FOLDS = 2


@dataclass(frozen=True)
class Rows:
    columns: dict[str, NDArray[Any]]

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self["clip"])

    def take(self, mask: Mask) -> Rows:
        return Rows({name: column[mask] for name, column in self.columns.items()})

    def labelled(self, name: str) -> Rows:
        return self.take(~np.isnan(self[name]))

    def joined(self, other: Rows) -> Rows:
        """With the columns that both have."""
        shared = (name for name in self.columns if name in other.columns)
        return Rows({name: np.concatenate([self[name], other[name]]) for name in shared})

    @property
    def clean(self) -> Rows:
        return self.take(self["damage"] == "")

    @property
    def damaged(self) -> Rows:
        return self.take(self["damage"] != "")

    @property
    def numbers(self) -> dict[str, NDArray[Any]]:
        return {name: column for name, column in self.columns.items() if name not in TEXTS}


def validation_scenes() -> set[str]:
    lines = Path(__file__).with_name("validation_scenes.txt").read_text("utf-8").splitlines()
    return {line for line in lines if not line.startswith("#")}


def validation_folds() -> list[frozenset[str]]:
    return [frozenset(sorted(validation_scenes())[fold::FOLDS]) for fold in range(FOLDS)]


def table_path(folder: Path, kind: str, probe: str) -> Path:
    return folder / f"{kind}-{probe}.csv.gz"


def write_rows(path: Path, columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> None:
    text = io.StringIO()
    writer = TableWriter(text, columns, versioned=True, digits=DIGITS)
    for row in rows:
        writer.write(row)
    write_atomically(path, gzip.compress(text.getvalue().encode(), mtime=0))


def read_rows(path: Path, *, sealed: bool = False) -> Rows:
    """The rows of the training and validation scenes, or of the test scenes alone."""
    table = read_table(path)
    columns = {
        name: np.array(table.texts(name) if name in TEXTS else table.numbers(name))
        for name in table.columns
    }
    return Rows(columns).take(columns["sealed"] == sealed)
