"""Compares what the parser read with libavcodec, its trace_headers filter and libde265."""

import io
import re
import subprocess

import av
import imageio_ffmpeg
import libde265_blocks
import numpy as np
from parsed_pictures import TYPES, UNUSED, in_display_order, parse

from support.hevc_streams import (
    PPS,
    SPS,
    join_pictures,
    joined,
    nal_type,
    nal_units,
    split_pictures,
)
from support.thumbnails import assert_same_luma

KIND_SKIP, KIND_INTRA = 1, 7  # evq_mb_kind
SAMPLES_COMPARED = 1_500_000  # with libde265, which is slow; but at least three pictures


def libavcodec_frames(stream):
    """Yields each frame's type and its luma, uncropped and without the loop filters."""
    with av.open(io.BytesIO(stream), format="hevc", options={"probesize": "32"}) as container:
        codec = container.streams.video[0].codec_context
        codec.thread_count = 1
        codec.options = {"skip_loop_filter": "all", "apply_cropping": "0"}
        for frame in container.decode(video=0):
            plane = frame.planes[0]
            sample = "<u2" if frame.format.components[0].bits > 8 else "u1"
            luma = np.frombuffer(plane, sample).reshape(plane.height, -1)[:, : plane.width]
            yield " IPB"[int(frame.pict_type)], luma


def quarters(values):
    """From a map of 8x8 blocks to the four of each 16x16 block. An odd edge is repeated."""
    padding = [(0, side % 2) for side in values.shape[:2]] + [(0, 0)] * (values.ndim - 2)
    values = np.pad(values, padding, "edge")
    return np.stack([values[y::2, x::2] for y in (0, 1) for x in (0, 1)], axis=2)


def assert_same_blocks(picture, peer):
    """Follows the rules of codec/hevc/record.h. Returns how many vectors it compared."""
    blocks, modes = picture.blocks, quarters(peer.mode)
    is_intra = (modes == libde265_blocks.INTRA).sum(2) > 2
    np.testing.assert_array_equal(blocks["kind"] >= KIND_INTRA, is_intra)
    assert (modes[blocks["kind"] == KIND_SKIP] == libde265_blocks.SKIP).all()
    qps = quarters(np.where(peer.lossless, 48 - 6 * picture.bit_depth, peer.qp))
    assert (qps == blocks["qp"][..., None]).any(2).all()

    first_inter = (modes != libde265_blocks.INTRA).argmax(2)
    rows, columns = np.nonzero(~is_intra)
    quarter = first_inter[rows, columns]
    motion = peer.motion[4 * rows + 2 * (quarter // 2), 4 * columns + 2 * (quarter % 2)]
    used = motion["used"] > 0
    np.testing.assert_array_equal(blocks["ref"][rows, columns] != UNUSED, used)
    np.testing.assert_array_equal(blocks["mv"][rows, columns][used], motion["mv"][used])
    return int(used.sum())


def trace(stream):
    """The slices' and parameter sets' headers, as lists of (element, its bits, its value)."""
    units = [unit for unit in nal_units(stream) if nal_type(unit) <= PPS]
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-nostats", "-probesize", "32", "-f", "hevc"]
    command += ["-i", "-", "-c", "copy", "-copyinkf", "-bsf:v", "trace_headers", "-f", "null", "-"]
    log = subprocess.run(command, input=joined(units), capture_output=True).stderr
    packets = log.decode(errors="replace").partition("] Packet: ")[2]  # after the extradata
    texts = re.split("(?=forbidden_zero_bit)", packets)[1:]
    return [re.findall(r"(\S+) +([01]+) = (-?\d+)", text) for text in texts]


def traced_slices(stream):
    """For each slice segment, the elements in force: its own, its PPS's and its SPS's."""
    sequences, pictures, slices = {}, {}, []
    for elements in trace(stream):
        unit = {name: int(value) for name, _, value in elements}
        if unit["nal_unit_type"] == SPS:
            sequences[unit["sps_seq_parameter_set_id"]] = unit
        elif unit["nal_unit_type"] == PPS:
            pictures[unit["pps_pic_parameter_set_id"]] = unit
        elif unit.get("dependent_slice_segment_flag"):
            slices.append(slices[-1] | unit)
        elif "slice_qp_delta" in unit:
            pps = pictures[unit["slice_pic_parameter_set_id"]]
            slices.append(sequences[pps["pps_seq_parameter_set_id"]] | pps | unit)
    return slices


def assert_same_headers(pictures, traced):
    ours = [(picture, segment) for picture in pictures for segment in picture.slices]
    for (picture, segment), unit in zip(ours, traced, strict=True):
        chroma = unit["chroma_format_idc"]
        across, down = (
            sum(unit.get(f"conf_win_{edge}_offset", 0) for edge in edges)
            for edges in (("left", "right"), ("top", "bottom"))
        )
        assert picture.width == unit["pic_width_in_luma_samples"] - (across << (chroma in (1, 2)))
        assert picture.height == unit["pic_height_in_luma_samples"] - (down << (chroma == 1))
        assert picture.chroma_format == chroma
        assert picture.bit_depth == 8 + unit["bit_depth_luma_minus8"]
        assert picture.level_idc == unit["general_level_idc"]
        if unit.get("vui_num_units_in_tick"):
            rate = unit["vui_time_scale"] / unit["vui_num_units_in_tick"]
            assert abs(picture.millihertz / 1000 - rate) < 1e-3 * rate
        period = 16 << unit["log2_max_pic_order_cnt_lsb_minus4"]
        assert picture.order % period == unit.get("slice_pic_order_cnt_lsb", 0)
        assert picture.temporal_layer == unit["nuh_temporal_id_plus1"] - 1
        assert TYPES[segment["type"]] == "BPI"[unit["slice_type"]]
        assert segment["qp"] == 26 + unit["init_qp_minus26"] + unit["slice_qp_delta"]
        assert (segment["first_mb"] == 0) == unit["first_slice_segment_in_pic_flag"]
        if segment["first_mb"] == 0:
            disabled = unit.get("pps_deblocking_filter_disabled_flag", 0)
            assert picture.deblocking != unit.get("slice_deblocking_filter_disabled_flag", disabled)


def assert_agrees_with_libavcodec(pictures, stream):
    """In the count and order of frames, and in the luma of those that were rebuilt."""
    frames = libavcodec_frames(stream)
    for picture, (kind, luma) in zip(in_display_order(pictures), frames, strict=True):
        assert kind == TYPES[picture.type] or picture.slice_count > 1
        if picture.has_luma:
            assert_same_luma(picture, luma)


def opening(stream, pictures):
    count = max(SAMPLES_COMPARED // (pictures[0].width * pictures[0].height), 3)
    return join_pictures(split_pictures(stream)[: min(count, 40)])


def assert_agrees_with_libde265(dumper, stream):
    """Returns how many vectors it compared."""
    pairs = zip(
        in_display_order(parse(dumper, stream)), libde265_blocks.decode(stream), strict=True
    )
    return sum(assert_same_blocks(picture, peer) for picture, peer in pairs)
