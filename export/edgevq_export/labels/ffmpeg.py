"""Runs the FFmpeg that has libx264, OpenH264 and libvmaf."""

from __future__ import annotations

import subprocess
from collections.abc import Sequence
from pathlib import Path

from edgevq.errors import Error


def ffmpeg_path() -> str:
    """The binary of imageio-ffmpeg, or the one that IMAGEIO_FFMPEG_EXE names."""
    import imageio_ffmpeg

    return str(imageio_ffmpeg.get_ffmpeg_exe())


def run_tool(
    command: Sequence[str], task: str, directory: Path | None = None, timeout: float | None = None
) -> None:
    """Runs a program, and turns its failure into one line that begins with `task`."""
    try:
        result = subprocess.run(
            command, cwd=directory, stdin=subprocess.DEVNULL, capture_output=True, timeout=timeout
        )
    except subprocess.TimeoutExpired as error:
        raise Error(f"{task}: stopped, as it had not ended after {timeout:.0f} seconds") from error
    except OSError as error:
        raise Error(f"{task}: cannot run {command[0]}: {error.strerror}") from error
    if result.returncode != 0:
        lines = result.stderr.decode(errors="replace").strip().splitlines()
        raise Error(f"{task}: {lines[0] if lines else f'exit status {result.returncode}'}")


def run_ffmpeg(
    arguments: Sequence[str], task: str, directory: Path | None = None, timeout: float | None = None
) -> None:
    """Runs FFmpeg on one thread: jobs run side by side, and results must be repeatable."""
    quiet = ["-v", "error", "-y", "-filter_threads", "1", "-filter_complex_threads", "1"]
    run_tool([ffmpeg_path(), *quiet, *arguments], task, directory, timeout)
