"""A digest of a model's training rows, by which `evaluate` knows them again.

A row is known by its label together with its file's name, and also together with its features, so
sorting, splitting or renaming does not hide it. The digest is the smallest of those hashes (a
bottom-k sketch): all of them for a small table, and a fair sample for a large one.
"""

from __future__ import annotations

import base64
import hashlib
import math
from collections.abc import Iterable, Sequence

from edgevq.model import Model
from edgevq.tables.conventions import text_key
from edgevq_export.fitting.samples import stack
from edgevq_export.train.dataset import Dataset

MOST_HASHES = 1024
_HASH_BYTES = 6

Keys = list[bytes]  # the hashes of one row


def file_key(name: str, label: float) -> bytes:
    return _hash(text_key(name.replace("\\", "/").rpartition("/")[2]), label)


def row_keys(dataset: Dataset, model: Model) -> list[Keys]:
    """Of each row that has the model's first label."""
    label, names = model.output_names[0], model.input_names
    if label not in dataset.table and not dataset.is_proxy(label):
        return []
    rows = stack(dataset.features(names), names, len(dataset.names)).astype("float32")
    keys = []
    for name, y, row in zip(dataset.names, dataset.label(label), rows, strict=True):
        if not math.isnan(y):
            features = _hash(" ".join(f"{value:.5g}" for value in row), y)
            keys.append([features, *([file_key(name, y)] if dataset.file_column else [])])
    return keys


def digest_of(rows: Iterable[Keys]) -> str:
    smallest = sorted({key for keys in rows for key in keys})[:MOST_HASHES]
    return base64.b64encode(b"".join(smallest)).decode()


def share_seen(digest: str, rows: Sequence[Keys]) -> float:
    """The share of `rows` that were training rows, among those of which the digest can tell."""
    try:
        data = base64.b64decode(digest)
    except ValueError:
        return 0.0
    stored = {data[at : at + _HASH_BYTES] for at in range(0, len(data), _HASH_BYTES)}
    largest = max(stored) if len(stored) >= MOST_HASHES else b"\xff" * _HASH_BYTES
    told = [keys for keys in rows if min(keys) <= largest]
    return sum(not stored.isdisjoint(keys) for keys in told) / max(len(told), 1)


def _hash(text: str, label: float) -> bytes:
    return hashlib.sha256(f"{text}\n{label:.5f}".encode(errors="replace")).digest()[:_HASH_BYTES]
