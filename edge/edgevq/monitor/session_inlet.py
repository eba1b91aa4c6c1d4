"""Receives RTSP, HLS and plain HTTP through PyAV, and connects again when a session breaks."""

import contextlib
import errno
import random
import ssl
import time
import zlib
from collections.abc import Iterator
from typing import Any

import av
from av.container import InputContainer

from edgevq.errors import InputError
from edgevq.inputs.containers import find_video, read_track
from edgevq.monitor.address import Address
from edgevq.monitor.backlog import Backlog, Disconnected, Start
from edgevq.source import Chunk

FIRST_RETRY_SECONDS = 0.5
LAST_RETRY_SECONDS = 30.0
TIMEOUT_SECONDS = 10.0  # or more, to outlast --silence

_STEADY_SECONDS = 10.0  # a session that lasts so long resets the back-off
_REMEMBERED_FRAMES = 8192

# What a server's playlist or description may make libavformat open: never a file or another
# protocol, and no demuxer that follows references of its own. The audio formats are HLS renditions.
_HTTP_OPTIONS = {
    "protocol_whitelist": "http,https,tcp,tls,crypto,httpproxy",
    "format_whitelist": "hls,mpegts,mov,matroska,flv,live_flv,h264,aac,ac3,eac3,mp3,webvtt",
}
_RTSP_OPTIONS = {
    "protocol_whitelist": "rtp,udp,tcp,tls",
    "format_whitelist": "rtsp",
    "allowed_media_types": "video+data",  # a transport stream in RTP counts as data
    "buffer_size": str(4 << 20),
}


def retry_delays() -> Iterator[float]:
    """Doubling, and a little uneven so that a fleet does not come back all at once."""
    delay = FIRST_RETRY_SECONDS
    while True:
        yield delay * random.uniform(0.8, 1)
        delay = min(2 * delay, LAST_RETRY_SECONDS)


class _Memory:
    """Recognises the frames that a playlist serves again after a reconnection."""

    def __init__(self) -> None:
        self._seen: dict[tuple[int | None, int], None] = {}
        self.is_replaying = False

    def is_new(self, chunk: Chunk) -> bool:
        mark = (chunk.time, zlib.crc32(chunk.data))
        self.is_replaying = self.is_replaying and mark in self._seen
        self._seen[mark] = None
        if len(self._seen) > _REMEMBERED_FRAMES:
            del self._seen[next(iter(self._seen))]
        return not self.is_replaying


class SessionInlet:
    def __init__(self, address: Address, rtsp_transport: str | None, silence: float) -> None:
        self._url = address.url
        self._timeout = max(TIMEOUT_SECONDS, silence + 1)
        self._is_rtsp = address.scheme.startswith("rtsp")
        self._options = {
            **(_RTSP_OPTIONS if self._is_rtsp else _HTTP_OPTIONS),
            "codec_whitelist": "none",  # nothing is decoded
            "analyzeduration": "500000",
            "tls_verify": "1",
        }
        if authorities := ssl.get_default_verify_paths().cafile:
            self._options["ca_file"] = authorities
        if rtsp_transport:
            self._options["rtsp_transport"] = rtsp_transport
        elif self._is_rtsp:
            self._options["rtsp_flags"] = "prefer_tcp"
        self._memory = _Memory()
        self._was_live = False
        self._delivered = False  # video, in this session

    def run(self, backlog: Backlog) -> None:
        """Returns when a recording has been read to its end, or the backlog is closed."""
        delays = retry_delays()
        while not backlog.closed.is_set():
            began = time.monotonic()
            try:
                if self._receive(backlog):
                    return
                reason = "the server ended the stream"
            except av.FFmpegError as error:
                reason = _describe(error)
                if error.errno == errno.EIO and self._url.startswith(("https", "rtsps")):
                    reason = "the secure connection failed; is the server's certificate trusted?"
            except InputError as error:
                cause = error.__cause__
                reason = _describe(cause) if isinstance(cause, av.FFmpegError) else str(error)
            if self._delivered and time.monotonic() - began > _STEADY_SECONDS:
                delays = retry_delays()
            delay = next(delays)
            backlog.put(Disconnected(reason, delay))
            backlog.closed.wait(delay)

    def _receive(self, backlog: Backlog) -> bool:
        """Reads one session, and says whether there is nothing more to come."""
        self._delivered = False
        with av.open(
            self._url,
            container_options=dict(self._options),
            timeout=self._timeout,
            metadata_errors="ignore",
        ) as container:
            is_recording = container.duration is not None and container.duration > 0
            if is_recording and self._was_live:
                return True  # the live playlist has been closed
            self._was_live = not is_recording
            self._memory.is_replaying = container.format.name == "hls"
            backlog.put(Start("packets"))
            for chunk in read_track(container, _best_video(container), []):
                if backlog.closed.is_set():
                    return True
                if chunk.is_config or self._memory.is_new(chunk):
                    self._delivered |= not chunk.is_config
                    backlog.put(chunk)
            return is_recording


def _best_video(container: InputContainer) -> Any:
    """The H.264 variant with the highest bit rate. The others are then not downloaded."""
    streams: list[Any] = list(container.streams)
    variants = [s for s in streams if s.type == "video" and s.codec_context and s.name == "h264"]
    best = max(variants, key=_declared_bitrate, default=None) or find_video(container)
    for stream in streams:
        if stream is not best:
            with contextlib.suppress(AttributeError):  # older PyAV cannot
                stream.discard = type(stream.discard).all
    return best


def _declared_bitrate(stream: Any) -> int:
    text = stream.metadata.get("variant_bitrate", "")
    return int(text) if text.isdecimal() else 0


def _describe(error: av.FFmpegError) -> str:
    """The error's own text quotes the URL, password and all, so only its cause is used."""
    if isinstance(error, av.ExitError):
        return "the server does not answer"
    if isinstance(error, av.InvalidDataError):
        return "the server's answer is not a stream that edgevq reads"
    reason = str(error.strerror)
    return reason[:1].lower() + reason[1:]
