"""The features of video files, through the same binding as on the device."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

import edgevq
from edgevq.errors import Error
from edgevq.feature_table import FEATURES
from edgevq_export.fitting.samples import Floats

# Starting worker processes takes longer than reading a few files.
_FEW_FILES = 16


def extract_features(
    files: Sequence[Path], places: Sequence[str], probe: str, jobs: int, progress: bool
) -> dict[str, Floats]:
    """A column for each feature of `probe`. `places` say, for messages, where files are listed."""
    for file, place in zip(files, places, strict=True):
        if not os.path.isfile(file):
            raise Error(f"{place}: there is no file {file}")
    parallel = Parallel(n_jobs=jobs if len(files) > _FEW_FILES else 1, return_as="generator")
    found = parallel(delayed(_features)(*pair, probe) for pair in zip(files, places, strict=True))
    rows = list(tqdm(found, total=len(files), unit="file", disable=not progress))
    names = [name for name, feature in FEATURES.items() if probe in feature.probes]
    return {name: np.array([row.get(name, np.nan) for row in rows]) for name in names}


def _features(file: Path, place: str, probe: str) -> dict[str, float]:
    try:
        return edgevq.score(file, probe=probe, scores=False, all_features=True).features
    except Error as error:
        raise Error(f"{place}: {file}: {error}") from error
