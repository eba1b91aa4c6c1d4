"""How the commands live and end as processes: pipes, signals, terminals and memory."""

import contextlib
import os
import pty
import select
import signal
import subprocess
import sys

import pytest

from support import edgevq_command, ffmpeg_output, make_clip

PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


@contextlib.contextmanager
def started(*arguments, **streams):
    with subprocess.Popen(edgevq_command(*arguments), **PIPES | streams) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize("command", ["score", "frames", "features"])
def test_a_closed_pipe_ends_quietly(command):
    with started(command, make_clip()) as process:
        process.stdout.close()
        assert process.wait(60) == 128 + signal.SIGPIPE
        assert all(b"warning" in line for line in process.stderr)


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize("command", ["score", "frames", "features"])
def test_a_full_disk_is_named(command):
    with open("/dev/full", "w") as full, started(command, make_clip(), stdout=full) as process:
        assert process.wait(60) == 1
        [line] = [line for line in process.stderr if b"warning" not in line]
        assert line.endswith(b"no space left on device\n")


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_keeps_what_was_printed_and_leaves_no_file(jobs, tmp_path):
    flags = ["--json", "--jobs", jobs, "--report", tmp_path / "report.html"]
    with started("score", make_clip(), "-", *flags) as process:
        assert b'"frames": 50' in process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 128 + signal.SIGINT
        assert process.stderr.read() == b""
    assert not list(tmp_path.iterdir())


def test_frames_of_a_live_pipe_come_before_it_ends():
    with started("frames", "-") as process:
        process.stdin.write(make_clip().read_bytes())
        process.stdin.flush()
        assert select.select([process.stdout], [], [], 60)[0]
        assert process.stdout.readline().startswith(b"index,type")


def test_long_work_shows_progress_on_a_terminal():
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm"}
    with started("score", "-", "--json", stderr=theirs, env=environment) as process:
        for _ in range(600):
            process.stdin.write(make_clip().read_bytes())
            if select.select([ours], [], [], 0.1)[0]:
                break
        process.communicate(timeout=60)
        assert select.select([ours], [], [], 0)[0]
        shown = os.read(ours, 1 << 16)
    os.close(ours)
    os.close(theirs)
    assert b" MB -" in shown
    assert shown.endswith(b"\r\x1b[K")


def peak_megabytes(*arguments):
    program = (
        "import sys; from edgevq.cli.main import main; status = main();"
        "print(open('/proc/self/status').read(), file=sys.stderr); sys.exit(status)"
    )
    command = [sys.executable, "-c", program, *arguments]
    result = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
    return int(result.stderr.split(b"VmHWM:")[1].split()[0]) / 1024


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(
    ("command", "suffix"), [("score", "264"), ("score", "ts"), ("score", "mkv"), ("frames", "264")]
)
def test_memory_stays_flat(command, suffix):
    clip = make_clip("dense.mp4", x264="qp=10")
    short, long = (
        ffmpeg_output(f"loop.{suffix}", "-stream_loop", loops, "-i", clip, "-c", "copy")
        for loops in (30, 200)
    )
    assert long.stat().st_size - short.stat().st_size > 20e6
    peaks = [peak_megabytes(command, clip, "--probe", "headers") for clip in (short, long)]
    assert peaks[1] - peaks[0] < 3
