"""The verdict on ladders that FFmpeg packaged, in each form of output."""

import csv
import io
import re

import pytest

from monitor.live_rig import write_hls
from monitor.scripted_server import master
from support import make_clip, run_edgevq
from support.records import score_json

DISPLAY = ("--display", "360p")


def clip(lines, crf, keyint=25, source="testsrc2"):
    scale = ["-vf", f"scale=-2:{lines}"]
    x264 = f"crf={crf}:keyint={keyint}:scenecut=0"
    return make_clip("a.mp4", size=(640, 360), frames=75, source=source, x264=x264, options=scale)


def ladder(folder, *rungs, **untrue):
    """Each BANDWIDTH is that of the rung's largest second."""
    entries = {}
    for number, rung in enumerate(rungs, 1):
        write_hls(clip(*rung), folder / f"r{number}_.m3u8")
        peak = 8 * max(path.stat().st_size for path in folder.glob(f"r{number}_*.ts"))
        size = f"{rung[0] * 16 // 9}x{rung[0]}"
        facts = f'BANDWIDTH={peak},RESOLUTION={size},FRAME-RATE=25,CODECS="avc1.64001e"'
        entries[f"r{number}_"] = facts + untrue.get(f"r{number}", "")
    (folder / "a.m3u8").write_text(master(**entries))
    return folder / "a.m3u8"


def kinds(records):
    return [[finding["kind"] for finding in record["findings"]] for record in records]


def test_a_sound_ladder_passes(tmp_path):
    path = ladder(tmp_path, (360, 25), (270, 26), (180, 27))
    records, status = score_json(path, *DISPLAY, "--fail-on", "any")
    assert (kinds(records), status) == ([[], [], []], 0)
    assert "Ladder: no findings" in run_edgevq("score", path, "--probe", "headers").stdout


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    rungs = (360, 3), (360, 25), (90, 30, 37)
    return ladder(tmp_path_factory.mktemp("ladder"), *rungs, r2=",RESOLUTION=1280x720")


def test_each_finding_is_on_the_line_of_its_rung(faulty):
    records, status = score_json(faulty, *DISPLAY)
    assert (kinds(records), status) == ([["wasteful"], ["manifest", "gap"], ["manifest"]], 0)
    rows = csv.DictReader(io.StringIO(run_edgevq("score", faulty, *DISPLAY, "--csv").stdout))
    assert [row["findings"].partition(":")[0] for row in rows] == [
        "wasteful",
        "manifest",
        "manifest",
    ]


def test_the_table_the_report_and_the_gate(faulty, tmp_path):
    report = tmp_path / "a.html"
    result = run_edgevq("score", faulty, *DISPLAY, "--report", report, "--fail-on", "gap")
    assert result.returncode == 3
    assert re.findall(r"\]: (gap|wasteful|manifest):", result.stderr) == ["gap"]
    assert re.search(r"160x90 .* 0:0\d .* is outside the model's", result.stdout)
    assert "Ladder: 4 findings" in result.stdout and "Declare 640x360" in result.stdout
    page = report.read_text()
    assert page.count('class="kind"') == 4 and 'class="caution"' in page
    assert re.search(r"<time [^>]*>20\d\d-\d\d-\d\d ", page) and re.search(
        r"lowest [\d.]+ at", page
    )


def test_files_are_a_ladder_only_if_they_show_one_video():
    other = clip(90, 30, source="smptebars")
    records, _ = score_json(clip(360, 25), clip(90, 30), other, *DISPLAY)
    assert (kinds(records[:2]), "findings" in records[2]) == ([["gap"], []], False)
    result = run_edgevq("score", clip(360, 25), other, "--fail-on", "gap", "--probe", "headers")
    assert (result.returncode, "no ladder to check" in result.stderr) == (3, True)
