"""From the bytes of a saved table to its text."""

import codecs
import gzip
import io
import logging
import zlib

from edgevq.tables.conventions import TableError

MAX_BYTES = 256 << 20

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_GZIP = b"\x1f\x8b"

_log = logging.getLogger("edgevq")


def decode(data: bytes, name: str) -> str:
    """The text of the table called `name`, whichever way it was encoded."""
    if data.startswith(_GZIP):
        data = _unzip(data, name)
    if len(data) > MAX_BYTES:
        raise TableError(f"{name} is larger than the limit of {MAX_BYTES >> 20} MiB; split it")
    if data.startswith(_WORKBOOKS):
        raise TableError(f"{name} is a workbook or an archive; save the sheet as CSV")
    encoding = _declared_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
        is_legacy = False
    except UnicodeDecodeError as error:
        if encoding:
            raise TableError(f"{name} is not valid {encoding} at byte {error.start}") from None
        text = data.decode("cp1252", "replace")
        is_legacy = True
    if "\0" in text:
        raise TableError(f"{name} is a binary file, not a CSV table")
    if is_legacy:
        # Numbers are the same in every code page, so only names can come out wrong.
        _log.warning("%s is not UTF-8, so it was read as Windows-1252; check accented text", name)
    return text.replace("\ufeff", "").rstrip("\x1a")


def _unzip(data: bytes, name: str) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as stream:
            return stream.read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise TableError(f"{name} is a damaged gzip file: {error}") from None


def _declared_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = data[0:200:2], data[1:200:2]
    if 2 * odd.count(0) > len(odd) and 0 not in even:
        return "utf-16-le"
    if 2 * even.count(0) > len(even) and 0 not in odd:
        return "utf-16-be"
    return None
