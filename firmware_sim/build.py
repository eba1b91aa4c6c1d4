"""Builds the core as a static library for a target, and links programs against it."""

import contextlib
import fcntl
import hashlib
import os
import shutil
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from csrc.build import CORE, DEVICE_FLAGS, FLAGS, WARNINGS, core_sources, sources_for_size
from firmware_sim.targets import Target
from firmware_sim.tools import BUILD, ROOT, find_tool, run_tool

BOX_SOURCES = sorted((ROOT / "firmware_sim" / "box").glob("*.c"))
COMMON_FLAGS = (*FLAGS, "-O2", *WARNINGS, f"-I{CORE / 'include'}")
# A stack protector would need the C library's help.
_CORE_FLAGS = (f"-I{CORE}", *DEVICE_FLAGS, "-fno-stack-protector", "-fPIC")


def build_library(target: Target) -> Path:
    """Returns libedgevq.a. It holds one object, so that the core's inner names can be local."""
    folder = BUILD / target.name
    library = folder / "libedgevq.a"
    flags = (*target.flags, *COMMON_FLAGS, *_CORE_FLAGS)
    if target.is_apple:
        flags += ("-emit-llvm",)
    # papers.c reads the flag, and holds what is then called in place of the papers' code.
    sources = [
        path
        for path in core_sources()
        if not any(map(path.parent.match, target.left_out)) or path.name == "papers.c"
    ]
    small = sorted(sources_for_size().intersection(sources))
    fast = [path for path in sources if path not in small]
    with locked(folder):
        objects = compile_objects(target.compiler, flags, fast, folder)
        objects += compile_objects(target.compiler, (*flags, "-Os"), small, folder)
        if is_stale(library, [*objects, Path(__file__)]):
            merged = folder / "edgevq.o"
            (_merge_bitcode if target.is_apple else _merge_elf)(target, objects, merged)
            run_tool("llvm-ar", "rcs", library, merged)
    return library


def link_for_android(target: Target, flags: Sequence[str] | None = None) -> Path:
    """Links a shared library with the flags that CMake gives an app's."""
    if flags is None:
        flags = (ROOT / "platforms" / "android" / "link_flags.txt").read_text().split()
    library = build_library(target)
    shared = library.with_suffix(".so")
    linker = ("-fuse-ld=lld", "-shared", "-nostdlib", "-Wl,--whole-archive")
    with locked(library.parent):
        run_tool(target.compiler, *target.flags, *linker, *flags, library, "-o", shared)
    return shared


def build_program(
    target: Target,
    name: str,
    sources: Sequence[Path],
    flags: Sequence[str] = (),
    libraries: Sequence[str] = (),
) -> Path:
    """Links a program that sees only the public headers.

    Without `libraries` it needs no C library at run time.
    """
    library = build_library(target)
    program = library.with_name(name)
    with locked(library.parent):
        objects = compile_objects(target.linker, (*COMMON_FLAGS, *flags), sources, library.parent)
        if is_stale(program, [*objects, library]):
            static = ["-static"] if target.object_format and not libraries else []
            run_tool(target.linker, *static, *objects, library, *libraries, "-o", program)
    return program


def build_box(target: Target) -> Path:
    return build_program(target, "box", BOX_SOURCES)


def compile_objects(
    compiler: str, flags: Sequence[str], sources: Sequence[Path], folder: Path
) -> list[Path]:
    """Compiles the sources whose text, headers or flags have changed.

    ccache, where it is installed, also shares a file between builds whose macros do not touch it.
    """
    command = ("ccache", find_tool(compiler)) if shutil.which("ccache") else (compiler,)

    def compile_one(source: Path) -> Path:
        key = hashlib.sha256(repr((compiler, flags, source)).encode()).hexdigest()[:8]
        output = folder / "objects" / f"{source.stem}-{key}.o"
        rule = output.with_suffix(".d")
        if not rule.exists() or is_stale(output, _prerequisites(rule)):
            run_tool(*command, *flags, "-MMD", "-MT", "object", "-c", source, "-o", output)
        return output

    (folder / "objects").mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(compile_one, sources))


def is_stale(output: Path, inputs: Sequence[Path]) -> bool:
    return not output.exists() or any(
        not path.exists() or path.stat().st_mtime_ns > output.stat().st_mtime_ns for path in inputs
    )


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Makes the folder, and keeps other processes from building in it."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


def _prerequisites(rule: Path) -> list[Path]:
    words = rule.read_text().replace("\\\n", " ").replace("\\ ", "\0").split()
    return [Path(word.replace("\0", " ")) for word in words[1:]]


def _merge_elf(target: Target, objects: Sequence[Path], merged: Path) -> None:
    run_tool("ld.lld", "-r", *objects, "-o", merged)
    run_tool("llvm-objcopy", "--wildcard", "--keep-global-symbol=edgevq_*", merged)


def _merge_bitcode(target: Target, objects: Sequence[Path], merged: Path) -> None:
    """lld cannot link Mach-O objects into one, so they are joined before code is generated."""
    bitcode = merged.with_suffix(".bc")
    run_tool("llvm-link", *objects, "-o", bitcode)
    public = "-internalize-public-api-list=" + ",".join(_public_names(bitcode))
    run_tool("opt", "-passes=internalize", public, bitcode, "-o", bitcode)
    generate_only = ("-O2", "-Xclang", "-disable-llvm-passes", "-c")
    run_tool(target.compiler, *target.flags, *generate_only, bitcode, "-o", merged)


def _public_names(bitcode: Path) -> list[str]:
    names = run_tool("llvm-nm", "--just-symbol-name", "--defined-only", bitcode).split()
    return [name[1:] for name in names if name.startswith("_edgevq_")]
