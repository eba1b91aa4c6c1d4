"""Reads the parameter sets that a session description carries out of band (RFC 6184, 8.1)."""

import base64
import binascii
import os
import re
from dataclasses import dataclass

from edgevq.errors import InputError, describe_os_error

MAX_BYTES = 1 << 20

_MEDIA = re.compile(r"^\W*m\s*=\s*\w+\s+(\d{1,5})\S*\s+(\S+)", re.IGNORECASE)
_SETS = re.compile(
    r"(?:fmtp\s*:\s*(\d{1,3})\s.*)?sprop-parameter-sets\s*=\s*\"?([^;\"]*)", re.IGNORECASE
)
_H264 = re.compile(r"rtpmap\s*:.*(H264|MP2T)|m\s*=\s*video.*\s33\b", re.IGNORECASE)
_SPS, _PPS = 7, 8


@dataclass(frozen=True)
class ParameterSets:
    """Those of one payload type. `data` holds NAL units with start codes."""

    port: int | None
    payload_type: int | None
    data: bytes


def read_sdp(path: str | os.PathLike[str]) -> list[ParameterSets]:
    """The list is empty if the description has H.264 whose parameter sets travel in the stream."""
    text = _read_text(path)
    found = []
    port = None
    for number, line in enumerate(text.splitlines(), 1):
        if media := _MEDIA.match(line):
            port = int(media[1])
        elif "sprop" in line.lower() and (sets := _SETS.search(line[:8192])):
            data = _decode_units(sets[2], f"{path}, line {number}")
            found.append(ParameterSets(port, int(sets[1]) if sets[1] else None, data))
    if not found and not any(_H264.search(line[:200]) for line in text.splitlines()):
        raise InputError(f"{path} is not an SDP file that describes H.264 video")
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


def _decode_units(text: str, place: str) -> bytes:
    try:
        parts = ["".join(part.split()).rstrip("=") for part in text.split(",")]
        units = [base64.b64decode(p + "=" * (-len(p) % 4), validate=True) for p in parts if p]
    except binascii.Error:
        raise InputError(f"{place}: sprop-parameter-sets is not valid base64") from None
    units = [re.sub(rb"^\0{2,3}\x01", b"", unit) for unit in units]  # some cameras leave these in
    if units and not any(unit and unit[0] & 0x9F in (_SPS, _PPS) for unit in units):
        raise InputError(f"{place}: sprop-parameter-sets holds no H.264 parameter set")
    return b"".join(b"\0\0\0\1" + unit for unit in units)
