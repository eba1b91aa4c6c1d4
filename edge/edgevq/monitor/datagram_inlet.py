"""Receives udp:// and rtp://. Either may carry RTP, a transport stream or Annex B."""

import collections
import socket
from collections.abc import Iterator

from edgevq.datagram_formats import recognise
from edgevq.monitor.backlog import Backlog, Dropped, Start, Unusable
from edgevq.monitor.sockets import receive
from edgevq.source import Chunk

_POLL_SECONDS = 0.2
_SNIFFED_DATAGRAMS = 32
_UNRECOGNISED = Unusable("the datagrams are not RTP, an MPEG transport stream or H.264")


def receive_datagrams(receiver: socket.socket, silence: float, backlog: Backlog) -> None:
    """After `silence` seconds the sender may be another, so its format is recognised afresh."""
    format: str | None = None
    first: collections.deque[bytes] = collections.deque(maxlen=_SNIFFED_DATAGRAMS)
    with receiver:
        for datagram, pause in _datagrams(receiver, backlog):
            if pause >= silence:
                format = None
                first.clear()
            if format:
                backlog.offer(Chunk(datagram))
                continue
            first.append(datagram)
            if format := recognise(first):
                backlog.offer(Start(format))
                while first:
                    backlog.offer(Chunk(first.popleft()))
            else:
                backlog.offer(_UNRECOGNISED)


def _datagrams(receiver: socket.socket, backlog: Backlog) -> Iterator[tuple[bytes, float]]:
    """Each with the seconds waited for it. The kernel's drops go to the backlog in their places."""
    receiver.settimeout(_POLL_SECONDS)
    known_drops, pause = 0, 0.0
    while True:
        datagram, drops = receive(receiver)
        if drops and 0 < (new_drops := (drops - known_drops) % 2**32) < 2**31:
            backlog.offer(Dropped(new_drops))
            known_drops = drops
        if backlog.closed.is_set():
            return
        if datagram is None:
            pause += _POLL_SECONDS
        else:
            yield datagram, pause
            pause = 0.0
