"""Runs the command line as a user does, in a process of its own."""

import subprocess
import sys


def edgevq_command(*arguments):
    return [sys.executable, "-m", "edgevq", *map(str, arguments)]


def run_edgevq(*arguments, stdin=b"", timeout=120, under=(), **options):
    """Returns the finished process, with its output as text. A traceback fails the test."""
    command = [*under, *edgevq_command(*arguments)]
    result = subprocess.run(command, input=stdin, capture_output=True, timeout=timeout, **options)
    result.stdout, result.stderr = result.stdout.decode(), result.stderr.decode()
    assert "Traceback" not in result.stderr, result.stderr
    return result


def run_capped(*arguments, **options):
    """Within 15 seconds of CPU and 512 MiB. A shell sets the caps, because Python code that runs
    between fork and exec can deadlock in a process that has threads."""
    caps = ["sh", "-c", 'ulimit -t 15 && ulimit -d 524288 && exec "$@"', "sh"]
    result = run_edgevq(*arguments, under=caps, timeout=600, **options)
    assert result.returncode >= 0, f"a cap ended it: {result.returncode} {result.stderr}"
    return result
