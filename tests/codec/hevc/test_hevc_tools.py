"""Each coding tool that x265 or Kvazaar can use, against the peers and on emulated boards."""

import re

import pytest
from parsed_pictures import build_dumper, parse
from peer_comparison import (
    assert_agrees_with_libavcodec,
    assert_agrees_with_libde265,
    assert_same_headers,
    libavcodec_frames,
    opening,
    traced_slices,
)

from firmware_sim.targets import BOARDS
from support import require_tool, shared_path
from support.hevc_streams import kvazaar, x265
from support.picture_dumps import run_dumper
from support.thumbnails import assert_same_luma

TEXTURED = {"options": ["-vf", "noise=alls=12:allf=t,rotate=n/40"]}
ALL_SHAPES = "rect=1:amp=1:tu-intra-depth=4:tu-inter-depth=4:max-merge=5:ref=4:qg-size=8:crf=24"
# How to make each stream, and header elements that it must set, so that its name stays true.
TOOLS = {
    "all shapes": (lambda: x265(ALL_SHAPES, **TEXTURED), "amp_enabled diff_cu_qp_delta_depth"),
    "small trees": (lambda: x265("ctu=16:max-tu-size=4:rect=1:wpp=0"), ""),
    "large units": (lambda: x265("ctu=64:min-cu-size=32:rect=1"), "conformance_window"),
    "slices": (lambda: x265("ctu=16:slices=3"), "slice_segment_address num_entry_point_offsets"),
    "transform skip": (lambda: x265("tskip=1:rd=5:qp=18"), "transform_skip_enabled"),
    "lossless blocks": (lambda: x265("cu-lossless=1:rd=5:qp=6", frames=4), "transquant_bypass"),
    "lossless": (lambda: x265("lossless=1", frames=3), "transquant_bypass"),
    "scaling lists": (lambda: x265("scaling-list=default", **TEXTURED), "scaling_list_enabled"),
    "weights": (
        lambda: x265("weightb=1", options=["-vf", "fade=out:0:12"]),
        "luma_weight_l0 chroma_weight_l0 weighted_bipred",
    ),
    "constrained intra": (lambda: x265("constrained-intra=1:keyint=4"), "constrained_intra_pred"),
    "no filters": (lambda: x265("no-deblock=1:sao=0:temporal-mvp=0:signhide=0"), "filter_disabled"),
    "open groups": (lambda: x265("keyint=6:min-keyint=6:b-adapt=0", frames=16), ""),
    "decodable leading": (lambda: x265("keyint=6:min-keyint=6:open-gop=0:radl=2", frames=16), ""),
    "temporal layers": (lambda: x265("temporal-layers=4", frames=18), "sps_max_sub_layers"),
    "count wraps": (lambda: x265("log2-max-poc-lsb=4", size=(64, 64), frames=80), ""),
    "hrd": (lambda: x265("hrd=1:vbv-bufsize=99:vbv-maxrate=99"), "vui_hrd_parameters_present"),
    "still": (lambda: x265(frames=1, options=["-profile:v", "mainstillpicture"]), ""),
    "qp 0": (lambda: x265("qp=0", frames=3, **TEXTURED), ""),
    "qp 51": (lambda: x265("qp=51"), ""),
    **{
        pixels: (lambda pixels=pixels: x265(ALL_SHAPES, pixels=pixels, frames=4), "")
        for pixels in ("yuv420p10le", "gray12le", "yuv422p10le", "yuv422p12le", "yuv444p12le")
    },
    "tiles": (lambda: kvazaar("tiles=3x2,smp=1,amp=1"), "tiles_enabled num_entry_point_offsets"),
    "uneven tiles": (
        lambda: kvazaar("tiles-width-split=64,tiles-height-split=128,slices=tiles"),
        "row_height_minus1 slice_segment_address",
    ),
    "dependent slices": (lambda: kvazaar("wpp=1,slices=wpp,vaq=8"), "dependent_slice_segment_flag"),
    "low delay": (lambda: kvazaar("gop=lp-g4d3t2,ref=4,bipred=1"), "temporal_mvp_enabled"),
    "deep pyramid": (lambda: kvazaar("gop=16,ref=4,bipred=1", size=(128, 64), frames=34), ""),
}


@pytest.fixture(scope="module")
def dumper():
    return build_dumper(sanitize=True)


@pytest.mark.parametrize("name", TOOLS)
def test_tool_is_read_exactly_and_as_the_peers_read_it(dumper, name):
    make, elements = TOOLS[name]
    stream = make().read_bytes()
    traced = traced_slices(stream)
    in_use = " ".join({element for unit in traced for element, value in unit.items() if value})
    assert [element for element in elements.split() if not re.search(element, in_use)] == []

    pictures = parse(dumper, stream)
    # Kvazaar lists the entry points of a picture's dependent segments in its first segment too.
    assert {picture.inexact_slices for picture in pictures} == {int(name == "dependent slices")}
    assert not any(picture.mbs_lost or picture.warnings for picture in pictures)
    assert pictures[0].has_luma
    assert_same_headers(pictures, traced)
    assert_same_headers(parse(dumper, stream, "headers"), traced)
    assert_agrees_with_libavcodec(pictures, stream)
    assert assert_agrees_with_libde265(dumper, stream) > 0 or len(pictures) == 1


def test_wavefronts_inside_tiles(dumper):
    """Neither peer decodes them. Coded without loss, the luma is that of the plain picture."""
    stream = kvazaar("lossless=1,tiles=2x1,wpp=1", frames=3).read_bytes()
    header = traced_slices(stream)[0]
    assert header["tiles_enabled_flag"] and header["entropy_coding_sync_enabled_flag"]
    pictures = parse(dumper, stream)
    assert [(p.inexact_slices, p.mbs_lost) for p in pictures] == [(0, 0)] * 3
    [(_, luma)] = libavcodec_frames(x265("lossless=1", size=(256, 192), frames=1).read_bytes())
    assert_same_luma(pictures[0], luma)


def assert_board_agrees(board, dumper, streams):
    board = BOARDS[board]
    launcher = [require_tool(board.launcher()[0]), *board.launcher()[1:]]
    program = build_dumper(compiler=board.target.compiler, flags=[*board.target.flags, "-static"])
    for name, stream in streams:
        assert run_dumper([*launcher, program], stream) == run_dumper([dumper], stream), name


@pytest.mark.parametrize("board", ["pi2", "pi4"])
def test_board_reads_each_tool_as_the_host_does(board, dumper):
    streams = ((name, make().read_bytes()) for name, (make, _) in TOOLS.items())
    assert_board_agrees(board, dumper, streams)


@pytest.mark.parametrize("board", ["pi2", "pi4"])
def test_board_reads_the_start_of_each_vector_as_the_host_does(board, dumper):
    streams = {p.name: p.read_bytes() for p in shared_path("video", "hevc-vectors").glob("*.265")}
    assert len(streams) > 80
    starts = ((name, opening(s, parse(dumper, s, "headers"))) for name, s in streams.items())
    assert_board_agrees(board, dumper, starts)
