"""Receives udp:// and rtp://. Either may carry RTP, a transport stream or Annex B."""

import collections
import select
import socket
import time
from collections.abc import Iterator

from edgevq.inputs.datagram_formats import foreign_header, recognise
from edgevq.monitor.backlog import Backlog, Datagrams, Dropped, Start, Unusable
from edgevq.monitor.sockets import drops_so_far, receive

_POLL_SECONDS = 0.2
_SNIFFED_DATAGRAMS = 32
_UNRECOGNISED = Unusable("the datagrams are not RTP, an MPEG transport stream or video")
_WRAPPED = Unusable("the MPEG-TS is wrapped in another protocol, such as SRT; unwrap it first")

# Waking for each datagram costs more than scoring it, so they gather in the socket's buffer, for
# no longer than a burst at this rate would take to fill it.
_BURST_BYTES_PER_SECOND = 125e6
# Waking the thread that scores costs more still, so it gets several gatherings in one batch.
_MAX_HOLD_SECONDS = 0.2
_MAX_BATCH = 256


def receive_datagrams(receiver: socket.socket, silence: float, backlog: Backlog) -> None:
    """After `silence` seconds the sender may be another, so its format is recognised afresh."""
    format: str | None = None
    unusable = _UNRECOGNISED
    first: collections.deque[bytes] = collections.deque(maxlen=_SNIFFED_DATAGRAMS)
    with receiver:
        for batch, pause in batches(receiver, min(silence / 10, _MAX_HOLD_SECONDS), backlog):
            if pause >= silence:
                format = None
                first.clear()
            if not batch:
                continue
            while batch and not format:
                first.append(batch.pop(0))
                format, unusable = recognise(first), _UNRECOGNISED
                if format == "ts" and foreign_header(first):
                    format, unusable = None, _WRAPPED
                if format:
                    backlog.offer(Start(format))
                    batch[:0] = first
            backlog.offer(Datagrams(batch) if format else unusable)


def batches(
    receiver: socket.socket, hold: float, backlog: Backlog
) -> Iterator[tuple[list[bytes], float]]:
    """Each with the seconds waited for it; empty ones come while nothing does.

    The kernel's drops go to the backlog in their places.
    """
    receiver.setblocking(False)
    buffer_bytes = receiver.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF)
    gather = min(buffer_bytes / _BURST_BYTES_PER_SECOND, hold)
    poller = select.poll()
    poller.register(receiver, select.POLLIN)
    known_drops, pause, due_at = 0, 0.0, 0.0
    batch: list[bytes] = []
    while True:
        datagram, drops = receive(receiver)
        if datagram is None and not batch:
            if not backlog.closed.is_set() and poller.poll(_POLL_SECONDS * 1000):
                continue
            drops = drops_so_far(receiver)
            pause += _POLL_SECONDS
        new_drops = (drops - known_drops) % 2**32 if drops else 0
        has_gap = 0 < new_drops < 2**31
        was_emptied = datagram is None and bool(batch)
        is_due = was_emptied and (backlog.closed.is_set() or time.monotonic() >= due_at)
        if batch and (has_gap or is_due or len(batch) == _MAX_BATCH):
            yield batch, pause
            batch, pause = [], 0.0
        if has_gap:
            backlog.offer(Dropped(new_drops))
            known_drops = drops
        if backlog.closed.is_set() and not batch and not was_emptied:  # the last drops are known
            return
        if datagram is not None:
            due_at = due_at if batch else time.monotonic() + hold
            batch.append(datagram)
        elif was_emptied:
            time.sleep(gather)
            poller.poll(max(due_at - time.monotonic(), 0) * 1000)
        else:
            yield [], pause
