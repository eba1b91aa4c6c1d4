"""Receives HTTP and HTTPS: a playlist, an endless stream or a recording."""

import contextlib

from edgevq.inputs.hls import is_playlist
from edgevq.inputs.hls.playlist import MAX_PLAYLIST_BYTES, parse
from edgevq.inputs.hls.segments import Encrypted
from edgevq.inputs.http import Client
from edgevq.monitor.backlog import Backlog
from edgevq.monitor.byte_inlet import receive_bytes
from edgevq.monitor.hls_inlet import HlsInlet
from edgevq.monitor.reconnection import keep_connected
from edgevq.monitor.streams import Stream


def receive_http(stream: Stream, backlog: Backlog) -> None:
    client = Client(stream.address.url, stream.trust)
    hls = HlsInlet(client, stream.settings.variant, backlog)
    was_playlist = False

    def session() -> bool:
        nonlocal was_playlist
        with client.open(client.url, timeout=stream.timeout_seconds) as r:
            head = r.read_up_to(64)
            if not is_playlist(head) and not was_playlist:  # or else it is a server's error page
                return receive_bytes(r.read, backlog, head) or r.has_length
            text, url = head + r.read_up_to(MAX_PLAYLIST_BYTES), r.url
        playlist = parse(text, url)
        was_playlist = True
        hls.receive(playlist, url)
        return True

    with contextlib.closing(client):
        keep_connected(session, backlog, final=(Encrypted,), resumes=lambda: was_playlist)
