"""Runs the AV1 parser alone, and reads what dump_av1.c writes."""

import struct
import subprocess
from types import SimpleNamespace

import numpy as np

from support.c_programs import build_c_program, core_sources
from support.environment import ROOT

HEADER = """bits show_existing_frame frame_type show_frame order_hint refresh_frame_flags base_q_idx
    reference_select allow_intrabc use_ref_frame_mvs superres_eighths""".split()  # noqa: SIM905
PICTURE = """width height bit_depth idr hidden replayed undecodable order bytes inexact_tiles
    warnings""".split()  # noqa: SIM905
PROBES = {"parser": "0", "sampled": "1", "headers": "2"}
SHARED_BY_CODECS = "host luma plain_bits pyramid quantiser quantiser_steps sampling"


def build_dumper(**options):
    core = core_sources("codec/av1", "framing/obu", "support")
    core += [ROOT / "csrc" / "codec" / f"{name}.c" for name in SHARED_BY_CODECS.split()]
    wraps = ["-Wl,--wrap=evq_av1_read_frame_header,--wrap=evq_av1_record_block"]
    return build_c_program("tests/codec/av1/dump_av1.c", core=core, libraries=wraps, **options)


def dump(command, packets, probe="parser"):
    """`packets` is a list, or the bytes of a whole stream."""
    form = ["stream"] if isinstance(packets, bytes) else []
    data = b"".join(struct.pack("<I", len(p)) + p for p in ([packets] if form else packets))
    result = subprocess.run([*command, PROBES[probe], *form], input=data, capture_output=True)
    assert result.returncode == 0, result.stderr.decode()
    return result.stdout


def parse(dumper, packets, probe="parser"):
    """The frames, with those that are hidden and those that are shown again."""
    words = np.frombuffer(dump([dumper], packets, probe), "<i4").tolist()
    frames, runs, at = [], [[], [], [], []], 0
    while at < len(words):
        tag, count = divmod(words[at], 256)
        values = words[at + 1 : at + 1 + count]
        at += 1 + count
        if tag < len(runs):
            runs[tag].append(values)
            continue
        frame = SimpleNamespace(**dict(zip(PICTURE, values, strict=True)))
        headers, frame.blocks, records, luma = runs
        grid = (-(-frame.height // 16), -(-frame.width // 16), -1)
        frame.header = dict(zip(HEADER, headers[-1], strict=True)) if headers else None
        frame.records = np.reshape(records, grid) if records else None
        frame.luma = np.reshape(luma, grid) if luma else None
        frames.append(frame)
        runs = [[], [], [], []]
    return frames
