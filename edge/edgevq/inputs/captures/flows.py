"""Sorts a capture's datagrams into flows, and finds out which of them carry video."""

from __future__ import annotations

import contextlib
import ipaddress
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from edgevq.errors import InputError, UnsupportedError, UsageError
from edgevq.inputs.captures.addresses import Datagram, FlowKey, Path
from edgevq.inputs.captures.repairs import RepairFinder
from edgevq.inputs.datagram_formats import AUDIO_TYPES, foreign_header, recognise, rtp_label
from edgevq.inputs.sdp import ParameterSets, choose_sets, parse_sdp
from edgevq.meter import Meter

MAX_FLOWS = 256  # that may be video; RTP with an audio payload type is not counted

_MAX_UNRECOGNISED = 512  # flows, of which the oldest are forgotten
_HELD_DATAGRAMS = 16
_HELD_BYTES = 32 << 10
_TS_TYPE = 33
_MAX_DESCRIPTIONS = 256


@dataclass
class Flow:
    """Its meter reads it only until a frame shows that it is video."""

    key: FlowKey
    format: str
    parameter_sets: bytes
    first: int  # places among the capture's datagrams
    last: int = 0
    packets: int = 0
    size: int = 0
    is_video: bool = False
    failure: InputError | None = None
    points: set[int] = field(default_factory=set)  # only the first two
    _meter: Meter | None = field(default=None, repr=False)

    def add(self, place: int, datagram: Datagram) -> None:
        payload = datagram.payload
        self.last = place
        self.packets += 1
        if len(self.points) < 2:
            self.points.add(datagram.point)
        self.size += len(payload)
        if not self.is_video:
            self._attempt(lambda meter: meter.feed(payload))

    def conclude(self) -> None:
        for step in (Meter.flush, Meter.summary):
            if not self.is_video:
                self._attempt(step)
        self._close()

    def _attempt(self, step: Callable[[Meter], object]) -> None:
        try:
            if self._meter is None:
                self._meter = Meter(self.format, probe="headers", scores=False, windows=False)
                self._meter.configure(self.parameter_sets)
            if step(self._meter):
                self.is_video = True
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
        self.foreign: tuple[Path, int] | None = None  # MPEG-TS behind a header of this size
        self._offered_sets = offered_sets
        self._described: dict[Path, list[ParameterSets]] = {}  # by RTSP, SIP or SAP in the capture
        self._unrecognised: dict[FlowKey, list[tuple[int, Datagram]]] = {}

    def run(self, datagrams: Iterable[Datagram], wanted: Callable[[FlowKey], bool]) -> list[Flow]:
        """The flows that may be video, the largest first."""
        repairs = RepairFinder()
        for place, datagram in enumerate(datagrams):
            key = self.key_of(datagram)
            flow = self.flows.get(key)
            if repairs.repaired_flow(key, datagram.payload, self.is_video(key)):
                continue
            if flow:
                flow.add(place, datagram)
            elif key.ssrc is None and b"sprop-" in datagram.payload:
                self._note_description(datagram)
            elif wanted(key):
                self._hold(key, place, datagram)
        for flow in self.flows.values():
            flow.conclude()
        return sorted(self.flows.values(), key=lambda flow: -flow.size)

    def key_of(self, datagram: Datagram) -> FlowKey:
        """On a path that carries a bare byte stream, what looks like RTP is only more of it."""
        bare = FlowKey(datagram.path, None)
        if bare in self.flows or not (label := rtp_label(datagram.payload)):
            return bare
        original = FlowKey(datagram.path, label.ssrc & ~1)  # RIST resends under the next SSRC
        if label.payload_type == _TS_TYPE and (
            original in self.flows or original in self._unrecognised
        ):
            return original
        return FlowKey(datagram.path, label.ssrc)

    def is_video(self, key: FlowKey) -> bool:
        flow = self.flows.get(key)
        return bool(flow and flow.is_video)

    def _note_description(self, datagram: Datagram) -> None:
        with contextlib.suppress(InputError):  # the video may well bring its own parameter sets
            text = datagram.payload.decode("ascii", "ignore")
            self._described.pop(datagram.path, None)
            self._described[datagram.path] = parse_sdp(text, "the capture")
        if len(self._described) > _MAX_DESCRIPTIONS:
            del self._described[next(iter(self._described))]

    def _parameter_sets(self, path: Path, payload_type: int) -> bytes:
        """Those of --sdp, or else of the flow's own connection, or else its sender's latest."""
        described = [
            sets
            for origin in (path.connection, *reversed(self._described))
            for sets in self._described.get(origin, ())
            if origin.source.address == path.source.address and sets.payload_type == payload_type
        ]
        return choose_sets(self._offered_sets or described, path.destination.port, payload_type)

    def _hold(self, key: FlowKey, place: int, datagram: Datagram) -> None:
        """Keeps the last few datagrams of an unknown flow, until they show its format."""
        label = rtp_label(datagram.payload)
        if label and label.payload_type in AUDIO_TYPES:
            return
        held = self._unrecognised.setdefault(key, [])
        held.append((place, datagram))
        payloads = [datagram.payload for _, datagram in held]
        format = recognise(payloads)
        if format == "ts" and not label and (size := foreign_header(payloads)):
            format = None
            self.foreign = (key.path, size) if len(held) > 2 else self.foreign
        if format and (format == "rtp") == (label is not None):
            if len(self.flows) == MAX_FLOWS:
                raise UnsupportedError(
                    f"the capture has more than {MAX_FLOWS} flows that may be video; "
                    "name one with --flow"
                )
            sets = self._parameter_sets(key.path, label.payload_type) if label else b""
            flow = self.flows[key] = Flow(key, format, sets, held[0][0])
            for held_place, held_datagram in self._unrecognised.pop(key):
                flow.add(held_place, held_datagram)
        elif len(held) > _HELD_DATAGRAMS or sum(map(len, payloads[:-1])) > _HELD_BYTES:
            del held[0]
        if len(self._unrecognised) > _MAX_UNRECOGNISED:
            del self._unrecognised[next(iter(self._unrecognised))]


def parse_selector(text: str | None) -> Callable[[FlowKey], bool]:
    """The test for `--flow`: a port, an address or both, at either end; an SSRC; a VNI."""
    if text is None:
        return lambda key: True
    text = text.strip()
    if re.fullmatch(r"0x[0-9a-f]{1,8}", text, re.IGNORECASE):
        ssrc = int(text, 16)
        return lambda key: key.ssrc == ssrc
    if vni := re.fullmatch(r"vni[=:](\d{1,8})", text, re.IGNORECASE):
        network = int(vni[1])
        return lambda key: key.path.network == network
    match = re.fullmatch(r"(?:\[(.*)\]|([\d.]*)):(\d{1,5})|(\d{1,5})", text)
    host = (match[1] or match[2]) if match else text.strip("[]")
    port = int(match[3] or match[4]) if match else None
    try:
        address = ipaddress.ip_address(host).packed if host or not match else None
    except ValueError:
        raise UsageError(
            "--flow takes PORT, ADDRESS, ADDRESS:PORT, vni=NUMBER or an SSRC like 0x1a2b3c4d, "
            f"not {text!r}"
        ) from None
    return lambda key: any(
        address in (None, end.address) and port in (None, end.port)
        for end in (key.path.destination, key.path.source)
    )
