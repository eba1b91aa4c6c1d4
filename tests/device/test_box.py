"""The set-top box, worked through its socket and its controls."""

import json
import signal
import subprocess
from random import Random

import pytest
from device_support import needs_tools, qp_as_vmaf_table

import edgevq
from edgevq.errors import Error
from firmware_sim.build import build_box
from firmware_sim.headend import broadcast
from firmware_sim.remote import RemoteBox
from firmware_sim.scenario import Channel, Phase
from firmware_sim.targets import BOARDS
from support import make_clip
from support.hevc_streams import x265

HOST = BOARDS["native"]


def datagrams(carriage="rtp", size=(176, 144), **faults):
    """Four seconds at QP 30."""
    clip = make_clip("box.ts", size=size, frames=100, x264="qp=30:ipratio=1:bframes=0:keyint=25")
    channel = Channel(carriage, (Phase(1), Phase(2, **faults), Phase(1)))
    return [data for _, data in broadcast(clip.read_bytes(), channel, Random(1)).arrivals]


def losses_of(span):
    return {span["loss"][name] for name in ("packets_lost", "frames_lost", "frames_damaged")}


def summary_of(box, sent):
    box.send(sent)
    box.change_channel()
    return box.named("summary")[-1]


@needs_tools
def test_model_is_swapped_while_running_and_a_bad_one_is_refused(tmp_path):
    good, bad = tmp_path / 'a "good" table', tmp_path / "bad"
    good.write_bytes(qp_as_vmaf_table())
    bad.write_bytes(qp_as_vmaf_table()[:-1] + b"?")
    sent = datagrams("udp")
    with RemoteBox(BOARDS["pi4"]) as box:
        box.send(sent[: len(sent) // 2])
        assert box.command(f"model {good}", "model")["path"] == str(good)
        for path, cause in [(bad, "checksum"), (bad, "checksum"), (tmp_path / "none", "No such")]:
            assert cause in box.command(f"model {path}", "model_refused")["message"]
        summary_of(box, sent[len(sent) // 2 :])
        first, *_, last = box.named("window")
        assert set(first["scores"]) == {"vmaf", "psnr", "ssim", "mos", "vmaf_display", "vmaf_v1"}
        assert last["scores"] == {"vmaf": pytest.approx(30)}
        assert summary_of(box, sent)["scores"] == {"vmaf": pytest.approx(30)}


@needs_tools
def test_hevc_channel_scores_as_its_file_does_and_shows_its_loss():
    clip = x265("keyint=25:repeat-headers=1", name="box.ts", frames=100)

    def sent(**faults):
        channel = Channel("rtp", (Phase(1), Phase(2, **faults), Phase(2)))
        return [data for _, data in broadcast(clip.read_bytes(), channel, Random(1)).arrivals]

    with RemoteBox(BOARDS["pi4"]) as box:
        clean, h264, lossy = (summary_of(box, s) for s in (sent(), datagrams(), sent(loss=0.1)))
    assert (clean["frames"], h264["frames"], losses_of(clean)) == (100, 100, {0})
    assert clean["scores"]["vmaf"] == pytest.approx(edgevq.score(clip).scores["vmaf"], abs=0.01)
    assert lossy["loss"]["frames_damaged"] > 0
    assert lossy["scores"]["vmaf"] < clean["scores"]["vmaf"]


@needs_tools
def test_jitter_buffer_hides_reordering_and_duplicates():
    shuffled = datagrams(reordering=0.3, duplicates=0.2, jitter_ms=50)
    with RemoteBox(HOST) as box:
        assert summary_of(box, shuffled) == summary_of(box, datagrams())
    with RemoteBox(HOST, "--jitter-packets", "1") as box:
        assert summary_of(box, shuffled)["loss"]["packets_lost"] > 0


@needs_tools
def test_short_silence_is_reported_and_a_long_one_ends_the_stream():
    with RemoteBox(HOST, "--silence-ms", "100", "--give-up-ms", "1500") as box:
        box.wait_for("signal_lost")
        box.send(datagrams())
        assert box.named("signal_back")
        first = box.wait_for("summary")
        assert first["frames"] == 100
        assert summary_of(box, datagrams("udp"))["scores"] == first["scores"]


@needs_tools
def test_joining_between_key_frames_is_not_loss():
    sent = datagrams()
    with RemoteBox(HOST) as box:
        summary = summary_of(box, [b"", b"\xff" * 40, *sent[len(sent) // 8 :]])
    assert summary["frames"] >= 75
    assert losses_of(summary) == {0}
    assert summary["warnings"]


@needs_tools
def test_channel_too_large_for_the_arena_is_an_error_and_the_next_one_plays():
    with RemoteBox(HOST) as box:
        expected = summary_of(box, datagrams())
        kib = box.status()["peak_memory"] // 1024 + 1
    with RemoteBox(HOST, "--arena-kib", str(kib)) as box:
        box.send(datagrams(size=(320, 240)))
        box.change_channel()
        assert ["memory" in error["message"] for error in box.named("error")] == [True]
        assert summary_of(box, datagrams()) == expected


@needs_tools
def test_arena_too_small_to_start_is_a_clear_error():
    with pytest.raises(Error, match="arena is too small"), RemoteBox(HOST, "--arena-kib", "1"):
        pass


@needs_tools
def test_wrong_commands_leave_the_channel_playing():
    with RemoteBox(HOST) as box:
        for channel in ("127.0.0.1", "127.0.0.1:65536", "127.0.0.1:", "x" * 5000):
            assert "IPv4 address" in box.command(f"tune {channel}", "tune_refused")["message"]
        assert "commands are" in box.command("dance", "error")["message"]
        assert summary_of(box, datagrams())["frames"] == 100


@needs_tools
def test_runs_as_a_service_without_input_until_it_is_signalled():
    command = [build_box(HOST.target), "--silence-ms", "100", "127.0.0.1:0"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as box:
        events = [json.loads(box.stdout.readline())["event"] for _ in range(2)]
        box.send_signal(signal.SIGTERM)
        events += [json.loads(line)["event"] for line in box.stdout]
    assert (events, box.returncode) == (["tuned", "signal_lost", "status"], 0)


@pytest.mark.parametrize("arguments", [[], ["--probe", "x"], ["--arena-kib", "-1"], ["--model"]])
@needs_tools
def test_wrong_usage_is_status_2(arguments):
    result = subprocess.run([build_box(HOST.target), *arguments], capture_output=True, text=True)
    assert result.returncode == 2
    assert "usage: box" in result.stderr
