"""Builds the element on the host's build of the core, and runs pipelines that hold it."""

import functools
import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import edgevq
from firmware_sim.build import COMMON_FLAGS, build_library, compile_objects, is_stale, locked
from firmware_sim.targets import HOST
from firmware_sim.tools import run_tool
from support import ROOT, require_tool, unavailable
from support.environment import CACHE

SOURCES = ROOT / "platforms" / "gstreamer"
FOLDER = CACHE / "gstreamer"
SYSTEM_PYTHON = "/usr/bin/python3"


def gstreamer_flags(kind):
    command = [require_tool("pkg-config"), kind, "gstreamer-1.0"]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        unavailable("GStreamer's headers are missing")
    return result.stdout.replace("-I", "-isystem").split()


def link(name, sources, *inputs, options=()):
    flags = [*COMMON_FLAGS, "-fPIC", *gstreamer_flags("--cflags")]
    flags.append(f'-DEDGEVQ_VERSION="{edgevq.__version__}"')
    output = FOLDER / name
    with locked(FOLDER):
        inputs = [*compile_objects("cc", flags, sources, FOLDER), *inputs]
        output.parent.mkdir(exist_ok=True)
        if is_stale(output, inputs):
            run_tool("cc", *options, *inputs, *gstreamer_flags("--libs"), "-o", output)
    return output


@functools.cache
def environment():
    """One in which GStreamer finds the element, and a critical warning ends the process."""
    sources = [path for path in sorted(SOURCES.glob("*.c")) if path.name != "example.c"]
    plugin = link("plugins/libgstedgevq.so", sources, build_library(HOST), options=["-shared"])
    decryptor = Path(__file__).with_name("mock_decryptor.c")
    link("plugins/libgstmockdecryptor.so", [decryptor], options=["-shared"])
    return {
        **{name: value for name, value in os.environ.items() if name != "PYTHONPATH"},
        "GST_PLUGIN_PATH": str(plugin.parent),
        "GST_REGISTRY": str(FOLDER / "registry.bin"),
        "G_DEBUG": "fatal-criticals",
    }


@dataclass
class Outcome:
    messages: list
    warnings: list
    errors: list
    sink: list
    src: list
    streaming_seconds: float = 0.0

    def named(self, name):
        return [fields for kind, fields in self.messages if kind == f"edgevq-{name}"]

    @property
    def summary(self):
        assert self.errors == self.warnings == []
        return self.named("summary")[-1]


def run(description, **plan):
    """Checks that what leaves the element is what entered it."""
    if not os.path.exists(SYSTEM_PYTHON):
        unavailable("the system has no Python for GStreamer's bindings")
    script = Path(__file__).with_name("run_pipeline.py")
    command = [SYSTEM_PYTHON, script, description, json.dumps(plan)]
    result = subprocess.run(command, env=environment(), capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr
    outcome = Outcome(**json.loads(result.stdout.splitlines()[-1]))
    assert outcome.src == outcome.sink
    return outcome
