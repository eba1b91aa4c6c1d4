"""Tells a manifest by its first bytes, with none of the libraries that reading it needs."""

import os
import re

HEAD_BYTES = 8 << 10  # XML may open with long comments

_HLS = re.compile(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*#\0?E\0?X\0?T\0?M\0?3\0?U")
_DASH = re.compile(
    rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*(<[?!].*)?<(!DOCTYPE\s+|\w{1,20}:)?MPD[\s>]", re.DOTALL
)


def is_manifest(head: bytes) -> bool:
    return is_hls(head) or bool(_DASH.match(head[:HEAD_BYTES].replace(b"\0", b"")))


def is_hls(head: bytes) -> bool:
    return bool(_HLS.match(head))


def holds_manifest(path: str) -> bool:
    try:
        if not os.path.isfile(path):  # a pipe must not be read twice
            return False
        with open(path, "rb") as file:
            return is_manifest(file.read(HEAD_BYTES))
    except OSError:
        return False
