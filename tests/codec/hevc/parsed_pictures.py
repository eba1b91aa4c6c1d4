"""Runs the HEVC parser alone, and reads what dump_pictures.c writes."""

import numpy as np

from support.c_programs import build_c_program, core_sources
from support.environment import ROOT
from support.picture_dumps import read_dump, run_dumper

HEADER = """width height mb_width mb_height bit_depth chroma_format level_idc millihertz order type
    idr temporal_layer deblocking lossless lost mbs_lost bytes inexact_slices warnings slice_count
    has_blocks has_luma""".split()  # noqa: SIM905
UNUSED = -(2**31)  # in place of a reference's order count
TYPES = "PBI"


def build_dumper(**options):
    codec = ROOT / "csrc" / "codec"
    core = core_sources("codec/hevc", "codec/nal", "support")
    core += [codec / name for name in ("host.c", "luma.c", "pyramid.c", "sampling.c")]
    return build_c_program("tests/codec/hevc/dump_pictures.c", core=core, **options)


def parse(dumper, stream, probe="parser"):
    """The pictures of an Annex B stream, in decoding order."""
    return read_dump(run_dumper([dumper], stream, probe), HEADER)


def in_display_order(pictures):
    groups = np.cumsum([picture.idr for picture in pictures])
    places = sorted(range(len(pictures)), key=lambda i: (groups[i], pictures[i].order))
    return [pictures[i] for i in places]
