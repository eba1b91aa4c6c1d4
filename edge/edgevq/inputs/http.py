"""Fetches over HTTP and HTTPS as a player does, with redirects, cookies and a login.

No message quotes a URL, since any part of one may be a secret.
"""

import base64
import contextlib
import email.message
import http.client
import http.cookiejar
import re
import ssl
import time
import types
import urllib.parse
import urllib.request
from collections.abc import Iterator
from types import SimpleNamespace
from typing import Any, NamedTuple

import urllib3

from edgevq import __version__
from edgevq.errors import InputError, UnsupportedError, describe_os_error
from edgevq.inputs.trust import WRONG_FINGERPRINT, LoginRefused, Trust, describe_tls_error

TIMEOUT_SECONDS = 10.0  # without a byte
MAX_DOWNLOAD_SECONDS = 120.0
MAX_REDIRECTS = 10

_READ_BYTES = 256 << 10
_PORTS = {"http": 80, "https": 443}


class ByteRange(NamedTuple):
    start: int
    size: int


class Response:
    """An answer whose body is still to be read. `url` is where the redirects ended."""

    def __init__(self, url: str, raw: urllib3.BaseHTTPResponse) -> None:
        self.url = url
        self.is_partial = raw.status == 206
        self.has_length = "content-length" in raw.headers
        self._raw = raw

    def read(self, size: int = _READ_BYTES) -> bytes:
        """What has arrived, without waiting for more. It is empty only at the end."""
        with _as_input_error():
            return self._raw.read1(size, decode_content=True)

    def read_up_to(self, count: int) -> bytes:
        body, deadline = bytearray(), time.monotonic() + MAX_DOWNLOAD_SECONDS
        while len(body) < count and (data := self.read(min(count - len(body), _READ_BYTES))):
            body += data
            if time.monotonic() > deadline:
                raise InputError(f"the download took over {MAX_DOWNLOAD_SECONDS:.0f} s")
        return bytes(body)


class Client:
    """The login in `url`, and a trusted fingerprint, apply to that URL's own server alone."""

    def __init__(self, url: str, trust: Trust) -> None:
        parts = urllib.parse.urlsplit(url)
        self.url = _without_login(parts)
        self._home = _origin(self.url)
        self._login = _Login(parts.username, parts.password) if parts.username else None
        self._trust = trust
        self._cookies = http.cookiejar.CookieJar()
        self._pools: dict[tuple[str, str, bool], urllib3.PoolManager] = {}

    def resolve(self, base: str, reference: str) -> str:
        try:
            parts = urllib.parse.urlsplit(urllib.parse.urljoin(base, reference))
            if parts.scheme in _PORTS and parts.hostname and parts.port != 0:
                return _without_login(parts)
        except ValueError:
            raise UnsupportedError("the address is not valid") from None
        raise UnsupportedError("a server may lead only to http:// and https:// addresses")

    def get(self, url: str, limit: int, part: ByteRange | None = None) -> tuple[bytes, str]:
        """At most `limit` + 1 bytes, and the URL that they came from."""
        with self.open(url, part) as response:
            if part is None or response.is_partial:
                return response.read_up_to(limit + 1), response.url
            if part.start + part.size > limit:
                raise UnsupportedError("the server does not serve byte ranges")
            return response.read_up_to(part.start + part.size)[part.start :], response.url

    @contextlib.contextmanager
    def open(
        self, url: str, part: ByteRange | None = None, timeout: float = TIMEOUT_SECONDS
    ) -> Iterator[Response]:
        for _ in range(MAX_REDIRECTS + 1):
            raw = self._ask(url, part, timeout)
            try:
                if location := raw.get_redirect_location():
                    url = self.resolve(url, location)
                    continue
                if raw.status >= 300:
                    raise InputError(f"the server answered {_status(raw)}")
                yield Response(url, raw)
                return
            finally:
                _finish(raw)
        raise InputError(f"the server redirected more than {MAX_REDIRECTS} times")

    def close(self) -> None:
        for pool in self._pools.values():
            pool.clear()

    def _ask(self, url: str, part: ByteRange | None, timeout: float) -> urllib3.BaseHTTPResponse:
        """Answers a challenge once. The password is never sent before it is asked for."""
        upgraded = ("https", self._home[1], 443) if self._home[2] == 80 else None
        login = self._login if _origin(url) in (self._home, upgraded) else None
        had_challenge = bool(login and login.challenge)
        raw = self._send(url, part, login, timeout)
        if login and raw.status == 401:
            _finish(raw)
            if login.note(raw.headers.getlist("www-authenticate")) or not had_challenge:
                raw = self._send(url, part, login, timeout)
        is_unproven = bool(login and login.challenge and not login.has_worked)
        if (raw.status == 401 and (login or url == self.url)) or (
            raw.status == 403 and is_unproven
        ):
            _finish(raw)
            raise LoginRefused(_status(raw), has_login=bool(login))
        if login and login.challenge and raw.status < 400:
            login.has_worked = True
        return raw

    def _send(
        self, url: str, part: ByteRange | None, login: "_Login | None", timeout: float
    ) -> urllib3.BaseHTTPResponse:
        with _as_input_error():
            request = urllib.request.Request(urllib3.util.parse_url(url).url)
            request.add_header("User-Agent", f"edgevq/{__version__}")
            if part:
                request.add_header("Range", f"bytes={part.start}-{part.start + part.size - 1}")
            if login and login.challenge:
                request.add_header("Authorization", login.answer(request))
            self._cookies.add_cookie_header(request)
            raw = self._pool(url).request(
                "GET",
                request.full_url,
                headers=dict(request.header_items()),
                timeout=timeout,
                retries=False,
                redirect=False,
                preload_content=False,
            )
        headers = email.message.Message()
        for value in raw.headers.getlist("set-cookie"):
            headers["Set-Cookie"] = value
        answer: Any = types.SimpleNamespace(info=lambda: headers)
        self._cookies.extract_cookies(answer, request)
        return raw

    def _pool(self, url: str) -> urllib3.PoolManager:
        scheme, host, _ = origin = _origin(url)
        proxy = "" if urllib.request.proxy_bypass(host) else urllib.request.getproxies().get(scheme)
        is_pinned = bool(self._trust.fingerprint) and origin == self._home
        key = (scheme, proxy or "", is_pinned)
        if key not in self._pools:
            tls: dict[str, Any] = {}
            if scheme == "https" and is_pinned:
                tls = {"cert_reqs": "CERT_NONE", "assert_fingerprint": self._trust.fingerprint}
            elif scheme == "https":
                tls = {"ssl_context": self._trust.context()}
            self._pools[key] = _through(proxy, tls) if proxy else urllib3.PoolManager(**tls)
        return self._pools[key]


class _Login:
    """Basic (RFC 7617) or Digest (RFC 7616) authentication, whichever the server asks for."""

    def __init__(self, user: str, password: str | None) -> None:
        self._user, self._password = map(urllib.parse.unquote, (user, password or ""))
        self.challenge = ""
        self.has_worked = False
        passwords: Any = SimpleNamespace(
            add_password=None, find_user_password=lambda *_: (self._user, self._password)
        )
        self._digest: Any = urllib.request.AbstractDigestAuthHandler(passwords)

    def note(self, challenges: list[str]) -> bool:
        """Says whether to try again though a login was sent: only its nonce has run out."""
        digests = [text for text in challenges if text.lower().startswith("digest ")]
        self.challenge = min(digests, key=lambda text: "SHA-" in text, default="Basic")
        is_stale = re.search(r'stale="?true', self.challenge, re.IGNORECASE)
        return bool(digests and (is_stale or self.has_worked))

    def answer(self, request: urllib.request.Request) -> str:
        if self.challenge == "Basic":
            return "Basic " + base64.b64encode(f"{self._user}:{self._password}".encode()).decode()
        items = urllib.request.parse_http_list(self.challenge[len("Digest ") :])
        fields = urllib.request.parse_keqv_list([item for item in items if item.partition("=")[2]])
        if "qop" in fields:
            fields["qop"] = "auth"
        return f"Digest {self._digest.get_authorization(request, fields)}"


def _through(proxy: str, tls: dict[str, Any]) -> urllib3.PoolManager:
    proxy = proxy if "://" in proxy else f"http://{proxy}"
    login = urllib.parse.unquote(urllib3.util.parse_url(proxy).auth or "")
    headers = urllib3.make_headers(proxy_basic_auth=login or None)
    return urllib3.ProxyManager(proxy, proxy_headers=headers, **tls)


def _finish(raw: urllib3.BaseHTTPResponse) -> None:
    """A connection whose body was read to its end is back in the pool by now, and stays open."""
    raw.close()
    raw.release_conn()


def _without_login(parts: urllib.parse.SplitResult) -> str:
    return parts._replace(netloc=parts.netloc.rpartition("@")[2], fragment="").geturl()


def _origin(url: str) -> tuple[str, str, int]:
    parts = urllib.parse.urlsplit(url)
    return parts.scheme, parts.hostname or "", parts.port or _PORTS[parts.scheme]


def _status(raw: urllib3.BaseHTTPResponse) -> str:
    return f"{raw.status} {http.client.responses.get(raw.status, '')}".strip()


@contextlib.contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except (urllib3.exceptions.HTTPError, http.client.HTTPException, OSError, ValueError) as error:
        raise InputError(_describe(error)) from None


def _describe(error: BaseException) -> str:
    """urllib3 wraps a cause several times, in words that quote the URL."""
    cause: BaseException | None = error
    while cause:
        if isinstance(cause, ssl.SSLError):
            return describe_tls_error(cause)
        if isinstance(cause, urllib3.exceptions.SSLError) and "Fingerprints" in str(cause):
            return WRONG_FINGERPRINT
        if isinstance(cause, TimeoutError):
            return "the server did not answer in time"
        if isinstance(cause, OSError):
            return describe_os_error(cause)
        if isinstance(cause, http.client.IncompleteRead):
            return "the server closed the connection in mid-answer"
        wrapped = (argument for argument in cause.args if isinstance(argument, BaseException))
        cause = cause.__cause__ or next(wrapped, None)
    return f"the exchange with the server failed ({type(error).__name__})"
