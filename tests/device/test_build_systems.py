"""CMake, the Swift package and `make cross` compile the core in the same way."""

import json
import shlex
from pathlib import Path

from device_support import output_of

from csrc.build import CORE, DEVICE_FLAGS, FLAGS, FOR_SIZE, core_sources, sources_for_size
from firmware_sim.targets import CROSS_TARGETS
from support import ROOT, require_tool


def test_each_pattern_of_the_files_compiled_for_size_names_a_file():
    assert [pattern for pattern in FOR_SIZE if not any(CORE.glob(pattern))] == []


def test_cmake_cross_compiles_each_file_as_make_cross_does(tmp_path):
    target = CROSS_TARGETS["linux-aarch64"]
    options = ["-DCMAKE_SYSTEM_NAME=Linux", f"-DCMAKE_C_COMPILER={require_tool(target.compiler)}"]
    options += ["-DCMAKE_EXPORT_COMPILE_COMMANDS=ON"]
    output_of(require_tool("cmake"), "-S", ROOT, "-B", tmp_path, *options)
    entries = json.loads((tmp_path / "compile_commands.json").read_text())
    commands = {Path(entry["file"]): shlex.split(entry["command"]) for entry in entries}
    assert set(commands) == set(core_sources())
    small = sources_for_size()
    for source, words in commands.items():
        assert {*FLAGS, *DEVICE_FLAGS, *target.flags, "-fPIC"} <= set(words)
        level = [word for word in words if word.startswith("-O")][-1]
        assert level == ("-Os" if source in small else "-O2"), source


def test_no_operation_is_fused_in_a_build_that_passes_no_flags(tmp_path):
    """As that of a Swift package from a remote repository, which may not pass any."""
    clang = [require_tool("clang"), "--target=arm64-apple-ios13", "-ffreestanding", "-nostdlibinc"]
    clang += ["-std=c11", f"-I{CORE}", f"-I{CORE / 'include'}", "-S", "-emit-llvm", "-o", "-"]

    def fuses(source):
        return "fmuladd" in output_of(*clang, source)

    (tmp_path / "fused.c").write_text("float f(float a, float b) { return a * b + 1; }")
    assert fuses(tmp_path / "fused.c")
    assert [source for source in core_sources() if fuses(source)] == []
