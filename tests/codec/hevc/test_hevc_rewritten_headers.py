"""Tools and sizes that neither encoder has, made by rewriting the headers of x265's streams.

Slice data does not depend on them, so it still parses. It then yields other vectors, and the peers
say which.
"""

import io
import random
import re

import numpy as np
import pytest
from parsed_pictures import build_dumper, parse
from peer_comparison import (
    assert_agrees_with_libavcodec,
    assert_agrees_with_libde265,
    assert_same_headers,
    trace,
    traced_slices,
)

import edgevq
from support.hevc_streams import is_slice, joined, nal_units, x265

PLAIN = "wpp=0:weightp=0:ref=3:limit-refs=0:rect=1:log2-max-poc-lsb=4:scenecut=0:b-adapt=0"
MOVING = {"frames": 24, "options": ["-vf", "noise=alls=20:allf=t,rotate=n/30"]}


@pytest.fixture(scope="module")
def dumper():
    return build_dumper(sanitize=True)


def ue(value):
    return f"{value + 1:b}".zfill(2 * (value + 1).bit_length() - 1)


def rewritten(stream, edit):
    """`edit(bits, values, picture)` changes a header's bits, which are listed by element."""
    units, picture = [], 0
    for unit, elements in zip(nal_units(stream), trace(stream), strict=True):
        length = sum(len(bits) for _, bits, _ in elements) // 8
        data = unit.replace(b"\0\0\3", b"\0\0")[length:]
        kept = [e for e in elements if not re.search("alignment|rbsp_stop", e[0])]
        bits = {}
        for name, code, _ in kept:
            bits[name] = bits.get(name, "") + code  # a long one is traced in parts
        edit(bits, {name: int(value) for name, _, value in kept}, picture)
        text = "".join(bits.values()) + "1"
        text += "0" * (-len(text) % 8)
        data = int(text, 2).to_bytes(len(text) // 8, "big") + data
        units.append(re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", data))
        picture += is_slice(unit)
    return joined(units)


def last_of(bits, pattern):
    return [name for name in bits if re.match(pattern, name)][-1]


def modify_lists(bits, values, picture):
    if "lists_modification_present_flag" in bits:
        bits["lists_modification_present_flag"] = "1"
    usable = sum(value for name, value in values.items() if name.startswith("used_by_curr_pic_s"))
    if usable > 1:
        generator = random.Random(picture)
        for side in range(2 - values["slice_type"]):
            length = 1 + values.get(f"num_ref_idx_l{side}_active_minus1", 0)
            entries = (f"{generator.randrange(usable):b}" for _ in range(length))
            codes = "".join(entry.zfill((usable - 1).bit_length()) for entry in entries)
            bits[last_of(bits, "num_ref_idx")] += "1" + codes


def keep_oldest_long_term(bits, values, picture):
    if "long_term_ref_pics_present_flag" in bits:
        bits["long_term_ref_pics_present_flag"] = "1" + ue(1) + "0111" + "1"  # it lists count 7
    if "num_negative_pics" not in bits:
        return
    long_term = ue(0) + ue(0)
    if values["num_negative_pics"] == 3:
        bits["num_negative_pics"] = ue(2)
        del bits["delta_poc_s0_minus1[2]"], bits["used_by_curr_pic_s0_flag[2]"]
        order = picture - 3
        long_term = ue(1) + ue(0) if order % 16 == 7 else ue(0) + ue(1) + f"{order % 16:04b}" + "1"
        long_term += "1" + ue(picture // 16 - order // 16) if picture % 2 else "0"
    bits[last_of(bits, "used_by_curr_pic_s")] += long_term


def add_optional_fields(bits, values, picture):
    if "output_flag_present_flag" in bits:
        bits["output_flag_present_flag"] = bits["slice_segment_header_extension_present_flag"] = "1"
        bits["num_extra_slice_header_bits"] = "010"
    if "slice_type" in bits:
        bits["slice_type"] = "00" + bits["slice_type"] + "1"
        bits[last_of(bits, "")] += ue(picture % 3) + "10101010" * (picture % 3)


def merge_in_parallel(bits, values, picture):
    if "log2_parallel_merge_level_minus2" in bits:
        bits["log2_parallel_merge_level_minus2"] = ue(3)


@pytest.mark.parametrize(
    ("edit", "tools", "moves"),
    [
        (modify_lists, "bframes=3", True),
        (keep_oldest_long_term, "bframes=0", True),
        (merge_in_parallel, "bframes=3", True),
        (add_optional_fields, "bframes=3", False),
    ],
)
def test_rewritten_stream_is_read_as_the_peers_read_it(dumper, edit, tools, moves):
    original = x265(f"{PLAIN}:{tools}", **MOVING).read_bytes()
    assert rewritten(original, lambda *_: None) == joined(nal_units(original))
    stream = rewritten(original, edit)
    pictures = parse(dumper, stream)
    assert not any(p.inexact_slices or p.mbs_lost or p.warnings for p in pictures)
    assert_same_headers(pictures, traced_slices(stream))
    assert_agrees_with_libavcodec(pictures, stream)
    assert assert_agrees_with_libde265(dumper, stream) > 1000
    pairs = zip(pictures, parse(dumper, original), strict=True)
    assert moves != all(np.array_equal(a.blocks["mv"], b.blocks["mv"]) for a, b in pairs)


def declaring(width, height):
    """A key frame and the frames after it, whose few bytes claim to be of this size."""

    def resize(bits, values, picture):
        if "pic_width_in_luma_samples" in bits:
            bits["pic_width_in_luma_samples"] = ue(width)
            bits["pic_height_in_luma_samples"] = ue(height)

    return rewritten(x265(f"{PLAIN}:qp=51", size=(64, 64), source="color").read_bytes(), resize)


def test_picture_past_the_largest_level_is_refused():
    with pytest.raises(edgevq.InputError, match="139264"):
        edgevq.score(io.BytesIO(declaring(8192, 4360)))
