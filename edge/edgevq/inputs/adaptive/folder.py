"""Fetches what a local playlist names: files in its folder or below, and nothing else."""

from __future__ import annotations

import os
import re
import urllib.parse

from edgevq.errors import UnsupportedError, describe_os_error
from edgevq.inputs.playlists import ByteRange, Fetched
from edgevq.support.terminal import printable


class Folder:
    """Its failures are all `UnsupportedError`, since trying again would not help."""

    def __init__(self, playlist: str) -> None:
        self.url = os.path.abspath(playlist)
        self._root = os.path.realpath(os.path.dirname(self.url))

    def fork(self) -> Folder:
        return self

    def resolve(self, base: str, reference: str) -> str:
        """Packagers write a file's name either as it is, or escaped as in a URL."""
        if (
            not re.match(r"[a-z][a-z0-9+.-]*://", reference, re.IGNORECASE)
            and "\0" not in reference
        ):
            escaped = urllib.parse.unquote(reference.partition("?")[0]).replace("\0", "")
            names = (reference, escaped, reference.replace("\\", "/"))
            paths = [os.path.join(os.path.dirname(base), name) for name in names]
            path = os.path.realpath(next(filter(os.path.exists, paths), paths[0]))
            if os.path.commonpath([self._root, path]) == self._root:
                return path
        raise UnsupportedError("a local playlist may lead only to files in or below its folder")

    def get(self, url: str, limit: int, part: ByteRange | None = None) -> Fetched:
        name = printable(os.path.basename(url))
        if os.path.exists(url) and not os.path.isfile(url):
            raise UnsupportedError(f"{name} is not a plain file")
        try:
            with open(url, "rb") as file:
                size = os.fstat(file.fileno()).st_size
                file.seek(min(part.start, size) if part else 0)
                return Fetched(file.read(min(part.size if part else size, limit + 1)), url)
        except OSError as error:
            raise UnsupportedError(f"cannot open {name}: {describe_os_error(error)}") from error

    def close(self) -> None:
        pass
