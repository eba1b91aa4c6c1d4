"""Fetches a segment, decrypts it, and turns it into chunks for the core."""

import base64
import binascii
import contextlib
import io
import urllib.parse
from typing import NamedTuple

from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs.hls.folder import Folder
from edgevq.inputs.hls.playlist import Key, Resource, Segment
from edgevq.inputs.http import Client
from edgevq.inputs.reader import Reader
from edgevq.inputs.sniff import Kind, describe_other, read_head
from edgevq.inputs.source import Chunk

MAX_SEGMENT_BYTES = 256 << 20

_CHUNK_BYTES = 256 << 10
_KEY_BYTES = 16

Fetcher = Client | Folder


class Encrypted(UnsupportedError):
    """In a way that only a licensed player can undo."""


class Media(NamedTuple):
    format: str  # the meter's
    chunks: list[Chunk]


class SegmentLoader:
    """Keeps the last key and map, which most segments share with the one before."""

    def __init__(self, fetcher: Fetcher) -> None:
        self._fetcher = fetcher
        self._key: tuple[str, bytes] = ("", b"")
        self._map: tuple[Resource | None, bytes] = (None, b"")

    def forget(self) -> None:
        """An encoder that starts again may put a new key or map at the old address."""
        self._key, self._map = ("", b""), (None, b"")

    def fetch(self, resource: Resource, sequence: int) -> bytes:
        key, part = resource.key, resource.part
        if key and key.method != "AES-128":
            raise Encrypted("the video is encrypted with DRM or SAMPLE-AES; edgevq reads AES-128")
        url = self._fetcher.resolve(resource.base, resource.uri)
        data, _ = self._fetcher.get(url, MAX_SEGMENT_BYTES, part)
        if len(data) > MAX_SEGMENT_BYTES:
            raise UnsupportedError(f"it is over the limit of {MAX_SEGMENT_BYTES >> 20} MiB")
        if part and len(data) != part.size:
            raise InputError("its byte range was not delivered whole")
        if key is None:
            return data
        iv = key.iv or (sequence % 2**128).to_bytes(16, "big")
        return _decrypt(data, self._secret(key, resource.base), iv)

    def demux(self, segment: Segment, data: bytes) -> Media:
        """A segment's name tells nothing: its format is told from the content."""
        if segment.map and segment.map != self._map[0]:
            self._map = (segment.map, self.fetch(segment.map, segment.sequence))
        header = self._map[1] if segment.map else b""
        is_fragment = data[4:8].isalpha() and b"moof" in data and data[:1] != b"G"
        if is_fragment:
            return _demux_container(header + data)
        kind, head = read_head(io.BytesIO(data).read)
        if kind is Kind.CONTAINER:
            return _demux_container(data)
        if kind is not Kind.TS:
            what = describe_other(head) or "it is neither MPEG-TS nor fragmented MP4"
            raise InputError(what if data else "it is empty")
        # A map may hold a transport stream's tables; an MP4 header is left from before an advert.
        data = header + data if header[:1] == b"G" else data
        starts = range(0, len(data), _CHUNK_BYTES)
        return Media("ts", [Chunk(data[start : start + _CHUNK_BYTES]) for start in starts])

    def _secret(self, key: Key, base: str) -> bytes:
        if key.uri[:5].lower() == "data:":
            kind, _, text = key.uri.partition(",")
            secret = urllib.parse.unquote_to_bytes(text)
            if kind.lower().endswith(";base64"):
                with contextlib.suppress(binascii.Error):
                    secret = base64.b64decode(secret + b"==")
        elif (url := self._fetcher.resolve(base, key.uri)) == self._key[0]:
            secret = self._key[1]
        else:
            secret, _ = self._fetcher.get(url, _KEY_BYTES)
            self._key = (url, secret)
        if len(secret) != _KEY_BYTES:
            raise InputError(f"its key is not {_KEY_BYTES} bytes long")
        return secret


def _decrypt(data: bytes, secret: bytes, iv: bytes) -> bytes:
    from cryptography.hazmat.primitives import ciphers, padding

    decryptor = ciphers.Cipher(ciphers.algorithms.AES(secret), ciphers.modes.CBC(iv)).decryptor()
    unpadder = padding.PKCS7(128).unpadder()
    try:
        return unpadder.update(decryptor.update(data) + decryptor.finalize()) + unpadder.finalize()
    except ValueError:
        raise InputError("it cannot be decrypted: its key is wrong, or it is cut short") from None


def _demux_container(data: bytes) -> Media:
    try:
        from edgevq.inputs.containers import find_video, open_demuxer, read_track
    except ImportError as error:
        raise UnsupportedError(f"MP4 segments need PyAV ({error}): pip install av") from error

    with open_demuxer(Reader(io.BytesIO(data), None)) as container:
        return Media("packets", list(read_track(container, find_video(container), [])))
