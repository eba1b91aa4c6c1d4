"""Reads the lines of a log that may be gzipped, in UTF-16, or cut off anywhere."""

from __future__ import annotations

import codecs
import contextlib
import gzip
import sys
import zlib
from collections.abc import Callable, Iterator
from typing import Any

from edgevq.errors import InputError, describe_os_error

MAX_LINE = 1 << 20

_BLOCK_BYTES = 256 << 10
_GZIP = b"\x1f\x8b"
_OTHER_PACKERS = {
    b"BZh": "bzip2",
    b"\xfd7zXZ": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"PK\x03\x04": "zip",
}


def read_lines(name: str, warn: Callable[[str], None]) -> Iterator[bytes]:
    """`name` is a path, or - for standard input. What can be read comes before any error."""
    rest = b""
    for block in _as_utf8(_blocks(name, warn)):
        *lines, rest = (rest + block).split(b"\n")
        yield from lines
        if len(rest) > MAX_LINE:
            yield rest
            rest = b""
    yield rest


def _blocks(name: str, warn: Callable[[str], None]) -> Iterator[bytes]:
    try:
        with contextlib.ExitStack() as stack:
            file: Any = sys.stdin.buffer if name == "-" else stack.enter_context(open(name, "rb"))
            head = file.peek(8)
            if packer := next((p for m, p in _OTHER_PACKERS.items() if head.startswith(m)), None):
                raise InputError(f"this is a {packer} file; unpack it, or pipe it in as -")
            if head.startswith(_GZIP):
                file = stack.enter_context(gzip.GzipFile(fileobj=file))
            while block := file.read1(_BLOCK_BYTES):
                yield block
    except (EOFError, zlib.error, gzip.BadGzipFile):
        warn("the gzip file is cut off or damaged; it is read up to there")
    except OSError as error:
        raise InputError(f"cannot read: {describe_os_error(error)}") from None


def _as_utf8(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """PowerShell saves a command's output as UTF-16."""
    first = next(blocks, b"")
    if first.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        decoder = codecs.getincrementaldecoder("utf-16")("replace")
        yield decoder.decode(first).encode()
        yield from (decoder.decode(block).encode() for block in blocks)
    else:
        yield first.removeprefix(codecs.BOM_UTF8)
        yield from blocks
