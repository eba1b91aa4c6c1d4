"""Sorts a capture's datagrams into flows, and finds out which of them carry H.264."""

from __future__ import annotations

import ipaddress
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from edgevq.captures.udp import Datagram, Endpoint
from edgevq.datagram_formats import recognise, rtp_label
from edgevq.errors import InputError, UnsupportedError, UsageError
from edgevq.meter import Meter
from edgevq.sdp import ParameterSets, choose_sets

MAX_FLOWS = 256  # that may be video; RTP with an audio payload type is not counted

_MAX_UNRECOGNISED = 512  # flows, of which the oldest are forgotten
_HELD_DATAGRAMS = 16
_HELD_BYTES = 32 << 10
_AUDIO_TYPES = range(24)  # RFC 3551, 6


class FlowKey(NamedTuple):
    source: Endpoint
    destination: Endpoint
    ssrc: int | None  # None outside RTP

    def __str__(self) -> str:
        path = f"{format_endpoint(self.source)} > {format_endpoint(self.destination)}"
        return path if self.ssrc is None else f"{path} (SSRC {self.ssrc:#010x})"


@dataclass
class Flow:
    """Its meter reads it only until a frame shows that it is H.264."""

    key: FlowKey
    format: str
    parameter_sets: bytes
    first: int  # places among the capture's datagrams
    last: int = 0
    packets: int = 0
    size: int = 0
    is_h264: bool = False
    failure: InputError | None = None
    _meter: Meter | None = field(default=None, repr=False)

    def add(self, place: int, payload: bytes) -> None:
        self.last = place
        self.packets += 1
        self.size += len(payload)
        if not self.is_h264:
            self._attempt(lambda meter: meter.feed(payload))

    def conclude(self) -> None:
        for step in (Meter.flush, Meter.summary):
            if not self.is_h264:
                self._attempt(step)
        self._close()

    def _attempt(self, step: Callable[[Meter], object]) -> None:
        try:
            if self._meter is None:
                self._meter = Meter(self.format, probe="headers", scores=False, windows=False)
                self._meter.configure(self.parameter_sets)
            if step(self._meter):
                self.is_h264 = True
                self._close()
        except InputError as error:
            self.failure = self.failure or error

    def _close(self) -> None:
        if self._meter:
            self._meter.close()
        self._meter = None


class Survey:
    """One pass over a capture. Its memory depends on the number of flows, not on their length."""

    def __init__(self, offered_sets: list[ParameterSets]) -> None:
        self.flows: dict[FlowKey, Flow] = {}
        self._offered_sets = offered_sets
        self._unrecognised: dict[FlowKey, list[tuple[int, Datagram]]] = {}

    def run(self, datagrams: Iterable[Datagram], wanted: Callable[[FlowKey], bool]) -> list[Flow]:
        """The flows that may be video, the largest first."""
        for place, datagram in enumerate(datagrams):
            key = self.key_of(datagram)
            if key in self.flows:
                self.flows[key].add(place, datagram.payload)
            elif wanted(key):
                self._hold(key, place, datagram)
        for flow in self.flows.values():
            flow.conclude()
        return sorted(self.flows.values(), key=lambda flow: -flow.size)

    def key_of(self, datagram: Datagram) -> FlowKey:
        """On a path that carries a bare byte stream, what looks like RTP is only more of it."""
        bare = FlowKey(datagram.source, datagram.destination, None)
        label = None if bare in self.flows else rtp_label(datagram.payload)
        return bare._replace(ssrc=label.ssrc) if label else bare

    def _hold(self, key: FlowKey, place: int, datagram: Datagram) -> None:
        """Keeps the last few datagrams of an unknown flow, until they show its format."""
        label = rtp_label(datagram.payload)
        if label and label.payload_type in _AUDIO_TYPES:
            return
        held = self._unrecognised.setdefault(key, [])
        held.append((place, datagram))
        payloads = [datagram.payload for _, datagram in held]
        format = recognise(payloads)
        if format and (format == "rtp") == (label is not None):
            if len(self.flows) == MAX_FLOWS:
                raise UnsupportedError(
                    f"the capture has more than {MAX_FLOWS} flows that may be video; "
                    "name one with --flow"
                )
            port = key.destination.port
            sets = choose_sets(self._offered_sets, port, label.payload_type) if label else b""
            flow = self.flows[key] = Flow(key, format, sets, held[0][0])
            for held_place, held_datagram in self._unrecognised.pop(key):
                flow.add(held_place, held_datagram.payload)
        elif len(held) > _HELD_DATAGRAMS or sum(map(len, payloads[:-1])) > _HELD_BYTES:
            del held[0]
        if len(self._unrecognised) > _MAX_UNRECOGNISED:
            del self._unrecognised[next(iter(self._unrecognised))]


def format_endpoint(endpoint: Endpoint) -> str:
    address = ipaddress.ip_address(endpoint.address)
    return f"[{address}]:{endpoint.port}" if address.version == 6 else f"{address}:{endpoint.port}"


def parse_selector(text: str | None) -> Callable[[FlowKey], bool]:
    """The test that `--flow` stands for: a port, an address or both, at either end, or an SSRC."""
    if text is None:
        return lambda key: True
    text = text.strip()
    if re.fullmatch(r"0x[0-9a-f]{1,8}", text, re.IGNORECASE):
        ssrc = int(text, 16)
        return lambda key: key.ssrc == ssrc
    match = re.fullmatch(r"(?:\[(.*)\]|([\d.]*)):(\d{1,5})|(\d{1,5})", text)
    host = (match[1] or match[2]) if match else text.strip("[]")
    port = int(match[3] or match[4]) if match else None
    try:
        address = ipaddress.ip_address(host).packed if host or not match else None
    except ValueError:
        raise UsageError(
            f"--flow takes PORT, ADDRESS, ADDRESS:PORT or an SSRC like 0x1a2b3c4d, not {text!r}"
        ) from None
    return lambda key: any(
        address in (None, end.address) and port in (None, end.port)
        for end in (key.destination, key.source)
    )
