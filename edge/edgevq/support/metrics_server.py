"""Serves Prometheus metrics, and any other small pages, from background threads."""

from __future__ import annotations

import re
import socket
import socketserver
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer, make_server

from prometheus_client import CollectorRegistry, ProcessCollector, make_wsgi_app
from prometheus_client.registry import Collector

from edgevq.errors import Error, UsageError, describe_os_error


class _Handler(WSGIRequestHandler):
    timeout = 30

    def log_message(self, *_: Any) -> None:
        """A scrape is no news."""


def serve(metrics: Collector, place: str, pages: Mapping[str, Callable[[], str]] = {}) -> str:
    """Listens on "[HOST:]PORT", and returns the metrics' URL. `pages` give JSON, by their path."""
    match = re.fullmatch(r"(?:\[(.+)\]:|([^:]*):)?(\d{1,5})", place.strip())
    if not match or int(match[3]) > 65535:
        raise UsageError(f"--metrics takes PORT or HOST:PORT, not {place!r}")
    host = match[1] or match[2] or "127.0.0.1"
    registry = CollectorRegistry()
    registry.register(metrics)
    ProcessCollector(registry=registry)
    metrics_app = make_wsgi_app(registry)

    def app(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        if page := pages.get(environ["PATH_INFO"]):
            start_response("200 OK", [("Content-Type", "application/json")])
            return [page().encode()]
        body: Iterable[bytes] = metrics_app(environ, start_response)
        return body

    try:
        family, *_, address = socket.getaddrinfo(host, int(match[3]), type=socket.SOCK_STREAM)[0]

        class Server(socketserver.ThreadingMixIn, WSGIServer):
            address_family = family
            daemon_threads = True

            def handle_error(self, *_: Any) -> None:
                """A client that hangs up or falls silent is its own affair."""

        server = make_server(str(address[0]), int(match[3]), app, Server, _Handler)
    except OSError as error:
        raise Error(f"cannot serve metrics on {place}: {describe_os_error(error)}") from error
    except UnicodeError:
        raise UsageError(f"{host!r} is not a valid host for --metrics") from None
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return f"http://{f'[{host}]' if ':' in host else host}:{server.server_port}/metrics"
