"""Where a file was bad, and which file: windows, statistics, gates, the table and CSV."""

import csv
import io
import json
import os
import random
import re
import shutil
import subprocess
import tracemalloc
import unicodedata
from types import SimpleNamespace

import numpy as np
import pytest

import edgevq
from edgevq.core.pooling import Distribution
from support import edgevq_command, make_clip, run_edgevq
from support.records import score_json

BAD_SECOND = 3
AWKWARD_NAME = '=1+1,"a"\n\x1b[2J.ts'


@pytest.fixture(scope="module")
def good():
    return make_clip("good.ts", frames=150, x264="crf=18:keyint=25:scenecut=0")


@pytest.fixture(scope="module")
def ruined(tmp_path_factory):
    """Six seconds of fine detail, of which the fourth is coded at the coarsest QP."""
    detail = ("-vf", "scale=88:72,noise=c0s=40,scale=176:144")
    good, bad = (make_clip(frames=25, x264=f"qp={qp}", options=detail) for qp in (18, 51))
    path = tmp_path_factory.mktemp("ruined") / "ruined.264"
    path.write_bytes(b"".join((bad if s == BAD_SECOND else good).read_bytes() for s in range(6)))
    return path


@pytest.fixture(scope="module")
def lossy(tmp_path_factory):
    """One P frame is missing from the third second."""
    data = make_clip("p.264", frames=100, x264="crf=24:keyint=25:scenecut=0:bframes=0").read_bytes()
    starts = [match.start() for match in re.finditer(b"\0\0\1[\x41\x65]", data)]
    path = tmp_path_factory.mktemp("lossy") / "lossy.264"
    path.write_bytes(data[: starts[60]] + data[starts[61] :])
    return path


def rows_of(*arguments, **options):
    result = run_edgevq("score", *arguments, "--csv", **options)
    return list(csv.DictReader(io.StringIO(result.stdout, newline="")))


def test_each_form_of_windows_shows_the_bad_second(ruined, good):
    records, status = score_json(ruined, good, "--windows", "--jobs", 2)
    assert status == 0
    assert [r["input"] for r in records] == [str(ruined)] * 6 + [str(good)] * 6
    assert [r["start"] for r in records] == pytest.approx([*range(6)] * 2)
    scores = [record["scores"]["vmaf"] for record in records[:6]]
    assert scores[BAD_SECOND] < min(np.delete(scores, BAD_SECOND)) - 20

    assert [float(row["vmaf"]) for row in rows_of(ruined, "--windows")] == scores
    lines = run_edgevq("score", ruined, "--windows").stdout.splitlines()[2:8]
    assert [line.split()[0] for line in lines] == [f"0:0{second}" for second in range(6)]
    assert [line.split()[2].endswith("!") for line in lines] == [s == BAD_SECOND for s in range(6)]


def test_statistics_are_those_of_the_windows(ruined):
    windows = []
    result = edgevq.score(ruined, window=0.2, on_window=windows.append)
    assert result.statistics == edgevq.score(ruined, window=0.2).statistics
    for name, statistics in result.statistics.items():
        values = [window.scores[name] for window in windows]
        expected = np.percentile(values, [0, 5, 50], method="inverted_cdf")
        step = {"ssim": 1, "mos": 4}.get(name, 100) / 10_000  # as the manual states
        assert list(statistics[:3]) == pytest.approx(list(expected), abs=step)
    assert BAD_SECOND <= result.statistics["vmaf"].min_at < BAD_SECOND + 1


def test_a_long_window_weighs_more():
    distribution = Distribution(0, 100)
    for start, seconds, value in [(0, 1, 90), (1, 1, 80), (2, 20, 40), (22, 1, 10)]:
        distribution.add(value, SimpleNamespace(start=start, seconds=seconds))
    assert distribution.statistics() == (10, 40, 40, 22)


def test_statistics_take_flat_memory():
    distribution, draw = Distribution(0, 100), random.Random(1)
    window, sizes = SimpleNamespace(start=0.0, seconds=1.0), []
    tracemalloc.start()
    for _ in range(2):
        for _ in range(50_000):
            distribution.add(draw.uniform(40, 60), window)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[1] < 1.01 * sizes[0]
    assert distribution.statistics().median == pytest.approx(50, abs=0.2)


def test_a_ruined_second_passes_the_mean_and_fails_the_minimum(ruined, good):
    assert run_edgevq("score", ruined, "--fail-under", "vmaf=70,vmaf.median=80").returncode == 0
    result = run_edgevq("score", good, ruined, "--fail-under", "VMAF.min=60")
    assert result.returncode == 3
    [line] = [line for line in result.stderr.splitlines() if "limit" in line]
    pattern = rf"edgevq: {re.escape(str(ruined))}: vmaf.min (\S+) is under .* 60 by (\S+), at 0:03"
    value, excess = map(float, re.fullmatch(pattern, line).groups())
    assert value + excess == pytest.approx(60, abs=0.1)


def test_a_gate_on_loss_says_when_it_began(lossy, good):
    assert run_edgevq("score", good, "--fail-over", "frames_lost=0").returncode == 0
    assert run_edgevq("score", lossy, "--fail-over", "frames_lost=1").returncode == 0
    result = run_edgevq("score", lossy, "--json", "--fail-over", "loss.frames_lost=0")
    assert result.returncode == 3
    assert result.stderr.endswith("frames_lost 1 is over the limit of 0 by 1, first at 0:02\n")


@pytest.mark.parametrize(
    "flags",
    ["--fail-over frames_lost", "--fail-under vmaf.max=1", "--fail-over x=1", "--csv --json"],
)
def test_a_wrong_gate_or_form_is_refused_before_any_work(good, flags):
    result = run_edgevq("score", good, *flags.split())
    assert (result.returncode, result.stdout) == (2, "")


def test_csv_has_a_row_for_each_input_and_names_stay_text(ruined, lossy, tmp_path):
    shutil.copy(ruined, tmp_path / AWKWARD_NAME)
    first, second, missing = rows_of(AWKWARD_NAME, lossy, "missing", cwd=tmp_path)
    [record], _ = score_json(ruined)
    assert first["input"] == "'" + AWKWARD_NAME.replace("\x1b", "\\x1b")
    assert float(first["vmaf"]) == record["scores"]["vmaf"]
    assert float(first["vmaf_min"]) == record["statistics"]["vmaf"]["min"]
    assert float(first["vmaf_min_at"]) == pytest.approx(BAD_SECOND)
    assert (first["frames_lost"], second["frames_lost"]) == ("0", "1")
    assert (missing["vmaf"], missing["error"]) == ("", "cannot open: no such file or directory")


def test_several_inputs_make_one_aligned_table(good, ruined, lossy, tmp_path):
    names = {"映像.ts": good, AWKWARD_NAME: ruined, "lossy.264": lossy}
    for name, clip in names.items():
        shutil.copy(clip, tmp_path / name)
    result = run_edgevq("score", *names, "missing", "--display", "176x144", cwd=tmp_path)
    head, *rows, failed, total = result.stdout.splitlines()

    def column(line, word):
        before = line[: line.index(word) + len(word)]
        return sum(1 + (unicodedata.east_asian_width(letter) == "W") for letter in before)

    assert {column(row, "176x144") for row in rows} == {column(head, "size")}
    assert "\x1b" not in result.stdout + result.stderr
    assert ["!" in row for row in rows[:2]] == [False, True]
    assert "1 frame lost" in rows[2]
    assert failed.split() == ["missing", "not", "scored"]
    assert re.fullmatch(r"Total: 4 inputs, 0:16 of video, .* 1 with faults, 1 not scored", total)
    assert result.returncode == 1


def test_python_takes_the_text_of_the_flags(lossy):
    settings = edgevq.Settings(display="720p", fps="30000/1001")
    assert (settings.display, settings.fps) == ((1280, 720), 30000 / 1001)
    assert edgevq.Settings(display=[640, 360]).display == (640, 360)
    [record], _ = score_json(lossy, "--display", "720p")
    assert json.loads(json.dumps(edgevq.score(lossy, display="720p").scores)) == record["scores"]


@pytest.mark.parametrize(
    "options",
    [{"display": "large"}, {"display": (1, 2, 3)}, {"fps": "1/0"}, {"fps": "nan"}, {"window": "1"}],
)
def test_a_wrong_setting_is_a_usage_error(options):
    with pytest.raises(edgevq.UsageError):
        edgevq.Settings(**options)


def test_a_reader_that_goes_away_ends_the_windows_quietly(good):
    reader, writer = os.pipe()
    os.close(reader)
    command = edgevq_command("score", good, "--windows", "--json")
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")
