"""VP9 in memory that was sized in advance, and in a build that leaves it out."""

import subprocess

import pytest

from support.c_programs import build_c_program, core_sources
from support.environment import ROOT
from support.vp9_streams import ADAPTIVE, encode, encode_live, ivf

PROGRAM = ("tests/codec/vp9/score_in_arena.c", "firmware_sim/box/arena.c")
PARSER, HEADERS = 0, 2


def run(program, stream, *numbers):
    command = [program, *map(str, numbers)]
    return subprocess.run(command, input=stream, stdout=subprocess.PIPE).stdout.decode()


@pytest.fixture(scope="module")
def program():
    return build_c_program(*PROGRAM, sanitize=True)


@pytest.mark.parametrize("probe", [PARSER, HEADERS])
def test_1080p_with_a_large_key_frame_takes_at_most_5_mebibytes(program, probe):
    clip = encode("--rt --cpu-used=8 --min-q=5 --max-q=5", size=(1920, 1080), frames=1)
    assert clip.stat().st_size > 256 << 10  # which is what the context holds without growing
    needed, frames, parsed = map(int, run(program, clip.read_bytes(), probe, 1920, 1080).split())
    assert (frames, parsed, needed <= 5 << 20) == (1, probe == PARSER, True)


@pytest.mark.parametrize("tool", ["layers", "resize"])
def test_pictures_that_grow_fit_the_memory_for_the_largest(program, tool):
    assert run(program, ivf(encode_live(tool)), PARSER, 256, 192).split()[1:] == ["24", "24"]


def test_build_without_it_refuses_it_by_name(tmp_path):
    table, copy = ROOT / "csrc" / "codec" / "codecs.c", tmp_path / "codecs.c"
    copy.write_text(f"#define EDGEVQ_NO_VP9\n{table.read_text()}")
    rest = sorted(set(core_sources()) - {table, *core_sources("codec/vp9")})
    without = build_c_program(*PROGRAM, core=[copy, *rest], sanitize=True)
    refusal = run(without, encode(ADAPTIVE).read_bytes(), PARSER, 176, 144)
    assert refusal == "the video is VP9, which this edgevq does not read\n"
