"""Reads the video of a packet capture: one pass to find its flow, and one to deliver it."""

from collections.abc import Iterator
from typing import BinaryIO

from edgevq._native import lib
from edgevq.core.context import warning_text
from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs.captures.copies import CopyFilter
from edgevq.inputs.captures.datagrams import DatagramReader
from edgevq.inputs.captures.flows import Flow, Survey, parse_selector
from edgevq.inputs.captures.repairs import RepairFinder
from edgevq.inputs.codecs import ANY_READABLE
from edgevq.inputs.sdp import read_sdp
from edgevq.inputs.source import Chunk, Source

__all__ = ["open_capture"]

# A capture can wait longer than a live receiver, so a packet that came at all is seldom lost.
REORDER_SECONDS = 3.0

_LISTED_FLOWS = 8
_HANDOVER_DATAGRAMS = 32  # a sender's last packets may straggle in after its successor's first


def open_capture(file: BinaryIO, flow: str | None = None, sdp: str | None = None) -> Source:
    """Takes the largest video flow among those that `flow` selects. `file` must be seekable."""
    wanted = parse_selector(flow)
    survey = Survey(read_sdp(sdp) if sdp else [])
    reader = DatagramReader(file)
    flows = survey.run(reader, wanted)
    videos = [candidate for candidate in flows if candidate.is_video]
    if not videos:
        raise _why_no_video(reader, survey, flows, flow, sdp)
    taken = _with_successors(videos)
    warnings = []
    if others := [video for video in videos if video not in taken]:
        warnings.append(_describe_choice(taken[0], others))
    unread = [
        other
        for other in flows
        if not other.is_video and isinstance(other.failure, UnsupportedError)
    ]
    warnings += [
        f"flow {other.key} is not scored: {other.failure}" for other in unread[:_LISTED_FLOWS]
    ]
    if reader.clipped:
        warnings.append(
            f"the capture kept only the start of {reader.clipped} datagrams; "
            "any of the video's count as lost"
        )
    paths = {video.key.path.connection for video in taken}
    if missing := sum(size for path, size in reader.rtsp.holes.items() if path in paths):
        warnings.append(
            f"the capture lacks {missing} bytes of the TCP connection; they count as lost, "
            "though the receiver probably had them"
        )
    if paths & reader.srt.with_fec:
        warnings.append(warning_text(lib.EDGEVQ_WARNING_UNUSED_FEC))
    if reader.srt.encrypted and flow is None:
        warnings.append(f"the SRT flow {reader.srt.encrypted} is encrypted, and is not scored")
    if reader.breakage:
        warnings.append(f"{reader.breakage}; it was read up to there")
    chunks = _chunks(file, survey, taken)
    return Source(taken[0].format, chunks, warnings, reorder_seconds=REORDER_SECONDS)


def _with_successors(videos: list[Flow]) -> list[Flow]:
    """The first, and those to its destination before or after it: a sender that restarted."""
    taken = videos[:1]
    for video in videos[1:]:
        same_place = _place_of(video) == _place_of(taken[0])
        if same_place and not any(_concurrent(video, other) for other in taken):
            taken.append(video)
    return taken


def _place_of(flow: Flow) -> tuple[object, ...]:
    return flow.key.path.destination, flow.key.path.network, flow.format


def _concurrent(one: Flow, other: Flow) -> bool:
    overlap = min(one.last, other.last) - max(one.first, other.first)
    return overlap > min(_HANDOVER_DATAGRAMS, one.packets // 4, other.packets // 4)


def _chunks(file: BinaryIO, survey: Survey, taken: list[Flow]) -> Iterator[Chunk]:
    keys = {flow.key for flow in taken}
    sets = {flow.key: flow.parameter_sets for flow in taken if flow.parameter_sets}
    is_rtp = taken[0].format == "rtp"
    copies = CopyFilter(any(len(flow.points) > 1 for flow in taken), is_rtp)
    repairs = RepairFinder()
    for datagram in DatagramReader(file):
        key = survey.key_of(datagram)
        repaired = is_rtp and repairs.repaired_flow(key, datagram.payload, survey.is_video(key))
        if key in keys:
            if key in sets:
                yield Chunk(sets.pop(key), is_config=True)
            yield from map(Chunk, copies.read(datagram))
        elif repaired in keys:
            yield Chunk(datagram.payload)
    yield from map(Chunk, copies.finish())


def _describe_choice(taken: Flow, others: list[Flow]) -> str:
    def selector(flow: Flow) -> str:
        rivals = [rival for rival in (taken, *others) if rival is not flow]
        path = flow.key.path
        if all(rival.key.path.destination != path.destination for rival in rivals):
            return str(path.destination)
        if flow.key.ssrc is not None and all(rival.key.ssrc != flow.key.ssrc for rival in rivals):
            return f"{flow.key.ssrc:#010x}"
        if path.network is not None and any(
            rival.key.path.source == path.source for rival in rivals
        ):
            return f"vni={path.network}"
        return str(path.source)

    choices = [f"--flow {selector(flow)}" for flow in others[:_LISTED_FLOWS]]
    return (
        f"the capture has {len(others) + 1} video flows, and the largest was taken: {taken.key}; "
        f"choose another with {' or '.join(choices)}"
    )


def _why_no_video(
    reader: DatagramReader, survey: Survey, flows: list[Flow], selector: str | None, sdp: str | None
) -> InputError:
    if reader.clipped > sum(flow.packets for flow in flows):
        return InputError(
            "the capture kept only the start of each packet; capture again with a snapshot "
            "length of 0 (tcpdump -s 0)"
        )
    if reader.srt.encrypted:
        return InputError(
            f"the SRT flow {reader.srt.encrypted} is encrypted, so its video cannot be read"
        )
    if survey.foreign:
        path, size = survey.foreign
        return UnsupportedError(
            f"flow {path} carries MPEG-TS behind a header of {size} bytes, "
            "in a protocol that edgevq does not read"
        )
    if flows and (failure := flows[0].failure):
        flow = flows[0]
        message = f"flow {flow.key}, of {flow.packets} packets, cannot be scored: {failure}"
        if flow.format == "rtp" and not sdp and "parameter set" in message:
            message += "; if they were sent out of band, give them with --sdp"
        return type(failure)(message)
    if selector is not None:
        return InputError(f"no video flow matches --flow {selector}; leave it out to see the flows")
    if reader.unknown_link is not None:
        return UnsupportedError(f"the capture's link type, {reader.unknown_link}, is not supported")
    if reader.breakage:
        return InputError(f"{reader.breakage}, before any video")
    if not reader.frames:
        return InputError("the capture holds no packets")
    message = f"the capture has no {ANY_READABLE} video in UDP, RTP, SRT or RTSP"
    if others := reader.other_protocols:
        return UnsupportedError(f"{message}; it has what edgevq does not read: {'; '.join(others)}")
    return InputError(message)
