"""Decrypts SRTP (RFC 3711) with the key that the server's own description gives (RFC 4568)."""

import base64
import hmac
import re

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from edgevq.errors import UnsupportedError

_CRYPTO = re.compile(
    r"\d+ +AES_CM_128_HMAC_SHA1_(80|32) +inline:([A-Za-z\d+/]{40})(?:\|[\d^]+)?(?:\|\d+:(\d\d?))?"
)
_FIXED_HEADER = 12


class Decrypter:
    def __init__(self, crypto: str) -> None:
        if not (found := _CRYPTO.match(crypto)):
            raise UnsupportedError("the video is encrypted with an SRTP suite that is not read")
        self._tag_size, self._key_index_size = int(found[1]) // 8, int(found[3] or 0)
        master = base64.b64decode(found[2])
        salt = int.from_bytes(master[16:], "big")
        self._key, self._signing_key, session_salt = (  # 4.3
            _counter_mode(master[:16], salt ^ label << 48, bytes(size))
            for label, size in enumerate((16, 20, 14))
        )
        self._salt = int.from_bytes(session_salt, "big")
        self._newest: int | None = None  # index, which is the sequence number with its wraps

    def decrypt(self, packet: bytes) -> bytes | None:
        """None for a packet whose signature is wrong."""
        signed = packet[: -self._tag_size - self._key_index_size]
        if len(signed) < _FIXED_HEADER:
            return None
        index = int.from_bytes(signed[2:4], "big")
        if self._newest is not None:
            index = self._newest + (index - self._newest + 2**15) % 2**16 - 2**15
        wraps = ((index >> 16) % 2**32).to_bytes(4, "big")
        tag = hmac.digest(self._signing_key, signed + wraps, "sha1")[: self._tag_size]
        if index < 0 or not hmac.compare_digest(tag, packet[-self._tag_size :]):
            return None
        self._newest = max(index, self._newest or 0)
        header = _FIXED_HEADER + 4 * (signed[0] & 15)
        if signed[0] & 0x10:
            header += 4 + 4 * int.from_bytes(signed[header + 2 : header + 4], "big")
        start = self._salt ^ int.from_bytes(signed[8:12], "big") << 48 ^ index  # 4.1.1
        return signed[:header] + _counter_mode(self._key, start, signed[header:])


def _counter_mode(key: bytes, start: int, data: bytes) -> bytes:
    counter = modes.CTR((start << 16).to_bytes(16, "big"))
    return Cipher(algorithms.AES(key), counter).encryptor().update(data)
