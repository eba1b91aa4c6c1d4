"""Describes the extension edgevq._native to cffi. setup.py runs it from the project's root."""

import re
import runpy
from pathlib import Path

from cffi import FFI

# Python sees what these declare, so there is no second copy of the interface to keep in step.
HEADERS = [
    Path("csrc/include/edgevq.h"),
    Path("csrc/include/edgevq_record.h"),
    Path("csrc/include/edgevq_session.h"),
    Path("edge/binding/codec_table.h"),
    Path("edge/binding/collector.h"),
    Path("edge/binding/network_inputs.h"),
    Path("edge/binding/pictures.h"),
    Path("edge/binding/splitter.h"),
]
DIRECTORIES = [Path("csrc"), Path("edge/binding")]

COMPILER_FLAGS = [
    *runpy.run_path("csrc/build.py")["FLAGS"],
    "-O3",
    "-g0",
    "-fno-wrapv",  # undoes a flag of Python's own build, which hinders loop optimisation
]


def declarations(header: Path) -> str:
    """The header without the preprocessor lines, which cffi does not read."""
    text = re.sub(r"#ifdef __cplusplus.*?#endif", "", header.read_text("utf-8"), flags=re.DOTALL)
    constants = re.findall(r"^#define (\w+) (\d+|INT\w+)$", text, flags=re.MULTILINE)
    text = re.sub(r"^#.*$", "", text, flags=re.MULTILINE).replace("EDGEVQ_API ", "")
    lines = [f"#define {name} {value if value.isdigit() else '...'}" for name, value in constants]
    return "\n".join([*lines, text])


def files(*patterns: str) -> list[str]:
    found = (path for root in DIRECTORIES for pattern in patterns for path in root.rglob(pattern))
    return sorted(path.as_posix() for path in found)


ffi = FFI()
ffi.cdef("\n".join(declarations(header) for header in HEADERS))
ffi.set_source(
    "edgevq._native",
    "\n".join(f'#include "{header.name}"' for header in HEADERS),
    sources=files("*.c"),
    depends=files("*.h", "*.def", "*.inc"),
    include_dirs=["csrc", "csrc/include", "edge/binding"],
    extra_compile_args=COMPILER_FLAGS,
    py_limited_api=True,
)
