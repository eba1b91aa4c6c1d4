"""Compares the parser with libaom's blocks, dav1d's samples and FFmpeg's trace of the headers."""

import ctypes
import ctypes.util
import re
import struct
import subprocess

import imageio_ffmpeg
import numpy as np

from support.av1_streams import FRAME, FRAME_HEADER, ivf, obus_of, type_of
from support.environment import require_tool, unavailable
from support.thumbnails import assert_same_luma

GET_MODE_INFO = 295
DECODER_ABI_VERSION = 22
MODE_INFO = struct.Struct("<BBBBihhhhbb")  # the start of a private struct
NEW_MV_MODES = {16, 19, 20, 21, 22, 24}
OWN_FRAME = 8


def single_frames(packets):
    """libaom tells only of the last frame that it was given."""
    chunks = [b""]
    has_frame = False
    for obu in (obu for packet in packets for obu in obus_of(packet)):
        if has_frame and type_of(obu) not in (4, 7):
            chunks.append(b"")
            has_frame = False
        has_frame |= type_of(obu) in (FRAME, FRAME_HEADER)
        chunks[-1] += obu
    return chunks if has_frame else chunks[:-1]


def assert_blocks_as_libaom(frames, packets):
    """Each block's size, mode, qindex, references and vectors. The sizes tile the frame."""
    aom = ctypes.CDLL(ctypes.util.find_library("aom") or unavailable("libaom is not installed"))
    aom.aom_codec_av1_dx.restype = ctypes.c_void_p
    decoder, info = ctypes.create_string_buffer(256), ctypes.create_string_buffer(1024)
    interface = ctypes.c_void_p(aom.aom_codec_av1_dx())
    assert aom.aom_codec_dec_init_ver(decoder, interface, None, 0, DECODER_ABI_VERSION) == 0
    coded = [frame for frame in frames if frame.header]
    for index, (frame, chunk) in enumerate(zip(coded, single_frames(packets), strict=True)):
        assert aom.aom_codec_decode(decoder, chunk, ctypes.c_size_t(len(chunk)), None) == 0
        for row, column, *block in frame.blocks:
            assert aom.aom_codec_control(decoder, GET_MODE_INFO, row, column, info) == 0
            size, _, mode, _, qindex, *mvs, first, second = MODE_INFO.unpack_from(info)
            copied = block[4] == OWN_FRAME
            vectors = 2 * (copied + (first > 0) + (second > 0))
            expected = [size, 0 if first else mode, copied or mode in NEW_MV_MODES, qindex]
            expected += [first + copied * OWN_FRAME, max(second, 0)]
            expected += mvs[:vectors] + [0] * (4 - vectors)
            assert block == expected, (index, row, column)
    aom.aom_codec_destroy(decoder)


def dav1d_luma(packets, tmp_path):
    """Of each displayed frame, with no filters and no grain."""
    (tmp_path / "in.ivf").write_bytes(ivf(packets))
    command = [require_tool("dav1d"), "-q", "-i", tmp_path / "in.ivf", "-o", tmp_path / "%n.y4m"]
    command += ["--inloopfilters=none", "--filmgrain=0", "--alllayers=0", "--threads=1"]
    subprocess.run([*command, "--muxer=frameyuv4mpeg2"], check=True)
    for path in sorted(tmp_path.glob("*.y4m"), key=lambda path: int(path.stem)):
        title, _, samples = path.read_bytes().split(b"\n", 2)
        path.unlink()
        width, height = map(int, re.search(rb"W(\d+) H(\d+)", title).groups())
        kind = "<u2" if re.search(rb"C\w+(p|mono)1[02]", title.replace(b"Cm", b"C_m")) else "u1"
        yield np.frombuffer(samples, kind, width * height).reshape(height, width)


def assert_shown_as_dav1d(frames, packets, tmp_path):
    """The number of frames, their sizes, and the luma of those that were rebuilt."""
    shown = [frame for frame in frames if not frame.hidden]
    for frame, luma in zip(shown, dav1d_luma(packets, tmp_path), strict=True):
        assert frame.replayed or (frame.height, frame.width) == luma.shape
        if frame.luma is not None and frame.header["superres_eighths"] == 8:
            assert_same_luma(frame, luma)


def traced_headers(packets):
    """Each frame header's fields, and its length in bits."""
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-nostats", "-f", "ivf", "-i", "-", "-c", "copy"]
    command += ["-bsf:v", "trace_headers", "-f", "null", "-"]
    log = subprocess.run(command, input=ivf(packets), capture_output=True, check=True).stderr
    for part in re.split(r"\] Frame Header\n", log.decode())[1:]:
        part = re.split(r"\] [A-Z]|trailing_one_bit|zero_bit", part)[0]
        fields = re.findall(r"\] (\d+) +(\S+) +([01]*) = (-?\d+)", part)
        bits = int(fields[-1][0]) + len(fields[-1][2]) - int(fields[0][0])
        yield {name: int(value) for _, name, _, value in fields} | {"bits": bits}


def assert_headers_as_traced(frames, packets):
    headers = [frame.header for frame in frames if frame.header]
    for header, traced in zip(headers, traced_headers(packets), strict=True):
        both = header.keys() & traced.keys()
        assert {name: header[name] for name in both} == {name: traced[name] for name in both}
