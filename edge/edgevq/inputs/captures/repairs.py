"""Finds the RTP flow that a retransmission or a parity packet is meant for.

Repair may come from any host and port. What ties it to a flow is its content, and that it reaches
the same receiver: one that was sent to another viewer mends nothing here.
"""

import ipaddress
from collections import deque
from dataclasses import dataclass, field

from edgevq.core.repair import is_repair
from edgevq.inputs.captures.addresses import FlowKey
from edgevq.inputs.datagram_formats import AUDIO_TYPES

_MAX_SENDERS = 256  # of which the one that has been quiet longest is forgotten
_MAX_CANDIDATES = 16
_MAX_SKIPPED = 1024
_MAX_UNASKED_COPIES = 4  # in a row; a sender of more carries the whole stream, as a relay does
_SETTLED = 64  # packets in a row that repair nothing, after which only one in so many is tried


@dataclass
class _Sender:
    key: FlowKey
    is_multicast: bool
    latest: bytes = b""  # of its packets that repair nothing
    unmatched: int = 0  # how many of those came in a row
    skipped: deque[int] = field(default_factory=lambda: deque(maxlen=_MAX_SKIPPED))

    def add(self, packet: bytes) -> None:
        self.unmatched += 1
        if self.latest and _type(packet) == _type(self.latest):
            last = _number(self.latest)
            step = (_number(packet) - last) % 2**16
            if step > 2**16 - _MAX_SKIPPED:  # it is late
                return
            if step <= _MAX_SKIPPED:
                self.skipped.extend((last + n) % 2**16 for n in range(1, step))
        self.latest = packet


class RepairFinder:
    """Takes all the datagrams of a capture, in order."""

    def __init__(self) -> None:
        self._senders: dict[FlowKey, _Sender] = {}  # the most recent last
        self._heard_once: dict[FlowKey, _Sender] = {}  # much other UDP passes for RTP once

    def repaired_flow(self, key: FlowKey, packet: bytes, is_video: bool) -> FlowKey | None:
        """None if the packet repairs no other flow. One that `is_video` never does."""
        if key.ssrc is None or _type(packet) in AUDIO_TYPES:
            return None
        known = self._senders.pop(key, None) or self._heard_once.pop(key, None)
        sender = known or _Sender(
            key, ipaddress.ip_address(key.path.destination.address).is_multicast
        )
        is_tried = not is_video and (sender.unmatched < _SETTLED or not sender.unmatched % _SETTLED)
        candidates = self._candidates(sender) if is_tried else []
        senders = self._senders if known else self._heard_once
        senders[key] = sender
        if len(senders) > _MAX_SENDERS:
            del senders[next(iter(senders))]
        if _wraps(packet, sender):  # it shares the port and the SSRC of what it repairs
            return None
        for video in candidates:
            if _wraps(packet, video) or _copies(packet, sender, video):
                sender.unmatched = 0
                return video.key
        if not _is_padding(packet):
            sender.add(packet)
        return None

    def _candidates(self, repairer: _Sender) -> list[_Sender]:
        """The flows that its receivers get too, the likeliest first."""
        path, ssrc = repairer.key
        ranked = []
        for video in reversed(self._senders.values()):
            other, other_ssrc = video.key
            is_beside = other.destination.address == path.destination.address
            is_heard = video.is_multicast and (other_ssrc == ssrc or not repairer.is_multicast)
            if (is_beside or is_heard) and video.latest and other.network == path.network:
                rank = (is_beside, other.source.address == path.source.address, other_ssrc == ssrc)
                ranked.append((rank, video))
        ranked.sort(key=lambda entry: entry[0], reverse=True)
        return [video for _, video in ranked[:_MAX_CANDIDATES]]


def _wraps(packet: bytes, video: _Sender) -> bool:
    """Whether it is RFC 4588's retransmission or parity, which have payload types of their own."""
    latest = video.latest
    return bool(latest) and _type(packet) != _type(latest) and is_repair(packet, latest)


def _copies(packet: bytes, sender: _Sender, video: _Sender) -> bool:
    """Whether it is a packet that the video lacks, sent again as it was or, in RIST, nearly so."""
    return (
        sender.unmatched < _MAX_UNASKED_COPIES
        and _type(packet) == _type(video.latest)
        and video.key.ssrc in (sender.key.ssrc, (sender.key.ssrc or 0) & ~1)
        and _number(packet) in video.skipped
    )


def _type(packet: bytes) -> int:
    return packet[1] & 0x7F


def _number(packet: bytes) -> int:
    return packet[2] << 8 | packet[3]


def _is_padding(packet: bytes) -> bool:
    """Whether it is padded and short, as are the probes that WebRTC sends among retransmissions."""
    return bool(packet[0] & 0x20) and len(packet) - packet[-1] < 64
