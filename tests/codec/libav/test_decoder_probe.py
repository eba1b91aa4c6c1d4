"""The decoder probe and the parser read the same stream by different roads, and must agree."""

import subprocess

import av
import pytest

import edgevq
from edgevq._native import lib
from support import make_clip, shared_path

REORDERED = "crf=26:bframes=5:b-adapt=0:keyint=24:ref=3"


def frames_of(path, **options):
    frames = []
    edgevq.score(path, scores=False, on_frame=frames.append, **options)
    return frames


def seen_by_both(frame):
    numbers = (frame.bytes, frame.qp_mean, frame.qp_std, frame.intra)
    return (frame.type, *(round(number, 3) for number in numbers))


@pytest.mark.parametrize("arguments", [["1"], ["4"], ["1", "untimed"], ["4", "untimed"]])
@pytest.mark.parametrize("x264", [REORDERED, "crf=26:bframes=0", REORDERED + ":open-gop=1"])
def test_the_c_hook_with_the_systems_libavcodec(player, x264, arguments):
    clip = make_clip("clip.mp4", size=(200, 120), frames=60, x264=x264)
    output = subprocess.run([player, clip, *arguments], capture_output=True, text=True, check=True)
    *rows, (warnings, vmaf) = (line.split() for line in output.stdout.splitlines())
    probe = "decoder" if arguments[0] == "1" else "parser"  # four are frame threads
    assert int(warnings) == (0 if probe == "decoder" else lib.EDGEVQ_WARNING_OWN_PARSER)
    assert float(vmaf) == pytest.approx(edgevq.score(clip, probe=probe).scores["vmaf"], abs=0.1)
    for row, frame in zip(rows, frames_of(clip), strict=True):
        assert row[0] == frame.type
        assert [float(cell) for cell in row[1:]] == pytest.approx(seen_by_both(frame)[1:], abs=1e-3)


@pytest.mark.parametrize("name", ["clip.264", "clip.mp4", "clip.ts", "clip.mkv"])
@pytest.mark.parametrize("pixels", ["yuv420p", "yuv422p10le"])
def test_the_probe_and_the_tap(name, pixels):
    clip = make_clip(name, size=(200, 120), x264=REORDERED, options=["-pix_fmt", pixels])
    expected = [seen_by_both(frame) for frame in frames_of(clip)]
    assert [seen_by_both(frame) for frame in frames_of(clip, probe="decoder")] == expected

    events = []
    with av.open(str(clip)) as container, edgevq.Tap(container.streams.video[0]) as tap:
        for packet in container.demux(video=0):
            events += tap.packet(packet)
            for frame in packet.decode():
                events += tap.frame(frame)
        events += tap.flush()
        scores = tap.summary().scores
    assert [seen_by_both(e) for e in events if isinstance(e, edgevq.Frame)] == expected
    assert scores["vmaf"] == pytest.approx(
        edgevq.score(clip, probe="decoder").scores["vmaf"], abs=0.1
    )


@pytest.mark.parametrize("name", ["HCAFF1_HHI.264", "FRExt2_Panasonic.avc", "MR2_TANDBERG_E.264"])
def test_fields_and_order_resets(name):
    path = shared_path("video", "conformance", name)
    ours = [seen_by_both(frame) for frame in frames_of(path, probe="decoder")]
    assert ours == [seen_by_both(frame) for frame in frames_of(path)]


def test_pcm_is_not_taken_for_qp_0():
    path = shared_path("video", "conformance", "x_openh264_QCIF_2P_I_allIPCM.264")
    hooked, parsed = frames_of(path, probe="decoder")[0], frames_of(path)[0]
    assert (hooked.pcm, hooked.qp_mean) == (1, parsed.qp_mean)


def test_a_tap_comes_before_decoding():
    with av.open(str(make_clip("clip.mp4"))) as container:
        next(container.decode(video=0))
        with pytest.raises(edgevq.UsageError, match="already open"):
            edgevq.Tap(container.streams.video[0])
