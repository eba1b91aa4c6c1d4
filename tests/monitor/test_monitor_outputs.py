"""Standard input, the three forms of output, and readers that are slow or gone."""

import json
import os
import pty
import subprocess

import pytest

import edgevq
from edgevq.monitor.line_writer import LineWriter
from monitor.live_rig import NEVER_SILENT, live_clip, running, send_datagrams
from support import edgevq_command, run_edgevq
from transport.wire_formats import pieces


def summary_of(output):
    return json.loads(output.splitlines()[-1])


@pytest.mark.parametrize("name", ["live.ts", "live.264", "live.mkv", "live.flv", "live.mp4"])
def test_standard_input_scores_as_the_file_does(name):
    clip = live_clip(name)
    result = run_edgevq("monitor", "-", "--json", *NEVER_SILENT, stdin=clip.read_bytes())
    assert result.returncode == 0
    assert len(result.stdout.splitlines()) == 4
    assert summary_of(result.stdout)["scores"] == pytest.approx(edgevq.score(clip).scores, rel=1e-3)


@pytest.mark.parametrize(
    "options",
    [
        {"probe": "headers"},
        {"probe": "decoder"},
        {"runtime": "onnx"},
        {"model": "rossholm-published"},
    ],
    ids=str,
)
def test_the_choices_of_scoring(options):
    flags = [f"--{name}={value}" for name, value in options.items()]
    result = run_edgevq("monitor", "-", "--json", *flags, stdin=live_clip().read_bytes())
    expected = edgevq.score(live_clip(), **options)
    summary = summary_of(result.stdout)
    assert (summary["probe"], summary["model"]) == (expected.probe, expected.model)
    assert summary["scores"] == pytest.approx(expected.scores)


def test_plain_lines_where_there_is_no_terminal():
    lines = run_edgevq("monitor", "-", *NEVER_SILENT, stdin=live_clip().read_bytes()).stdout
    assert all("vmaf" in line and "176x144" in line for line in lines.splitlines()[:3])
    assert "summary of stdin: 75 frames in 3.0 s" in lines


@pytest.mark.parametrize(("data", "words"), [(b"", "empty"), (b"some words\n", "text")])
def test_input_that_is_not_video_is_named(data, words):
    result = run_edgevq("monitor", "-", stdin=data)
    assert result.returncode == 1
    assert words in result.stderr


def test_the_live_view_on_a_terminal():
    screen, terminal = pty.openpty()
    command = edgevq_command("monitor", "-", "--name", "[red]lobby", "--duration", 90)
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "100"}
    with running(command, stdin=subprocess.PIPE, stdout=terminal, env=environment) as monitor:
        os.close(terminal)
        monitor.stdin.write(live_clip().read_bytes())
        monitor.stdin.flush()
        shown = b""
        for words in (b"90% interval", b"silent"):
            while words not in shown:
                shown += os.read(screen, 65536)
        monitor.stdin.close()
        while b"summary of" not in shown:
            shown += os.read(screen, 65536)
        assert monitor.wait(60) == 0
    os.close(screen)
    assert b"[red]lobby" in shown


def test_a_reader_that_stops_reading_costs_no_packets():
    command = edgevq_command("monitor", "udp://127.0.0.1:0", "--json", "--window", 0.04)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "pipesize": 4096}
    with running([*command, *NEVER_SILENT], **pipes) as monitor:
        port = int(monitor.stderr.readline().split()[-1])
        send_datagrams(port, pieces(live_clip().read_bytes(), 1316))
        monitor.terminate()
        output = monitor.stdout.read()
    assert len(output) > 5 * 4096
    assert (summary_of(output)["frames"], summary_of(output)["own_drops"]) == (75, 0)


def test_lines_that_a_slow_reader_misses_are_counted():
    reading, writing = os.pipe()
    writer = LineWriter(writing, max_lines=3)
    for number in range(100):
        writer.write(f"{number:<70000}")
    with open(reading) as pipe:
        numbers = [int(pipe.readline()) for _ in range(100 - writer.dropped)]
    writer.drain()
    os.close(writing)
    assert writer.dropped > 90
    assert numbers[-3:] == [97, 98, 99]


def test_a_closed_pipe_ends_it_quietly():
    command = edgevq_command("monitor", "udp://127.0.0.1:0", "--silence", 0.1, "--duration", 90)
    with running(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as monitor:
        monitor.stdout.close()
        assert monitor.wait(60) == 141
        assert b"Traceback" not in monitor.stderr.read()


def test_a_full_disk_is_named():
    with open("/dev/full", "w") as full, live_clip().open("rb") as clip:
        result = subprocess.run(
            edgevq_command("monitor", "-"), stdin=clip, stdout=full, stderr=subprocess.PIPE
        )
    assert result.returncode == 1
    assert b"no space left" in result.stderr
