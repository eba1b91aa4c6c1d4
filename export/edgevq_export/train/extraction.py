"""The features of the video files that a table lists, through the same binding as on the device."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed
from tqdm import tqdm

import edgevq
from edgevq.core.feature_table import FEATURES
from edgevq.errors import Error
from edgevq.model import Model
from edgevq_export.fitting.samples import Floats

# Starting worker processes takes longer than reading a few files.
_FEW_FILES = 16
_MOST_NAMED = 5


class Video(NamedTuple):
    path: Path
    place: str  # where the table lists it, for messages
    display: str = ""  # on which it was rated


class Extracted(NamedTuple):
    columns: dict[str, Floats]
    codecs: set[str]


def find_file(folder: Path, name: str) -> Path:
    """A list from Windows has the other slash, and one from macOS may store accents apart."""
    name = name.replace("\\", "/")
    spellings = (name, unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name))
    return folder / next((s for s in spellings if os.path.isfile(folder / s)), name)


def extract_features(
    videos: Sequence[Video], probe: str, model: Model | None, jobs: int, progress: bool
) -> Extracted:
    """A column for each feature of `probe`, as the networks of `model` make them."""
    _require_files(videos)
    parallel = Parallel(n_jobs=jobs if len(videos) > _FEW_FILES else 1, return_as="generator")
    found = parallel(delayed(_score)(video, probe, model) for video in videos)
    results = list(tqdm(found, total=len(videos), unit="file", disable=not progress))
    names = [name for name, feature in FEATURES.items() if probe in feature.probes]
    columns = {name: np.array([result.features[name] for result in results]) for name in names}
    return Extracted(columns, {result.codec for result in results})


def _require_files(videos: Sequence[Video]) -> None:
    missing = [video for video in videos if not os.path.isfile(video.path)]
    if not missing:
        return
    message = f"{missing[0].place}: there is no file {missing[0].path}"
    if others := [video.path.name for video in missing[1:]]:
        more = f" and {len(others) - _MOST_NAMED} more" * (len(others) > _MOST_NAMED)
        message += f", nor {', '.join(others[:_MOST_NAMED])}{more}"
    message += ". Paths start from the table's folder"
    if len(missing) == len(videos):
        message += "; to fit the table's own columns without the videos, name them with --features"
    raise Error(message)


def _score(video: Video, probe: str, model: Model | None) -> edgevq.Result:
    options: dict[str, Any] = {"model": model} if model and model.networks else {"scores": False}
    options |= {"display": video.display} if video.display else {}
    try:
        return edgevq.score(video.path, probe=probe, all_features=True, **options)
    except Error as error:
        raise Error(f"{video.place}: {video.path}: {error}") from error
