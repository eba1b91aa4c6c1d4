"""Reads the parameter sets in a session description (RFC 6184, 8.1 and RFC 7798, 7.1)."""

import base64
import binascii
import os
import re
from dataclasses import dataclass

from edgevq.core.codecs import CODECS
from edgevq.errors import InputError, UnsupportedError, describe_os_error
from edgevq.inputs.codecs import ANY_READABLE

MAX_BYTES = 1 << 20

_MEDIA = re.compile(r"^\W*m\s*=\s*\w+\s+(\d{1,5})\S*\s+(\S+)", re.IGNORECASE)
_FORMAT = re.compile(r"fmtp\s*:\s*(\d{1,3})\s", re.IGNORECASE)
_SETS = re.compile(r"(sprop-(?:parameter-sets|[vsp]ps))\s*=\s*\"?([^;\"]*)", re.IGNORECASE)
_NAMES = "|".join(filter(None, (n for c in CODECS.values() for n in (c.rtp_name, c.name))))
_VIDEO = re.compile(rf"rtpmap\s*:.*({_NAMES}|MP2T)|m\s*=\s*video.*\s33\b", re.IGNORECASE)
_DECODING_ORDER = re.compile(r"sprop-max-don-diff\s*=\s*0*[1-9]", re.IGNORECASE)
# Each parameter, in the order that a decoder needs, with the first bytes that its units may have.
_HEADERS = {
    "sprop-parameter-sets": bytes(kind | rank << 5 for kind in (7, 8) for rank in range(4)),
    "sprop-vps": b"\x40",
    "sprop-sps": b"\x42",
    "sprop-pps": b"\x44",
}


@dataclass(frozen=True)
class ParameterSets:
    """Those of one payload type. `data` holds NAL units with start codes."""

    port: int | None
    payload_type: int | None
    data: bytes


def read_sdp(path: str | os.PathLike[str]) -> list[ParameterSets]:
    """The list is empty if the description has video whose parameter sets travel in the stream."""
    return parse_sdp(_read_text(path), os.fspath(path))


def parse_sdp(text: str, origin: str) -> list[ParameterSets]:
    found = []
    port = None
    for number, line in enumerate(text.splitlines(), 1):
        if media := _MEDIA.match(line):
            port = int(media[1])
        elif "sprop" in line.lower():
            line, place = line[:8192], f"{origin}, line {number}"
            if _DECODING_ORDER.search(line):
                raise UnsupportedError(
                    f"{place}: interleaved HEVC (sprop-max-don-diff) is not read"
                )
            if sets := {name.lower(): value for name, value in _SETS.findall(line)}:
                data = b"".join(_decode_units(sets[n], n, place) for n in _HEADERS if n in sets)
                kind = _FORMAT.search(line)
                found.append(ParameterSets(port, int(kind[1]) if kind else None, data))
    if not found and not any(_VIDEO.search(line[:200]) for line in text.splitlines()):
        raise InputError(f"{origin} is not an SDP file that describes {ANY_READABLE} video")
    return found


def choose_sets(
    offered: list[ParameterSets], port: int | None, payload_type: int | None = None
) -> bytes:
    """The sets that best match a flow. A port may have been translated, so neither must match."""
    if not offered:
        return b""
    return max(offered, key=lambda s: (s.payload_type == payload_type, s.port == port)).data


def _read_text(path: str | os.PathLike[str]) -> str:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {describe_os_error(error)}") from error
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is too large to be an SDP file")
    # All that matters is ASCII, which is what remains of any encoding without its other bytes.
    return data.replace(b"\xc2\xa0", b" ").replace(b"\0", b"").decode("ascii", "ignore")


def _decode_units(text: str, name: str, place: str) -> bytes:
    try:
        parts = ["".join(part.split()).rstrip("=") for part in text.split(",")]
        units = [base64.b64decode(p + "=" * (-len(p) % 4), validate=True) for p in parts if p]
    except binascii.Error:
        raise InputError(f"{place}: {name} is not valid base64") from None
    units = [re.sub(rb"^\0{2,3}\x01", b"", unit) for unit in units]  # some cameras leave these in
    if units and not any(unit and unit[0] in _HEADERS[name] for unit in units):
        codec = "H.264" if name == "sprop-parameter-sets" else "HEVC"
        raise InputError(f"{place}: {name} holds no {codec} parameter set")
    return b"".join(b"\0\0\0\1" + unit for unit in units)
