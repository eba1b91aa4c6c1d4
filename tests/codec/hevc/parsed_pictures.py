"""Runs the HEVC parser alone, and reads what dump_pictures.c writes."""

import subprocess
from types import SimpleNamespace

import numpy as np

from support.c_programs import build_c_program, core_sources
from support.environment import ROOT

HEADER = """width height mb_width mb_height bit_depth chroma_format level_idc millihertz order type
    idr temporal_layer deblocking lossless lost mbs_lost bytes inexact_slices warnings slice_count
    has_blocks has_luma""".split()  # noqa: SIM905
SLICE = np.dtype([(name, "<i4") for name in ("first_mb", "mb_count", "type", "qp")])
COUNTS = ("kind", "qp", "bits", "chroma_coeffs", "energy", "coeffs", "level_sum", "mvd_count")
BLOCK = np.dtype([*((name, "<i4") for name in COUNTS), ("ref", "<i4", 2), ("mv", "<i4", (2, 2))])
LUMA = np.dtype(("<i4", 5))
UNUSED = -(2**31)  # in place of a reference's order count
TYPES = "PBI"
PROBES = {"parser": "0", "sampled": "1", "headers": "2"}


def build_dumper(**options):
    codec = ROOT / "csrc" / "codec"
    core = core_sources("codec/hevc", "codec/nal", "support")
    core += [codec / name for name in ("host.c", "luma.c", "pyramid.c", "sampling.c")]
    return build_c_program("tests/codec/hevc/dump_pictures.c", core=core, **options)


def dump(command, stream, probe="parser"):
    result = subprocess.run([*command, PROBES[probe]], input=stream, capture_output=True)
    assert result.returncode == 0, result.stderr.decode()
    return result.stdout


def parse(dumper, stream, probe="parser"):
    """The pictures of an Annex B stream, in decoding order."""
    data, offset, pictures = dump([dumper], stream, probe), 0, []

    def take(dtype, count):
        nonlocal offset
        values = np.frombuffer(data, dtype, count, offset)
        offset += values.nbytes
        return values

    while offset < len(data):
        picture = SimpleNamespace(
            **dict(zip(HEADER, take("<i4", len(HEADER)).tolist(), strict=True))
        )
        shape = (picture.mb_height, picture.mb_width)
        count = shape[0] * shape[1]
        picture.slices = take(SLICE, picture.slice_count)
        picture.blocks = take(BLOCK, count).reshape(shape) if picture.has_blocks else None
        picture.luma = take(LUMA, count).reshape(*shape, 5) if picture.has_luma else None
        pictures.append(picture)
    return pictures


def in_display_order(pictures):
    groups = np.cumsum([picture.idr for picture in pictures])
    places = sorted(range(len(pictures)), key=lambda i: (groups[i], pictures[i].order))
    return [pictures[i] for i in places]
