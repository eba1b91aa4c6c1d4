"""The parser against libavcodec, macroblock by macroblock and, in key frames, pixel by pixel.
It runs under AddressSanitizer and UBSan.
"""

import csv
import re

import pytest
from macroblock_comparison import (
    compare_luma,
    compare_vectors,
    decode,
    in_display_order,
    parse,
    wrong_qps,
)

from support import build_c_program, make_clip, shared_files


def weights(count):
    return ",".join(str(8 + place * 7 % 31) for place in range(count))


# What the conformance set lacks, or has only once.
ENCODES = {
    "444-cabac-8x8": ("yuv444p", "qp=20:8x8dct=1:partitions=all:subme=7"),
    "444-cavlc-10bit": ("yuv444p10le", "qp=14:cabac=0:partitions=all"),
    "444-mbaff": ("yuv444p", "qp=22:interlaced=1:tff=1:partitions=all"),
    "422-mbaff-cabac": ("yuv422p10le", "crf=18:interlaced=1:tff=1:ref=3:direct=temporal"),
    "422-mbaff-cavlc": ("yuv422p", "crf=18:cabac=0:interlaced=1:bff=1:ref=3:partitions=all"),
    "grey-cavlc": ("gray", "crf=20:cabac=0"),
    "negative-qp": ("yuv420p10le", "qp=3"),
    "lossless-cavlc": ("yuv420p", "qp=0:cabac=0"),
    "lossless-cabac-mbaff": ("yuv420p10le", "qp=0:interlaced=1:8x8dct=1"),
    "own-matrices": ("yuv420p", f"qp=20:interlaced=1:cqm4={weights(16)}:cqm8={weights(64)}"),
    "sixteen-references": ("yuv420p", "crf=24:ref=16:bframes=8:b-adapt=0:weightp=2:slices=3"),
    "temporal-pyramid": ("yuv420p", "crf=24:ref=4:direct=temporal:bframes=3:b-adapt=0"),
    "open-gop": ("yuv420p", "crf=24:keyint=8:open-gop=1:cqm=jvt"),
    "intra-refresh": ("yuv420p", "crf=24:keyint=8:intra-refresh=1:slice-max-size=200"),
}


@pytest.fixture(scope="module")
def program():
    return build_c_program("tests/codec/h264/dump_macroblocks.c", sanitize=True)


def manifest_row(path):
    with path.with_name("MANIFEST.tsv").open(encoding="utf-8") as file:
        return next(row for row in csv.DictReader(file, delimiter="\t") if row["file"] == path.name)


def assert_agrees_with_libavcodec(program, path):
    frames = in_display_order(parse(program, path))
    decoded = list(decode(path))
    assert len(frames) == len(decoded)
    compared = samples = 0
    for place, (frame, (qp, vectors, luma)) in enumerate(zip(frames, decoded, strict=True)):
        assert (frame.lost, frame.mbs_lost, frame.inexact_slices) == (0, 0, 0), place
        assert wrong_qps(frame, qp) == 0, place
        if frame.has_luma:
            count, wrong = compare_luma(frame, luma)
            assert wrong == 0, place
            samples += count
        if vectors is not None:
            count, wrong = compare_vectors(frame, vectors)
            assert wrong == 0, place
            compared += count
    assert compared or not any(f.has_inter_macroblocks for f in frames)
    assert samples or not any(f.type == ord("I") and f.has_mbs for f in frames)


@pytest.mark.parametrize("path", shared_files("video/conformance"))
def test_conformance_stream(program, path):
    row = manifest_row(path)
    if row["ffmpeg_decode"] == "fails":  # FMO, of which only the headers are read
        assert [frame.has_mbs for frame in parse(program, path)] == [0] * int(row["frames"])
    else:
        assert_agrees_with_libavcodec(program, path)


@pytest.mark.parametrize("name", ENCODES)
def test_rarer_coding_tools(program, name):
    pixels, x264 = ENCODES[name]
    # Weaving and grain make the encoder use field macroblocks and large levels.
    filters = "scroll=h=0.01:v=0.004,tinterlace=4,noise=alls=6:allf=t"
    clip = make_clip(
        size=(176, 160), frames=20, x264=x264, options=["-vf", filters, "-pix_fmt", pixels]
    )
    assert_agrees_with_libavcodec(program, clip)


@pytest.mark.parametrize("size", [(16, 16), (16, 96), (32, 64), (208, 16)])
def test_pictures_with_no_interior(program, size):
    clip = make_clip(size=size, frames=12, source="mandelbrot", x264="qp=18:partitions=all")
    assert_agrees_with_libavcodec(program, clip)


def test_fourteen_bits(program, tmp_path):
    """No encoder here writes them, but without PCM a 10-bit stream parses alike at any depth."""
    clip = make_clip(frames=10, x264="crf=20", options=["-pix_fmt", "yuv420p10le"])
    first, sps, *rest = clip.read_bytes().split(b"\0\0\1")
    bits = "".join(f"{byte:08b}" for byte in sps.replace(b"\0\0\3", b"\0\0"))
    assert bits[32:42] == "1" + "010" + "011" * 2  # the set's id, 4:2:0, and 10 bits twice
    bits = bits[:36] + "00111" * 2 + bits[42:] + "0000"
    payload = int(bits, 2).to_bytes(len(bits) // 8, "big").rstrip(b"\0")
    escaped = re.sub(b"\0\0(?=[\0-\3])", b"\0\0\3", payload)
    deep = tmp_path / "deep.264"
    deep.write_bytes(b"\0\0\1".join([first, escaped, *rest]))
    assert parse(program, deep)[0].bit_depth == 14
    assert_agrees_with_libavcodec(program, deep)
