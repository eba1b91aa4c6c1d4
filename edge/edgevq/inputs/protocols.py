"""SRT and RTMP, whose bytes libavformat fetches. They are then read as MPEG-TS or FLV."""

from __future__ import annotations

import contextlib
import errno
from collections.abc import Callable, Iterator

from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs.address import THROUGH_FFMPEG, Address
from edgevq.inputs.endless import open_endless
from edgevq.inputs.reader import Progress
from edgevq.inputs.retries import patiently
from edgevq.inputs.source import OpenFile, Source, Video
from edgevq.inputs.trust import Trust
from edgevq.settings import Settings

TIMEOUT_SECONDS = 10.0

# What each may open in turn: never a file.
_CARRIERS = {"srt": "srt", "rtmp": "rtmp,tcp", "rtmps": "rtmps,tls,tcp"}


class NoProtocol(UnsupportedError):
    """Trying again cannot help."""


class ProtocolVideo(Video):
    def __init__(self, address: Address, trust: Trust) -> None:
        self._address, self._trust = address, trust

    @contextlib.contextmanager
    def open(
        self, settings: Settings, on_progress: Progress | None, open_file: OpenFile
    ) -> Iterator[Source]:
        with contextlib.ExitStack() as stack:
            read = patiently(lambda: stack.enter_context(connect(self._address, self._trust)))
            yield stack.enter_context(open_endless(read, b"", settings.duration, open_file))


@contextlib.contextmanager
def connect(
    address: Address, trust: Trust, timeout: float = TIMEOUT_SECONDS
) -> Iterator[Callable[[int], bytes]]:
    """Gives a function that reads up to so many bytes. It gives none only at the end."""
    try:
        import av
    except ImportError as error:
        raise NoProtocol(f"{address.scheme}:// needs PyAV ({error}): pip install av") from error

    options = {"protocol_whitelist": _CARRIERS[address.scheme], **_tls_options(address, trust)}
    with _in_our_words(address):
        container = av.open(address.url, format="data", container_options=options, timeout=timeout)
    with container:
        packets, rest = container.demux(), b""

        def read(size: int) -> bytes:
            nonlocal rest
            with _in_our_words(address):
                try:
                    rest = rest or next(filter(None, map(bytes, packets)), b"")
                except av.FFmpegError as error:
                    if error.errno != errno.EIO:  # which is how a sender's goodbye arrives
                        raise
            data, rest = rest[:size], rest[size:]
            return data

        yield read


def _tls_options(address: Address, trust: Trust) -> dict[str, str]:
    if address.scheme != "rtmps":
        return {}
    if trust.fingerprint:
        raise NoProtocol("rtmps:// cannot be trusted by --fingerprint; give --ca-file")
    return {"tls_verify": "1", **({"ca_file": trust.ca_file} if trust.ca_file else {})}


@contextlib.contextmanager
def _in_our_words(address: Address) -> Iterator[None]:
    """PyAV's own messages quote the URL, with its key."""
    import av

    try:
        yield
    except av.ProtocolNotFoundError:
        name = address.scheme.upper()
        raise NoProtocol(f"this PyAV was built without {name}; {THROUGH_FFMPEG}") from None
    except av.FFmpegError as error:
        if isinstance(error, av.ExitError) or error.errno == errno.ETIMEDOUT:
            raise InputError("the server did not answer in time") from None
        if error.errno == errno.EIO:  # all that libavformat tells of a refusal
            doubt = ", or its certificate is not trusted" * (address.scheme == "rtmps")
            raise InputError(f"the server refused the stream{doubt}") from None
        reason = str(error.strerror)
        raise InputError(reason[:1].lower() + reason[1:]) from None
