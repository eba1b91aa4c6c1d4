"""Writes files so that a failure or an interruption leaves the old contents in place."""

import contextlib
import os
from pathlib import Path

from edgevq.errors import Error, describe_os_error


def write_atomically(path: str | os.PathLike[str], contents: str | bytes) -> None:
    """Replaces the file in one step. Text is written as UTF-8, its line ends unchanged."""
    data = contents.encode("utf-8", "replace") if isinstance(contents, str) else contents
    target = Path(path)
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(data)  # a device or a pipe must not be replaced
        else:
            _replace(target.resolve(), data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise Error(f"cannot write {target}: {describe_os_error(error)}") from error


def _replace(target: Path, data: bytes) -> None:
    temporary = target.with_name(f".edgevq-{os.urandom(6).hex()}.tmp")
    try:
        with temporary.open("xb") as file:
            with contextlib.suppress(OSError):  # no old file, or a file system without modes
                temporary.chmod(target.stat().st_mode & 0o777)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
