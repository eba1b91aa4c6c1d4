"""Runs the command line as a user does, in a process of its own."""

import subprocess
import sys


def edgevq_command(*arguments):
    return [sys.executable, "-m", "edgevq", *map(str, arguments)]


def run_edgevq(*arguments, stdin=b"", timeout=120, **options):
    """Returns the finished process, with its output as text. A traceback fails the test."""
    result = subprocess.run(
        edgevq_command(*arguments), input=stdin, capture_output=True, timeout=timeout, **options
    )
    result.stdout, result.stderr = result.stdout.decode(), result.stderr.decode()
    assert "Traceback" not in result.stderr, result.stderr
    return result
