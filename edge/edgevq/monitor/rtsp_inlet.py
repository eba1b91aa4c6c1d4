"""Receives RTSP through PyAV."""

import contextlib
import errno
import functools
from collections.abc import Iterator

import av

from edgevq.errors import InputError
from edgevq.inputs.containers import find_video, open_input, read_track
from edgevq.inputs.trust import LoginRefused
from edgevq.monitor.backlog import Backlog, Start
from edgevq.monitor.reconnection import keep_connected
from edgevq.monitor.rtsp_certificates import tls_options
from edgevq.monitor.streams import Stream

# What a server's description may make libavformat open: never a file or another protocol.
_OPTIONS = {
    "protocol_whitelist": "rtp,udp,tcp,tls",
    "format_whitelist": "rtsp",
    "codec_whitelist": "none",  # nothing is decoded
    "allowed_media_types": "video+data",  # a transport stream in RTP counts as data
    "buffer_size": str(4 << 20),
    "analyzeduration": "500000",
}


def receive_rtsp(stream: Stream, backlog: Backlog) -> None:
    keep_connected(functools.partial(_session, stream, backlog), backlog)


def _session(stream: Stream, backlog: Backlog) -> bool:
    timeout = stream.timeout_seconds
    options = dict(_OPTIONS)
    if stream.rtsp_transport:
        options["rtsp_transport"] = stream.rtsp_transport
    else:
        options["rtsp_flags"] = "prefer_tcp"
    with _in_our_words(stream), contextlib.ExitStack() as stack:
        if stream.address.scheme == "rtsps":
            options |= stack.enter_context(tls_options(stream.address, stream.trust, timeout))
        container = stack.enter_context(
            open_input(stream.address.url, container_options=options, timeout=timeout)
        )
        backlog.put(Start("packets"))
        for chunk in read_track(container, find_video(container), []):
            if backlog.closed.is_set():
                return True
            backlog.put(chunk)
        return container.duration is not None and container.duration > 0  # it was a recording


@contextlib.contextmanager
def _in_our_words(stream: Stream) -> Iterator[None]:
    """PyAV's own messages quote the URL, with its password."""
    try:
        yield
    except (av.FFmpegError, InputError) as failure:
        error = failure if isinstance(failure, av.FFmpegError) else failure.__cause__
        if not isinstance(error, av.FFmpegError):
            raise
        has_login = "@" in stream.address.url.split("/")[2]
        if isinstance(error, av.HTTPUnauthorizedError):
            raise LoginRefused("401 Unauthorized", has_login) from None
        if isinstance(error, av.HTTPForbiddenError) and has_login:
            raise LoginRefused("403 Forbidden", has_login) from None
        if isinstance(error, av.ExitError) or error.errno == errno.ETIMEDOUT:
            raise InputError("the server did not answer in time") from None
        if isinstance(error, av.InvalidDataError):
            raise InputError("the server's answer is not a stream that edgevq reads") from None
        reason = str(error.strerror)
        raise InputError(reason[:1].lower() + reason[1:]) from None
