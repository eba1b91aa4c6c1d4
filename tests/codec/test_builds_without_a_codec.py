"""A build that leaves a codec out scores the other as usual, and refuses that one by name."""

import subprocess

import pytest

from support import ROOT, build_c_program, core_sources, make_clip
from support.hevc_streams import x265

PROGRAM = ["firmware_sim/measure/measure.c", "firmware_sim/box/arena.c"]
TABLE = ROOT / "csrc" / "codec" / "codecs.c"


def build_without(codec, folder):
    """Only the table of codecs reads the flag. That it links shows that nothing else needs them."""
    table = folder / "codecs.c"
    table.write_text(f"#define EDGEVQ_NO_{codec.upper()}\n{TABLE.read_text()}")
    rest = [path for path in core_sources() if path != TABLE and path.parent.name != codec]
    return build_c_program(*PROGRAM, core=[table, *rest], sanitize=True)


def run(program, clip):
    return subprocess.run([program, clip, "parser"], capture_output=True, text=True)


@pytest.mark.parametrize(("absent", "name"), [("h264", "H.264"), ("hevc", "HEVC")])
def test_build_without_a_codec(absent, name, tmp_path):
    program = build_without(absent, tmp_path)
    for suffix in (".ts", ""):
        clips = {
            "h264": make_clip(f"a{suffix or '.264'}", frames=10),
            "hevc": x265(name=f"a{suffix or '.265'}"),
        }
        refused = run(program, clips.pop(absent))
        assert refused.returncode == 1
        assert (name if suffix else "frame") in refused.stderr
        assert " 10 frames of " in run(program, *clips.values()).stdout
