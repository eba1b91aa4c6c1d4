"""What tests of several areas share. Import it as `support`."""

from csrc.build import core_sources
from support.c_programs import build_c_program
from support.clips import ffmpeg_output, make_clip, remux
from support.commands import edgevq_command, run_edgevq
from support.environment import ROOT, require_tool, shared_files, shared_path, unavailable

__all__ = [
    "ROOT",
    "build_c_program",
    "core_sources",
    "edgevq_command",
    "ffmpeg_output",
    "make_clip",
    "remux",
    "require_tool",
    "run_edgevq",
    "shared_files",
    "shared_path",
    "unavailable",
]
