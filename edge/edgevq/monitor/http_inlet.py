"""Receives HTTP and HTTPS: a playlist, an endless stream or a recording."""

import contextlib

from edgevq.inputs.adaptive.manifests import read_manifest
from edgevq.inputs.adaptive.segments import Encrypted
from edgevq.inputs.http import Client
from edgevq.inputs.manifest_kinds import HEAD_BYTES, is_manifest
from edgevq.monitor.adaptive_inlet import AdaptiveInlet
from edgevq.monitor.backlog import Backlog
from edgevq.monitor.byte_inlet import receive_bytes
from edgevq.monitor.reconnection import keep_connected
from edgevq.monitor.streams import Stream


def receive_http(stream: Stream, backlog: Backlog) -> None:
    client = Client(stream.address.url, stream.trust)
    adaptive = AdaptiveInlet(client, stream.settings.variant, backlog)
    was_playlist = False

    def session() -> bool:
        nonlocal was_playlist
        with client.open(client.url, timeout=stream.timeout_seconds) as r:
            head = r.read_up_to(HEAD_BYTES)
            if not is_manifest(head) and not was_playlist:  # or else it is a server's error page
                return receive_bytes(r.read, backlog, head) or r.has_length
            manifest = read_manifest(r, head)
        was_playlist = True
        adaptive.receive(manifest)
        return True

    with contextlib.closing(client):
        keep_connected(session, backlog, final=(Encrypted,), resumes=lambda: was_playlist)
