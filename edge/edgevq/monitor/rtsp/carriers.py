"""The ways by which a track's packets come: inside the connection, by UDP or by multicast."""

import contextlib
import ipaddress
import os
import re
import socket
import time
from collections.abc import Iterator
from typing import Protocol

from edgevq.errors import InputError
from edgevq.inputs.address import Address
from edgevq.monitor.backlog import Backlog
from edgevq.monitor.datagram_inlet import batches
from edgevq.monitor.rtsp.connection import Connection, Message
from edgevq.monitor.sockets import listen, receive

_GATHER_SECONDS = 0.1  # waking the thread that scores costs more than a packet does
_MAX_BATCH = 256
_REPORT_SECONDS = 5.0
_PORT_ATTEMPTS = 32
_MAX_CONTROL_PACKETS = 16  # read at a time

# Packets of video, RTCP packets, and replies to requests. One comes at least five times a second.
Arrivals = tuple[list[bytes], list[bytes], list[Message]]


class Carrier(Protocol):
    can_wait: bool  # the sender is held back while nothing is read

    def offer(self) -> str:
        """What follows the profile in the Transport header of SETUP."""

    def accept(self, transport: str) -> bool:
        """Takes the server's Transport header, and says whether it agrees with the offer."""

    def arrivals(self, backlog: Backlog) -> Iterator[Arrivals]: ...


class Interleaved:
    can_wait = True

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._channel = 0

    def offer(self) -> str:
        return "/TCP;unicast;interleaved=0-1"

    def accept(self, transport: str) -> bool:
        self._channel = _number(transport, "interleaved") or 0
        return "_port" not in transport or "interleaved" in transport or "/tcp" in transport

    def arrivals(self, backlog: Backlog) -> Iterator[Arrivals]:
        while True:
            packets, replies = self._connection.take_packets(), []
            due_at, failure = time.monotonic() + _GATHER_SECONDS, None
            try:
                while len(packets) < _MAX_BATCH and (left := due_at - time.monotonic()) > 0:
                    replies += self._connection.receive(left)
                    packets += self._connection.take_packets()
            except InputError as error:
                failure = error
            video = [packet for channel, packet in packets if channel == self._channel]
            control = [packet for channel, packet in packets if channel == self._channel + 1]
            yield video, control, replies
            if failure:
                raise failure


class Udp:
    can_wait = False

    def __init__(self, connection: Connection, sockets: contextlib.ExitStack) -> None:
        self._connection, self._sockets = connection, sockets
        self._server_port: int | None = None

    def offer(self) -> str:
        """RTP takes an even port, and RTCP the next (RFC 3550, 11)."""
        host = self._connection.own_end[0]
        for _ in range(_PORT_ATTEMPTS):
            with listen(Address("udp", "a port for the video", host=host, port=0), None) as free:
                port = free.getsockname()[1] & ~1
            with contextlib.suppress(InputError):
                self._listen(host, port, None)
                return f";unicast;client_port={port}-{port + 1}"
        raise InputError("no pair of UDP ports is free")

    def accept(self, transport: str) -> bool:
        self._server_port = _number(transport, "server_port")
        return "interleaved" not in transport

    def arrivals(self, backlog: Backlog) -> Iterator[Arrivals]:
        ssrc = os.urandom(4)
        report = b"\x80\xc9\0\1" + ssrc  # an empty one, which tells the server that we are there
        self._control.setblocking(False)
        self._send(self._video, 0, b"\x80" + bytes(7) + ssrc)  # opens the way through a firewall
        self._send(self._control, 1, report)
        report_at = time.monotonic() + _REPORT_SECONDS
        for video, _ in batches(self._video, _GATHER_SECONDS, backlog):
            yield video, [], []
            # The goodbye must not overtake the last of the video.
            heard = (receive(self._control)[0] for _ in range(_MAX_CONTROL_PACKETS * (not video)))
            yield [], list(filter(None, heard)), self._connection.receive(0)
            self._connection.take_packets()
            if time.monotonic() >= report_at:
                self._send(self._control, 1, report)
                report_at = time.monotonic() + _REPORT_SECONDS

    def _listen(self, host: str, port: int, interface: str | None) -> None:
        with contextlib.ExitStack() as opened:
            ends = (Address("udp", f"UDP port {p}", host=host, port=p) for p in (port, port + 1))
            self._video, self._control = (opened.enter_context(listen(e, interface)) for e in ends)
            self._sockets.push(opened.pop_all())

    def _send(self, sender: socket.socket, above: int, packet: bytes) -> None:
        """Only ever to the host at the connection's other end, whatever source it names."""
        if self._server_port:
            host, _, *scope = self._connection.far_end
            with contextlib.suppress(OSError, OverflowError):
                sender.sendto(packet, (host, self._server_port + above, *scope))


class Multicast(Udp):
    def __init__(
        self, connection: Connection, sockets: contextlib.ExitStack, interface: str | None
    ) -> None:
        super().__init__(connection, sockets)
        self._interface = interface

    def offer(self) -> str:
        return ";multicast"

    def accept(self, transport: str) -> bool:
        named = re.search(r"destination=\[?([\da-f.:]+)", transport)
        port = _number(transport, "port")
        try:
            if not (named and port and ipaddress.ip_address(named[1]).is_multicast):
                return False
        except ValueError:
            return False
        self._listen(named[1], port, self._interface)
        return True


def _number(transport: str, name: str) -> int | None:
    found = re.search(rf"; *{name}=(\d{{1,5}})", transport)
    return int(found[1]) if found and int(found[1]) < 65535 else None
