"""Builds test programs against the C core."""

from pathlib import Path

import pytest

from csrc.build import FLAGS, INCLUDE_DIRECTORIES, WARNINGS, core_sources
from edgevq.errors import Error
from firmware_sim.build import compile_objects, locked
from firmware_sim.tools import run_tool
from support.environment import CACHE, ROOT, cached_file, require_tool

SANITIZERS = ["-O1", "-g1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]


def build_c_program(*sources, core=None, sanitize=False, compiler="cc", flags=(), libraries=()):
    """Compiles and links a program, and returns its path. Only what changed is compiled again.

    `sources` are absolute, or relative to the project's root. `core` replaces the whole core with
    some of its files. `sanitize` adds AddressSanitizer and UBSan; most tests should ask for it,
    because they then share one build of the core.
    """
    require_tool(compiler)
    flags = [*FLAGS, *WARNINGS, *(SANITIZERS if sanitize else ["-O2"]), *flags]
    flags += [f"-I{directory}" for directory in INCLUDE_DIRECTORIES]
    files = [ROOT / path for path in (*sources, *(core_sources() if core is None else core))]
    try:
        with locked(CACHE):
            objects = compile_objects(compiler, flags, files, CACHE)
        link = [compiler, *flags, *objects, *libraries, "-lm"]
        key = (link, [path.stat().st_mtime_ns for path in objects])
        return cached_file(Path(sources[0]).stem, key, lambda path: run_tool(*link, "-o", path))
    except Error as error:
        pytest.fail(str(error), pytrace=False)
