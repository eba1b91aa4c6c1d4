"""Tells what UDP datagrams carry, for captures and live streams alike."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from edgevq.core.codecs import is_byte_stream

AUDIO_TYPES = range(24)  # RFC 3551, 6

_RTCP_TYPES = range(192, 224)  # RFC 5761, 4
_TS_RUN = re.compile(rb"(?:G[^G].{186}){3}G|(?:G[^G].{190}){3}G|(?:G[^G].{202}){3}G", re.DOTALL)


class RtpLabel(NamedTuple):
    ssrc: int
    payload_type: int


def rtp_label(datagram: bytes) -> RtpLabel | None:
    """None for what is not RTP."""
    if len(datagram) < 12 or datagram[0] >> 6 != 2 or datagram[1] in _RTCP_TYPES:
        return None
    return RtpLabel(int.from_bytes(datagram[8:12], "big"), datagram[1] & 0x7F)


def recognise(datagrams: Sequence[bytes]) -> str | None:
    """The meter's format for some successive datagrams, or None if they do not show it yet."""
    labels = [label for datagram in datagrams if (label := rtp_label(datagram))]
    if len(set(labels)) < len(labels):
        return "rtp"
    rest = b"".join(datagram for datagram in datagrams if not rtp_label(datagram))
    if _TS_RUN.search(rest):
        return "ts"
    # Fewer bytes could be the first packets of a transport stream.
    return "annexb" if len(rest) > 1000 and is_byte_stream(rest, is_all=False) else None


def foreign_header(datagrams: Sequence[bytes]) -> int:
    """The size of a header that another protocol puts before whole packets of MPEG-TS, or 0.

    A stream that is merely cut at any byte has its packets at another place in each datagram.
    """
    sizes = set()
    for datagram in datagrams:
        size = len(datagram) % 188
        syncs = datagram[size::188]
        if len(syncs) > 1:
            is_bare = datagram[:1] == b"G" and datagram[188:189] == b"G"
            sizes.add(size if syncs.count(b"G") == len(syncs) and not is_bare else 0)
    return sizes.pop() if len(sizes) == 1 else 0
