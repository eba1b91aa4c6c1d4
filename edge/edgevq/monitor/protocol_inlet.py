"""Receives SRT and RTMP."""

from edgevq.inputs.protocols import NoProtocol, connect
from edgevq.monitor.backlog import Backlog
from edgevq.monitor.byte_inlet import receive_bytes
from edgevq.monitor.reconnection import keep_connected
from edgevq.monitor.streams import Stream


def receive_protocol(stream: Stream, backlog: Backlog) -> None:
    def session() -> bool:
        with connect(stream.address, stream.trust, stream.timeout_seconds) as read:
            receive_bytes(read, backlog)
        return backlog.closed.is_set()

    keep_connected(session, backlog, final=(NoProtocol,))
