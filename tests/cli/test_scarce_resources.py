"""Closed streams, readers that stall, threads that cannot start, and signals."""

import json
import os
import pty
import signal
import subprocess
import termios
import threading

import pytest

from edgevq.cli.main import main
from monitor.live_rig import running, wait_until
from support import edgevq_command, make_clip, run_edgevq

PIPE = subprocess.PIPE


def redirected(redirection, *arguments):
    return run_edgevq(*arguments, under=["sh", "-c", f'exec "$@" {redirection}', "sh"])


@pytest.mark.parametrize(
    "command", [["score", "x"], ["monitor", "udp://127.0.0.1:0", "--silence=0.1"]]
)
def test_a_closed_output_is_named(command):
    result = redirected(">&-", *command, "--json")
    assert result.returncode == 1
    assert "cannot write the output" in result.stderr


@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full", "2>&- <&-"])
def test_messages_that_cannot_be_written_cost_no_result(redirection):
    result = redirected(redirection, "features", make_clip(), make_clip())  # each has a warning
    assert (result.returncode, len(result.stdout.splitlines())) == (0, 3)


def test_a_closed_input_is_empty():
    assert "the input is empty" in redirected("<&-", "score", "-").stderr


def allow_threads(monkeypatch, count):
    start, started = threading.Thread.start, []

    def start_some(thread):
        if len(started) >= count:
            raise RuntimeError("can't start new thread")
        started.append(start(thread))

    monkeypatch.setattr(threading.Thread, "start", start_some)


@pytest.mark.parametrize("threads", [0, 1])
def test_score_makes_do_with_the_threads_that_it_gets(threads, monkeypatch, capsys):
    clip = str(make_clip())
    allow_threads(monkeypatch, threads)
    assert main(["score", clip, clip, clip, "--json", "-j", "3"]) == 0
    assert [json.loads(line)["frames"] for line in capsys.readouterr().out.splitlines()] == [50] * 3


def test_monitor_says_that_it_has_no_thread(monkeypatch, capsys):
    allow_threads(monkeypatch, 0)
    assert main(["monitor", "udp://127.0.0.1:0", "--duration", "1"]) == 1
    assert "cannot start a thread" in capsys.readouterr().err


def full_pipe():
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    with pytest.raises(BlockingIOError):
        while True:
            os.write(writing, b"x")
    os.set_blocking(writing, True)
    return reading, writing


def held_terminal():
    screen, terminal = pty.openpty()
    termios.tcflow(terminal, termios.TCOOFF)
    return screen, terminal


@pytest.mark.parametrize(
    ("blocked", "by_signal"), [(full_pipe, True), (full_pipe, False), (held_terminal, True)]
)
def test_monitor_ends_though_nothing_reads_its_output(blocked, by_signal):
    ours, theirs = blocked()
    command = edgevq_command("monitor", "udp://127.0.0.1:0", "--duration", 90 if by_signal else 0.2)
    errors, environment = PIPE if by_signal else theirs, {**os.environ, "TERM": "xterm"}
    with running(
        [*command, "--program=all"], stdout=theirs, stderr=errors, env=environment
    ) as monitor:
        if by_signal:
            assert b"listening" in monitor.stderr.readline()
            monitor.terminate()
        assert monitor.wait(60) == 1
        assert not by_signal or b"nothing reads the output" in monitor.stderr.read()
    os.close(ours)
    os.close(theirs)


def test_sigterm_leaves_no_copy_of_a_pipe(tmp_path):
    command = edgevq_command("score", "-", "--program", "all")
    with running(command, stdin=PIPE, env={**os.environ, "TMPDIR": str(tmp_path)}) as process:
        process.stdin.write(bytes(1 << 20))  # more than a pipe holds, so the copy has begun
        process.stdin.flush()
        process.send_signal(signal.SIGTERM)
        wait_until(lambda: process.poll() is not None)
    assert not list(tmp_path.iterdir())
