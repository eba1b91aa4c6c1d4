"""Runs a program that dumps a parser's picture records, and reads what it writes."""

import subprocess
from types import SimpleNamespace

import numpy as np

SLICE = np.dtype([(name, "<i4") for name in ("first_mb", "mb_count", "type", "qp")])
COUNTS = ("kind", "qp", "bits", "chroma_coeffs", "energy", "coeffs", "level_sum", "mvd_count")
BLOCK = np.dtype([*((name, "<i4") for name in COUNTS), ("ref", "<i4", 2), ("mv", "<i4", (2, 2))])
LUMA = np.dtype(("<i4", 5))
PROBES = {"parser": "0", "sampled": "1", "headers": "2"}


def run_dumper(command, stream, probe="parser"):
    result = subprocess.run([*command, PROBES[probe]], input=stream, capture_output=True)
    assert result.returncode == 0, result.stderr.decode()
    return result.stdout


def read_dump(data, header):
    """Each picture has the words that `header` names, then any slices, blocks and luma."""
    offset, pictures = 0, []

    def take(dtype, count):
        nonlocal offset
        values = np.frombuffer(data, dtype, count, offset)
        offset += values.nbytes
        return values

    while offset < len(data):
        words = dict(zip(header, take("<i4", len(header)).tolist(), strict=True))
        picture = SimpleNamespace(**words)
        shape = (picture.mb_height, picture.mb_width)
        count = shape[0] * shape[1]
        picture.slices = take(SLICE, words.get("slice_count", 0))
        picture.blocks = take(BLOCK, count).reshape(shape) if picture.has_blocks else None
        picture.luma = take(LUMA, count).reshape(*shape, 5) if picture.has_luma else None
        pictures.append(picture)
    return pictures
