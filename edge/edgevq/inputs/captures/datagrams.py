"""Reads a capture as datagrams: those of UDP, with SRT unwrapped, and those inside RTSP."""

import struct
from collections.abc import Iterator
from typing import BinaryIO

from edgevq.inputs.captures.addresses import Datagram, Endpoint, Path
from edgevq.inputs.captures.packets import ESP, LINKS, MAX_TUNNELS, TCP, UDP, Packet, Unwrapper
from edgevq.inputs.captures.records import BrokenCaptureError, read_frames
from edgevq.inputs.captures.rtsp import RtspReader
from edgevq.inputs.captures.srt import SrtUnwrapper

_UDP_HEADER = struct.Struct(">HHH2x")
_HTTPS_PORT = 443


class DatagramReader:
    """Iterates once over a capture's whole datagrams, and notes what it had to pass over."""

    def __init__(self, file: BinaryIO) -> None:
        self.frames = 0
        self.clipped = 0  # packets of which the capture kept only the start
        self.unknown_link: int | None = None
        self.breakage: str | None = None
        self.rtsp, self.srt = RtspReader(), SrtUnwrapper()
        self._file = file
        self._other_protocols: set[str] = set()

    @property
    def other_protocols(self) -> list[str]:
        """Those that may hold video, and are not read."""
        return sorted(self._other_protocols | self.rtsp.other_protocols)

    def __iter__(self) -> Iterator[Datagram]:
        unwrapper = Unwrapper()
        try:
            for interface, link, frame in read_frames(self._file):
                self.frames += 1
                if link not in LINKS:
                    self.unknown_link = link
                elif packet := unwrapper.packet_in(link, frame):
                    yield from self._read(packet, interface)
        except BrokenCaptureError as error:
            self.breakage = str(error)
        if unwrapper.too_deep:
            self._other_protocols.add(f"more than {MAX_TUNNELS} tunnels inside each other")
        yield from self.srt.finish()
        yield from self.rtsp.finish()

    def _read(self, packet: Packet, interface: int) -> Iterator[Datagram]:
        if packet.protocol == ESP:
            self._other_protocols.add("IPsec, which is encrypted")
        elif packet.is_clipped:
            self.clipped += packet.protocol in (TCP, UDP)
        elif packet.protocol == TCP:
            yield from self.rtsp.read(packet)
        elif packet.protocol == UDP and len(packet.data) >= _UDP_HEADER.size:
            source_port, port, length = _UDP_HEADER.unpack_from(packet.data)
            if len(packet.data) < length:
                self.clipped += 1
                return
            if source_port == _HTTPS_PORT:
                self._other_protocols.add("QUIC, which is encrypted")
            source = Endpoint(packet.source, source_port)
            path = Path(source, Endpoint(packet.destination, port), packet.network)
            payload = packet.data[_UDP_HEADER.size : length or None]
            point = hash((interface, packet.route))
            yield from self.srt.read(Datagram(path, payload, point, packet.identifier))
