"""What the report blames, which moments it lists, what it joins in a curve, and its memory."""

import re

import pytest

import edgevq
from cli.test_process_behaviour import peak_megabytes
from edgevq.cli.main import main
from edgevq.model.runtimes import open_runtime
from edgevq.report import decoding, explain, moments
from edgevq.report.history import History, Span
from edgevq.settings import Settings
from support import make_clip, shared_path


@pytest.mark.parametrize("score", ["vmaf_display", "mos"])
def test_a_near_lossless_small_picture_is_held_back_by_upscaling(score):
    result = edgevq.score(make_clip("fine.mp4", size=(320, 180), frames=12, x264="qp=4"))
    causes = explain.causes(open_runtime(result.model), result.features, score)
    assert causes["Upscaling to the display"] > 2 * causes.get("Compression", 0)


def listed(scores, lost=(), damaged=()):
    history = History()
    history.spans = [
        Span(second, 1, {"vmaf": vmaf}, {}, 0, second in lost, 0, second in damaged, range(0))
        for second, vmaf in enumerate(scores)
    ]
    return [moment.span.start for moment in moments.worst_moments(history, "vmaf")]


def test_the_second_with_the_loss_is_listed_and_the_best_one_is_not():
    assert listed([90, 70, 50, 88, 95], lost=[1], damaged=[1, 2]) == [2, 1]
    assert listed([60, 80, 95]) == [0]
    assert listed([90] * 20) == [0]
    assert listed([40, 41, 90, 50, 90, 55, 90, 90, 89, 90], lost=[8]) == [0, 3, 8]


def rungs_of_each_curve(path, *clips):
    assert main(["score", *map(str, clips), "--report", str(path)]) == 0
    charts = re.findall(r'class="timeline ladder">(.*?)class="x-axis"', path.read_text())
    return [re.findall(r"<span>(\d+)p<", chart) for chart in charts]


def test_only_encodes_of_one_video_share_a_rate_curve(tmp_path):
    def clip(source, lines):
        return make_clip("a.mp4", size=(lines * 16 // 9, lines), frames=10, source=source)

    first, second = (
        [clip("testsrc2", n) for n in (180, 90)],
        [clip("mandelbrot", n) for n in (144, 72)],
    )
    assert rungs_of_each_curve(tmp_path / "r.html", first[0], second[1]) == []
    assert rungs_of_each_curve(tmp_path / "r.html", *first, *second) == [
        ["180", "90"],
        ["144", "72"],
    ]


def test_a_report_on_huge_pictures_stays_inside_the_limit(tmp_path):
    clip = shared_path("cases", "files", "huge_picture.264")
    assert peak_megabytes("score", clip, "--report", tmp_path / "r.html") < 512
    assert "too large to decode" in (tmp_path / "r.html").read_text()


def test_a_decoder_that_grows_past_its_allowance_is_stopped(monkeypatch):
    growth = iter(range(0, 1 << 40, 100 << 20))
    monkeypatch.setattr(decoding, "_memory_in_use", lambda: next(growth))
    moment = moments.Moment(span=None, ordinal=20)
    assert "too large" in moments.illustrate(str(make_clip()), Settings(), [moment])
    assert moment.frame.blocks and not moment.picture
