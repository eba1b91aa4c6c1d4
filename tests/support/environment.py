"""Where things are, and what a test does when one is missing."""

import contextlib
import fcntl
import hashlib
import os
import re
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
CACHE = ROOT / "build" / "test-cache"
QUICK = "EDGEVQ_QUICK_TESTS"  # support/quick.py sets it
_SLOW_TOOLS = re.compile(r"(.*g)?cc|clang|cmake|javac|qemu-.*|chromium")


def shared_path(*parts):
    """A path under ../shared. The test is unavailable where that material is absent."""
    path = SHARED.joinpath(*parts)
    if not path.exists():
        unavailable(f"../shared/{'/'.join(parts)} is absent")
    return path


def shared_files(folder, pattern="*"):
    """The files of a shared folder, for `parametrize`: one unavailable case if it is absent."""
    paths = sorted(p for p in (SHARED / folder).glob(pattern) if p.suffix not in (".tsv", ".md"))
    absent = pytest.param(None, marks=pytest.mark.unavailable(f"../shared/{folder} is absent"))
    return [pytest.param(path, id=path.name) for path in paths] or [absent]


def unavailable(reason):
    """Skips the test, except in CI, which installs everything and so must run everything."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason, allow_module_level=True)


def require_tool(name):
    """The path of a program on PATH."""
    if QUICK in os.environ and _SLOW_TOOLS.fullmatch(Path(name).name):
        pytest.skip("it is left to `make test`", allow_module_level=True)
    return shutil.which(name) or unavailable(f"{name} is not installed")


def cached_file(name, key, make):
    """The file that `make(path)` writes, made once for each `key`, even by parallel workers."""
    path = CACHE / hashlib.sha256(repr(key).encode()).hexdigest()[:20] / name
    path.parent.mkdir(parents=True, exist_ok=True)
    with _locked(path.parent / "lock"):
        if not path.exists():
            partial = path.with_name(f"partial-{name}")
            make(partial)
            partial.replace(path)
    return path


@contextlib.contextmanager
def _locked(path):
    with path.open("w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield
