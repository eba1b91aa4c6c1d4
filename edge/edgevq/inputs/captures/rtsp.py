"""Takes RTP packets and session descriptions out of RTSP connections."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

from edgevq.inputs.captures.addresses import Datagram, Endpoint, Path
from edgevq.inputs.captures.packets import Packet
from edgevq.inputs.captures.tcp import TcpStream
from edgevq.inputs.rtsp_framing import Deframer

MAX_CONNECTIONS = 512  # each way counts; the one that has been quiet longest is forgotten
MAX_HELD_BYTES = 16 << 20  # behind missing segments, in all connections

_TCP_HEADER = struct.Struct(">HHI4xBB")
_SYN = 2
_OTHER_PROTOCOLS = {
    "TLS, which is encrypted": re.compile(rb"[\x16\x17]\x03[\0-\x04]"),
    "HTTP": re.compile(rb"HTTP/1\.[01] "),
    "RTMP": re.compile(rb"\x03.{1023}", re.DOTALL),
    "MPEG-TS straight over TCP": re.compile(rb"(?:G.{187}){3}G", re.DOTALL),
}


@dataclass
class _Connection:
    stream: TcpStream
    deframer: Deframer = field(default_factory=Deframer)


class RtspReader:
    def __init__(self) -> None:
        self.holes: dict[Path, int] = {}  # bytes that the capture lacks
        self.other_protocols: set[str] = set()
        self._connections: dict[Path, _Connection] = {}  # the most recent last
        self._held_bytes = 0

    def read(self, packet: Packet) -> Iterator[Datagram]:
        if len(packet.data) < 20:
            return
        source_port, port, sequence, offset, flags = _TCP_HEADER.unpack_from(packet.data)
        data, opens = packet.data[offset >> 4 << 2 :], bool(flags & _SYN)
        if not (data or opens):
            return
        sequence = (sequence + opens) % (1 << 32)
        source = Endpoint(packet.source, source_port)
        path = Path(source, Endpoint(packet.destination, port), packet.network)
        known = self._connections.get(path)
        if known and not (
            known.stream.first_sequence == sequence if opens else known.stream.owns(sequence)
        ):
            yield from self._close(path)
        connection = self._connections.pop(path, None) or _Connection(TcpStream(sequence))
        self._connections[path] = connection
        if sequence == connection.stream.first_sequence:
            self.other_protocols |= {
                n for n, start in _OTHER_PROTOCOLS.items() if start.match(data)
            }
        if data:
            yield from self._deframe(path, sequence, data)
        if len(self._connections) > MAX_CONNECTIONS:
            yield from self._close(next(iter(self._connections)))
        if self._held_bytes > MAX_HELD_BYTES:
            fullest = max(self._connections, key=lambda p: self._connections[p].stream.held_bytes)
            yield from self._deframe(fullest)

    def finish(self) -> Iterator[Datagram]:
        for path in list(self._connections):
            yield from self._close(path)

    def _close(self, path: Path) -> Iterator[Datagram]:
        while self._connections[path].stream.held_bytes:
            yield from self._deframe(path)
        del self._connections[path]

    def _deframe(self, path: Path, sequence: int = 0, data: bytes = b"") -> Iterator[Datagram]:
        """Reads a segment, or with none steps over the connection's first hole."""
        stream, deframer = self._connections[path].stream, self._connections[path].deframer
        self._held_bytes -= stream.held_bytes
        for missing, run in stream.add(sequence, data) if data else stream.skip_hole():
            if (
                missing
                and deframer.has_packets
                and (path in self.holes or len(self.holes) < MAX_CONNECTIONS)
            ):
                self.holes[path] = self.holes.get(path, 0) + missing
            for channel, payload in deframer.feed(run, after_hole=missing > 0):
                if channel is not None or b"\nm=" in payload:
                    carrier = Path(path.source, path.destination, path.network, channel)
                    yield Datagram(carrier, payload)
        self._held_bytes += stream.held_bytes
