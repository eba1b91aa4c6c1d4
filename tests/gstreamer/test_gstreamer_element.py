"""The element in real pipelines. The truth is what `edgevq score` gives for the same file."""

import json
import re
import subprocess

import pytest

import edgevq
from device.device_support import qp_as_vmaf_table
from gstreamer.gstreamer_rig import SOURCES, environment, link, run
from support import ROOT, make_clip, remux, require_tool, shaka, shared_path
from support.hevc_streams import x265

METER = "edgevq name=meter"
SINK = "fakesink sync=false"
GROUPS = "keyint=25:min-keyint=25:scenecut=0:b-adapt=0:bframes=3"


def h264(name="gst.mp4", size=(176, 144), tools=""):
    return make_clip(name, size=size, frames=150, x264=f"crf=28:{GROUPS}{tools}")


def hevc(name="gst.mp4"):
    return x265(f"crf=28:{GROUPS}:repeat-headers=1", size=(176, 144), frames=75, name=name)


def vp9(name="gst.webm"):
    options = ["-g", 25, "-crf", 35, "-b:v", 0, "-cpu-used", 4, "-auto-alt-ref", 1]
    return make_clip(name, frames=50, codec="libvpx-vp9", options=options)


def av1(name):
    options = ["-g", 25, "-crf", 35, "-cpu-used", 8]
    return remux(make_clip("gst.mkv", frames=50, codec="libaom-av1", options=options), name)


def play(clip, elements, options="", **plan):
    return run(f"filesrc location={clip} ! {elements} ! {METER} {options} ! {SINK}", **plan)


def trouble(fields):
    return fields["frames_lost"], fields["frames_damaged"], fields["warnings"]


def assert_like_the_command(summary, clip, **settings):
    wanted = edgevq.score(clip, **settings)
    counts = ("frames", "frames_lost", "frames_damaged", "width", "height", "codec", "encrypted")
    assert [summary[name] for name in counts] == [getattr(wanted, name) for name in counts]
    assert {name: summary[name] for name in wanted.scores} == pytest.approx(wanted.scores, rel=1e-4)
    assert json.loads(summary["json"]).keys() == wanted.to_json().keys()
    return wanted


@pytest.mark.parametrize(
    ("clip", "name", "elements"),
    [
        (h264, "gst.mp4", "qtdemux"),
        (h264, "gst.mp4", "qtdemux ! h264parse ! video/x-h264,stream-format=byte-stream"),
        (h264, "gst.ts", "tsdemux"),
        (h264, "gst.ts", "tsdemux ! h264parse ! video/x-h264,stream-format=avc"),
        (h264, "gst.ts", "tsdemux ! h264parse ! video/x-h264,alignment=nal"),
        (h264, "gst.264", "h264parse"),
        (h264, "gst.264", "typefind"),  # its buffers end anywhere
        (h264, "gst.mp4", "qtdemux ! rtph264pay ! rtph264depay"),
        (hevc, "gst.mp4", "parsebin"),
        (hevc, "gst.ts", "tsdemux ! h265parse"),
        (av1, "gst.mp4", "qtdemux"),
        (av1, "gst.mkv", "matroskademux ! av1parse ! video/x-av1,alignment=frame"),
        (av1, "gst.mkv", "matroskademux ! av1parse ! video/x-av1,alignment=obu"),
        (vp9, "gst.webm", "matroskademux"),
        (vp9, "gst.webm", "matroskademux ! vp9parse ! video/x-vp9,alignment=frame"),
    ],
)
def test_scores_equal_the_commands(clip, name, elements):
    outcome = play(clip(name), elements)
    wanted = assert_like_the_command(outcome.summary, clip(name))
    assert [kind for kind, _ in outcome.messages] == [
        *["edgevq-window"] * round(wanted.seconds),
        "edgevq-summary",
    ]


def test_properties_choose_the_probe_the_window_and_the_display():
    options = "probe=headers window=2 display-width=320 display-height=240 max-queue-bytes=1"
    outcome = play(h264(), "qtdemux", options)
    assert_like_the_command(outcome.summary, h264(), probe="headers", display=(320, 240))
    assert [window["time"] for window in outcome.named("window")] == pytest.approx([0, 2, 4])
    assert outcome.summary["buffers_dropped"] == 0  # it waits where nothing is live


@pytest.mark.parametrize("name", ["rotated.mp4", "anamorphic.mp4"])
def test_the_picture_is_scored_as_it_is_shown(name):
    clip = shared_path("cases", "files", name)
    assert_like_the_command(play(clip, "qtdemux").summary, clip)


@pytest.mark.parametrize("scheme", ["cenc", "cbcs"])
def test_encrypted_buffers_are_scored_by_their_headers(scheme):
    clip = shaka.package(h264(), f"gst-{scheme}.mp4", scheme)
    summary = play(clip, "qtdemux").summary
    assert_like_the_command(summary, clip)
    assert summary["encrypted"]


def test_lost_rtp_packets_are_damage():
    elements = "qtdemux ! rtph264pay mtu=300 ! identity name=lossy ! rtph264depay"
    summary = play(h264(tools=":bframes=0"), elements, lose=[*range(150, 156)]).summary
    assert summary["frames"] + summary["frames_lost"] == 150
    assert summary["frames_lost"] > 0 < summary["frames_damaged"]


@pytest.mark.parametrize("tools", ["", ":open-gop=1"])
@pytest.mark.parametrize("flags", ["KEY_UNIT", "ACCURATE"])
def test_a_seek_is_no_loss(flags, tools):
    seeks = [[1, flags, start, start + 1] for start in (4.4, 0.4, 2.4)]
    outcome = play(h264(tools=tools), "qtdemux ! h264parse", seeks=seeks)
    assert {trouble(fields) for _, fields in outcome.messages} == {(0, 0, "")}
    times = [window["time"] for window in outcome.named("window")]
    for start in (4, 0, 2):  # an exact seek shows nothing before its target
        low, high = (start + 0.39, start + 0.53) if flags == "ACCURATE" else (start, start + 0.01)
        assert any(low <= time <= high for time in times), times


@pytest.mark.parametrize(
    "trick", [[-1, "", 2, 5], [4, "TRICKMODE TRICKMODE_KEY_UNITS", 2, 6], [8, "", 2, 5]]
)
def test_reverse_fast_and_key_frame_play_are_no_viewing(trick):
    first, last = [1, "", 0, 2], [1, "", 5, 6]
    skimmed, skipped = (
        play(h264(), "qtdemux", seeks=seeks) for seeks in ([first, trick, last], [first, last])
    )
    assert len(skimmed.sink) > len(skipped.sink)
    assert skimmed.summary == skipped.summary
    assert trouble(skimmed.summary) == (0, 0, "")


def test_a_switch_of_rendition_and_of_codec_begins_a_window():
    clips = [h264(), h264(size=(320, 180)), hevc()]
    sources = " ".join(f"filesrc location={clip} ! qtdemux ! queue ! joint." for clip in clips)
    outcome = run(f"concat name=joint ! {METER} window=4 ! {SINK} {sources}")
    found = [(w["codec"], w["height"], w["frames"]) for w in outcome.named("window")]
    assert found == [
        *[("h264", height, frames) for height in (144, 180) for frames in (100, 50)],
        ("hevc", 144, 75),
    ]
    assert trouble(outcome.summary)[:2] == (0, 0)


def test_a_live_pipeline_is_never_held_up():
    source = (
        "videotestsrc is-live=true num-buffers=150 ! video/x-raw,width=176,height=144,"
        "framerate=100/1 ! openh264enc gop-size=10"
    )
    outcome = run(f"{source} ! {METER} window=0.1 max-queue-bytes=20000 ! {SINK}", blocks=True)
    summary = outcome.summary
    assert summary["frames"] + summary["buffers_dropped"] == len(outcome.src) == 150
    assert summary["buffers_dropped"] > 100
    assert trouble(summary)[:2] == (0, 0)
    assert "itself dropped" in summary["warnings"]


def test_channels_displays_stalls_and_records():
    changes = {"50": {"display-height": 144}, "100": {"channel": "two"}}
    outcome = play(h264(), "qtdemux", "device=box1 channel=one", set=changes, stalls={"30": 2.0})
    first, second = outcome.named("summary")
    assert (first["frames"], second["frames"], second["time"]) == (100, 50, pytest.approx(4))
    assert first["vmaf_display"] < second["vmaf_display"] == second["vmaf"]
    unstalled = play(h264(), "qtdemux", set=changes).named("summary")
    assert first["session_mos"] < unstalled[0]["session_mos"]
    assert second["session_mos"] == unstalled[1]["session_mos"]
    records = [json.loads(fields["json"]) for fields in outcome.named("record")]
    assert [(r["device"], r["channel"]) for r in records] == [("box1", "one"), ("box1", "two")]


def test_a_pipeline_that_is_stopped_still_gets_its_summary():
    summary = play(h264(), "qtdemux", stop_at=40).summary
    assert (summary["frames"], trouble(summary)) == (40, (0, 0, ""))


def test_a_model_of_ones_own_and_one_that_is_refused(tmp_path):
    (tmp_path / "qp.evqm").write_bytes(qp_as_vmaf_table())
    summary = play(h264(), "qtdemux", f"model={tmp_path}/qp.evqm").summary
    assert summary["vmaf"] == pytest.approx(edgevq.score(h264()).features["qp_mean"])
    assert "not an edgevq model" in play(h264(), "qtdemux", f"model={h264()}").errors[0]


def test_video_that_cannot_be_measured_plays_on_with_one_warning():
    clip = make_clip("gst-mpeg2.ts", frames=10, codec="mpeg2video")
    outcome = play(clip, "tsdemux ! mpegvideoparse")
    assert (len(outcome.src), outcome.messages, outcome.errors) == (10, [], [])
    assert outcome.warnings == [
        "edgevq cannot measure: the video is in a codec that edgevq does not read"
    ]


def output_of(*command, **variables):
    options = {"capture_output": True, "text": True, "timeout": 300, "check": True}
    return subprocess.run(command, env=environment() | variables, **options).stdout


@pytest.mark.parametrize("name", ["gst.mp4", "gst.ts"])
def test_the_example_plays_through_playbin3(name):
    clip = h264(name, tools=":bframes=0:cabac=0:8x8dct=0")
    *windows, summary = output_of(link("play", [SOURCES / "example.c"]), clip, SINK).splitlines()
    assert len(windows) == 6
    assert f"VMAF {edgevq.score(clip, probe='sampled').scores['vmaf']:.2f}" in summary


def test_a_rank_is_all_that_decodebin3_needs():
    page = (ROOT / "docs" / "gstreamer.md").read_text("utf-8")
    variable, value = re.search(r"(GST_PLUGIN_FEATURE_RANK)=(\S+)", page).groups()
    clip = remux(vp9(), "gst.mkv")
    command = [require_tool("gst-launch-1.0"), "-m", "filesrc", f"location={clip}", "!"]
    output = output_of(*command, "decodebin3", "!", "fakesink", **{variable: value})
    [vmaf] = re.findall(r"edgevq-summary, vmaf=\(double\)([\d.]+)", output)
    assert float(vmaf) == pytest.approx(edgevq.score(clip).scores["vmaf"], rel=1e-4)
