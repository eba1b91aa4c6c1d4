"""How the core is compiled. It needs only the standard library.

The sources are every C file under this folder. Three lists beside it describe the build, and CMake
and the Swift package read them too:

- flags.txt has the flags that every build needs. It turns fused multiply-adds off, because they
  would round differently from one processor to another.
- device_flags.txt leaves out what firmware has no use for: unwind tables, and the features' prose.
- for_size.txt names the code that runs once a packet, slice or frame, and that of the papers, which
  no default model runs. It is compiled with -Os, and the rest with -O2.
"""

from pathlib import Path

CORE = Path(__file__).resolve().parent


def _words(name: str) -> tuple[str, ...]:
    return tuple((CORE / name).read_text("ascii").split())


FLAGS = _words("flags.txt")
DEVICE_FLAGS = _words("device_flags.txt")
FOR_SIZE = _words("for_size.txt")
WARNINGS = ("-Wall", "-Wextra", "-Werror")
INCLUDE_DIRECTORIES = (CORE, CORE / "include")


def core_sources(*folders: str) -> list[Path]:
    """All of them, or those under some folders."""
    return sorted(path for name in folders or ["."] for path in (CORE / name).rglob("*.c"))


def sources_for_size() -> set[Path]:
    return {path for pattern in FOR_SIZE for path in CORE.glob(pattern)}
