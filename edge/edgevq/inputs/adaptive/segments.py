"""Fetches a segment, and decrypts it where its key is public."""

import base64
import binascii
import contextlib
import urllib.parse

from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs.adaptive.folder import Folder
from edgevq.inputs.http import Client
from edgevq.inputs.playlists import Key, Resource, Segment
from edgevq.inputs.trust import LoginRefused

MAX_SEGMENT_BYTES = 256 << 20

_KEY_BYTES = 16

Fetcher = Client | Folder


class Encrypted(UnsupportedError):
    """In a way that only a licensed player can undo."""


FINAL_ERRORS = (LoginRefused, Encrypted)  # nothing is tried after these


class SegmentLoader:
    """Keeps the last key and map, which most segments share with the one before."""

    def __init__(self, fetcher: Fetcher) -> None:
        self._fetcher = fetcher
        self._mirror = 0
        self._key: tuple[str, bytes] = ("", b"")
        self._map: tuple[Resource | None, bytes] = (None, b"")

    def forget(self) -> None:
        """An encoder that starts again may put a new key or map at the old address."""
        self._key, self._map = ("", b""), (None, b"")

    def header(self, segment: Segment) -> bytes:
        if segment.map and segment.map != self._map[0]:
            self._map = (segment.map, self.fetch(segment.map, segment.sequence))
        return self._map[1] if segment.map else b""

    def fetch(self, resource: Resource, sequence: int = 0) -> bytes:
        key, part = resource.key, resource.part
        if key and key.is_secret and key.method == "AES-128":
            raise Encrypted("whole segments are encrypted with DRM, so no header can be read")
        data = self.get(resource, MAX_SEGMENT_BYTES)
        if len(data) > MAX_SEGMENT_BYTES:
            raise UnsupportedError(f"it is over the limit of {MAX_SEGMENT_BYTES >> 20} MiB")
        if part and len(data) != part.size:
            raise InputError("its byte range was not delivered whole")
        if key is None or key.is_secret:
            return data
        iv = key.iv or (sequence % 2**128).to_bytes(16, "big")
        return _decrypt(data, self._secret(key, resource.base), iv)

    def get(self, resource: Resource, limit: int) -> bytes:
        """From the first of its mirrors that works, beginning with the one that last did."""
        uris = (resource.uri, *resource.mirrors)
        for untried in reversed(range(len(uris))):
            try:
                url = self._fetcher.resolve(resource.base, uris[self._mirror % len(uris)])
                data = self._fetcher.get(url, limit, resource.part).data
                break
            except InputError as error:
                if not untried or isinstance(error, FINAL_ERRORS):
                    raise
                self._mirror += 1
        return data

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
            secret = self._fetcher.get(url, _KEY_BYTES).data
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
