"""What the device tests share."""

import functools
import re
import subprocess
from pathlib import Path

import pytest

from edgevq.model import expression as ex
from edgevq.model import table_format
from firmware_sim.build import build_program
from firmware_sim.tools import MissingToolError
from support import ROOT, unavailable

HERE = Path(__file__).parent
PARSER, SAMPLED, HEADERS = range(3)
SCORE_RANGES = {"vmaf": 100, "psnr": 60, "ssim": 1, "mos": 4, "vmaf_display": 100, "vmaf_v1": 100}


def needs_tools(test):
    """Marks a test that builds or emulates, so that a missing tool is named, not a failure."""

    @functools.wraps(test)
    def guarded(*arguments, **fixtures):
        try:
            return test(*arguments, **fixtures)
        except MissingToolError as error:
            unavailable(str(error))

    return guarded


def output_of(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stdout[-2000:] + result.stderr[-4000:]
    return result.stdout


def documented_example(page, language):
    """The first block of code in this language, on a page of the manual."""
    text = (ROOT / "docs" / page).read_text("utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)[0]


def qp_as_vmaf_table():
    """A model whose answer is known without running it: its "vmaf" is the mean QP."""
    qp = ex.feature("qp_mean", 0, 51, 0)
    score = ex.Score("vmaf", qp, 0, 100, interval=(qp - 1, qp + 1))
    return table_format.dumps(ex.build_model("qp", [score]))


@functools.cache
def statistics(board, clips, probe=PARSER, path="vector"):
    """The lines that statistics.c prints on a board."""
    program = build_program(board.target, "statistics", [HERE / "statistics.c"])
    return output_of(*board.launcher(), program, probe, path, *clips).splitlines()


def assert_same_statistics(found, expected):
    """Frames and features must agree to the bit, and scores within 1e-4 of their range."""
    assert any(line.startswith("score") for line in expected)
    clip = None
    for line, wanted in zip(found, expected, strict=True):
        clip = wanted if wanted.startswith("file") else clip
        if wanted.startswith("score"):
            name, *numbers = wanted.split()[1:]
            close = pytest.approx(list(map(float, numbers)), abs=1e-4 * SCORE_RANGES[name])
            assert list(map(float, line.split()[2:])) == close, f"{name} of {clip}"
        else:
            assert line == wanted, clip
