"""Builds test programs against the C core."""

import hashlib
import re
import subprocess
from pathlib import Path

import pytest

from csrc.build import FLAGS, INCLUDE_DIRECTORIES, WARNINGS, core_sources
from support.environment import ROOT, cached_file, require_tool

SANITIZERS = ["-O1", "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]


def build_c_program(*sources, core=None, sanitize=False, compiler="cc", flags=(), libraries=()):
    """Compiles and links a program, and returns its path. Only what changed is compiled again.

    `sources` are absolute, or relative to the project's root. `core` replaces the whole core with
    some of its files. `sanitize` adds AddressSanitizer and UBSan.
    """
    command = [
        require_tool(compiler),
        *FLAGS,
        *WARNINGS,
        *(SANITIZERS if sanitize else ["-O2"]),
        *flags,
    ]
    command += [f"-I{directory}" for directory in INCLUDE_DIRECTORIES]
    files = [ROOT / path for path in (*sources, *(core_sources() if core is None else core))]
    objects = [_compile(command, path) for path in files]
    link = [*command, *objects, *libraries, "-lm"]
    return cached_file(Path(sources[0]).stem, link, lambda path: _run([*link, "-o", path]))


def _compile(command, source):
    key = (command, [_digest(path) for path in sorted(_with_includes(source, set()))])
    return cached_file(
        f"{source.stem}.o", key, lambda path: _run([*command, "-c", source, "-o", path])
    )


def _with_includes(path, seen):
    if path not in seen:
        seen.add(path)
        for name in re.findall(r'#\s*include\s+"([^"]+)"', path.read_text()):
            for directory in (path.parent, *INCLUDE_DIRECTORIES, ROOT / "tests"):
                if (directory / name).is_file():
                    _with_includes((directory / name).resolve(), seen)
    return seen


def _digest(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _run(command):
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        pytest.fail(result.stderr, pytrace=False)
