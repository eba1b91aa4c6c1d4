"""Real ARM binaries, run under qemu, must say what the host says."""

import os
from dataclasses import replace

import pytest
from device_support import (
    HEADERS,
    PARSER,
    SAMPLED,
    assert_same_statistics,
    needs_tools,
    statistics,
)

from bench.instruction_gate import risen
from firmware_sim.instructions import cost_of, count_instructions
from firmware_sim.targets import BOARDS, CROSS_TARGETS
from firmware_sim.tools import run_tool
from support import make_clip, shared_path
from support.hevc_streams import x265
from support.twins import run_twins

HOST = BOARDS["native"]
# The Pi 3 runs the Pi 4's binary, so only EDGEVQ_ALL_BOARDS=1 adds it.
CONFORMANCE_BOARDS = (
    ["pi2", "pi3", "pi4"] if os.environ.get("EDGEVQ_ALL_BOARDS") else ["pi2", "pi4"]
)
DEVICES = {
    **{name: BOARDS[name] for name in ("pi2", "pi3", "pi4")},
    "android-arm64-v8a": replace(BOARDS["pi3"], target=CROSS_TARGETS["android-arm64-v8a"]),
    "android-armeabi-v7a": replace(BOARDS["pi2"], target=CROSS_TARGETS["android-armeabi-v7a"]),
}


@pytest.fixture(scope="module")
def clips(tmp_path_factory):
    """CABAC, CAVLC, interlace, HEVC, and a stream of each codec with holes in it."""
    settings = ["bframes=2:slices=3:keyint=12", "cabac=0:crf=20", "tff=1"]
    paths = [make_clip(frames=30, x264=x264) for x264 in settings]
    paths.append(x265("ctu=16:slices=3:keyint=12", frames=30))
    for path in (paths[0], paths[-1]):
        whole, damaged = path.read_bytes(), tmp_path_factory.mktemp("boards") / path.name
        third = len(whole) // 3
        damaged.write_bytes(
            whole[:third] + whole[third + 300 : 2 * third] + whole[2 * third + 1500 :]
        )
        paths.append(damaged)
    return tuple(paths)


@pytest.mark.parametrize("board", CONFORMANCE_BOARDS)
@needs_tools
def test_conformance_set_gives_the_hosts_statistics(board):
    streams = tuple(sorted(shared_path("video", "conformance").glob("*264")))
    assert len(streams) > 100
    assert_same_statistics(statistics(BOARDS[board], streams), statistics(HOST, streams))


@pytest.mark.parametrize("probe", [PARSER, SAMPLED, HEADERS])
@pytest.mark.parametrize("device", DEVICES)
@needs_tools
def test_each_probe_gives_the_hosts_statistics(device, probe, clips):
    found = statistics(DEVICES[device], clips, probe)
    assert_same_statistics(found, statistics(HOST, clips, probe))


@pytest.mark.parametrize("board", ["native", "pi2", "pi4"])
@needs_tools
def test_plain_path_agrees_with_the_vector_path(board, clips):
    plain = statistics(BOARDS[board], clips, PARSER, "plain")
    assert plain == statistics(BOARDS[board], clips, PARSER)


@pytest.mark.parametrize("board", ["native", "pi2", "pi4"])
@needs_tools
def test_each_vector_routine_agrees_with_its_plain_twin(board):
    differing = run_twins(BOARDS[board])
    assert differing == {name: ["0"] for name in ("pyramid", "start_code", "layer")}


def test_instruction_gate_fails_above_five_percent():
    recorded = {"a": 1000, "b": 1000, "c": 1000}
    assert risen({"a": 1049, "b": 1051, "c": 500}, recorded) == ["b"]


@needs_tools
def test_instruction_counter_counts_a_known_program(tmp_path):
    source = tmp_path / "loop.s"
    source.write_text(
        ".global _start\n_start: mov x0, 1000\n1: subs x0, x0, 1\nb.ne 1b\nmov x8, 94\nsvc 0\n"
    )
    run_tool("aarch64-linux-gnu-gcc", "-nostdlib", "-static", source, "-o", tmp_path / "loop")
    assert count_instructions(BOARDS["pi4"], tmp_path / "loop")[0] == 1 + 2 * 1000 + 2


@needs_tools
def test_headers_probe_runs_far_fewer_instructions_than_the_parser(clips):
    parser, headers = (cost_of(BOARDS["pi4"], clips[1], probe) for probe in ("parser", "headers"))
    assert parser.fps == 25
    assert parser.instructions_a_frame > 3 * headers.instructions_a_frame
