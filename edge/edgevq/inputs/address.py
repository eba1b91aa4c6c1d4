"""The URL of a stream, and the form of it that may be shown."""

import re
import urllib.parse
from dataclasses import dataclass, field

from edgevq.errors import UsageError
from edgevq.support.secrets import shown_address
from edgevq.support.terminal import printable

STANDARD_INPUT = "-"
DATAGRAM_SCHEMES = ("udp", "rtp")
PROTOCOL_SCHEMES = ("srt", "rtmp", "rtmps")  # which libavformat opens
SCHEMES = (*DATAGRAM_SCHEMES, "rtsp", "rtsps", "http", "https", *PROTOCOL_SCHEMES)

THROUGH_FFMPEG = "pipe the stream in, as in `ffmpeg -i URL -c copy -f mpegts - | edgevq monitor -`"

_NO_URL = (
    f"monitor takes a URL ({', '.join(f'{scheme}://' for scheme in SCHEMES)}), a list of streams "
    "in a .toml file, or - for standard input; `edgevq score` reads files and folders"
)
_URL = re.compile(r"([a-z][a-z0-9+]{0,15})://(?:(.*)@)?([^/?#]*)(.*)", re.IGNORECASE | re.DOTALL)
_HOST = re.compile(r"(\[[\w:.%-]+\]|[\w.-]*)(?::(\d{1,5}))?", re.ASCII)


@dataclass(frozen=True)
class Address:
    """Only `shown` may reach output, logs or labels."""

    scheme: str  # or STANDARD_INPUT
    shown: str
    url: str = field(default="", repr=False)
    host: str = field(default="", repr=False)
    port: int | None = field(default=None, repr=False)
    sender: str | None = None  # of source-specific multicast: udp://SENDER@GROUP:PORT
    interface: str | None = None  # from FFmpeg's ?localaddr=


def parse_address(text: str, password: str | None = None) -> Address:
    """`password` completes a URL that names a user alone. No message quotes the URL."""
    text = text.strip()
    if text == STANDARD_INPUT:
        return Address(STANDARD_INPUT, "stdin")
    parts = _URL.fullmatch(text)
    if not parts or parts[1].lower() not in SCHEMES:
        raise UsageError(refusal(text) or _NO_URL)
    scheme, login, place, rest = parts[1].lower(), parts[2], parts[3], parts[4]
    shown = shown_address(text)
    # An unescaped password may hold any character. But the last @ may also lie in a path or a
    # query, and then it ends no login.
    plain = re.fullmatch(r"([^/?#]*)([/?].*)", text[len(scheme) + 3 :], re.DOTALL)
    if login and plain and "@" in plain[2] and _HOST.fullmatch(plain[1].rpartition("@")[2]):
        login, _, place = plain[1].rpartition("@")
        rest = plain[2]
    endpoint = _HOST.fullmatch(place)
    if not endpoint or int(endpoint[2] or 0) > 65535:
        raise UsageError("the URL's host or port is not valid")
    host, port = endpoint[1].strip("[]"), int(endpoint[2]) if endpoint[2] else None
    if scheme in DATAGRAM_SCHEMES:
        if port is None:
            raise UsageError(f"the URL needs a port, as in {scheme}://239.1.1.1:5000")
        sender = login.strip("[]") if login and re.fullmatch(r"[\d.]+|\[.*\]", login) else None
        interface = dict(urllib.parse.parse_qsl(rest.partition("?")[2])).get("localaddr")
        return Address(scheme, printable(shown), text, host, port, sender, interface)
    if scheme == "srt" and port is None:
        raise UsageError("the URL needs a port, as in srt://encoder:9000")
    if not host and scheme != "srt":  # which may listen
        raise UsageError("the URL names no host")
    url = f"{scheme}://{_escape_login(login, password)}{place}{rest}"
    return Address(scheme, printable(shown), url, host, port)


def refusal(text: str) -> str:
    """Why no command opens an address, and what does work. Empty where one does, or for no URL."""
    parts = _URL.fullmatch(text.strip())
    if not parts or (scheme := parts[1].lower()) in SCHEMES:
        return ""
    if scheme == "file":
        return "give `edgevq score` the file's path, without file://"
    return f"edgevq does not open {scheme}:// addresses; {THROUGH_FFMPEG}"


def _escape_login(login: str | None, password: str | None) -> str:
    if not login:
        return ""
    if password and ":" not in login:
        login += ":" + urllib.parse.quote(password, safe="", errors="surrogateescape")
    return urllib.parse.quote(login, safe=":%!$&'()*,;=", errors="surrogateescape") + "@"
