"""From the bytes of a saved table to its text."""

import codecs
import gzip
import io
import logging
import tempfile
import zlib
from collections.abc import Iterator
from typing import IO, cast

from edgevq.errors import describe_os_error
from edgevq.tables.conventions import TableError

MAX_BYTES = 256 << 20
MAX_LINE = 4 << 20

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
_LEGACY = "cp1252"
_BLOCK_BYTES = 64 << 10
_COPY_IN_MEMORY = 4 << 20

_log = logging.getLogger("edgevq")


def decode(data: bytes, name: str) -> str:
    """The text of the table called `name`, whichever way it was encoded."""
    with SavedText(io.BytesIO(data), name) as text:
        return "".join(text.pieces())


class SavedText:
    """A file's text, which can be read any number of times and is never in memory whole.

    What came through a pipe or gzip is kept in a temporary file that has no name.
    """

    def __init__(self, file: IO[bytes], name: str) -> None:
        self.name = name
        self._copies: list[IO[bytes]] = []
        try:
            self._open(file)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> "SavedText":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        for copy in self._copies:
            copy.close()

    def pieces(self) -> Iterator[str]:
        errors = "replace" if self._encoding == _LEGACY else "strict"
        decoder = codecs.getincrementaldecoder(self._encoding)(errors)
        for offset in range(0, self._size, _BLOCK_BYTES):
            is_last = offset + _BLOCK_BYTES >= self._size
            block = self._read(offset, _BLOCK_BYTES)
            try:
                piece = decoder.decode(block, is_last).replace("\ufeff", "")
            except UnicodeDecodeError as error:
                place = offset + len(block) - len(error.object) + error.start
                raise _NotValid(
                    f"{self.name} is not valid {self._encoding} at byte {place}"
                ) from None
            yield piece.rstrip("\x1a") if is_last else piece

    def lines(self) -> Iterator[str]:
        """With their ends, which may be those of any system."""
        rest = ""
        for piece in self.pieces():
            *whole, rest = io.StringIO(rest + piece, newline="").readlines() or [""]
            if len(rest) > MAX_LINE:
                raise TableError(f"{self.name} has a line over the limit of {MAX_LINE >> 20} MiB")
            yield from whole
        yield rest

    def _open(self, file: IO[bytes]) -> None:
        self._file = file if file.seekable() and not file.tell() else self._copy(file)
        if self._read(0, len(_GZIP)) == _GZIP:
            self._file.seek(0)
            try:
                self._file = self._copy(
                    cast(IO[bytes], gzip.GzipFile(fileobj=self._file, mode="r"))
                )
            except (OSError, EOFError, zlib.error) as error:
                raise TableError(f"{self.name} is a damaged gzip file: {error}") from None
        if not (size := self._file.seek(0, io.SEEK_END)) and self._read(0, 1):
            self._file.seek(0)  # a device, which has contents and no size
            self._file = self._copy(self._file)
            size = self._file.tell()
        self._size = size
        if size > MAX_BYTES:
            raise TableError(
                f"{self.name} is larger than the limit of {MAX_BYTES >> 20} MiB; split it"
            )
        head = self._read(0, 200)
        if head.startswith(_WORKBOOKS):
            raise TableError(f"{self.name} is a workbook or an archive; save the sheet as CSV")
        self._choose_encoding(_declared_encoding(head))

    def _choose_encoding(self, declared: str | None) -> None:
        self._encoding = declared or "utf-8"
        try:
            self._require_text()
        except _NotValid:
            if declared:
                raise
            self._encoding = _LEGACY
            self._require_text()
            # Numbers are the same in every code page, so only names can come out wrong.
            _log.warning(
                "%s is not UTF-8, so it was read as Windows-1252; check accented text", self.name
            )

    def _require_text(self) -> None:
        if any("\0" in piece for piece in self.pieces()):
            raise TableError(f"{self.name} is a binary file, not a CSV table")

    def _read(self, offset: int, count: int) -> bytes:
        """Each reading keeps its own place, so one may start while another is under way."""
        self._file.seek(offset)
        return self._file.read(count)

    def _copy(self, source: IO[bytes]) -> IO[bytes]:
        copy = cast(IO[bytes], tempfile.SpooledTemporaryFile(_COPY_IN_MEMORY))  # noqa: SIM115
        self._copies.append(copy)
        while copy.tell() <= MAX_BYTES and (block := source.read(_BLOCK_BYTES)):
            try:
                copy.write(block)
            except OSError as error:
                raise TableError(
                    f"cannot copy {self.name} to a temporary file: {describe_os_error(error)}"
                ) from None
        return copy


class _NotValid(TableError):
    """The bytes are not text in the encoding that was tried."""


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
