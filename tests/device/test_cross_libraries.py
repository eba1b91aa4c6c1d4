"""`make cross`: each library keeps its promises, and the checks notice one that does not."""

import os
import subprocess
import sys

import pytest
from device_support import needs_tools

from firmware_sim.build import build_library, link_for_android
from firmware_sim.libraries import find_alignment_faults, find_faults, inspect_library
from firmware_sim.targets import CROSS_TARGETS
from firmware_sim.tools import run_tool

# Each takes a build of the whole core. Those for simulators differ only in their processor.
TARGETS = [
    name
    for name in CROSS_TARGETS
    if os.environ.get("EDGEVQ_ALL_BOARDS") or not ("simulator" in name or "x86_64" in name)
]
FAULTY = """
int puts(const char *);
int calls;
const char ballast[600 * 1024] = {1};
int evq_leaked(void) { return calls++ + puts(ballast); }
"""


@pytest.mark.parametrize("name", TARGETS)
@needs_tools
def test_library_keeps_its_promises(name):
    target = CROSS_TARGETS[name]
    library = inspect_library(build_library(target), target)
    assert find_faults(library, target) == []
    assert library.size > 50_000


@pytest.mark.parametrize("name", ["android-x86_64", "ios-arm64"])
@needs_tools
def test_each_kind_of_fault_is_found(name, tmp_path):
    target, source = CROSS_TARGETS[name], tmp_path / "faulty.c"
    source.write_text(FAULTY)
    run_tool(target.compiler, *target.flags, "-c", source, "-o", tmp_path / "faulty.o")
    library = inspect_library(tmp_path / "faulty.o", target)
    needs, exports, lacks, kind, mutable, size = find_faults(
        library, CROSS_TARGETS["linux-aarch64"]
    )
    assert needs == "needs puts"
    assert exports == "exports ballast, calls, evq_leaked"
    assert "edgevq_open" in lacks
    assert kind == f"is {target.object_format}, not elf64-littleaarch64"
    assert mutable == "has 4 bytes of mutable globals"
    assert size.endswith("more than 604160")


@pytest.mark.parametrize("name", [name for name in TARGETS if name.startswith("android")])
@needs_tools
def test_android_libraries_suit_pages_of_16_kib(name):
    target = CROSS_TARGETS[name]
    [fault] = find_alignment_faults(link_for_android(target, ["-Wl,-z,max-page-size=4096"]))
    assert fault == "is aligned to 4096 bytes when linked, not 16384"
    assert find_alignment_faults(link_for_android(target)) == []


def test_missing_tool_prints_the_install_command():
    command = [sys.executable, "-m", "firmware_sim", "cross", "--target", "linux-armhf"]
    environment = {"PATH": "", "PYTHONPATH": ":".join(sys.path)}
    result = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert result.returncode == 1
    assert "is not installed: sudo apt-get install " in result.stderr
    assert "Traceback" not in result.stderr
