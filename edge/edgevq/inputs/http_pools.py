"""urllib3's connections, made to send a target unchanged and to keep a deadline."""

import contextlib
import contextvars
import http.client
import io
import math
import ssl
import time
import urllib.parse
from collections.abc import Iterator
from typing import Any

import urllib3

from edgevq.errors import InputError, describe_os_error
from edgevq.inputs.trust import WRONG_FINGERPRINT, describe_tls_error

_deadline = contextvars.ContextVar("deadline", default=(math.inf, ""))


@contextlib.contextmanager
def time_limit(seconds: float, message: str) -> Iterator[None]:
    """A socket's timeout starts again with each byte, so a trickle would never reach it."""
    token = _deadline.set(min(_deadline.get(), (time.monotonic() + seconds, message)))
    try:
        yield
    finally:
        _deadline.reset(token)


def open_pool(proxy: str | None, tls: dict[str, Any]) -> urllib3.PoolManager:
    """Give it only URLs from `wrapped`."""
    if proxy:
        proxy = proxy if "://" in proxy else f"http://{proxy}"
        login = urllib.parse.unquote(urllib3.util.parse_url(proxy).auth or "")
        headers = urllib3.make_headers(proxy_basic_auth=login or None)
        pool: urllib3.PoolManager = urllib3.ProxyManager(proxy, proxy_headers=headers, **tls)
    else:
        pool = urllib3.PoolManager(**tls)
    pool.pool_classes_by_scheme = {"http": _PlainPool, "https": _SecurePool}
    return pool


def wrapped(origin: str, target: str) -> str:
    """The target as one escaped name, in which urllib3 finds nothing to tidy."""
    return f"{origin}/{urllib.parse.quote(target, safe='')}"


@contextlib.contextmanager
def as_input_error() -> Iterator[None]:
    try:
        yield
    except (urllib3.exceptions.HTTPError, http.client.HTTPException, OSError, ValueError) as error:
        raise InputError(_describe(error)) from None


class _TimedSocket(io.RawIOBase):
    def __init__(self, raw: io.RawIOBase) -> None:
        self._raw = raw

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int | None:
        deadline, message = _deadline.get()
        if time.monotonic() > deadline:
            raise InputError(message)
        return self._raw.readinto(buffer)

    def close(self) -> None:
        self._raw.close()
        super().close()


class _TimedResponse(http.client.HTTPResponse):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fp = io.BufferedReader(_TimedSocket(self.fp.detach()))


class _PlainConnection(urllib3.connection.HTTPConnection):
    response_class = _TimedResponse

    def putrequest(self, method: str, url: str, *arguments: Any, **options: Any) -> None:
        origin, _, target = url.rpartition("/")  # only a proxy is told the origin
        super().putrequest(method, origin + urllib.parse.unquote(target), *arguments, **options)


class _SecureConnection(_PlainConnection, urllib3.connection.HTTPSConnection):
    pass


class _PlainPool(urllib3.HTTPConnectionPool):
    ConnectionCls = _PlainConnection


class _SecurePool(urllib3.HTTPSConnectionPool):
    ConnectionCls = _SecureConnection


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
