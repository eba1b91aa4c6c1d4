"""Fetches over HTTP and HTTPS as a player does, with redirects, cookies and a login.

No message quotes a URL, since any part of one may be a secret.
"""

from __future__ import annotations

import contextlib
import copy
import email.message
import email.utils
import http.client
import http.cookiejar
import re
import time
import types
import urllib.parse
import urllib.request
from collections.abc import Iterator
from typing import Any

import urllib3

from edgevq.errors import InputError, UnsupportedError
from edgevq.inputs import urls
from edgevq.inputs.http_pools import as_input_error, open_pool, time_limit, wrapped
from edgevq.inputs.login import Login
from edgevq.inputs.playlists import ByteRange, Fetched
from edgevq.inputs.trust import LoginRefused, Trust
from edgevq.version import __version__

TIMEOUT_SECONDS = 10.0  # without a byte, and for all of an answer's headers
MAX_DOWNLOAD_SECONDS = 120.0
MAX_REDIRECTS = 10

_READ_BYTES = 256 << 10
_PORTS = {"http": 80, "https": 443}
_DATE_PRECISION_SECONDS = 2.0


class Response:
    """An answer whose body is still to be read. `url` is where the redirects ended."""

    def __init__(self, url: str, raw: urllib3.BaseHTTPResponse) -> None:
        self.url = url
        self.is_partial = raw.status == 206
        self.has_length = "content-length" in raw.headers
        is_plain = raw.headers.get("content-encoding", "identity") == "identity"
        self.length = (raw.length_remaining or 0) * is_plain  # 0 where it is not known
        self.version = raw.headers.get("etag"), raw.headers.get("last-modified")
        self.clock_offset = _clock_offset(raw)
        self._raw = raw

    def read(self, size: int = _READ_BYTES) -> bytes:
        """What has arrived, without waiting for more. It is empty only at the end."""
        with as_input_error():
            return self._raw.read1(size, decode_content=True)

    def read_up_to(self, count: int) -> bytes:
        body = bytearray()
        with download_limit():
            while len(body) < count and (data := self.read(min(count - len(body), _READ_BYTES))):
                body += data
        return bytes(body)


class Client:
    """The login in `url`, and a trusted fingerprint, apply to that URL's own server alone."""

    def __init__(self, url: str, trust: Trust) -> None:
        parts = urllib.parse.urlsplit(url)
        self.url = _without_login(url)
        self._home = _origin(self.url)
        self._login = Login(parts.username, parts.password) if parts.username else None
        self._trust = trust
        self._cookies = http.cookiejar.CookieJar()
        self._pools: dict[tuple[str, str, bool], urllib3.PoolManager] = {}

    def fork(self) -> Client:
        """One for another thread, with the same cookies and login but connections of its own."""
        other = copy.copy(self)
        other._login, other._pools = copy.copy(self._login), {}
        return other

    def resolve(self, base: str, reference: str) -> str:
        url = _without_login(urls.join(base, reference))
        try:
            parts = urllib.parse.urlsplit(url)
            if parts.scheme in _PORTS and parts.hostname and parts.port != 0:
                return url
        except ValueError:
            raise UnsupportedError("the address is not valid") from None
        raise UnsupportedError("a server may lead only to http:// and https:// addresses")

    def get(self, url: str, limit: int, part: ByteRange | None = None) -> Fetched:
        """At most `limit` + 1 bytes."""
        with download_limit(), self.open(url, part) as response:
            if part is None or response.is_partial:
                data = response.read_up_to(limit + 1)
            elif part.start + part.size > limit:
                raise UnsupportedError("the server does not serve byte ranges")
            else:
                data = response.read_up_to(part.start + part.size)[part.start :]
            return Fetched(data, response.url, response.clock_offset)

    @contextlib.contextmanager
    def open(
        self, url: str, part: ByteRange | None = None, timeout: float = TIMEOUT_SECONDS
    ) -> Iterator[Response]:
        for _ in range(MAX_REDIRECTS + 1):
            raw = self._ask(url, part, timeout)
            try:
                if location := raw.get_redirect_location():
                    as_sent = location.encode("latin-1").decode("utf-8", "surrogateescape")
                    url = self.resolve(url, as_sent)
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
        was_sent = bool(login and login.is_asked_for)
        raw = self._send(url, part, login, timeout)
        if login and raw.status == 401:
            _finish(raw)
            if login.note(raw.headers.getlist("www-authenticate")) or not was_sent:
                raw = self._send(url, part, login, timeout)
        is_unproven = bool(login and login.is_asked_for and not login.has_worked)
        if (raw.status == 401 and (login or url == self.url)) or (
            raw.status == 403 and is_unproven
        ):
            _finish(raw)
            raise LoginRefused(_status(raw), has_login=bool(login))
        if login and login.is_asked_for and raw.status < 400:
            login.has_worked = True
        return raw

    def _send(
        self, url: str, part: ByteRange | None, login: Login | None, timeout: float
    ) -> urllib3.BaseHTTPResponse:
        with as_input_error(), time_limit(timeout, "the server did not answer in time"):
            origin = urllib3.util.parse_url("".join(urls.split(url)[:2])).url
            target = urls.request_target(url)
            request = urllib.request.Request(origin + target)
            request.add_header("User-Agent", f"edgevq/{__version__}")
            if part:
                request.add_header("Range", f"bytes={part.start}-{part.start + part.size - 1}")
            if login and login.is_asked_for:
                request.add_header("Authorization", login.answer("GET", target))
            self._cookies.add_cookie_header(request)
            raw = self._pool(url).request(
                "GET",
                wrapped(origin, target),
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
            self._pools[key] = open_pool(proxy, tls)
        return self._pools[key]


def download_limit() -> contextlib.AbstractContextManager[None]:
    return time_limit(MAX_DOWNLOAD_SECONDS, f"the download took over {MAX_DOWNLOAD_SECONDS:.0f} s")


def _finish(raw: urllib3.BaseHTTPResponse) -> None:
    """A connection whose body was read to its end is back in the pool by now, and stays open."""
    raw.close()
    raw.release_conn()


def _without_login(url: str) -> str:
    parts = urls.split(url)
    return "".join(parts._replace(authority=re.sub(r"(?s)^//.*@", "//", parts.authority)))


def _origin(url: str) -> tuple[str, str, int]:
    parts = urllib.parse.urlsplit(url)
    return parts.scheme, parts.hostname or "", parts.port or _PORTS[parts.scheme]


def _status(raw: urllib3.BaseHTTPResponse) -> str:
    return f"{raw.status} {http.client.responses.get(raw.status, '')}".strip()


def _clock_offset(raw: urllib3.BaseHTTPResponse) -> float:
    """How far the server's clock is ahead of ours, where its whole seconds can show that."""
    try:
        date = email.utils.parsedate_to_datetime(raw.headers.get("date", "")).timestamp()
        offset = date + int(raw.headers.get("age", "0")) - time.time()
    except (ValueError, OverflowError):
        return 0.0
    return offset if abs(offset) > _DATE_PRECISION_SECONDS else 0.0
