"""Checks that a built library is what an integrator was promised."""

import re
from dataclasses import dataclass
from pathlib import Path

from csrc.build import CORE
from firmware_sim.targets import Target
from firmware_sim.tools import run_tool

MAX_AARCH64_BYTES = 590 * 1024
ANDROID_PAGE_BYTES = 16 * 1024

_ALLOWED_IMPORTS = re.compile(r"memcpy|memmove|memset|__aeabi_\w+|_GLOBAL_OFFSET_TABLE_")
# Sections that are loaded but never written, once addresses have been filled in.
_CONSTANT_SECTIONS = re.compile(
    r"\.(text|rodata|data\.rel\.ro|eh_frame|ARM\.ex)|__(text|const|cstring|literal|eh_frame)"
)
_MUTABLE_SECTIONS = re.compile(r"\.t?(data|bss)(?!\.rel\.ro)|__(data|bss|common|thread)")


@dataclass(frozen=True)
class Library:
    object_format: str
    imports: frozenset[str]
    exports: frozenset[str]
    size: int  # code, constants and default models
    mutable_size: int


def inspect_library(path: Path, target: Target) -> Library:
    def symbols(*selection: str) -> frozenset[str]:
        lines = run_tool("llvm-nm", "--just-symbol-name", *selection, path).splitlines()
        names = (line for line in lines if line and not line.endswith(":"))
        return frozenset(name.removeprefix("_") if target.is_apple else name for name in names)

    def size(sections: re.Pattern[str]) -> int:
        return sum(int(line.split()[1]) for line in listing if sections.match(line))

    listing = run_tool("llvm-size", "-A", path).splitlines()
    formats = re.findall(r"^format: (.+)", run_tool("llvm-readobj", path).lower(), re.MULTILINE)
    return Library(
        object_format=", ".join(sorted(set(formats))),
        imports=symbols("--undefined-only"),
        exports=symbols("--defined-only", "--extern-only"),
        size=size(_CONSTANT_SECTIONS),
        mutable_size=size(_MUTABLE_SECTIONS),
    )


def public_functions() -> frozenset[str]:
    header = "".join(path.read_text() for path in (CORE / "include").glob("*.h"))
    return frozenset(re.findall(r"^EDGEVQ_API [^(]*\b(edgevq_\w+)\(", header, re.MULTILINE))


def find_faults(library: Library, target: Target) -> list[str]:
    """Each way in which the library breaks a promise, in words."""
    imports = {name for name in library.imports if not _ALLOWED_IMPORTS.fullmatch(name)}
    if target.is_apple:
        imports -= {"bzero", "__bzero"}
    names = {
        "needs": imports,
        "exports": library.exports - public_functions(),
        "lacks": public_functions() - library.exports,
    }
    faults = [f"{verb} {', '.join(sorted(found))}" for verb, found in names.items() if found]
    if library.object_format != target.object_format:
        faults.append(f"is {library.object_format}, not {target.object_format}")
    if library.mutable_size:
        faults.append(f"has {library.mutable_size} bytes of mutable globals")
    if target.name == "linux-aarch64" and library.size > MAX_AARCH64_BYTES:
        faults.append(f"has {library.size} bytes, more than {MAX_AARCH64_BYTES}")
    return faults


def find_alignment_faults(shared_library: Path) -> list[str]:
    """Android 15 may have pages of 16 KiB, and then loads no library that is less aligned."""
    lines = run_tool("llvm-readelf", "--program-headers", "--wide", shared_library).splitlines()
    least = min(int(line.split()[-1], 16) for line in lines if line.split()[:1] == ["LOAD"])
    if least >= ANDROID_PAGE_BYTES:
        return []
    return [f"is aligned to {least} bytes when linked, not {ANDROID_PAGE_BYTES}"]
