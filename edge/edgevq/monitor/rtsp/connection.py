"""One connection to an RTSP server (RFC 2326): requests, their replies and the login."""

import contextlib
import hashlib
import re
import socket
import ssl
import string
import time
import urllib.parse
from collections.abc import Iterator
from dataclasses import dataclass

from edgevq.errors import InputError, describe_os_error
from edgevq.inputs.login import Login
from edgevq.inputs.rtsp_framing import Deframer
from edgevq.inputs.trust import WRONG_FINGERPRINT, LoginRefused, Trust, describe_tls_error
from edgevq.version import __version__

_TIMED_OUT = "the server did not answer in time"
_PORTS = {"rtsp": 554, "rtsps": 322}
_NOT_RTSP = "the server's answer is not RTSP"
_READ_BYTES = 256 << 10
_MAX_EARLY_PACKETS = 256  # that come before the reply to PLAY
_STATUS = re.compile(r"RTSP/\d\.\d (\d{3})\b *([A-Za-z ]{0,40})")


class Closed(InputError):
    def __init__(self) -> None:
        super().__init__("the server ended the stream")


@dataclass(frozen=True)
class Message:
    status: int  # 0 in a request from the server
    reason: str
    headers: list[tuple[str, str]]  # the names are in lower case
    body: str

    @classmethod
    def parse(cls, data: bytes) -> "Message":
        head, *body = re.split(r"\n\r?\n", data.decode("latin-1"), maxsplit=1)
        first, *lines = re.split(r"[\r\n]+", re.sub(r"\r?\n[ \t]+", " ", head))
        fields = (line.partition(":") for line in lines)
        headers = [(name.strip().lower(), value.strip()) for name, _, value in fields]
        status = _STATUS.match(first)
        code, reason = (int(status[1]), status[2].strip()) if status else (0, "")
        return cls(code, reason, headers, "".join(body))

    @property
    def is_success(self) -> bool:
        return 200 <= self.status < 300

    @property
    def answer(self) -> str:
        return f"{self.status} {self.reason}".strip()

    def values(self, name: str) -> list[str]:
        return [value for key, value in self.headers if key == name]

    def header(self, name: str) -> str:
        return next(iter(self.values(name)), "")


class Redirected(Exception):
    def __init__(self, location: str) -> None:
        self.location = location


def origin_of(url: str) -> tuple[str, str, int]:
    try:
        parts = urllib.parse.urlsplit(url)
        return parts.scheme, parts.hostname or "", parts.port or _PORTS[parts.scheme]
    except (ValueError, KeyError):
        raise InputError("the server redirected to an address that is not RTSP") from None


class Connection:
    """`url` may hold a login, which is sent only when it is asked for."""

    def __init__(self, url: str, trust: Trust, timeout: float) -> None:
        scheme, host, port = origin_of(url)
        parts = urllib.parse.urlsplit(url)
        self.url = _escaped(re.sub(r"(?<=://)[^/?#]*@", "", url, count=1), "utf-8")
        self.session = ""
        self._login = None if parts.username is None else Login(parts.username, parts.password)
        self._timeout = timeout
        self._deframer = Deframer()
        self._packets: list[tuple[int, bytes]] = []
        self._requests = 0
        self._has_heard = self._has_reply = False
        with _as_input_error():
            self._socket = socket.create_connection((host, port), timeout)
            with contextlib.ExitStack() as on_failure:
                on_failure.callback(self.close)
                self.own_end, self.far_end = self._socket.getsockname(), self._socket.getpeername()
                if scheme == "rtsps":
                    self._secure(host, trust)
                on_failure.pop_all()

    def close(self) -> None:
        self._socket.close()

    def ask(self, method: str, url: str, *headers: str) -> Message:
        """Answers a challenge once, and once more if only its nonce had run out."""
        login = self._login
        for _ in range(3):
            had_challenge = bool(login and login.is_asked_for)
            self.send(method, url, *headers)
            reply = self._await_reply()
            if reply.status != 401 or not login or (not self.renew_login(reply) and had_challenge):
                break
        is_unproven = bool(login and login.is_asked_for and not login.has_worked)
        if reply.status == 401 or (reply.status == 403 and is_unproven):
            raise LoginRefused(reply.answer, has_login=bool(login))
        if 300 <= reply.status < 400 and reply.header("location"):
            raise Redirected(reply.header("location"))
        if login and login.is_asked_for and reply.is_success:
            login.has_worked = True
        return reply

    def renew_login(self, refusal: Message) -> bool:
        """Takes up its challenge, and says whether the last login was only out of date."""
        return bool(self._login and self._login.note(refusal.values("www-authenticate")))

    def send(self, method: str, url: str, *headers: str) -> None:
        url = _escaped(url, "latin-1")
        self._requests += 1
        lines = [f"{method} {url} RTSP/1.0", f"CSeq: {self._requests}", *headers]
        lines.append(f"User-Agent: edgevq/{__version__}")
        if self.session:
            lines.append(f"Session: {self.session}")
        if self._login and self._login.is_asked_for:
            lines.append(f"Authorization: {self._login.answer(method, url)}")
        self._write(lines)

    def receive(self, seconds: float) -> list[Message]:
        """Reads once, waiting at most so long. Packets are kept for `take_packets`."""
        with _as_input_error():
            self._socket.settimeout(max(seconds, 0.001))
            try:
                data = self._socket.recv(_READ_BYTES)
            except TimeoutError:
                return []
        if not data:
            raise InputError(_NOT_RTSP) if self._has_heard and not self._has_reply else Closed()
        self._has_heard = True
        replies = []
        for channel, payload in self._deframer.feed(data):
            if channel is not None:
                self._packets.append((channel, payload))
            elif (message := Message.parse(payload)).status:
                self._has_reply = True
                replies.append(message)
            else:  # some servers check in this way that the client is alive
                self._write(["RTSP/1.0 200 OK", f"CSeq: {message.header('cseq')}"])
        return replies

    def take_packets(self) -> list[tuple[int, bytes]]:
        """Those that came inside the connection, each after its channel."""
        packets, self._packets = self._packets, []
        return packets

    def _await_reply(self) -> Message:
        deadline = time.monotonic() + self._timeout
        while (left := deadline - time.monotonic()) > 0:
            del self._packets[:-_MAX_EARLY_PACKETS]
            for reply in self.receive(left):
                if reply.status >= 200:
                    return reply
        raise InputError(_NOT_RTSP if self._has_heard and not self._has_reply else _TIMED_OUT)

    def _write(self, lines: list[str]) -> None:
        with _as_input_error():
            self._socket.settimeout(self._timeout)
            self._socket.sendall("\r\n".join([*lines, "", ""]).encode("latin-1"))

    def _secure(self, host: str, trust: Trust) -> None:
        context = trust.context()
        if trust.fingerprint:
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        self._socket = secure = context.wrap_socket(self._socket, server_hostname=host)
        certificate = secure.getpeercert(binary_form=True) or b""
        if trust.fingerprint and hashlib.sha256(certificate).hexdigest() != trust.fingerprint:
            raise InputError(WRONG_FINGERPRINT)


def _escaped(url: str, encoding: str) -> str:
    """Only what a request line cannot hold is changed."""
    return urllib.parse.quote(url, string.punctuation, encoding, "surrogateescape")


@contextlib.contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except TimeoutError:
        raise InputError(_TIMED_OUT) from None
    except ssl.SSLError as error:
        raise InputError(describe_tls_error(error)) from None
    except OSError as error:
        raise InputError(describe_os_error(error)) from None
    except UnicodeError:
        raise InputError("the host's name is not valid") from None
