import os
import re
import shutil

import pytest

import edgevq
from support import make_clip, run_edgevq
from support.records import score_json


@pytest.fixture(scope="module")
def good():
    return make_clip("good.ts", x264="qp=16")


@pytest.fixture(scope="module")
def poor():
    return make_clip("poor.264", x264="qp=48")


def test_the_json_record(good):
    [record], status = score_json(good)
    assert status == 0
    facts = {"input": str(good), "codec": "h264", "width": 176, "height": 144, "fps": 25.0}
    assert record.items() >= {**facts, "frames": 50, "probe": "parser"}.items()
    assert record["loss"].items() >= {"packets_lost": 0, "frames_lost": 0}.items()
    assert record["scores"] == edgevq.score(good).scores
    assert set(record["intervals"]) == {"vmaf", "psnr", "ssim", "mos", "vmaf_display", "vmaf_v1"}
    for name, (low, high) in record["intervals"].items():
        assert low <= record["scores"][name] <= high


def test_the_text_for_people(good):
    result = run_edgevq("score", good)
    assert result.stdout.startswith(f"{good}: 176x144, 25 fps, 50 frames")
    assert f" {edgevq.score(good).scores['vmaf']:.1f} " in result.stdout.splitlines()[1]


@pytest.mark.parametrize("jobs", [1, 3])
def test_inputs_keep_their_order_and_a_failure_spares_the_rest(good, poor, jobs, tmp_path):
    inputs = [make_clip("long.264", frames=400), tmp_path / "missing.mp4", poor, good]
    records, status = score_json(*inputs, "--jobs", jobs)
    assert status == 1
    assert [record["input"] for record in records] == list(map(str, inputs))
    assert [record.get("frames") for record in records] == [400, None, 50, 50]
    assert records[1]["error"] == "cannot open: no such file or directory"


def test_a_folder_gives_its_videos(good, poor, tmp_path):
    for folder in ("videos/more", "videos/.hidden", "nothing"):
        (tmp_path / folder).mkdir(parents=True)
    for name in ("B.TS", "more/no-suffix", ".hidden/c.ts", "._a.ts"):
        shutil.copy(good, tmp_path / "videos" / name)
    (tmp_path / "videos/notes.txt").write_text("notes")
    (tmp_path / "videos/broken.mp4").touch()
    (tmp_path / "videos/loop").symlink_to(tmp_path / "videos")
    os.mkfifo(tmp_path / "videos/pipe.ts")

    records, _ = score_json("videos", "nothing", cwd=tmp_path)

    assert [(record["input"], record.get("error")) for record in records] == [
        ("videos/B.TS", None),
        ("videos/broken.mp4", "the input is empty"),
        ("videos/more/no-suffix", None),
        ("nothing", "there is no video in this folder"),
    ]


def test_the_gate_has_a_status_of_its_own(good, poor):
    limit = sum(edgevq.score(clip).scores["vmaf"] for clip in (good, poor)) / 2
    gate = ["--fail-under", f"psnr=1,VMAF={limit}"]
    assert run_edgevq("score", good, *gate).returncode == 0
    result = run_edgevq("score", poor, good, *gate)
    assert result.returncode == 3
    [line] = [line for line in result.stderr.splitlines() if "under the limit" in line]
    assert str(poor) in line
    assert run_edgevq("score", poor, "missing", *gate).returncode == 1


@pytest.mark.parametrize(
    "flags",
    [
        "--fail-under vmaf",
        "--fail-under vmaf=nan",
        "--fail-under sharpness=3",
        "--jobs 0",
        "--fps 1/0",
        "--display large",
        "--probe headers --budget 0.1",
    ],
)
def test_wrong_usage_is_status_2_before_any_work(good, flags):
    result = run_edgevq("score", good, *flags.split())
    assert (result.returncode, result.stdout) == (2, "")


def test_the_display_changes_only_the_scores_on_the_display(good):
    [large], _ = score_json(good, "--display", "4K")
    [small], _ = score_json(good, "--display", "176x144")
    assert small["scores"].pop("mos") > large["scores"].pop("mos")
    assert small["scores"].pop("vmaf_display") > large["scores"].pop("vmaf_display")
    assert small["scores"] == large["scores"]


@pytest.mark.parametrize("probe", ["parser", "sampled", "headers", "decoder"])
@pytest.mark.parametrize("name", ["clip.264", "clip.ts", "clip.mp4"])
def test_each_probe_reads_each_format_with_its_own_model(probe, name):
    result = edgevq.score(make_clip(name), probe=probe)
    assert (result.frames, result.probe, result.model) == (50, probe, f"default-{probe}")


def test_a_file_name_stays_text(good, tmp_path):
    name = os.fsdecode(b"a\x1b[2J\n\xff.ts")
    shutil.copy(good, tmp_path / name)
    result = run_edgevq("score", name, cwd=tmp_path)
    assert result.stdout.startswith("a\\x1b[2J\\n\\udcff.ts: 176x144")
    assert "\x1b" not in run_edgevq("score", name + "-missing", cwd=tmp_path).stderr
    assert score_json(name, cwd=tmp_path)[0][0]["input"] == name


def test_every_kind_of_vmaf_is_printed_to_one_decimal():
    lines = [
        line for line in run_edgevq("score", make_clip()).stdout.splitlines() if "VMAF" in line
    ]
    assert len(lines) == 3
    assert [line for line in lines if re.search(r"\.\d\d", line)] == []
