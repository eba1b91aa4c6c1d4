"""How the core is compiled, for the builds that Python drives. It needs only the standard library.

The sources are every C file under this folder. flags.txt has the flags that every build needs, and
CMake and make read it too. It turns fused multiply-adds off, because they would round differently
from one processor to another.
"""

from pathlib import Path

CORE = Path(__file__).resolve().parent
FLAGS = tuple((CORE / "flags.txt").read_text("ascii").split())
WARNINGS = ("-Wall", "-Wextra", "-Werror")
INCLUDE_DIRECTORIES = (CORE, CORE / "include")


def core_sources(*folders: str) -> list[Path]:
    """All of them, or those under some folders."""
    return sorted(path for name in folders or ["."] for path in (CORE / name).rglob("*.c"))
