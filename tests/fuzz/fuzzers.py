"""Builds and runs the fuzz targets."""

import hashlib
import os
import re
import resource
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from firmware_sim.build import COMMON_FLAGS, CORE, compile_objects, core_sources, is_stale, locked
from firmware_sim.tools import ROOT, run_tool
from fuzz.python_fuzzer import PYTHON_TARGETS

FOLDER = ROOT / "build" / "fuzz"
SOURCES = Path(__file__).parent
SANITIZED = (
    "-O1",
    "-gline-tables-only",
    "-fsanitize=address,undefined,fuzzer",
    "-fno-sanitize-recover=all",
    "-DEVQ_RED_ZONES=256",
)
LONGEST_INPUT = 16384
SMALL_PIECES = "-DEVQ_PIECE_BYTES=2048U"  # so that such inputs are read in pieces too
COVERED = ("-O1", "-fsanitize=fuzzer", "-fprofile-instr-generate", "-fcoverage-mapping")


@dataclass(frozen=True)
class Run:
    passed: bool
    executions: int
    edges: int
    wall_seconds: float
    cpu_seconds: float
    log: str


def build_fuzzer(target, instrumentation=SANITIZED):
    common = (*COMMON_FLAGS, f"-I{CORE}", SMALL_PIECES)
    flags = (*common, *instrumentation)
    program = FOLDER / f"{target}-{'sanitized' if instrumentation == SANITIZED else 'covered'}"
    # Only the model target's input steers these files, and instrumenting them slows every run.
    plain = [] if target == "model" else _sources("model/*.c", "estimate/network.c")
    # Tracing comparisons helps with byte-aligned fields; in the macroblock loops it only slows.
    traced = _sources("transport/*.c", "framing/**/*.c", "model/*.c", "codec/libav/*.c")
    traced = [path for path in traced if path not in plain]
    others = [path for path in core_sources() if path not in plain + traced]
    others += [SOURCES / "harness.c", SOURCES / f"fuzz_{target}.c"]
    with locked(FOLDER):
        objects = compile_objects("clang", common, plain, FOLDER)
        objects += compile_objects("clang", flags, traced, FOLDER)
        untraced = (*flags, "-fno-sanitize-coverage=trace-cmp")
        objects += compile_objects("clang", untraced, others, FOLDER)
        if is_stale(program, objects):
            run_tool("clang", *instrumentation, *objects, "-lz", "-o", program)
    return program


def add_to_corpus(corpus, inputs):
    corpus.mkdir(parents=True, exist_ok=True)
    for data in inputs:
        (corpus / hashlib.sha1(data).hexdigest()).write_bytes(data)


def run_fuzzer(target, corpus, *options):
    """An input that fails is saved beside the corpus. Options are libFuzzer's."""
    is_python = target in PYTHON_TARGETS
    command = (
        [sys.executable, "-m", "fuzz.python_fuzzer", target]
        if is_python
        else [build_fuzzer(target)]
    )
    command += [f"-max_len={LONGEST_INPUT}", "-timeout=60", "-print_final_stats=1"]
    command += ["-entropic=0"]  # its bookkeeping takes half the time on a target this wide
    command += [f"-artifact_prefix={corpus.parent}/{target}-", *options, corpus]
    start, cpu_start = time.monotonic(), _cpu_of_children()
    result = subprocess.run(
        command, capture_output=True, text=True, errors="replace", cwd=SOURCES.parent
    )
    return Run(
        passed=result.returncode == 0,
        executions=_last_number(r"number_of_executed_units: +(\d+)", result.stderr),
        edges=_last_number(r" cov: (\d+)", result.stderr),
        wall_seconds=time.monotonic() - start,
        cpu_seconds=_cpu_of_children() - cpu_start,
        log=result.stderr,
    )


def line_coverage(target, corpus, sources):
    """The share of the lines of `sources` that the corpus runs."""
    program, raw = build_fuzzer(target, COVERED), FOLDER / f"{target}.profraw"
    environment = {**os.environ, "LLVM_PROFILE_FILE": str(raw)}
    subprocess.run([program, "-runs=0", corpus], env=environment, capture_output=True, check=True)
    profile = raw.with_suffix(".profdata")
    run_tool("llvm-profdata", "merge", raw, "-o", profile)
    report = run_tool("llvm-cov", "report", program, f"-instr-profile={profile}", *sources)
    raw.with_suffix(".coverage").write_text(report)
    lines, missed = map(int, report.splitlines()[-1].split()[7:9])
    return 1 - missed / lines


def _sources(*patterns):
    return [path for pattern in patterns for path in sorted(CORE.glob(pattern))]


def _cpu_of_children():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _last_number(pattern, text):
    return int((re.findall(pattern, text) or [0])[-1])
