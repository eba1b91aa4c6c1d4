"""Runs the VP9 parser alone, reads what dump_frames.c writes, and compares it with libavcodec."""

import av
import numpy as np

from support.c_programs import build_c_program, core_sources
from support.environment import ROOT
from support.picture_dumps import read_dump, run_dumper
from support.thumbnails import assert_same_luma
from support.vp9_streams import frames_of, ivf

HEADER = """width height mb_width mb_height bit_depth type idr hidden replayed undecodable slot
    first_ref milli_qindex mbs_lost bytes inexact_tiles warnings has_blocks
    has_luma""".split()  # noqa: SIM905
SHARED_BY_CODECS = "host luma plain_bits pyramid quantiser quantiser_steps sampling"


def build_dumper(**options):
    core = core_sources("codec/vp9", "support")
    core += [ROOT / "csrc" / "codec" / f"{name}.c" for name in SHARED_BY_CODECS.split()]
    return build_c_program("tests/codec/vp9/dump_frames.c", core=core, **options)


def dump(command, packets, probe="parser"):
    return run_dumper(command, ivf(packets), probe)


def parse(dumper, packets, probe="parser"):
    """The frames, hidden ones and those that are shown again among them."""
    return read_dump(dump([dumper], packets, probe), HEADER)


def without_loop_filter(frame):
    """Sets a key frame's filter level to 0: libavcodec's VP9 decoder ignores skip_loop_filter."""
    head = frame[:20]
    bits = f"{int.from_bytes(head, 'big'):0{8 * len(head)}b}"
    profile = int(bits[3] + bits[2], 2)
    at = 4 + (profile == 3)
    if bits[at : at + 2] != "00":
        return frame
    error_resilient = bits[at + 3] == "1"
    at += 4 + 24 + (profile >= 2)
    rgb = bits[at : at + 3] == "111"
    at += 3 + (not rgb) + profile % 2 * (1 if rgb else 3) + 32
    at += (33 if bits[at] == "1" else 1) + (2 if error_resilient else 4)
    return int(bits[:at] + "000000" + bits[at + 6 :], 2).to_bytes(len(head), "big") + frame[20:]


def libavcodec_frames(packets):
    """Yields what is displayed for each packet. Key frames come without the loop filter."""
    codec = av.CodecContext.create("vp9", "r")
    codec.thread_count = 1
    codec.options = {"export_side_data": "venc_params"}
    for packet in packets:
        parts = [av.Packet(without_loop_filter(frame)) for frame in frames_of(packet)]
        yield from [shown for part in parts for shown in codec.decode(part)][-1:]


def luma_of(frame):
    plane = frame.planes[0]
    sample = "<u2" if frame.format.components[0].bits > 8 else "u1"
    return np.frombuffer(plane, sample).reshape(plane.height, -1)[:, : plane.width]


def assert_same_qindex(frame, header, peer):
    """`header` is the frame as the headers probe saw it."""
    data = bytes(peer.side_data["VIDEO_ENC_PARAMS"])
    count, _, offset, _, _, _, _, qindex = np.frombuffer(data, "<i4", 8).tolist()
    assert header.milli_qindex == 1000 * qindex
    blocks = np.frombuffer(data, "<i4", 5 * count, offset if count else 0).reshape(count, 5)
    if len(set(blocks[:, 4])) == 1:
        return  # where a frame keeps the last one's segments, libavcodec exports the first for all
    cells = np.full((-(-peer.height // 8), -(-peer.width // 8)), qindex)
    for x, y, width, height, delta in blocks.tolist():
        cells[y // 8 : (y + height + 7) // 8, x // 8 : (x + width + 7) // 8] = qindex + delta
    assert abs(frame.milli_qindex / 1000 - cells.clip(0, 255).mean()) < 0.001


def assert_as_libavcodec(dumper, packets):
    """Checks every tile's end, and each displayed frame's size, qindex and rebuilt luma."""
    frames = parse(dumper, packets)
    for index, frame in enumerate(frames):
        assert frame.has_blocks or frame.replayed, index
        assert (frame.inexact_tiles, frame.mbs_lost) == (0, 0), index
    assert frames[0].has_luma
    both = zip(frames, parse(dumper, packets, "headers"), strict=True)
    shown = [(frame, header) for frame, header in both if not frame.hidden]
    for (frame, header), peer in zip(shown, libavcodec_frames(packets), strict=True):
        if not frame.replayed:
            assert (frame.width, frame.height) == (peer.width, peer.height)
            assert_same_qindex(frame, header, peer)
        if frame.has_luma:
            assert_same_luma(frame, luma_of(peer))
    return frames
