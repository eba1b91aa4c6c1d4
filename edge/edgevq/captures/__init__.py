"""Reads the H.264 of a packet capture: one pass to find its flow, and one to deliver it."""

from collections.abc import Iterator
from typing import BinaryIO

from edgevq.captures.flows import Flow, Survey, format_endpoint, parse_selector
from edgevq.captures.udp import DatagramReader
from edgevq.errors import InputError, UnsupportedError
from edgevq.sdp import read_sdp
from edgevq.source import Chunk, Source

__all__ = ["open_capture"]

_LISTED_FLOWS = 8
_HANDOVER_DATAGRAMS = 32  # a sender's last packets may straggle in after its successor's first


def open_capture(file: BinaryIO, flow: str | None = None, sdp: str | None = None) -> Source:
    """Takes the largest H.264 flow among those that `flow` selects. `file` must be seekable."""
    wanted = parse_selector(flow)
    survey = Survey(read_sdp(sdp) if sdp else [])
    reader = DatagramReader(file)
    flows = survey.run(reader, wanted)
    videos = [candidate for candidate in flows if candidate.is_h264]
    if not videos:
        raise _why_no_video(reader, flows, flow, sdp)
    taken = _with_successors(videos)
    warnings = []
    if others := [video for video in videos if video not in taken]:
        warnings.append(_describe_choice(taken[0], others))
    if reader.clipped:
        warnings.append(
            f"the capture kept only the start of {reader.clipped} datagrams; "
            "any of the video's count as lost"
        )
    if reader.breakage:
        warnings.append(f"{reader.breakage}; it was read up to there")
    return Source(taken[0].format, _chunks(file, survey, taken), warnings)


def _with_successors(videos: list[Flow]) -> list[Flow]:
    """The first, and those to its destination before or after it: a sender that restarted."""
    taken = videos[:1]
    for video in videos[1:]:
        same_place = (video.key.destination, video.format) == (
            taken[0].key.destination,
            taken[0].format,
        )
        if same_place and not any(_concurrent(video, other) for other in taken):
            taken.append(video)
    return taken


def _concurrent(one: Flow, other: Flow) -> bool:
    overlap = min(one.last, other.last) - max(one.first, other.first)
    return overlap > min(_HANDOVER_DATAGRAMS, one.packets // 4, other.packets // 4)


def _chunks(file: BinaryIO, survey: Survey, taken: list[Flow]) -> Iterator[Chunk]:
    if taken[0].parameter_sets:
        yield Chunk(taken[0].parameter_sets, is_config=True)
    keys = {flow.key for flow in taken}
    previous = b""
    for datagram in DatagramReader(file):
        # A capture on several interfaces, or on a mirrored port, sees each datagram twice.
        if survey.key_of(datagram) in keys and datagram.payload != previous:
            previous = datagram.payload
            yield Chunk(datagram.payload)


def _describe_choice(taken: Flow, others: list[Flow]) -> str:
    def selector(flow: Flow) -> str:
        rivals = [rival for rival in (taken, *others) if rival is not flow]
        if all(rival.key.destination != flow.key.destination for rival in rivals):
            return format_endpoint(flow.key.destination)
        if flow.key.ssrc is not None and all(rival.key.ssrc != flow.key.ssrc for rival in rivals):
            return f"{flow.key.ssrc:#010x}"
        return format_endpoint(flow.key.source)

    choices = [f"--flow {selector(flow)}" for flow in others[:_LISTED_FLOWS]]
    return (
        f"the capture has {len(others) + 1} H.264 flows, and the largest was taken: {taken.key}; "
        f"choose another with {' or '.join(choices)}"
    )


def _why_no_video(
    reader: DatagramReader, flows: list[Flow], selector: str | None, sdp: str | None
) -> InputError:
    if reader.clipped > sum(flow.packets for flow in flows):
        return InputError(
            "the capture kept only the start of each packet; capture again with a snapshot "
            "length of 0 (tcpdump -s 0)"
        )
    if flows and (failure := flows[0].failure):
        flow = flows[0]
        message = f"flow {flow.key}, of {flow.packets} packets, cannot be scored: {failure}"
        if flow.format == "rtp" and not sdp and "parameter set" in message:
            message += "; if they were sent out of band, give them with --sdp"
        return type(failure)(message)
    if selector is not None:
        return InputError(f"no H.264 flow matches --flow {selector}; leave it out to see the flows")
    if reader.unknown_link is not None:
        return UnsupportedError(f"the capture's link type, {reader.unknown_link}, is not supported")
    if reader.breakage:
        return InputError(f"{reader.breakage}, before any video")
    if not reader.frames:
        return InputError("the capture holds no packets")
    return InputError("the capture has no H.264 video over UDP; video over TCP is not read")
